"""`jointlife design movement`"""

from typing import Annotated

from typer import Option

from jointlife.commands import options
from jointlife.commands.design.printing import print_movement
from jointlife.commands.output import print_json
from jointlife.commands.run_options import require_within


def movement(
    length_m: Annotated[float, Option(metavar="M", help="Of the deck that expands towards it.")],
    deck: Annotated[
        str | None, Option(metavar="KIND", help="steel, concrete, composite, timber or other.")
    ] = None,
    capacity_mm: Annotated[
        float | None, Option(metavar="MM", help="How far it can move either way from neutral.")
    ] = None,
    creep_mm: Annotated[
        float, Option(metavar="MM", help="Shortening by creep, shrinkage and settlement.")
    ] = 0.0,
    play_mm: Annotated[float, Option(metavar="MM", help="In the bearings, either way.")] = 0.0,
    traffic_mm: Annotated[
        float | None, Option(metavar="MM", help="From traffic and wind, either way. [default: 5]")
    ] = None,
    neutral_c: Annotated[
        float | None, Option(metavar="C", help="Deck temperature at the neutral position.")
    ] = None,
    min_c: Annotated[float | None, Option(metavar="C", help="[default: by the deck]")] = None,
    max_c: Annotated[float | None, Option(metavar="C", help="[default: by the deck]")] = None,
    expansion_per_k: Annotated[
        float | None, Option(metavar="A", help="Such as 12e-6. [default: by the deck]")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """The movement that a bridge asks of a joint, against its capacity (NBD 00710, 6.1).

    \b
    Example:
      jointlife design movement --length-m 300 --deck concrete --creep-mm 60 --capacity-mm 160
    """
    from jointlife.table_flags import as_table
    from model.site import Bridge
    from model.site.design import MovementDemand
    from processing.design import movement as clause

    require_within("--capacity-mm", capacity_mm, 0.1, 10_000)
    require_within("--min-c", min_c, -80, 100)
    require_within("--max-c", max_c, -80, 100)
    bridge = as_table(Bridge, id="bridge", deck=deck and deck.lower())
    demand = as_table(
        MovementDemand,
        length_m=length_m,
        expansion_per_k=expansion_per_k,
        creep_mm=creep_mm,
        play_mm=play_mm,
        traffic_mm=traffic_mm,
        neutral_c=neutral_c,
    )
    found = clause.movement(demand, bridge.deck, capacity_mm and 2 * capacity_mm, min_c, max_c)
    print_json(found) if as_json else print_movement(found)

"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

from typer import Option

from model.errors import InputError

DataDir = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        help="Folder of the embedded database and broker. "
        "[default: JOINTLIFE_DATA_DIR, or ./jointlife-data]",
    ),
]
DatabaseUrl = Annotated[
    str | None,
    Option(metavar="URL", help="Your own PostgreSQL or TimescaleDB. Also JOINTLIFE_DATABASE_URL."),
]
BrokerUrl = Annotated[
    str | None, Option(metavar="URL", help="Your own MQTT broker. Also JOINTLIFE_BROKER_URL.")
]
_SITE = Option(
    "--site", metavar="FILE", envvar="JOINTLIFE_SITE", help="Site file to load into the store."
)
SiteFile = Annotated[Path, _SITE]
OptionalSiteFile = Annotated[Path | None, _SITE]
Port = Annotated[
    int, Option(min=1, max=65535, envvar="JOINTLIFE_PORT", help="Port of the dashboard.")
]
DEFAULT_PORT = 8501
Host = Annotated[
    str,
    Option(
        metavar="ADDRESS",
        envvar="JOINTLIFE_HOST",
        help="Where the dashboard listens. Beyond this machine it needs --sign-in.",
    ),
]
DEFAULT_HOST = "127.0.0.1"
SignIn = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        envvar="JOINTLIFE_SIGN_IN",
        help="The OpenID Connect provider, and who may view and plan.",
    ),
]
MapTiles = Annotated[
    str | None,
    Option(
        metavar="URL",
        envvar="JOINTLIFE_MAP_TILES",
        help="Tiles under the map, as https://host/{z}/{x}/{y}.png. [default: none]",
    ),
]
MapCredit = Annotated[
    str | None,
    Option(metavar="TEXT", envvar="JOINTLIFE_MAP_CREDIT", help="Whose map tiles they are."),
]
AsOf = Annotated[
    str | None,
    Option(metavar="DATE", help="As at the end of this day, from the samples until then."),
]
By = Annotated[
    str | None,
    Option(
        metavar="NAME", envvar="JOINTLIFE_USER", help="Your name in the log. [default: your login]"
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace FILE if it exists.")]

Rate = Annotated[
    float | None, Option("--rate", metavar="HZ", help="Sample rate of a file without times.")
]
Timezone = Annotated[
    str | None,
    Option(metavar="ZONE", help="Zone of timestamps with no offset, such as Europe/Amsterdam."),
]
DateOrder = Annotated[
    str | None, Option(metavar="dmy|mdy", help="Whether 03/04/2026 has the day or month first.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Text encoding, where it is not recognised.")
]
Decimal = Annotated[
    str | None, Option(metavar=".|,", help="Decimal mark, where the file leaves doubt.")
]
Unit = Annotated[
    str | None,
    Option(
        "--unit", metavar="UNIT", help="Unit of channels whose file states none, e.g. microstrain."
    ),
]
Detail = Annotated[
    float | None, Option(metavar="MPA", help="Detail category after EN 1993-1-9, e.g. 71.")
]


def parse_day(text: str | None, option: str) -> date | None:
    if text is None:
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{option} {text}: expected a date such as 2026-03-10.") from None
    if not 1800 <= day.year <= 2200:
        raise InputError(f"{option} {text}: expected a year from 1800 to 2200.")
    return day

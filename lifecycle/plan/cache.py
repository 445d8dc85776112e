"""Keeps the plan of each bridge for as long as all that it follows from stays the same."""

from collections.abc import Sequence

from lifecycle.plan.bundling import bundle
from lifecycle.plan.jobs import Series, Terms
from lifecycle.plan.result import Closure, Task
from model.site import Bridge

_Bundled = tuple[list[Task], list[Closure]]
_LENGTHS_KEPT = 3


class PlanCache:
    """For a process that plans again and again. Threads may share it."""

    def __init__(self) -> None:
        self._by_bridge: dict[str, dict[int, tuple[object, _Bundled]]] = {}

    def bundle(self, bridge: Bridge, series: Sequence[Series], terms: Terms) -> _Bundled:
        grounds = terms.today, terms.zone, terms.planning, bridge, series
        others = dict(self._by_bridge.get(bridge.id, {}))
        held = others.pop(terms.years, None)
        if held is None or held[0] != grounds:
            held = grounds, bundle(bridge, series, terms)
        self._by_bridge[bridge.id] = dict([*others.items(), (terms.years, held)][-_LENGTHS_KEPT:])
        return held[1]

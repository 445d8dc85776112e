"""What the rows of a file claim of each bridge and asset, gathered over rows and sheets."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from lifecycle.register import words
from lifecycle.register.cells import Clear
from lifecycle.register.identities import Ids, folded
from lifecycle.register.report import Findings, Place
from lifecycle.register.tables import Line, Stated
from model.errors import InputError
from model.site.layers import Document, Path
from store.site_rows import Row


@dataclass
class Claims:
    place: Place
    """Where its id first stands."""
    cells: dict[Path, Stated] = field(default_factory=dict)
    members: dict[Path, Place] = field(default_factory=dict)
    """The parts and coatings that were named."""
    is_sound: bool = True


def _key(cell: Stated) -> tuple[str, str]:
    return cell.heading.field.scope, cell.heading.field.key


def _quoted(cell: Stated) -> str:
    return f", which has '{cell.value!s:.60}'" if isinstance(cell.value, str | float) else ""


class Gathering:
    def __init__(
        self, lines: Iterable[Line], bridges: Mapping[str, Row], assets: Mapping[str, Row],
        found: Findings,
    ) -> None:  # fmt: skip
        self.bridges: dict[str, Claims] = {}
        self.assets: dict[str, Claims] = {}
        self._held, self._found = assets, found
        listed = list(lines)
        written: dict[str, Counter[str]] = {"bridge": Counter(), "asset": Counter()}
        for line in listed:
            for cell in line.cells:
                if cell.heading.field.kind == "id" and cell.heading.field.scope in written:
                    written[cell.heading.field.scope][str(cell.value)] += 1
        names = {key: name for key, row in bridges.items() if (name := row.description.get("name"))}
        self._bridge_ids = Ids(bridges, (), names)
        self._asset_ids = Ids(assets, written["asset"])
        # Of the spellings of a new bridge the commonest holds, and else the plainest.
        spellings = written["bridge"]
        ranked = sorted(spellings, key=lambda t: (spellings[t], -len(t.encode()), t))
        self._new_bridges = {folded(each): each for each in ranked}
        self._held_bridges = bridges
        for line in listed:
            self._add(line)

    def _add(self, line: Line) -> None:
        cells = {_key(cell): cell for cell in line.cells}
        own, named = cells.get(("asset", "id")), cells.get(("bridge", "name"))
        under = cells.get(("bridge", "id"))
        asset = self._find(self._asset_ids, own) if own else None
        if own and asset is None:
            return
        if line.is_lone and asset not in self._held and (not asset or " " in asset):
            self._found.notes.add(line.place, "left out: a single cell, taken for a caption.")
            return
        if own is None and any(scope != "bridge" for scope, _ in cells):
            if line.is_sound:
                self._found.problems.add(line.place, "this row names no asset.")
            return
        held = self._held[asset].description if asset and asset in self._held else {}
        bridge = self._bridge(under, named, held.get("bridge"))
        if asset and own:
            claims = self.assets.setdefault(asset, Claims(own.place))
            claims.is_sound &= line.is_sound and not (under and bridge is None)
            if bridge and (source := under or named):
                self._claim(claims, ("bridge",), Stated(source.heading, bridge, source.place))
            self._add_asset(claims, line, held)
        for cell in line.cells:
            if cell.heading.field.scope != "bridge":
                continue
            if bridge is None:
                if not under and not asset:
                    self._found.problems.add(line.place, "this row names no bridge.")
                return
            claims = self.bridges.setdefault(bridge, Claims((under or cell).place))
            if cell is not under:
                self._claim(claims, (cell.heading.field.key,), cell)

    def _bridge(self, under: Stated | None, named: Stated | None, held: str | None) -> str | None:
        """Without a column of ids, a bridge goes by its name."""
        if under is None and (held or named is None or named.value is Clear.CLEAR):
            return held
        cell = under or named
        assert cell is not None
        bridge = self._find(self._bridge_ids, cell)
        if bridge is None or bridge in self._held_bridges:
            return bridge
        first = self._new_bridges.setdefault(folded(bridge), bridge)
        if first != bridge:
            self._found.notes.add(cell.place, f"'{bridge}' is taken for '{first}'.", "alias")
        return first

    def _find(self, ids: Ids, cell: Stated) -> str | None:
        assert isinstance(cell.value, str)
        try:
            name = ids.find(cell.value)
        except InputError as error:
            self._found.problems.add(cell.place, str(error))
            return None
        if words.tidy(name) != cell.value:
            self._found.notes.add(cell.place, f"'{cell.value}' is taken for '{name}'.", "alias")
        return name

    def _add_asset(self, claims: Claims, line: Line, held: Document) -> None:
        groups: dict[tuple[str, str], dict[str, Stated]] = {}
        for cell in line.cells:
            field = cell.heading.field
            if field.scope == "asset" and field.key != "id":
                self._claim(claims, (field.key,), cell)
            elif field.scope == "inspection":
                self._claim(claims, ("inspection", field.inspection, field.key), cell)
            elif field.scope in ("part", "coating"):
                groups.setdefault((field.scope, cell.heading.group), {})[field.key] = cell
        for (scope, group), cells in groups.items():
            if name := self._member(scope, group, cells, held.get(scope, [])):
                claims.members.setdefault((scope, name), next(iter(cells.values())).place)
                for key, cell in cells.items():
                    if key != "id":
                        self._claim(claims, (scope, name, key), cell)

    def _member(
        self, scope: str, group: str, cells: dict[str, Stated], held: list[Document]
    ) -> str | None:
        """The id of a part or coating: as written, or else that of the only one that fits."""
        ids = [each["id"] for each in held]
        if cell := cells.get("id"):
            text = str(cell.value)
            if text in ids:
                return text
            flag = None if text.isdigit() else words.FLAGS.find(text)
            if flag is None and words.squeeze(text) not in words.UNKNOWN:
                return self._find(Ids(ids, ()), cell)
            if flag != "yes" and len(cells) == 1:
                return None
        place = next(iter(cells.values())).place
        if scope == "coating":
            fitting, new = ids, "coating" if group in ("", "1") else None
        else:
            new = str(cells["type"].value) if "type" in cells else group.strip("0123456789") or None
            kind = words.PART_TYPES.find(new or "") or new
            fitting = [
                each["id"]
                for each in held
                if kind in (words.PART_TYPES.find(each[key]) or each[key] for key in ("id", "type"))
            ]
        if new is None or len(fitting) > 1:
            self._found.problems.add(place, f"say which {scope} this is of, under '{scope} 1'.")
            return None
        return fitting[0] if fitting else new

    def _claim(self, claims: Claims, path: Path, cell: Stated) -> None:
        first = claims.cells.setdefault(path, cell)
        if first.value == cell.value:
            return
        if path == ("bridge",):
            cause = f"{first.place._replace(column=None)} puts this asset on bridge "
            cause += f"'{first.value}'. An asset's id must be unique among all bridges."
        else:
            cause = f"this differs from {first.place}{_quoted(first)}. Make them agree."
        self._found.problems.add(cell.place, cause)

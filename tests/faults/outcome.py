"""What a store holds at the end of a run, and how that differs from what it should."""

from dataclasses import dataclass

import numpy as np

from lifecycle.status import fleet_status
from lifecycle.view import View
from store import frames, quarantine, windows


@dataclass(frozen=True)
class Outcome:
    samples: dict
    """By channel: times and values."""
    axles: list
    vehicles: list
    damage: dict
    """By channel: the samples that were counted, and their damage."""
    troubles: list

    @classmethod
    def of(cls, database):
        """Processes nothing: what the worker has left undone shows as a difference."""
        with database.snapshot() as connection:
            pieces = {}
            for frame in frames.between(connection, "north", 0, 2**61):
                for name, values in zip(frame.names, frame.values, strict=True):
                    pieces.setdefault(name, []).append(np.vstack([frame.times_us, values]))
            axles, vehicles = (
                [row[1:] for row in connection.execute(f"SELECT * FROM {table} ORDER BY at_us")]
                for table in ("axle", "vehicle")
            )
            (asset,) = fleet_status(View.open(connection)).assets
            troubles = [*quarantine.totals(connection), *windows.failures(connection).values()]
            troubles += connection.execute("SELECT detail FROM logger_event WHERE kind = 'gap'")
        samples = {}
        for name, each in pieces.items():
            table = np.hstack(each)
            samples[name] = tuple(table[:, np.argsort(table[0], kind="stable")])
        damage = {each.channel: (each.samples, each.measured_damage) for each in asset.details}
        return cls(samples, axles, vehicles, damage, troubles)

    @property
    def sample_count(self):
        return sum(len(times) for times, _ in self.samples.values())

    def differences(self, undisturbed, in_files):
        """Everything is compared exactly."""
        found = [f"trouble: {each}" for each in self.troubles]
        for source, wanted in (
            ("the undisturbed run", undisturbed.samples),
            ("the files", in_files),
        ):
            for name in sorted(self.samples.keys() | wanted.keys()):
                ours, theirs = (each.get(name, ([], [])) for each in (self.samples, wanted))
                if not np.array_equal(ours, theirs):
                    found.append(
                        f"samples of {name}: {len(ours[0]):,} stored, which are not the "
                        f"{len(theirs[0]):,} of {source}"
                    )
        for name in ("axles", "vehicles"):
            ours, theirs = getattr(self, name), getattr(undisturbed, name)
            if ours != theirs:
                found.append(f"{name}: {len(ours):,}, which are not the {len(theirs):,} expected")
        if self.damage != undisturbed.damage:
            found.append(f"damage: {self.damage}, and not {undisturbed.damage}")
        return found

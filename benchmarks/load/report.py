"""Prints what a run has measured."""

import os
from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks.load.fleet import FRAME_SAMPLES
from benchmarks.load.results import EVERY_S, Results
from benchmarks.load.sender import Sent
from benchmarks.load.usage import Reading
from benchmarks.load.writes import Writes

TARGET_S = 10.0
_MB = 1e6
_COLUMNS = 11
_PAGE_BYTES = 8192


def _spread(values_s: Sequence[float]) -> str:
    if not values_s:
        return "none"
    median, most, longest = np.quantile(values_s, [0.5, 0.95, 1])
    return f"median {median:.2f} s, 95 % {most:.2f} s, max {longest:.2f} s ({len(values_s):,})"


def samples(sent: Sent, counts: dict[str, int], processed: bool) -> bool:
    """Whether none is lost or doubled."""
    wanted = sent.frames * FRAME_SAMPLES
    places = ["stored", "in results"] if processed else ["stored"]
    print(f"\nSamples: sent {wanted:,}; " + "; ".join(f"{p} {counts[p]:,}" for p in places))
    print(f"Frames: {sent.frames:,}; sent again {sent.again:,}; quarantined {sent.quarantined:,}")
    if processed:
        print(f"Axles found: {counts['axles']:,}; windows that failed: {counts['failed']:,}")
    print(f"Receipt after: {_spread(sent.delays_s)}")
    print(f"The sender was {sent.latest_s:.2f} s late at most.")
    return all(counts[place] == wanted for place in places) and not counts["failed"]


def delays(results: Results) -> None:
    whole_s = [each for some in results.whole_s.values() for each in some]
    final_s = [each for some in results.final_s.values() for each in some]
    print(f"\nFrom a window's end, looked for every {EVERY_S:g} s")
    print(f"  to a result with all its samples: {_spread(whole_s)}")
    print(f"    later than {TARGET_S:g} s: {sum(each > TARGET_S for each in whole_s):,}")
    longest = (f"{max(some):.1f}" if some else "-" for some in results.whole_s.values())
    print(f"    max by minute: {' '.join(longest)}")
    print(f"  to its final result, which needs 30 s of the next: {_spread(final_s)}")
    if results.missing:
        print(f"  never seen: {results.missing:,}")


def usage(readings: Sequence[Reading], frames: int, watching_s: float) -> None:
    first, last = readings[0], readings[-1]
    wall_s = last.at - first.at
    cpu_s = {name: use.cpu_s - first.parts[name].cpu_s for name, use in last.parts.items()}
    cpu_s["the service"] = sum(cpu_s.values())
    cpu_s["sender"] = last.own_cpu_s - first.own_cpu_s - watching_s
    cpu_s |= {"watching": watching_s, "whole machine": last.busy_s - first.busy_s}
    print(f"\n{frames / wall_s:,.0f} frames a second, for {wall_s:.0f} s on {os.cpu_count()} cores")
    print(f"{'Processor':<16}{'cores':>8}{'ms a frame':>12}")
    for name, used_s in cpu_s.items():
        print(f"{name:<16}{used_s / wall_s:>8.3f}{used_s / frames * 1e3:>12.3f}")
    picks = np.unique(np.linspace(0, len(readings) - 1, _COLUMNS).round().astype(int))
    shown = [readings[pick] for pick in picks]
    times = "".join(f"{each.at - first.at:>6.0f}" for each in shown)
    print(f"\n{'PSS in MB, at s':<16}{times}   max")
    for name in last.parts:
        sizes = [each.parts[name].memory_bytes for each in shown]
        sizes.append(max(each.parts[name].memory_bytes for each in readings))
        print(f"{name:<16}" + "".join(f"{size / _MB:>6.0f}" for size in sizes))


def writes(sent: Sent, made: Writes, queue_bytes: int | None, disk_bytes: int) -> None:
    frames, every = made.tables["frame"], sum(made.tables.values(), Counter[str]())
    sizes = {
        "payload": sent.payload_bytes,
        "table of frames, with TOAST": frames["table"],
        "other tables": every["table"] - frames["table"],
        "indexes": every["indexes"],
        "WAL": made.totals["wal"],
        "  of it page images, at most": made.totals["page_images"] * _PAGE_BYTES,
        "pages written to tables, indexes": made.totals["pages"] * _PAGE_BYTES,
    }
    if queue_bytes is not None:
        sizes["broker's files, at most"] = queue_bytes
    sizes["written to disk, whole machine"] = disk_bytes
    print(f"\n{'Bytes':<32}{'MB':>10}{'x payload':>11}{'a sample':>10}")
    for name, size in sizes.items():
        share, each = size / sent.payload_bytes, size / sent.frames / FRAME_SAMPLES
        print(f"{name:<32}{size / _MB:>10.1f}{share:>11.2f}{each:>10.3f}")
    kinds = ["inserted", "updated", "within_page", "deleted"]
    heading = "".join(f"{kind.replace('_', ' '):>13}" for kind in kinds)
    print(f"\n{'Rows a frame':<20}{heading}{'grew by MB':>13}")
    for name, table in sorted(made.tables.items()):
        if sum(table[kind] for kind in kinds) >= sent.frames / 1000:
            rows = "".join(f"{table[kind] / sent.frames:>13.3f}" for kind in kinds)
            print(f"{name:<20}{rows}{(table['table'] + table['indexes']) / _MB:>13.1f}")

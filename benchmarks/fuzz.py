"""Damaged files and frames, at length: `python -m benchmarks.fuzz [CASES] [FIRST_SEED] [KIND...]`.

It exits with 1 if any case gives something else than samples or a message.
"""

import resource
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

from tests.edge.fuzzing import KINDS, case, is_read

PATIENCE_S = 10


class StuckError(BaseException):
    """Not an Exception, which a reader might turn into a message."""


def give_up(*_: object) -> None:
    raise StuckError


def fuzz(kind: str, seeds: range, folder: Path) -> int:
    read = failed = 0
    slowest_s = 0.0
    is_read(kind, *case(kind, -1), folder)  # Loads the libraries.
    for seed in seeds:
        data, options = case(kind, seed)
        start = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, PATIENCE_S)
        try:
            read += is_read(kind, data, options, folder)
        except (Exception, StuckError) as error:
            failed += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(
                kind, seed, repr(error)[:200], f"{place.filename}:{place.lineno}", file=sys.stderr
            )
        signal.setitimer(signal.ITIMER_PROF, 0)
        slowest_s = max(slowest_s, time.process_time() - start)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    refused = len(seeds) - read - failed
    print(
        f"| {kind} | {read} | {refused} | {failed} | {slowest_s:.2f} | {peak_mb:.0f} |", flush=True
    )
    return failed


def main(cases: str = "2000", first: str = "0", *kinds: str) -> int:
    signal.signal(signal.SIGPROF, give_up)
    seeds = range(int(first), int(first) + int(cases))
    print("| Input | Read | Refused | Failed | Slowest, CPU s | Peak of the process so far, MB |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        return min(1, sum(fuzz(kind, seeds, Path(folder)) for kind in kinds or KINDS))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

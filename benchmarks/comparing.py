"""Times our code and a peer in one run, and prints their ratio beside its target."""

import math
import time
from collections.abc import Callable


def best_cpu_s(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least CPU time of each. They take turns, so that a busy machine slows all alike."""
    best = [math.inf] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            start = time.process_time()
            work()
            best[index] = min(best[index], time.process_time() - start)
    return best


def print_heading(peer: str, *more: str) -> None:
    """Starts a Markdown table. `more` names further columns."""
    columns = ["Case", f"{peer}, ms", "jointlife, ms", "Times as fast", "Target", "Result", *more]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def print_row(case: str, peer_s: float, own_s: float, target: float, *more: str) -> None:
    """`target` is the least that our speed may be, as a multiple of the peer's."""
    ratio = peer_s / own_s
    figures = [f"{peer_s * 1e3:,.1f}", f"{own_s * 1e3:,.1f}", f"{ratio:.2f}", f"{target:g}"]
    cells = [case, *figures, "met" if ratio >= target else "missed", *more]
    print(f"| {' | '.join(cells)} |", flush=True)

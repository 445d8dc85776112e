"""Spares the page faults of taking the memory of each large array from the system anew."""

from functools import cache

import numpy as np

_LARGEST_KEPT_BYTES = 31 * 2**20
"""Just under the most that glibc adapts to."""


@cache
def keep_freed_memory() -> None:
    """Once glibc has seen a buffer freed, it keeps up to twice its size (see `man mallopt`).

    The buffer is never touched, so with any other allocator this costs and changes nothing.
    """
    np.empty(_LARGEST_KEPT_BYTES, np.uint8)

"""Tells one version of the program from another, also between releases."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np


@cache
def source_digest(*packages: str) -> str:
    """Changes with any line of these packages, and with NumPy's version."""
    digest = hashlib.sha256(np.__version__.encode())
    for package in packages:
        for path in sorted(Path(str(files(package))).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()

"""The five lorries of fatigue load model 4 (EN 1991-2:2003, 4.6.5, table 4.7).

Their loads and mix reproduce FLM2EJ. The spacings were not checked against the standard.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Lorry:
    kind: str
    spacings_m: tuple[float, ...]
    loads_kn: tuple[float, ...]
    share: float
    """Of medium-distance traffic."""


FLM4 = (
    Lorry("flm4-1", (4.5,), (70, 130), 0.40),
    Lorry("flm4-2", (4.2, 1.3), (70, 120, 120), 0.10),
    Lorry("flm4-3", (3.2, 5.2, 1.3, 1.3), (70, 150, 90, 90, 90), 0.30),
    Lorry("flm4-4", (3.4, 6.0, 1.8), (70, 140, 90, 90), 0.15),
    Lorry("flm4-5", (4.8, 3.6, 4.4, 1.3), (70, 130, 90, 80, 80), 0.05),
)

"""How a dashboard is set up. It goes to the server by the environment, not the process list."""

import os
from dataclasses import dataclass
from pathlib import Path

from dashboard.sign_in import LOOPBACK_NAMES, load_sign_in
from model.errors import InputError

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Settings:
    port: int
    host: str = LOOPBACK
    sign_in: Path | None = None
    map_tiles: str | None = None
    map_credit: str | None = None

    @property
    def own_host(self) -> str:
        """Where this machine itself reaches the dashboard."""
        return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(self.host, self.host)

    @property
    def url(self) -> str:
        if self.sign_in:
            return load_sign_in(self.sign_in).address
        return f"http://{'[::1]' if self.host == '::1' else self.host}:{self.port}"

    def check(self) -> None:
        if self.sign_in:
            load_sign_in(self.sign_in)
        elif self.host not in LOOPBACK_NAMES:
            raise InputError(
                f"--host {self.host}: anyone who reached the dashboard could change the plan. "
                "Give --sign-in as well."
            )
        tiles = self.map_tiles
        if tiles and not (tiles.startswith(("http://", "https://")) and "{z}" in tiles):
            raise InputError("--map-tiles must look like https://host/{z}/{x}/{y}.png")

    def environment(self) -> dict[str, str]:
        return {
            "JOINTLIFE_PORT": str(self.port),
            "JOINTLIFE_HOST": self.host,
            "JOINTLIFE_SIGN_IN": str(self.sign_in.absolute()) if self.sign_in else "",
            "JOINTLIFE_MAP_TILES": self.map_tiles or "",
            "JOINTLIFE_MAP_CREDIT": self.map_credit or "",
        }

    @classmethod
    def from_environment(cls) -> "Settings":
        sign_in = os.environ["JOINTLIFE_SIGN_IN"]
        return cls(
            int(os.environ["JOINTLIFE_PORT"]),
            os.environ["JOINTLIFE_HOST"],
            Path(sign_in) if sign_in else None,
            os.environ["JOINTLIFE_MAP_TILES"] or None,
            os.environ["JOINTLIFE_MAP_CREDIT"] or None,
        )

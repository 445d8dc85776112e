"""Uses an installed jointlife as a newcomer would. Run it with that installation's Python.

Usage: python try_installed.py FOLDER
"""

import http.client
import json
import math
import os
import random
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

JOINTLIFE = Path(sys.executable).with_name("jointlife")
PATIENCE_S = 180
SAMPLES = 30_000
SITE = """
[[bridge]]
id = "bridge"

[[asset]]
id = "joint"
bridge = "bridge"
type = "modular-joint"
installed = 2015-01-01

[[logger]]
id = "logger"

[[logger.channel]]
name = "gauge"
asset = "joint"
unit = "microstrain"
detail = 71
"""


def jointlife(*arguments: str) -> str:
    return subprocess.run(
        [JOINTLIFE, *arguments], check=True, stdout=subprocess.PIPE, text=True, timeout=PATIENCE_S
    ).stdout


def details(folder: str) -> list[dict]:
    assets = json.loads(jointlife("status", "--data-dir", folder, "--json"))["assets"]
    return [detail for asset in assets for detail in asset["details"]]


def serves(port: int) -> bool:
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
    try:
        connection.request("GET", "/")
        return connection.getresponse().status == 200
    except OSError:
        return False
    finally:
        connection.close()


def try_demo() -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    started = time.monotonic()
    demo = subprocess.Popen(
        [JOINTLIFE, "demo", "--no-browser", "--port", str(port), "--data-dir", "demo"],
        # A shell's background job ignores Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        while not (serves(port) and any(d["remaining_years"] for d in details("demo"))):
            assert demo.poll() is None, f"the demo ended with status {demo.returncode}"
            assert time.monotonic() - started < PATIENCE_S, "the demo gave no remaining life"
            time.sleep(1)
        print(f"The demo serves and has a remaining life after {time.monotonic() - started:.0f} s.")
        family = psutil.Process(demo.pid).children(recursive=True)
        demo.send_signal(signal.SIGINT)
        assert demo.wait(PATIENCE_S) in (0, 130), f"Ctrl-C gave status {demo.returncode}"
    finally:
        demo.kill()
    _, left = psutil.wait_procs(family, timeout=5)
    left = [process for process in left if process.status() != psutil.STATUS_ZOMBIE]
    assert not left, f"Ctrl-C left processes behind: {left}"


def try_replay() -> None:
    noise = random.Random(1)
    rows = ["time [s],gauge [um/m]"]
    for sample in range(SAMPLES):
        pulse = 400 * math.exp(-(((sample % 2000 - 1000) / 20) ** 2))
        rows.append(f"{sample / 1000:.3f},{pulse + noise.gauss(0, 0.5):.1f}")
    Path("recording.csv").write_text("\n".join(rows) + "\n")
    Path("site.toml").write_text(SITE)
    options = ["--site", "site.toml", "--start", "2025-03-03T10:00:00Z", "--data-dir", "replayed"]
    print(jointlife("replay", "recording.csv", *options), end="")
    (detail,) = details("replayed")
    assert detail["samples"] == SAMPLES, detail
    # 15 cycles of 84 MPa on category 71, with the default partial factor.
    damage = 15 / (2e6 * (71 / 1.15 / 84) ** 3)
    assert math.isclose(detail["measured_damage"], damage, rel_tol=0.05), detail


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    try_replay()
    if os.geteuid():  # The tests run the demo as root.
        try_demo()

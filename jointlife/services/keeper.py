"""The process that owns one embedded service, and ends it when no command uses it any more.

No command can own it, since the one that starts it may be the first to leave, or be killed.
"""

import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

from jointlife.services import nats, postgres
from jointlife.services.folder import DataFolder
from jointlife.services.locks import Lock
from jointlife.services.server import Duty, Unwanted
from jointlife.services.signals import ENDING
from jointlife.services.tether import trim_log
from model.errors import ServiceError

_SERVERS = {"database": postgres.serve, "broker": nats.serve}
_PROGRAMS = {"postgres", "initdb", "nats-server"}


def _end_survivors(lock: Lock, path: Path) -> None:
    """Takes the lock that every process of a server inherits, so that none of an old one is left.

    Unlike a pid file, this cannot be misled by a process id that was used again.
    """
    for number in (signal.SIGQUIT, signal.SIGKILL):
        if lock.take(within_s=1.0):
            return
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.name() in _PROGRAMS and any(
                    file.path == str(path) for file in process.open_files()
                ):
                    process.send_signal(number)
    if not lock.take(within_s=10.0):
        raise ServiceError(f"a process of an earlier run still holds {path}, and will not end.")


def keep(service: str, folder: DataFolder) -> None:
    unwanted = threading.Event()
    for number in ENDING:
        signal.signal(number, lambda *_: threading.Thread(target=unwanted.set).start())
    # Never closed: once taken, it keeps newcomers waiting until this process has gone.
    users = Lock.at(folder.run / f"{service}.users")

    def await_last_user() -> None:
        users.wait()
        unwanted.set()

    threading.Thread(target=await_last_user, daemon=True).start()
    server_path = folder.run / f"{service}.server"
    with Lock.at(server_path) as inherited:
        _end_survivors(inherited, server_path)
        duty = Duty(folder, service, inherited, unwanted)
        with (
            suppress(Unwanted),
            _SERVERS[service](duty) as (server, url),
            Lock.at(folder.run / f"{service}.address") as address,
        ):
            address.write(url)
            address.wait()
            while server.status is None and not unwanted.wait(0.1):
                trim_log(duty.log)


def main() -> int:
    service, root, alive_fd = sys.argv[1:]
    try:
        keep(service, DataFolder(Path(root)))
    except (ServiceError, OSError) as error:
        Lock(int(alive_fd)).write(str(error).encode(errors="replace").decode())
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

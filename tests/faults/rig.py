"""The whole way of the data as real processes, each of which comes back when it is killed."""

import os
import threading
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import replace

import psutil

from jointlife.access.addresses import Listener
from jointlife.access.enrolling import enrol
from jointlife.access.keys import Keys
from jointlife.services import embedded
from jointlife.services.tether import Tethered
from model.actor import Actor
from model.enrolment import Enrolment
from store.database import Database
from tests import servers
from tests.faults.logger import SITE
from tests.faults.proxy import Proxy
from tests.pipeline import command, load
from tests.processes import alive, kill_all, named
from tests.secured import PORT, configured_mosquitto

RESEND_S = 1


class Part:
    """One of jointlife's commands, with the interface of `servers.Server`."""

    def __init__(self, argv, env, log):
        self.argv, self._env, self.log = argv, env, log
        self.process = None

    def launch(self):
        self.stop()
        with self.log.open("ab") as output:
            self.process = Tethered(self.argv, output, env=self._env)

    def stop(self):
        if self.process:
            self.process.kill()


class Rig:
    """`pair` is "embedded", or "mosquitto" with TimescaleDB.

    The logger is enrolled, and connects over TLS. `ingest_command` is for a faulty ingest.
    """

    def __init__(self, pair, folder, files, seed, mosquitto_settings="", ingest_command=None):
        self.pair, self.folder, self._files, self._seed = pair, folder, files, seed
        self._mosquitto_settings = mosquitto_settings
        self._ingest_command = ingest_command or command("ingest")
        self._listener = Listener(servers.own_address(), PORT)
        self.parts = {}
        self.held = set()
        """Parts that are not started again for now."""
        self.starts = Counter()
        self._turn, self._ending = threading.Lock(), threading.Event()

    def __enter__(self):
        with ExitStack() as stack:
            self.database_url = self._start_database(stack)
            self.database = stack.enter_context(Database(self.database_url))
            load(self.database, SITE)
            keys, credentials = Keys(self.folder / "keys"), self.folder / "credentials"
            line = self._listener.address, PORT + 10
            how = {"host": line[0], "port": line[1]}
            enrol(self.database, Actor("test"), keys, "north", credentials, **how)
            self._start_line(stack, keys, line, Enrolment.load(credentials).broker)
            ingest = self._ingest_command
            env = {"JOINTLIFE_DATABASE_URL": self.database_url}
            if self.pair == "embedded":
                ingest = [*ingest, "--listen", str(self._listener), "--keys-dir", keys.folder]
            else:
                self.parts["broker"], env["JOINTLIFE_BROKER_URL"] = stack.enter_context(
                    configured_mosquitto(
                        self.database, keys, self._listener, self._mosquitto_settings
                    )
                )
            agent = command("edge", self._files, "--credentials", credentials)
            agent += ["--spool", str(self.folder / "spool"), "--resend-s", str(RESEND_S)]
            agent += ["--heartbeat-s", "5"]
            clean = {k: v for k, v in os.environ.items() if not k.startswith("JOINTLIFE_")}
            for name, argv in (
                ("ingest", ingest),
                ("worker", command("process")),
                ("agent", agent),
            ):
                own = clean | ({} if name == "agent" else env) | {"PGAPPNAME": name}
                self.parts[name] = Part(argv, own, self.folder / f"{name}.log")
                stack.callback(self.parts[name].stop)
            keeper = threading.Thread(target=self._keep, daemon=True)
            keeper.start()
            stack.callback(keeper.join)
            stack.callback(self._ending.set)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _start_database(self, stack):
        if self.pair == "embedded":
            return stack.enter_context(embedded(self.folder / "data", broker=False)).database_url
        self.parts["database"], url = stack.enter_context(servers.timescaledb_process())
        return url

    def _start_line(self, stack, keys, address, broker):
        pair = keys.authority([]).for_server([address[0]])
        (file := self.folder / "proxy.pem").write_bytes(pair.certificate + pair.key)
        self.line = stack.enter_context(
            Proxy(address, file, replace(broker, port=PORT), self._seed)
        )

    def _keep(self):
        """As systemd would. The embedded services are brought back by jointlife itself."""
        while not self._ending.wait(0.1):
            for name, part in self.parts.items():
                with self._turn:
                    down = part.process is None or part.process.status is not None
                    if down and name not in self.held:
                        part.launch()
                        self.starts[name] += 1

    def processes(self, name):
        """Those that make up a part now; none while it is down."""
        with suppress(psutil.NoSuchProcess, FileNotFoundError, IndexError):
            if name in self.parts:
                process = self.parts[name].process
                if process is None or process.status is not None:
                    return []
                main = psutil.Process(process.pid)
                return alive([main, *main.children(recursive=True)])
            if name == "broker":
                return named(self.processes("ingest"), "nats-server")
            pid = (self.folder / "data/postgres/postmaster.pid").read_text().split()[0]
            if (main := psutil.Process(int(pid))) in psutil.Process().children(recursive=True):
                return alive([main, *main.children(recursive=True)])
        return []

    def kill(self, name, known=(), whole=True):
        """With SIGKILL. Those that are `known` stop at once; looking for others takes time.

        Unless `whole`, only the main process is killed, and its children are left to notice.
        """
        with self._turn:
            if not whole:
                kill_all(known[:1])
                return
            for process in known:
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
            kill_all({*known, *self.processes(name)})

    def logs(self):
        paths = {name: part.log for name, part in self.parts.items()}
        return {name: path.read_text() for name, path in paths.items() if path.exists()}

"""Both brokers as enrolled loggers meet them, and a bare MQTT client to try them with."""

import queue
import secrets
import threading
from contextlib import ExitStack, contextmanager

from paho.mqtt.client import CallbackAPIVersion, Client

from jointlife.access import enrolling, mosquitto, reloading
from jointlife.access.addresses import Listener
from jointlife.access.keys import Keys
from jointlife.access.listening import Listening, Opening
from model.actor import Actor
from model.broker import Broker
from model.enrolment import Enrolment
from model.mqtt import ROOT
from tests import servers

PORT = 28_883
"""Below the ports that the system hands out."""
WAIT_S = 60


class Refused(Exception):
    pass


class Connection:
    """Connects once, and never again by itself."""

    def __init__(self, broker, client_id=None, will=None, deliver=None):
        self.messages = queue.SimpleQueue()
        self.closed = threading.Event()
        self._answers = queue.SimpleQueue()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id or secrets.token_hex(6),
            reconnect_on_failure=False,
        )
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if context := broker.ssl_context():
            client.tls_set_context(context)
        if will:
            client.will_set(will, b"will", qos=1)
        client.on_connect = lambda *a: self._answers.put(not a[3].is_failure)
        client.on_subscribe = lambda *a: self._answers.put(not a[3][0].is_failure)
        client.on_publish = lambda *_: self._answers.put(True)
        client.on_disconnect = lambda *_: (self.closed.set(), self._answers.put(False))
        client.on_message = lambda _, __, m: (deliver or self.messages.put)((m.topic, m.payload))
        try:
            client.connect(broker.host, broker.port)
        except OSError as error:
            raise Refused(str(error)) from None
        client.loop_start()
        if not self._answers.get(timeout=WAIT_S):
            self.__exit__()
            raise Refused("by the broker")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def subscribe(self, topic):
        return not self._client.subscribe(topic, qos=1)[0] and self._answers.get(timeout=WAIT_S)

    def publish(self, topic, payload=b"x", retain=False):
        """Returns when the broker has answered or hung up."""
        if not self._client.publish(topic, payload, qos=1, retain=retain).rc:
            self._answers.get(timeout=WAIT_S)

    def drop(self):
        """As when the power fails, so that the broker publishes the will."""
        self._client.socket().shutdown(2)
        assert self.closed.wait(WAIT_S)


class Secured:
    """`heard` gets what ingest would, and `insiders` are connections with the rights of ingest."""

    def __init__(self, database, folder):
        self.database, self.folder = database, folder
        self.keys = Keys(folder / "keys")
        self.listener = Listener(servers.own_address(), PORT)
        self.heard = queue.SimpleQueue()
        self.insiders = []
        self._answered = set()

    def enrol(self, logger_id, method="password", **how):
        out = self.folder / secrets.token_hex(4)
        how = {"host": self.listener.address, "port": self.listener.of(method).port} | how
        enrolling.enrol(
            self.database, Actor("test"), self.keys, logger_id, out, method=method, **how
        )
        self.reload()
        return Enrolment.load(out).broker

    def revoke(self, logger_id, **how):
        enrolling.revoke(self.database, Actor("test"), logger_id, **how)
        self.reload()

    def heard_until(self, payload):
        topics = []
        while (message := self.heard.get(timeout=WAIT_S))[1] != payload:
            topics.append(message[0])
        return topics

    def answer(self, topic, payload):
        self._answered.add(payload)
        for insider in self.insiders:
            insider.publish(topic, payload)

    @contextmanager
    def _inside(self, broker):
        def hear(message):
            if message[1] not in self._answered:
                self.heard.put(message)

        with Connection(broker, deliver=hear) as connection:
            assert connection.subscribe(f"{ROOT}/#")
            self.insiders.append(connection)
            yield
            self.insiders.remove(connection)


class Embedded(Secured):
    def __enter__(self):
        opening = Opening(self.listener, self.keys)
        self._listening = Listening(self.database, opening, self._inside).__enter__()
        return self

    def __exit__(self, *_):
        self._listening.__exit__()

    def reload(self):
        self._listening.check()


class Mosquitto(Secured):
    def __enter__(self):
        with ExitStack() as stack:
            self.server, url = stack.enter_context(
                configured_mosquitto(self.database, self.keys, self.listener)
            )
            stack.enter_context(self._inside(Broker.from_url(url)))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def reload(self):
        assert reloading.follow(self.database, self.keys)


def _configure(database, keys, listener, home):
    ingest = Listener(listener.address, listener.port + 2)
    layout = mosquitto.Layout(listener, ingest, home / "settings", home)
    return mosquitto.write(database, keys, layout.home, layout)


@contextmanager
def configured_mosquitto(database, keys, listener, more=""):
    """Yields the server, on the files that jointlife writes, and the URL for ingest."""
    program = servers.find_program("mosquitto")
    with servers.server_home() as home:
        written = _configure(database, keys, listener, home)
        with (home / "settings" / mosquitto.CONFIGURATION).open("a") as configuration:
            configuration.write(more)
        servers.hand_over(home / "settings")
        with servers.Server(
            [program, "-c", written.configuration],
            home,
            lambda: servers.accepts(listener.address, listener.port + 2),
        ) as server:
            yield server, written.broker_url

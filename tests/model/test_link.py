import socket

from model import link
from model.broker import Broker
from tests.pipeline import eventually


def welcome(listener):
    """Answers CONNECT and SUBSCRIBE as a broker would. Returns the line and what came on it."""
    line = listener.accept()[0]
    line.settimeout(60)
    stream, published = line.makefile("rb"), []
    while True:
        flags, size = stream.read(2)
        body = stream.read(size)
        if flags >> 4 == 1:
            line.sendall(bytes([0x20, 2, 0, 0]))
        elif flags >> 4 == 8:
            line.sendall(bytes([0x90, 3, *body[:2], 1]))
            return line, stream, published
        else:
            published.append(body)


def test_a_message_that_the_broker_never_acknowledges_goes_again_on_a_new_line(monkeypatch):
    monkeypatch.setattr(link, "STUCK_S", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        client = link.Link(Broker(*listener.getsockname()), "receipts", print)
        client.start()
        try:
            first, first_stream, _ = welcome(listener)
            eventually(lambda: client.publish("frames", b"lost"))
            eventually(lambda: client.renew_if_stuck() or not client.ready)
            second, stream, published = welcome(listener)
            with first, first_stream, second, stream:
                assert (published or [stream.read(stream.read(2)[1])])[0].endswith(b"lost")
        finally:
            client.__exit__()


def test_a_link_comes_back_after_an_answer_that_is_no_mqtt():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        client = link.Link(Broker(*listener.getsockname()), "receipts", print)
        client.start()
        try:
            with listener.accept()[0] as wrong:
                wrong.sendall(b"220 some other service is ready\r\n" * 4)
                line, stream, _ = welcome(listener)
            with line, stream:
                eventually(lambda: client.ready)
        finally:
            client.__exit__()

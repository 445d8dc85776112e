"""A child's output on its way to our standard error, with the test as the child."""

import io
import os
import tempfile
from contextlib import redirect_stderr

import pytest

from jointlife.services.relay import STEP_BYTES, Relay

LINE = "Dehnung 12 µm/m".ljust(98) + "\n"


@pytest.fixture
def output():
    with tempfile.TemporaryFile("a+b", buffering=0) as file:
        yield file


def test_what_is_written_while_lines_are_passed_on_is_not_lost(output):
    written = [LINE * 60_000]

    class Terminal(io.StringIO):
        def flush(self):
            written.append(f"meanwhile {len(written)}\n")
            output.write(written[-1].encode())

    output.write(written[0].encode())
    relay = Relay(output)
    with redirect_stderr(Terminal()) as terminal:
        for _ in range(3):
            relay.pass_on()
    passed_on = terminal.getvalue().splitlines()
    assert len(written) > 3
    assert len(passed_on) == 60_000 + len(written) - 2
    assert passed_on == "".join(written[:-1]).splitlines()


def test_a_line_waits_for_its_end_or_that_of_the_child(output, capsys):
    relay, seen = Relay(output), []
    for piece, ended in ((b"one\n12 \xc2", False), (b"\xb5m\ncut", False), (b"", True)):
        output.write(piece)
        relay.pass_on(ended=ended)
        seen.append(capsys.readouterr().err)
    assert seen == ["one\n", "12 µm\n", "cut\n"]


def test_an_endless_line_is_passed_on_in_parts(output, capsys):
    output.write(b"x" * (2 * STEP_BYTES + 5))
    Relay(output).pass_on()
    assert list(map(len, capsys.readouterr().err.splitlines())) == [STEP_BYTES] * 2


def test_what_has_been_passed_on_takes_no_room(output, capsys):
    relay = Relay(output)
    for _ in range(10):
        output.write(LINE.encode() * 20_000)
        relay.pass_on()
    assert capsys.readouterr().err.count(LINE) == 200_000
    assert os.fstat(output.fileno()).st_blocks * 512 < 5_000_000

"""Reads the pages of the manual, and follows one as a user would."""

import io
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from typer.testing import CliRunner

from jointlife.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# They install, need root or another machine, or run the tests. Only these are passed over, line by
# line: a program that is not listed fails the test.
NOT_RUN = {
    *(".", "set", "export", "umask", "printf", "install", "cp", "mv", "chown", "useradd"),
    *("make", "python", "python3", "pip", "micromamba", "systemctl", "journalctl", "docker"),
    *("mosquitto", "psql", "curl", "dask", "acquire"),
}
_SERVICES = ("up", "dashboard")
_WATCHING = ("status", "loggers", "health")
_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
_PATIENCE_S = 90


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    lead: str
    """The prose since the block before."""


def blocks(page):
    parts = _FENCE.split(page.read_text(encoding="utf-8"))
    return [Block(*each) for each in zip(parts[1::3], parts[2::3], parts[::3], strict=False)]


def prose(page):
    return _FENCE.sub("", page.read_text(encoding="utf-8"))


def lines(script):
    joined = script.replace("\\\n", " ").splitlines()
    return [kept for line in joined if (kept := re.sub(r"(^|\s)#.*", "", line).strip())]


def commands(line):
    """The words of each command on a line, less variables, redirection and substitution."""
    lexer = shlex.shlex(re.sub(r"\$\(.*?\)", "X", line), posix=True, punctuation_chars="|;&()>")
    lexer.whitespace_split = True
    found = [[]]
    for word in lexer:
        if word == ">":
            next(lexer)
        elif not word.strip("|;&()"):
            found.append([])
        elif found[-1] or not re.match(r"[A-Z_]+=", word):
            found[-1].append(word if found[-1] else word.rpartition("/")[2])
    return [words for words in found if words]


def missing(expected, output):
    """The lines that were not printed. Spacing is free, and `...` stands for any text."""
    printed = [" ".join(line.split()) for line in output.splitlines()]

    def is_printed(line):
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
        return any(re.fullmatch(pattern, each) for each in printed)

    return [line for line in expected.splitlines() if not is_printed(line)]


class User:
    """Saves the files of a page, types its commands, and expects what its `text` blocks show.

    `instead` replaces what belongs to a machine, such as ports. A service runs until the next
    one starts.
    """

    def __init__(self, log, instead):
        self._log, self._instead = log, instead
        self._service = None

    def follow(self, page):
        outputs = []
        for block in blocks(page):
            text = block.text
            for written, used in self._instead.items():
                text = text.replace(written, used)
            if block.language == "sh":
                outputs = [(line, self._type(line)) for line in lines(text)]
            elif block.language == "python":
                outputs = [("python", run_python(text))]
            elif block.language == "text":
                self._expect(text, outputs)
            else:
                name = re.search(r"as\s`([\w.]+)`:\s*$", block.lead)
                assert name, f"{page.name} does not say what to do with:\n{text}"
                Path(name[1]).write_text(text, encoding="utf-8")

    def close(self):
        service, self._service = self._service, None
        if service:
            service.send_signal(signal.SIGINT)
            try:
                assert service.wait(_PATIENCE_S) == 0, self._log.read_text()
            finally:
                service.kill()

    def _expect(self, text, outputs):
        """A running service takes a moment over new samples, so one may look again."""
        deadline = time.monotonic() + _PATIENCE_S
        while lacking := missing(text, output := "\n".join(each for _, each in outputs)):
            again = [line for line, _ in outputs if self._is_watching(line.split()[1:])]
            assert len(again) == len(outputs) > 0, f"{lacking} is not in:\n{output}"
            assert time.monotonic() < deadline, f"{lacking} is still not in:\n{output}"
            time.sleep(0.5)
            outputs = [(line, self._type(line)) for line in again]

    def _is_watching(self, words):
        return self._service and words and words[0] in _WATCHING

    def _type(self, line):
        programs = [words[0] for words in commands(line)]
        if set(programs) <= NOT_RUN:
            return ""
        assert programs in (["jointlife"], ["mkdir"], ["cd"]), f"cannot run: {line}"
        line, _, target = line.partition(" > ")
        expanded = subprocess.check_output(["sh", "-c", f"printf '%s\\0' {line}"], text=True)
        program, *words = expanded.split("\0")[:-1]
        if program != "jointlife":
            {"mkdir": os.mkdir, "cd": os.chdir}[program](*words)
            return ""
        if words[0] in _SERVICES:
            return self._serve(words)
        if words[0] == "edge":  # It takes over the signals of its process.
            return self._apart(words)
        deadline = time.monotonic() + _PATIENCE_S
        while (result := CliRunner().invoke(app, words, catch_exceptions=False)).exit_code:
            assert self._is_watching(words), f"{line}\n{result.output}"
            assert time.monotonic() < deadline, f"{line}\n{result.output}"
            time.sleep(0.5)
        if target:
            Path(target).write_bytes(result.stdout_bytes)
        return result.output

    def _apart(self, words):
        argv = [sys.executable, "-m", "jointlife", *words]
        done = subprocess.run(argv, capture_output=True, text=True, timeout=_PATIENCE_S)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    def _serve(self, words):
        self.close()
        with self._log.open("w") as log:
            argv = [sys.executable, "-m", "jointlife", *words]
            self._service = subprocess.Popen(argv, stdout=log, stderr=log)
        deadline = time.monotonic() + _PATIENCE_S
        while "Ctrl-C stops" not in (output := self._log.read_text()):
            assert self._service.poll() is None, output
            assert time.monotonic() < deadline, output
            time.sleep(0.1)
        url = re.search(r"The dashboard is at (\S+)", output)[1]
        with build_opener(ProxyHandler({})).open(url, timeout=_PATIENCE_S) as answer:
            assert answer.status == 200
        return output


def run_python(code):
    with redirect_stdout(io.StringIO()) as printed:
        exec(code, {})
    return printed.getvalue()

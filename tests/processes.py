"""For tests that watch or kill processes, any of which may end by itself at any moment."""

import signal
from contextlib import suppress

import psutil


def family(command):
    return psutil.Process(command.pid).children(recursive=True)


def alive(processes):
    living = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                living.append(process)
    return living


def named(processes, name):
    matches = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.name() == name:
                matches.append(process)
    return matches


def kill_all(processes):
    """Stops them first, so that none gets the chance to tidy up after another."""
    for number in (signal.SIGSTOP, signal.SIGKILL):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

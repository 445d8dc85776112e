"""What programs can rely on, as a list of lines, read from whichever jointlife is imported."""

import dataclasses
import enum
import inspect
import re
from importlib.resources import files
from typing import Literal, get_args, get_origin

from typer.main import get_command

import jointlife
from jointlife import cli, edge_cli
from model import mqtt
from model.site import Site
from model.site.fields import Table

PACKAGES = ("model", "store", "edge", "ingest", "processing", "lifecycle", "dashboard", "jointlife")


def lines():
    """Each is a thing and one of its traits."""
    found = {
        *_commands(get_command(cli.app), "jointlife"),
        *_commands(get_command(edge_cli.app), "jointlife-edge"),
        *(f"variable {name}" for name in _variables()),
        *_site_keys(Site, "site "),
        *_python(),
        *(
            f"topic {getattr(mqtt, f'{leaf}_topic')('a b/c')}"
            for leaf in ("frames", "heartbeat", "reports", "receipts")
        ),
    }
    return {line if ": " in line else f"{line}: exists" for line in found}


def to_text(listed):
    """A line for each thing, with its traits after it."""
    traits = {}
    for thing, _, trait in sorted(line.partition(": ") for line in listed):
        traits.setdefault(thing, []).append(trait)
    return "".join(f"{thing}: {'; '.join(each)}\n" for thing, each in traits.items())


def from_text(text):
    pairs = (line.split(": ", 1) for line in text.splitlines())
    return {f"{thing}: {trait}" for thing, traits in pairs for trait in traits.split("; ")}


def _commands(command, words):
    """A line that calls something optional is lost if that becomes required."""
    yield f"command {words}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = [*each.opts, *each.secondary_opts]
        if each in arguments:
            names = [f"argument {arguments.index(each) + 1}"]
        traits = [
            "switch" if getattr(each, "is_flag", False) else "value",
            *["optional"] * (not each.required),
            *["repeatable"] * (each.multiple or each.nargs == -1),
            *[each.envvar] * bool(each.envvar),
            *_choices(inspect.unwrap(command.callback).__annotations__.get(each.name)),
        ]
        yield from (f"command {words} {name}: {trait}" for name in names for trait in traits)
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{words} {name}")


def _choices(kind):
    if isinstance(kind, enum.EnumType):
        return [f"={each.value}" for each in kind]
    if get_origin(kind) is Literal:
        return [f"={value}" for value in get_args(kind)]
    return [choice for inner in get_args(kind) for choice in _choices(inner)]


def _variables():
    """Those that the source spells as a whole string, and not only in a help text."""
    for package in PACKAGES:
        for path in files(package).rglob("*.py"):
            yield from re.findall(r'"(JOINTLIFE_[A-Z_]+)"', path.read_text("utf-8"))


def _site_keys(kind, path):
    if isinstance(kind, type) and issubclass(kind, Table):
        for name, field in kind.model_fields.items():
            key = f"{path}{field.alias or name}"
            yield key
            if not field.is_required():
                yield f"{key}: optional"
            yield from _site_keys(field.annotation, f"{key}.")
    elif get_origin(kind) is Literal:
        yield from (f"{path[:-1]}: {choice}" for choice in _choices(kind))
    else:
        for inner in get_args(kind):
            yield from _site_keys(inner, path)


def _python():
    for name in jointlife.__all__:
        yield f"python {name}"
        thing = getattr(jointlife, name)
        if inspect.isclass(thing):
            yield from (f"python {name} is a {base.__name__}" for base in thing.__mro__[1:-1])
            yield from _fields(thing, f"python {name}.")
            continue
        for place, each in enumerate(inspect.signature(thing).parameters.values(), 1):
            yield f"python {name}({each.name})"
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"python {name}({each.name}): argument {place}"
            if each.default is not each.empty and not callable(each.default):
                yield f"python {name}({each.name}): default {each.default!r}"
        yield from _fields(inspect.signature(thing).return_annotation, f"python {name}().")


def _fields(kind, path):
    if dataclasses.is_dataclass(kind):
        for field in filter(lambda each: each.repr, dataclasses.fields(kind)):
            yield f"{path}{field.name}"
            yield from _fields(field.type, f"{path}{field.name}.")
    for inner in get_args(kind):
        yield from _fields(inner, path)

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def test_every_dependency_is_pinned_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    extras = [text for extra in project["optional-dependencies"].values() for text in extra]
    for wanted in map(Requirement, project["dependencies"] + extras):
        versions = [
            str(pin.specifier).removeprefix("==")
            for pin in pins
            if pin.name == canonicalize_name(wanted.name)
        ]
        assert versions, f"{wanted.name} is not pinned: run make pins"
        assert all(version in wanted.specifier for version in versions), wanted

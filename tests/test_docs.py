import re
from pathlib import Path
from typing import get_args

import pytest

from model.site import Site, parse_site
from model.site.fields import Table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def keys_of(kind):
    if isinstance(kind, type) and issubclass(kind, Table):
        for name, field in kind.model_fields.items():
            yield field.alias or name
            yield from keys_of(field.annotation)
    for inner in get_args(kind):
        yield from keys_of(inner)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_manual_names_every_key_of_the_site_file():
    words = set(re.findall(r"\w+", " ".join(page.read_text() for page in PAGES)))
    assert set(keys_of(Site)) - words == set()


def test_the_example_of_a_site_file_loads():
    example = re.search(r"```toml\n(.*?)```", (ROOT / "docs/site-file.md").read_text(), re.DOTALL)
    assert parse_site(example[1], "example").asset[0].lane[0].channels == ("A", "B")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_in_the_readme_and_its_links_lead_somewhere(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)

"""Whatever the docs point to is there."""

import re

import pytest

from pages import PAGES, ROOT, anchors, prose

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def links(page):
    """The file and the anchor of each link that stays in the project."""
    for link in re.findall(r"\]\(([^)]*)\)", prose(page)):
        if not link.startswith("https://"):
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@each_page
def test_links_lead_to_their_files_and_headings(page):
    assert [(path, anchor) for path, anchor in links(page)
            if not path.exists() or anchor and anchor not in anchors(path)] == []


@each_page
def test_named_source_files_exist(page):
    named = re.findall(r"`((?:src|plugin|tests|tools|scripts|include|debian)/[^` ]*)`", prose(page))
    assert [name for name in named if not any(ROOT.glob(name))] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}


def test_the_papers_table_names_real_functions_and_tests():
    rows = re.findall(r"^\| (?:Theorem|Construction|Lemma|Remark) \d.*\|(.*)\|(.*)\|$",
                      prose(ROOT / "docs/constructions.md"), re.MULTILINE)
    source = "".join(path.read_text() for path in ROOT.glob("src/code/*.cc"))
    tests = "".join(path.read_text() for path in ROOT.glob("tests/code/*_test.cc"))
    assert rows
    for functions, cases in rows:
        for name in re.findall(r"\w+", functions):
            assert re.search(rf"^\S+ {name}\(", source, re.MULTILINE), name
        for name in re.findall(r"\w+", cases):
            assert re.search(rf"^TEST\(\w+, {name}\)", tests, re.MULTILINE), name

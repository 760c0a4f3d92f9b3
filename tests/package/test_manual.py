"""The manual's links, and the facts that it shares with the project's files."""

import re
import tomllib

import yaml

from autog.locations import CHECKOUT

README = CHECKOUT / "README.md"
PAGES = sorted((CHECKOUT / "docs").glob("*.md"))
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]


def links(page):
    return re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#\s]*)#?([^)"\s]*)', page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in [README, *PAGES]:
        for name, anchor in links(page):
            target = page.parent / (name or page.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES} <= {name for name, _ in links(README)}


def test_the_pythons_claimed_are_those_that_ci_runs():
    oldest, newest = re.findall(r"EST_PYTHON=(.*)", (CHECKOUT / ".ci" / "run").read_text())
    assert PROJECT["requires-python"] == f">={oldest}"
    assert f"Python {oldest} to {newest}" in README.read_text("utf-8")


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])

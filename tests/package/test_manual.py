"""The manual's links, and the facts that it shares with the project's files."""

import itertools
import re
import subprocess
import sys
import tomllib

import yaml

import autog
from autog.locations import CHECKOUT
from autog.pipeline import folder
from autog.study import outputs
from autog.study.layout import Layout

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
    for page in [README, CHECKOUT / "results" / "README.md", *PAGES]:
        for name, anchor in links(page):
            target = page.parent / (name or page.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_the_measured_figures_are_those_stored():
    command = [sys.executable, CHECKOUT / "benchmarks" / "manual", "--check"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES} <= {name for name, _ in links(README)}


def test_the_site_lists_every_page_once():
    listed = re.findall(r": (\S+\.md)$", (CHECKOUT / "mkdocs.yml").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(page.name for page in PAGES)


def test_the_python_reference_has_every_export():
    page = (CHECKOUT / "docs" / "api-reference.md").read_text("utf-8")
    assert set(re.findall(r"^::: autog\.(\w+)$", page, re.M)) == set(autog.__all__)


def test_the_readmes_rule_graph_is_snakemakes(tmp_path):
    command = [sys.executable, "-m", "snakemake", "--rulegraph", "--config", f"output={tmp_path}"]
    dot = subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True, check=True).stdout
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    real = {(rules[first], rules[then]) for first, then in re.findall(r"(\d+) -> (\d+)", dot)}
    chains = re.findall(r"^ +(\w+ --> .*)", README.read_text("utf-8"), re.M)
    drawn = {edge for chain in chains for edge in itertools.pairwise(chain.split(" --> "))}
    assert drawn == real != set()


def test_a_run_leaves_the_note_in_the_results_folder_alone(tmp_path):
    note, layout = tmp_path / "README.md", Layout(tmp_path)
    note.write_text("What lands here.")
    folder.claim(layout).release()
    outputs.withdraw(layout)
    assert note.read_text() == "What lands here."


def test_the_pythons_claimed_are_those_that_ci_runs():
    oldest, newest = re.findall(r"EST_PYTHON=(.*)", (CHECKOUT / ".ci" / "run").read_text())
    assert PROJECT["requires-python"] == f">={oldest}"
    assert f"Python {oldest} to {newest}" in README.read_text("utf-8")


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text("utf-8"))
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])

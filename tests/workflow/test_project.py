"""The pins, and what git keeps."""

import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import Version

from autog.locations import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
PIP_PINS = (CHECKOUT / "envs" / "requirements.txt").read_text()
CONDA = yaml.safe_load((CHECKOUT / "envs" / "autog.yaml").read_text())


def by_name(lines):
    return {canonicalize_name(one.name): one for one in map(Requirement, lines)}


def pinned(requirement):
    (specifier,) = requirement.specifier
    assert specifier.operator == "=="
    return Version(specifier.version)


PIP = by_name(line for line in PIP_PINS.splitlines() if not line.startswith("#"))


def test_pip_pins_satisfy_the_project_and_name_no_host():
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    versions = {name: pinned(requirement) for name, requirement in PIP.items()}
    for name, requirement in by_name(PROJECT["dependencies"] + extras).items():
        assert versions[name] in requirement.specifier, name
    assert "://" not in PIP_PINS


def test_conda_pins_are_the_projects_floors():
    pins = dict(line.replace("-base", "").split("=") for line in CONDA["dependencies"])
    needed = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["spatial"]
    floors = {name: str(one.specifier) for name, one in by_name(needed).items()}
    del floors["snakemake"]  # It runs outside the jobs' environment.
    assert CONDA["channels"] == ["conda-forge"]
    assert pins.pop("python") in SpecifierSet(PROJECT["requires-python"])
    assert {canonicalize_name(name): f">={version}" for name, version in pins.items()} == floors


@pytest.mark.parametrize("name", ["numpy", "scipy", "numba"])
def test_both_routes_compute_with_the_same_minor_release(name):
    conda = dict(line.split("=") for line in CONDA["dependencies"])
    assert Version(conda[name]).release[:2] == pinned(PIP[name]).release[:2]


@pytest.mark.parametrize(
    ("path", "ignored"),
    [
        ("results/effects.csv", True),
        ("elsewhere/private/stages/fit/main/record.json", True),
        ("data/my-study/people.txt", True),
        ("data/my-study/raw/config.yaml", True),
        ("data/delhi-hiv/downloaded/units.csv", True),
        ("people.xlsx", True),
        ("data/my-study/config.yaml", False),
        ("data/synthetic-nnahray/people.csv", False),
    ],
)
def test_git_ignores_data_and_results(tmp_path, path, ignored):
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    (tmp_path / ".gitignore").write_text((CHECKOUT / ".gitignore").read_text())
    answer = subprocess.run(["git", "check-ignore", "--quiet", path], cwd=tmp_path)
    assert answer.returncode == (0 if ignored else 1)

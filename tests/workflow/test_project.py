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
LINUX = {"sys_platform": "linux", "platform_machine": "x86_64"}
INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}


def requirements(lines, system):
    """The name and the allowed versions of each line that applies on that system."""
    return [
        (canonicalize_name(one.name), one.specifier)
        for one in map(Requirement, lines)
        if not one.marker or one.marker.evaluate(system)
    ]


def pip_pins(system):
    lines = [line for line in PIP_PINS.splitlines() if not line.startswith("#")]
    pins = {}
    for name, (specifier,) in requirements(lines, system):
        assert specifier.operator == "=="
        pins[name] = Version(specifier.version)
    return pins


@pytest.mark.parametrize("system", [LINUX, INTEL_MAC], ids=["linux", "intel-mac"])
def test_pip_pins_satisfy_the_project_and_name_no_host(system):
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    versions = pip_pins(system)
    for name, allowed in requirements(PROJECT["dependencies"] + extras, system):
        assert versions[name] in allowed, name
    assert "://" not in PIP_PINS


def test_conda_pins_satisfy_the_project():
    lines = (line.replace("-base", "").split("=") for line in CONDA["dependencies"])
    pins = {canonicalize_name(name): version for name, version in lines}
    needed = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["spatial"]
    allowed = dict(requirements(needed, LINUX))
    del allowed["snakemake"]  # It runs outside the jobs' environment.
    assert CONDA["channels"] == ["conda-forge"]
    assert pins.pop("python") in SpecifierSet(PROJECT["requires-python"])
    assert pins.keys() == allowed.keys()
    for name, version in pins.items():
        assert version in allowed[name], name


def test_every_dependency_has_a_floor_and_numba_a_cap():
    allowed = dict(requirements(PROJECT["dependencies"], LINUX))
    for name, specifiers in allowed.items():
        assert ">=" in {one.operator for one in specifiers}, name
    major, minor = pip_pins(LINUX)["numba"].release[:2]
    assert f"{major}.{minor + 1}" not in allowed["numba"]


@pytest.mark.parametrize("name", ["numpy", "scipy", "numba"])
def test_both_routes_compute_with_the_same_minor_release(name):
    conda = dict(line.split("=") for line in CONDA["dependencies"])
    assert Version(conda[name]).release[:2] == pip_pins(LINUX)[name].release[:2]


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

"""The pins, and what git keeps."""

import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from autog.pipeline.sources import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
PIP_PINS = (CHECKOUT / "envs" / "requirements.txt").read_text()
CONDA = yaml.safe_load((CHECKOUT / "envs" / "autog.yaml").read_text())


def names(requirements):
    return {canonicalize_name(Requirement(line).name) for line in requirements}


def test_pip_pins_cover_the_project_and_name_no_host():
    pins = [line for line in PIP_PINS.splitlines() if not line.startswith("#")]
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    assert names(PROJECT["dependencies"] + extras) <= names(pins)
    assert all("==" in pin for pin in pins)
    assert "://" not in PIP_PINS


def test_conda_pins_cover_what_the_jobs_import():
    pins = dict(line.split("=") for line in CONDA["dependencies"])
    assert CONDA["channels"] == ["conda-forge"]
    assert names(name.removesuffix("-base") for name in pins) - {"python"} == names(
        PROJECT["dependencies"]
    ) - {"snakemake"}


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

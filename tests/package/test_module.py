"""Another workflow imports this one, as docs/workflow.md shows."""

import re
import subprocess
import sys

from workflow.small_study import MINIMAL, write_study

from autog.checks.registry import GROUPS
from autog.locations import CHECKOUT
from autog.storage import store
from autog.study.layout import Layout

MANUAL = (CHECKOUT / "docs" / "workflow.md").read_text(encoding="utf-8")
(EXAMPLE,) = [text for text in re.findall(r"```python\n(.*?)```", MANUAL, re.S) if "module" in text]
MORE = """
use rule clean from autog_study as autog_clean with:
    threads: 1

rule people:
    input: autog_study.layout.stored("clean", "main")
    output: "people.parquet"
    shell: "cp {input:q}/units.parquet {output:q}"

rule appendix:
    input: rules.autog_checks.input
"""


def test_a_parent_keeps_its_own_folder_and_config(tmp_path):
    write_study(tmp_path, MINIMAL)
    (tmp_path / "Snakefile").write_text(EXAMPLE + MORE)
    command = [sys.executable, "-m", "snakemake", "people", "--cores=1", "--config", "other=1"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert len(store.read_table(tmp_path, "people")) == 160
    assert store.read_json(Layout(tmp_path / "results").settings("fit", "main"))["seed"] == 2

    command = [sys.executable, "-m", "snakemake", "appendix", "--dry-run"]
    listed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    (report_inputs,) = re.findall(r"rule autog_report:\n +input: (.*)", listed)
    assert all(f"main.{group}" in report_inputs for group in GROUPS)

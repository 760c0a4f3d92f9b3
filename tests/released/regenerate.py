"""Write every pin anew, from whichever autog is on the path. From the checkout:

    PYTHONPATH=path/to/the/release/src:tests python -m released.regenerate

The pins are those of the release 6c7816e. To pin a new scenario, run this with that release, never
with the code under test. It takes a few minutes; name parts, such as `tables`, to write only those.
"""

import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from released import interface, pins, scenarios, stored
from released.pins import FIXTURES, RESULTS

import autog
from autog.study.results import load_results

NEUTRAL_FOLDER = "/study"


def pin_results():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        for name in ("study.yaml", "units.csv", "ties.csv"):
            shutil.copy(FIXTURES / name, folder)
        command = [sys.executable, "-m", "autog", "run", folder / "study.yaml", "checks"]
        subprocess.run(command, check=True)
        keep_results(folder)


def keep_results(folder):
    """Without what is large, would hide the rest from git, or tells of this computer."""
    left_out = ("logs", ".snakemake*", ".gitignore", "*lock", "figures", "tables", "report.html")
    shutil.rmtree(RESULTS, ignore_errors=True)
    shutil.copytree(folder / "results", RESULTS, ignore=shutil.ignore_patterns(*left_out))
    for stage in ("stages", "settings"):  # A stage is named `tables` too.
        source = folder / "results/private" / stage / "tables"
        ignore = shutil.ignore_patterns(".snakemake*")
        shutil.copytree(source, RESULTS / "private" / stage / "tables", ignore=ignore)
    for path in RESULTS.rglob("*.json"):
        text = path.read_text(encoding="utf-8").replace(str(folder), NEUTRAL_FOLDER)
        path.write_text(text, encoding="utf-8")


def pin_stored():
    shutil.rmtree(stored.SAVED, ignore_errors=True)
    stored.SAVED.mkdir()
    for name, (model, how) in stored.saved_fits().items():
        model.fit(**how).save(stored.SAVED / name)
    write_tables("saved", stored.saved_tables())
    results = load_results(RESULTS)
    write_tables("results", stored.result_tables(results))
    with tempfile.TemporaryDirectory() as scratch:
        pins.write("exports", stored.export_report(results, Path(scratch)))


def pin_tables():
    shutil.rmtree(FIXTURES / "tables", ignore_errors=True)
    for name, scenario in (scenarios.SCENARIOS | {"eligible": scenarios.eligible}).items():
        write_tables(f"tables/{name}", scenario())


def pin_interface():
    pins.write("interface", interface.describe())


def write_tables(name, tables):
    assert tables, f"{name} gave no table."
    pins.write(name, {title: pins.as_rows(table) for title, table in tables.items()})


PARTS = {
    "results": pin_results,
    "stored": pin_stored,
    "tables": pin_tables,
    "interface": pin_interface,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", autog.AutogWarning)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

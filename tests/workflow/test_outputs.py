"""The user's files in a results folder outlast every run."""

import pytest

from autog.pipeline.folder import claim
from autog.pipeline.launch import Run
from autog.storage.hashes import folder_hashes
from autog.study import outputs
from autog.study.layout import Layout

FIRST = {"report.html": "page", "figures/curve.png": "curve", "tables/old.csv": "old"}
SECOND = {"report.html": "new page", "figures/curve.png": "new curve"}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def contents(folder):
    names = (name for name in folder_hashes(folder) if not name.startswith("private/"))
    return {name: (folder / name).read_text() for name in names}


@pytest.fixture
def layout(tmp_path):
    layout = Layout(tmp_path / "results")
    claim(layout).release()
    outputs.publish(layout, "report", write(tmp_path / "first", FIRST))
    return layout


def test_only_what_is_unchanged_is_withdrawn(layout, capsys):
    write(layout.output, {"figures/mine.png": "mine", "report.html": "edited"})
    outputs.withdraw(layout)
    assert contents(layout.output) == {"figures/mine.png": "mine", "report.kept-1.html": "edited"}
    assert "report.kept-1.html" in capsys.readouterr().err
    assert not layout.exports[0].exists()


def test_another_stages_files_stay(layout, tmp_path):
    outputs.publish(layout, "tables", write(tmp_path / "tables", {"effects.csv": "numbers"}))
    outputs.withdraw(layout, "report")
    assert contents(layout.output) == {"effects.csv": "numbers"}


def test_a_file_in_the_way_is_kept_each_time(layout, tmp_path):
    for text in ("one", "two"):
        outputs.withdraw(layout)
        write(layout.output, {"figures/curve.png": text})
        outputs.publish(layout, "report", write(tmp_path / "second", SECOND))
    kept = {"figures/curve.kept-1.png": "one", "figures/curve.kept-2.png": "two"}
    assert contents(layout.output) == SECOND | kept
    assert outputs.kept_files(layout) == [layout.output / name for name in kept]


@pytest.mark.parametrize(("page", "left"), [("page", {}), ("mine", {"report.kept-1.html": "mine"})])
def test_a_report_that_is_put_back_after_a_failure_is_withdrawn_again(layout, tmp_path, page, left):
    write(layout.output, {"report.html": page})
    outputs.withdraw(layout)
    outputs.publish(layout, "report", write(tmp_path / "begun", {"private/manifest.json": "{}"}))
    write(layout.output, {"report.html": page})
    Run(layout, claim(layout), 0).withdraw_unfinished()
    assert contents(layout.output) == left


def test_results_without_a_ledger_are_set_aside_and_the_users_stay(tmp_path):
    page = '<figure id="figure-curve"> <figure id="table-old" class="table">'
    old = FIRST | {"report.html": page, "effects.csv": "edited"}
    mine = {"figures/mine.png": "mine", "tables/mine.csv": "mine"}
    layout = Layout(write(tmp_path, old | mine | {"private/settings/report/study.json": "{}"}))
    claim(layout).release()
    assert contents(layout.output) == old | mine
    outputs.withdraw(layout)
    assert contents(layout.output) == mine
    assert contents(layout.set_aside) == old


def test_a_users_own_ignore_file_and_figures_do_not_stop_a_first_run(tmp_path):
    layout = Layout(write(tmp_path, {"private/.gitignore": "mine", "figures/mine.png": "mine"}))
    claim(layout).release()
    outputs.withdraw(layout)
    assert (layout.private / ".gitignore").read_text() == "mine"
    assert contents(layout.output) == {"figures/mine.png": "mine"}

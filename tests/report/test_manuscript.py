"""The Word file, the kept notebook, fonts and fitted curves."""

import docx
import nbformat
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure as Canvas

import autog
from autog.errors import ConfigError
from autog.report import fonts
from autog.report.blocks import Column, Figure, Paragraph, Table
from autog.report.notebooks import render_notebooks
from autog.report.word import write_manuscript
from autog.report.wording import named
from autog.study.layout import Layout


def test_word_has_the_prose_tables_and_figures_and_is_the_same_each_time(tmp_path):
    layout = Layout(tmp_path)
    layout.exports[1].mkdir()
    Canvas((1, 1)).savefig(layout.exports[1] / "curve.png")
    columns = [Column("Term", ["a <b>"], "left"), *(Column(h, ["1"], spanner="Fit") for h in "xy")]
    blocks = [
        Figure("curve", "A curve.", print),
        Table("t", "A table.", pd.DataFrame(), columns, ["G"]),
    ]
    prose = [Paragraph(f"We `fitted` {named('age')}.\x01", title="Model")]
    write_manuscript(layout, "Title", prose, blocks)
    first, document = layout.manuscript.read_bytes(), docx.Document(layout.manuscript)
    texts = [paragraph.text for paragraph in document.paragraphs]
    assert {"Model. We fitted age.", "Table 1. A table.", "Figure 1. A curve. "} <= set(texts)
    assert [[cell.text for cell in row.cells] for row in document.tables[0].rows] == [
        ["", "Fit", "Fit"], ["Term", "x", "y"], ["G"] * 3, ["a <b>", "1", "1"],
    ]  # fmt: skip
    assert len(document.inline_shapes) == 1
    term, number, _ = (column.width for column in document.tables[0].columns)
    assert term > number
    write_manuscript(layout, "Title", prose, blocks)
    assert layout.manuscript.read_bytes() == first


def test_a_kept_notebook_has_no_path_and_a_users_error_names_its_cell(tmp_path):
    ours, theirs, page = tmp_path / "ours.py", tmp_path / "theirs.py", tmp_path / "page.html"
    ours.write_text(
        '# %% [markdown] tags=["guide"]\n# Only here.\n\n# %% tags=["parameters"]\nfolder = "x"\n\n'
        "# %%\nprint(folder)\n6 * 7\n"
    )
    theirs.write_text("# %%\nimport matplotlib.pyplot as plt\nplt.plot([0, 1]);\n")
    options = {"title": "T", "users": [theirs], "keep": tmp_path / "kept.ipynb"}
    render_notebooks([ours], {"folder": str(tmp_path)}, page, **options)
    kept = nbformat.read(options["keep"], 4)
    nbformat.validate(kept)
    assert [cell.source for cell in kept.cells[:2]] == ["Only here.", 'folder = "."']
    assert kept.cells[2].outputs[0].data["text/plain"] == "42"
    assert str(tmp_path) not in options["keep"].read_text()
    assert "Only here" not in page.read_text()
    assert "<img" in page.read_text()

    theirs.write_text("# %%\n1 / 0\n")
    with pytest.raises(ConfigError, match=r"theirs\.py: the cell that starts `1 / 0` raised Zero"):
        render_notebooks([ours], {"folder": "."}, page, **options)


def test_characters_that_no_font_has_name_the_font_to_install():
    assert fonts._fonts(frozenset("éЖ")) == ((), "")
    assert fonts._fonts(frozenset("é\U00016b00")).lacking == "\U00016b00"
    assert "Install Noto Sans CJK and Noto Sans Thai" in fonts.Fonts((), "ก男").warning


def test_a_fitted_curve_is_the_regressions():
    rng = np.random.default_rng(0)
    x, a = rng.uniform(0, 4, 2000), rng.integers(2, size=2000)
    units = pd.DataFrame({"id": range(2000), "x": x, "a": a, "y": x**2 + rng.normal(size=2000)})
    settings = {"context": ["x"], "terms": ["x^2"], "drop_terms": ["neighbors(y)", "neighbors(a)"]}
    fit = autog.NetworkModel(
        units, nx.cycle_graph(2000), treatment="a", outcome="y", **settings
    ).fit()
    curve = fit.fitted_curves(0.95)
    theirs = sm.OLS(units["y"], np.column_stack([x**0, a, x, x**2])).fit()
    steps = np.column_stack(
        [0 * curve["value"]] * 2 + [curve["value"] ** k - curve["value"][20] ** k for k in (1, 2)]
    )
    assert np.allclose(curve["estimate"], steps @ theirs.params, atol=1e-3)
    errors = np.sqrt((steps @ theirs.cov_params().to_numpy() * steps).sum(axis=1))
    assert np.allclose(curve["ci_high"] - curve["estimate"], 1.96 * errors, rtol=0.1)

import json
import re
import shutil
import subprocess
import time
import warnings
from dataclasses import replace
from html.parser import HTMLParser

import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas
from papermill import PapermillExecutionError
from report.made_up import blocks, everything

from autog.errors import AutogError
from autog.report import NOTEBOOKS, Publisher, sections, write_exports
from autog.report.blocks import Column, Figure, Paragraph, Table
from autog.report.latex import escape
from autog.report.notebooks import render_notebooks
from autog.report.page import assemble
from autog.report.plots import plot_forest

AWKWARD = '=1+1 <b>&amp; $\\nope{$ 5% _#~^ "é" {{x}}'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The exports and the page of a study whose every name is awkward."""
    folder = tmp_path_factory.mktemp("exports")
    policies = {AWKWARD: {"top": 0.2}, "[*]": {"bernoulli": 0.2}}
    results = everything(treatment=AWKWARD, schooling=AWKWARD, policies=policies)
    write_exports(results, folder)
    body = Publisher(folder, synthetic=True).show(blocks(results))
    return folder, assemble([body], AWKWARD, AWKWARD, synthetic=True)


def test_each_table_and_figure_of_the_page_is_exported_twice(study):
    folder, html = study
    suffixes = {"table": ("csv", "tex"), "figure": ("pdf", "png")}
    shown = re.findall(r'<figure id="(table|figure)-(\w+)"', html)
    expected = {f"{kind}s/{name}.{suffix}" for kind, name in shown for suffix in suffixes[kind]}
    assert {path.relative_to(folder).as_posix() for path in folder.glob("*/*")} == expected
    assert len(shown) > 20


def test_the_page_needs_no_other_file(study):
    page = Page(study[1])
    addresses = page.addresses + re.findall(r"url\((.*?)\)", study[1])
    assert all(address.startswith(("data:", "#")) for address in addresses)
    assert all(f'id="{address[1:]}"' in study[1] for address in addresses if address[0] == "#")
    assert not page.tags & {"script", "link"}


def test_captions_are_numbered_in_order_and_references_agree(study):
    html = study[1]
    labels = dict(re.findall(r'<figure id="(.*?)".*?class="label">(.*?)\.<', html, re.DOTALL))
    for kind in ("Table", "Figure"):
        numbers = [int(label.split(";")[1]) for label in labels.values() if kind in label]
        assert numbers == list(range(1, len(numbers) + 1))
    references = re.findall(r'<a href="#((?:table|figure)-\w+)">(.*?)</a>', html)
    assert len(references) > 10
    assert all(labels[anchor] == label for anchor, label in references)


def test_everything_from_a_synthetic_study_says_so(study):
    folder, html = study
    captions = re.findall(r"<figcaption>.*?</figcaption>", html, re.DOTALL)
    assert all("Synthetic data" in caption for caption in captions)
    for path in folder.glob("tables/*"):
        assert "synthetic" in path.read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("synthetic", [True, False])
def test_a_figure_is_drawn_once_and_stamped_if_synthetic(tmp_path, synthetic):
    canvases = []
    figure = Figure("f", "Caption.", lambda canvas: canvases.append(canvas.subplots().figure), 1)
    publisher = Publisher(tmp_path, synthetic)
    with pytest.raises(AutogError, match="Export the figures"):
        publisher.show([figure])
    publisher.export([figure])
    publisher.show([figure])
    (canvas,) = canvases
    assert [text.get_text() for text in canvas.texts] == ["Synthetic data"] * synthetic


def test_no_output_holds_an_id(study):
    folder, html = study
    assert "person-0" not in html
    assert not any(b"person-0" in path.read_bytes() for path in folder.glob("tables/*"))


def test_text_stays_text_in_html(study):
    page = Page(study[1])
    assert "b" not in page.tags
    assert "on <var>infection</var>" in study[1]
    assert f"direct effect of {AWKWARD} on infection" in page.text


def test_text_stays_text_in_a_spreadsheet(study):
    policies = pd.read_csv(study[0] / "tables" / "policies.csv")
    assert policies["policy"][0] == f"'{AWKWARD}"
    assert policies["estimate"].min() == pytest.approx(-0.09)


def test_text_stays_text_on_the_users_own_axes():
    table = pd.DataFrame({"term": [AWKWARD], "estimate": 1, "ci_low": 0, "ci_high": 2})
    ax = plot_forest(table, Canvas().subplots())
    ax.figure.draw_without_rendering()  # mathtext would refuse \nope
    assert ax.get_yticklabels()[0].get_text() == AWKWARD


def test_text_stays_text_in_latex():
    assert escape("\\input{x} 5% a_b\n\n[c]--") == (
        r"\textbackslash{}input\{x\} 5\% a\_b {[}c{]}-{}-"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_latex_table_compiles(study, tmp_path):
    long = Table("long", "Long.", pd.DataFrame({"a": [1]}), [Column("a", ["[1]"] * 90)], note="N.")
    Publisher(tmp_path).export([long])
    paths = [*study[0].glob("tables/*.tex"), tmp_path / "tables" / "long.tex"]
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}\begin{document}"
        + "\\clearpage\n".join(path.read_text(encoding="utf-8") for path in paths)
        + r"\end{document}",
        encoding="utf-8",
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert "Overfull" not in run.stdout


def test_figures_are_the_same_bytes_each_time(study, tmp_path):
    results = everything()
    Publisher(tmp_path, synthetic=True).export(sections.network(results))
    for name in ("network.png", "network.pdf"):
        again = (tmp_path / "figures" / name).read_bytes()
        assert again == (study[0] / "figures" / name).read_bytes()


def test_two_processes_export_the_bytes_that_one_does(study, tmp_path):
    Publisher(tmp_path, synthetic=True).begin_export(list(sections.network(everything())))()
    assert len(list(tmp_path.glob("figures/*"))) == 4
    for path in tmp_path.glob("figures/*"):
        assert path.read_bytes() == (study[0] / "figures" / path.name).read_bytes()


def test_the_second_process_hides_no_error_or_warning(tmp_path):
    def export(draw):
        Publisher(tmp_path).begin_export([Figure("f", "Caption.", draw, 1)])()

    with pytest.raises(ZeroDivisionError):
        export(lambda canvas: 1 / 0)
    with pytest.warns(UserWarning, match="odd"):
        export(lambda canvas: (canvas.subplots(), warnings.warn("odd", stacklevel=1)))
    assert (tmp_path / "figures" / "f.pdf").is_file()


def test_a_block_cannot_be_shown_twice():
    table = Table("t", "Caption.", pd.DataFrame(), [Column("a", ["1"])])
    body = Publisher("").show([Paragraph("Text.", see=[table]), table, replace(table)])
    with pytest.raises(ValueError, match="twice"):
        assemble([body], "Title", "", synthetic=False)


def test_the_notebooks_show_every_exported_section():
    source = "".join(path.read_text() for path in sorted((NOTEBOOKS / "study").glob("*.py")))
    assert re.findall(r"sections\.(\w+)\(", source) == [s.__name__ for s in sections.ALL]


def notebook(path, *cells):
    path.write_text('# %% tags=["parameters"]\nlabel = "unset"\n\n' + "\n\n".join(cells))
    return path


def test_notebooks_render_to_the_same_bytes_in_this_interpreter(tmp_path, monkeypatch):
    kernel = tmp_path / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Mine", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    notebooks = [
        notebook(tmp_path / "a.py", "# %% [markdown]\n# ## First", "# %%\nprint(object())"),
        notebook(
            tmp_path / "b.py",
            "# %%\nfrom autog.report import Publisher, blocks\n"
            "Publisher('').show([blocks.Paragraph(label)])",
        ),
    ]
    label = AWKWARD + "\n'''\\"
    pages = [tmp_path / "one {label} é.html", tmp_path / "two.html"]
    for page in pages:
        render_notebooks(notebooks, {"label": label}, page, title="Title")
    assert pages[0].read_bytes() == pages[1].read_bytes()
    text = Page(pages[0].read_text(encoding="utf-8")).text
    assert text.index("1 First") < text.index(label)
    assert "Publisher" not in text


def test_cells_wait_for_the_work_beside_them_and_setup_runs_once(tmp_path):
    began, ended = tmp_path / "began", tmp_path / "ended"
    setup = f'# %% tags=["setup"]\nwith open({str(began)!r}, "a") as file: file.write("x")'
    show = f"# %%\nopen({str(ended)!r}).read()"

    def meanwhile():
        for _ in range(6000):
            if began.exists():
                break
            time.sleep(0.01)
        time.sleep(0.3)  # A cell that did not wait would run now.
        ended.write_text(f"setup began: {began.exists()}")

    notebooks = [notebook(tmp_path / name, setup, show) for name in ("a.py", "b.py")]
    render_notebooks(notebooks, {}, tmp_path / "page.html", title="Title", meanwhile=meanwhile)
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count("setup began: True") == 2
    assert began.read_text() == "x"


def test_a_failed_notebook_leaves_no_page(tmp_path):
    broken = notebook(tmp_path / "a.py", "# %%\n1 / 0")
    with pytest.raises(PapermillExecutionError, match="ZeroDivisionError"):
        render_notebooks([broken], {}, tmp_path / "report.html", title="Title")
    assert list(tmp_path.iterdir()) == [broken]

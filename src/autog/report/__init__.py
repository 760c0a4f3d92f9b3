"""Tables, figures and prose about a finished study, and the machinery that publishes them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from autog.descriptions import Json
from autog.locations import CHECKOUT
from autog.report import sections
from autog.report.fonts import fonts_for
from autog.report.phrasing import Phrasing
from autog.report.publisher import Publisher
from autog.report.sections.summary import headline
from autog.report.sections.trust import notices_of
from autog.report.sections.vocabulary import subtitle
from autog.report.wording import plain
from autog.study.disclosure import public_results
from autog.study.layout import Layout
from autog.study.results import StudyResults

__all__ = ["NOTEBOOKS", "Publisher", "render_report", "sections", "write_exports"]

NOTEBOOKS = CHECKOUT / "notebooks"


def write_exports(results: StudyResults, output_dir: Path) -> None:
    """Writes `tables/` as CSV and LaTeX, `figures/` as PDF and PNG, and `manuscript.docx`."""
    _begin_exports(results, output_dir, in_parallel=False)()


def page_one(results: StudyResults) -> Json:
    """The headline and the notices as plain text, for a terminal."""
    results = public_results(results)
    phrasing, notices = Phrasing.of(results.config), notices_of(results)
    return {
        "headline": plain(phrasing.text(headline(results))),
        "notices": {one.title: list(map(plain, one.items)) for one in notices},
    }


def render_report(
    results: StudyResults,
    output_dir: Path,
    destination: Path,
    exports: Path | None = None,
    *,
    export: bool = False,
    notebook: Path | None = None,
) -> None:
    """Runs the study's notebooks on the results stored in `output_dir`.

    `exports` is the folder that `write_exports` filled, if that is not `output_dir`. With
    `export`, it is filled now, while the notebooks load the results. `notebook` is where to keep
    the executed ones, which is in the results folder.
    """
    from autog.report.notebooks import render_notebooks  # papermill is slow to import

    exports = exports or output_dir
    render_notebooks(
        sorted((NOTEBOOKS / "study").glob("*.py")),
        {
            "output_dir": str(output_dir.absolute()),
            "exports_dir": str(exports.absolute()),
        },
        destination,
        title=results.config.title,
        subtitle=subtitle(results),
        synthetic=results.config.synthetic,
        meanwhile=_begin_exports(results, exports) if export else lambda: None,
        users=results.config.report.notebooks,
        keep=notebook,
    )


def _begin_exports(
    results: StudyResults, output_dir: Path, in_parallel: bool = True
) -> Callable[[], None]:
    """Starts the exports. The function returned finishes them."""
    results = public_results(results)
    publisher = replace(Publisher.of(results.config, output_dir), fonts=fonts_for(results).found)
    by_section = {section: list(section(results)) for section in sections.ALL}
    blocks = [block for own in by_section.values() for block in own]
    export = publisher.begin_export(blocks) if in_parallel else partial(publisher.export, blocks)

    def finish() -> None:
        from autog.report.word import write_manuscript

        export()
        prose = by_section[sections.methods] + by_section[sections.assumptions]
        shown = [[publisher.as_shown(block) for block in part] for part in (prose, blocks)]
        write_manuscript(Layout(output_dir), results.config.title, *shown)

    return finish

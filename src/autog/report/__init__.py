"""Tables, figures and prose about a finished study, and the machinery that publishes them."""

from collections.abc import Callable
from pathlib import Path

from autog.locations import CHECKOUT
from autog.report import sections
from autog.report.publisher import Publisher
from autog.report.sections.vocabulary import subtitle
from autog.study.disclosure import public_results
from autog.study.results import StudyResults

__all__ = ["NOTEBOOKS", "Publisher", "render_report", "sections", "write_exports"]

NOTEBOOKS = CHECKOUT / "notebooks"


def write_exports(results: StudyResults, output_dir: Path) -> None:
    """Writes `tables/` as CSV and LaTeX, and `figures/` as PDF and PNG."""
    results = public_results(results)
    publisher = Publisher.of(results.config, output_dir)
    for section in sections.ALL:
        publisher.export(section(results))


def render_report(
    results: StudyResults,
    output_dir: Path,
    destination: Path,
    exports: Path | None = None,
    *,
    export: bool = False,
) -> None:
    """Runs the study's notebooks on the results stored in `output_dir`.

    `exports` is the folder that `write_exports` filled, if that is not `output_dir`. With
    `export`, it is filled now, while the notebooks load the results.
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
        subtitle=Publisher.of(results.config, output_dir).phrasing.text(subtitle(results)),
        synthetic=results.config.synthetic,
        meanwhile=_begin_exports(results, exports) if export else lambda: None,
    )


def _begin_exports(results: StudyResults, output_dir: Path) -> Callable[[], None]:
    """Starts `write_exports` on two processes. The function returned finishes it."""
    results = public_results(results)
    blocks = [block for section in sections.ALL for block in section(results)]
    return Publisher.of(results.config, output_dir).begin_export(blocks)

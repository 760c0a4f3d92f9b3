"""Turns blocks into files for a manuscript, and into HTML for a notebook."""

import base64
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

from markupsafe import Markup

from autog.errors import AutogError
from autog.plotting.style import GRAY, figure_style
from autog.report.blocks import TEXT_WIDTH, Block, Figure, Table
from autog.report.latex import latex_text
from autog.report.page import template
from autog.report.phrasing import Phrasing
from autog.storage.store import write_csv
from autog.study.config import StudyConfig

_DPI = 300
_STAMP_HEIGHT = 0.16  # inches
Captioned = TypeVar("Captioned", Table, Figure)


class Html(Markup):
    """Markup that Jupyter displays."""

    def _repr_html_(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Publisher:
    """Owns `tables/` and `figures/` in one folder, and marks all of them if `synthetic`."""

    folder: Path | str
    synthetic: bool = False
    phrasing: Phrasing = field(default_factory=Phrasing)
    fonts: Sequence[str] = ()  # for characters that the usual ones lack

    @classmethod
    def of(cls, config: StudyConfig, folder: Path | str) -> "Publisher":
        """One that marks and words everything as a study's config asks."""
        return cls(folder, config.synthetic, Phrasing.of(config))

    def export(self, blocks: Iterable[Block]) -> None:
        """Writes each table as CSV and LaTeX, and each figure as PDF and PNG."""
        for kind in ("tables", "figures"):
            Path(self.folder, kind).mkdir(parents=True, exist_ok=True)
        for block in map(self.phrasing.block, blocks):
            if isinstance(block, Table):
                self._export_table(block)
            elif isinstance(block, Figure):
                self._export_figure(block)

    def begin_export(self, blocks: Sequence[Block]) -> Callable[[], None]:
        """Gives every other figure to a second process. The function returned does the rest."""
        if sys.platform != "linux":  # The libraries of macOS do not survive a fork.
            return partial(self.export, blocks)
        given = [block for block in blocks if isinstance(block, Figure)][::2]
        second = get_context("fork").Process(target=self._export_and_exit, args=[given])
        second.start()

        def finish() -> None:
            try:
                self.export(block for block in blocks if block not in given)
            finally:
                second.join()
            if second.exitcode:  # Meet its error or warning here, where it can be reported.
                self.export(given)

        return finish

    def show(self, blocks: Iterable[Block]) -> Html:
        """HTML that a notebook displays. Figures are read from their export, not redrawn."""
        return Html("\n").join(self._html(self.as_shown(block)) for block in blocks)

    def as_shown(self, block: Block) -> Block:
        """With the study's labels, and marked if it is synthetic."""
        block = self.phrasing.block(block)
        if isinstance(block, Table):
            return self._marked(block)
        return self._marked(block) if isinstance(block, Figure) else block

    def _html(self, block: Block) -> Markup:
        macros = vars(template("blocks.html").module)
        if isinstance(block, Figure):
            return macros["figure"](block, self._encoded_image(block))
        return macros[type(block).__name__.lower()](block)

    def _marked(self, block: Captioned) -> Captioned:
        if not self.synthetic:
            return block
        return replace(block, caption=f"{block.caption} Synthetic data.")

    def _encoded_image(self, figure: Figure) -> str:
        path = Path(self.folder, "figures", f"{figure.name}.png")
        if not path.is_file():
            raise AutogError(f"{path} is missing. Export the figures before rendering the report.")
        return base64.b64encode(path.read_bytes()).decode("ascii")

    def _export_and_exit(self, blocks: Iterable[Block]) -> None:
        """A usual exit flushes stderr, whose lock another thread may have held at the fork."""
        warnings.simplefilter("error", UserWarning)
        try:
            self.export(blocks)
        except BaseException:
            os._exit(1)
        os._exit(0)

    def _export_table(self, table: Table) -> None:
        data = table.data.assign(data="synthetic") if self.synthetic else table.data
        folder = Path(self.folder, "tables")
        write_csv(data, folder / f"{table.name}.csv")
        (folder / f"{table.name}.tex").write_bytes(latex_text(self._marked(table)).encode())

    def _export_figure(self, figure: Figure) -> None:
        import matplotlib.figure
        from matplotlib.layout_engine import ConstrainedLayoutEngine

        stem = Path(self.folder, "figures", figure.name)
        with figure_style(self.fonts):
            canvas = matplotlib.figure.Figure(figsize=(TEXT_WIDTH, figure.height), dpi=_DPI)
            top = 1 - _STAMP_HEIGHT / figure.height if self.synthetic else 1
            figure.draw(canvas)
            if self.synthetic:
                canvas.text(
                    0.995, 0.995, "Synthetic data", ha="right", va="top", color=GRAY, style="italic"
                )
            # Laid out once here; an engine left on the figure would run again for each format.
            ConstrainedLayoutEngine(rect=(0, 0, 1, top), wspace=0.04, hspace=0.05).execute(canvas)
            canvas.savefig(f"{stem}.png")
            canvas.savefig(f"{stem}.pdf", metadata={"CreationDate": None})

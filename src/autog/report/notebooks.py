"""Runs jupytext notebooks with papermill, and keeps what they display."""

import itertools
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from markdown_it import MarkdownIt
from nbformat import NotebookNode, v4

from autog.errors import ConfigError
from autog.relay import LONGEST_SOCKET_FOLDER
from autog.report.page import assemble
from autog.storage.atomic import atomic

_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_INLINE = "module://matplotlib_inline.backend_inline"


def render_notebooks(
    notebooks: Sequence[Path],
    parameters: Mapping[str, object],
    destination: Path,
    *,
    title: str,
    subtitle: str = "",
    synthetic: bool = False,
    meanwhile: Callable[[], None] = lambda: None,
    users: Sequence[Path] = (),
    keep: Path | None = None,
) -> None:
    """Writes the notebooks' text and output, without their code, as one HTML page.

    The page appears only once it is whole. Paths among `parameters` must be absolute.
    `meanwhile` is called while the kernel starts and runs the cells tagged "setup". The other
    cells wait for it. Cells tagged "guide" stay out of the page. `keep` gets the executed notebook,
    with "." for each parameter, so it belongs in the folder that they name. The `users` own
    notebooks run last.
    """
    with ThreadPoolExecutor(1) as beside:
        other_work = beside.submit(meanwhile)
        executed = _execute(_joined([*notebooks, *users]), parameters, other_work.result, users)
        other_work.result()
    page = assemble(_fragments(executed), title, subtitle, synthetic)
    with atomic(destination) as draft:
        draft.write_bytes(page.encode())
    if keep is not None:
        nbformat.write(_portable(executed, parameters), keep)


def _portable(executed: NotebookNode, parameters: Iterable[str]) -> NotebookNode:
    """Without this computer's paths and times. Printed text can hold paths, so it goes too."""
    cells = [cell for cell in executed.cells if "injected-parameters" not in _tags(cell)]
    counts = itertools.count(1)
    for place, cell in enumerate(cells):
        cell.id, cell.metadata = f"cell-{place}", {"tags": sorted(_tags(cell))}
        if "parameters" in _tags(cell):
            cell.source = "\n".join(f'{name} = "."' for name in parameters)
        if cell.cell_type == "code":
            cell.execution_count = next(counts)
            shown = [dict(output.data) for output in cell.outputs if "data" in output]
            for data in (data for data in shown if len(data) > 1):
                data.pop("text/plain", None)
            cell.outputs = [v4.new_output("display_data", data) for data in shown]
    if cells[1:] and cells[1].cell_type == "markdown":  # The title comes before the parameters.
        cells[:2] = cells[1], cells[0]
    return v4.new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _joined(notebooks: Sequence[Path]) -> NotebookNode:
    """One notebook with one parameters cell, so that a single kernel starts and sets up once."""
    defaults, setups, cells = [], set(), []
    for path in notebooks:
        for cell in jupytext.read(path).cells:
            cell.metadata["notebook"] = str(path)
            if "parameters" in _tags(cell):
                defaults.append(cell.source)
            elif cell.source not in setups:
                cells.append(cell)
            if "setup" in _tags(cell):
                setups.add(cell.source)
    parameters = v4.new_code_cell("\n".join(defaults), metadata={"tags": ["parameters"]})
    return v4.new_notebook(cells=[parameters, *cells], metadata={"kernelspec": _KERNEL})


def _tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _execute(
    notebook: NotebookNode,
    parameters: Mapping[str, object],
    wait: Callable[[], None],
    users: Sequence[Path],
) -> NotebookNode:
    source: Path | None = None

    def before_cell(cell: NotebookNode, cell_index: int) -> None:
        nonlocal source
        source = Path(cell.metadata["notebook"]) if "notebook" in cell.metadata else None
        if not _tags(cell) & {"setup", "parameters", "injected-parameters"}:
            wait()

    with tempfile.TemporaryDirectory(prefix="autog-") as scratch:
        try:
            return papermill.execute_notebook(
                notebook,
                None,
                parameters=dict(parameters),
                progress_bar=False,
                start_timeout=300,
                on_cell_execute=before_cell,
                kernel_manager_class=_private_kernel(scratch),
            )
        except papermill.PapermillExecutionError as error:
            if source is None or source not in users:
                raise
            first_line = error.source.strip().partition("\n")[0]
            raise ConfigError(
                f"{source}: the cell that starts `{first_line}` raised {error.ename}: "
                f"{error.evalue}. Mend it, or remove the notebook from `report.notebooks`."
            ) from None


def _private_kernel(scratch: str) -> type[AsyncKernelManager]:
    """This interpreter, untouched by the user's kernels, IPython profile or working folder."""

    class PrivateKernel(AsyncKernelManager):
        def __init__(self, **settings: Any) -> None:
            if sys.platform != "win32" and len(os.fsencode(scratch)) <= LONGEST_SOCKET_FOLDER:
                settings |= {"transport": "ipc", "ip": os.path.join(scratch, "kernel")}
            super().__init__(
                kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
                connection_file=os.path.join(scratch, "kernel.json"),
                **settings,
            )

        async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
            environment = os.environ | {"IPYTHONDIR": scratch, "MPLBACKEND": _INLINE}
            await super().start_kernel(**settings | {"cwd": scratch, "env": environment})

    return PrivateKernel


def _fragments(notebook: NotebookNode) -> Iterator[str]:
    """Printed text goes to the log: it can hold paths, and would differ between runs."""
    markdown = MarkdownIt("commonmark", {"html": False})
    for cell in (cell for cell in notebook.cells if "guide" not in _tags(cell)):
        if cell.cell_type == "markdown":
            yield markdown.render(cell.source)
        for output in cell.get("outputs", []):
            if output.output_type == "stream":
                sys.stderr.write(output.text)
            elif "text/html" in output.data:
                yield output.data["text/html"]
            elif "image/png" in output.data:
                image = escape(output.data["image/png"].strip())
                yield f'<figure><img alt="" src="data:image/png;base64,{image}"></figure>'
            else:
                yield f"<pre>{escape(output.data['text/plain'])}</pre>"

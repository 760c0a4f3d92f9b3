"""Runs jupytext notebooks with papermill, and keeps what they display."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from typing import Any

import jupytext
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from markdown_it import MarkdownIt
from nbformat import NotebookNode, v4

from autog.relay import LONGEST_SOCKET_FOLDER
from autog.report.page import assemble
from autog.storage.atomic import atomic


def render_notebooks(
    notebooks: Sequence[Path],
    parameters: Mapping[str, object],
    destination: Path,
    *,
    title: str,
    subtitle: str = "",
    synthetic: bool = False,
    meanwhile: Callable[[], None] = lambda: None,
) -> None:
    """Writes the notebooks' text and output, without their code, as one HTML page.

    The page appears only once it is whole. Paths among `parameters` must be absolute.
    `meanwhile` is called while the kernel starts and runs the cells tagged "setup". The other
    cells wait for it.
    """
    with ThreadPoolExecutor(1) as beside:
        other_work = beside.submit(meanwhile)
        executed = _execute(_joined(notebooks), parameters, other_work.result)
        other_work.result()
    page = assemble(_fragments(executed), title, subtitle, synthetic)
    with atomic(destination) as draft:
        draft.write_bytes(page.encode())


def _joined(notebooks: Sequence[Path]) -> NotebookNode:
    """One notebook with one parameters cell, so that a single kernel starts and sets up once."""
    defaults, setups, cells = [], set(), []
    for path in notebooks:
        for cell in jupytext.read(path).cells:
            if "parameters" in _tags(cell):
                defaults.append(cell.source)
            elif cell.source not in setups:
                cells.append(cell)
            if "setup" in _tags(cell):
                setups.add(cell.source)
    parameters = v4.new_code_cell("\n".join(defaults), metadata={"tags": ["parameters"]})
    kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return v4.new_notebook(cells=[parameters, *cells], metadata={"kernelspec": kernelspec})


def _tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _execute(
    notebook: NotebookNode, parameters: Mapping[str, object], wait: Callable[[], None]
) -> NotebookNode:
    def before_cell(cell: NotebookNode, cell_index: int) -> None:
        if not _tags(cell) & {"setup", "parameters", "injected-parameters"}:
            wait()

    with tempfile.TemporaryDirectory(prefix="autog-") as scratch:
        return papermill.execute_notebook(
            notebook,
            None,
            parameters=dict(parameters),
            progress_bar=False,
            start_timeout=300,
            on_cell_execute=before_cell,
            kernel_manager_class=_private_kernel(scratch),
        )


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
            environment = os.environ | {"IPYTHONDIR": scratch}
            await super().start_kernel(**settings | {"cwd": scratch, "env": environment})

    return PrivateKernel


def _fragments(notebook: NotebookNode) -> Iterator[str]:
    """Printed text goes to the log: it can hold paths, and would differ between runs."""
    markdown = MarkdownIt("commonmark", {"html": False})
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield markdown.render(cell.source)
        for output in cell.get("outputs", []):
            if output.output_type == "stream":
                sys.stderr.write(output.text)
            elif "text/html" in output.data:
                yield output.data["text/html"]
            else:
                yield f"<pre>{escape(output.data['text/plain'])}</pre>"

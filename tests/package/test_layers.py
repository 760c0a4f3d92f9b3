"""Imports point one way, as docs/architecture.md says. Late and typing-only imports count too."""

import ast

import pytest

from autog.locations import PACKAGE

LAYERS = [
    ("errors", "arrays", "caveats", "hints", "ids", "levels", "limits", "seeds", "locations"),
    ("jit", "columns", "descriptions", "relay"),
    ("network",),
    ("families",),
    ("specs",),
    ("terms",),
    ("model",),
    ("screening",),
    ("fitting",),
    ("sampling",),
    ("policies",),
    ("inference",),
    ("effects",),
    ("opinions",),
    ("imputation", "targeting"),
    ("experiments",),
    ("checks",),
    ("storage",),
    ("plotting",),
    ("api",),
    ("study",),
    ("__init__",),
    ("report",),
    ("pipeline",),
    ("cli", "__main__"),
]
RANKS = {f"autog.{name}": rank for rank, layer in enumerate(LAYERS) for name in layer}
FILES = ("pathlib", "shutil", "tempfile", "json", "yaml", "pyarrow")
KERNELS = ("numba", "autog.jit", "autog.sampling")
COMPUTING = (
    *KERNELS,
    "autog.fitting",
    "autog.effects",
    "autog.opinions",
    "autog.checks",
    "autog.api",
)
UNKNOWN_TO = {
    "autog.network": ("pandas", *FILES),
    "autog.model": FILES,
    "autog.fitting": FILES,
    "autog.sampling": ("pandas", "autog.fitting", *FILES),
    "autog.effects": FILES,
    "autog.opinions": FILES,
    "autog.checks": FILES,
    "autog.plotting": ("autog.network", "autog.model"),
    "autog.study": KERNELS,
    "autog.report": COMPUTING,
}
ALLOWED = {
    # These say what a check returns and which there are. They compute nothing.
    "autog.report": ("autog.checks.verdicts", "autog.checks.registry"),
    # A scenario draws whole data sets, and sees no kernel.
    "autog.study.simulation": ("autog.sampling.simulate",),
}


def within(name, parents):
    return [parent for parent in parents if f"{name}.".startswith(f"{parent}.")]


def rank(name):
    """A module in no layer is an error. The bare package is the API."""
    return RANKS["autog.__init__" if name == "autog" else max(within(name, RANKS), key=len)]


def imports(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Import by the full name, which this test can follow."
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if within(name, RANKS) else node.module for name in names)


def violations(module, source):
    unknown = [name for layer in within(module, UNKNOWN_TO) for name in UNKNOWN_TO[layer]]
    allowed = [name for layer in within(module, ALLOWED) for name in ALLOWED[layer]]
    for name in imports(source):
        upward = within(name, ["autog"]) and rank(name) > rank(module)
        if upward or (within(name, unknown) and not within(name, allowed)):
            yield f"{module} imports {name}"


def test_the_library_keeps_to_its_layers():
    found = []
    for path in sorted(PACKAGE.rglob("*.py")):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        found += violations(module, path.read_text(encoding="utf-8"))
    assert found == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("autog.fitting.newton", "def late():\n    from autog.sampling import chain"),
        ("autog.effects.draws", "from autog import NetworkModel"),
        ("autog.sampling.chain", "import pandas as pd"),
        ("autog.report.sections.curves", "from autog.effects.gcompute import g_compute"),
        ("autog.api.display", "from autog.report import sections"),
    ],
)
def test_a_wrong_import_is_found(module, source):
    assert len(list(violations(module, source))) == 1

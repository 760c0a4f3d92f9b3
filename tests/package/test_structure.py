"""One home for each thing. Each rule is also shown a breach, so that it cannot pass by mistake."""

import ast
import re
from collections import defaultdict

import networkx as nx
import pytest

from autog.families import FAMILIES
from autog.locations import PACKAGE

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text("utf-8"))
    )
    for path in sorted(PACKAGE.rglob("*.py"))
}
FAMILY_CLASSES = {type(family).__name__ for family in FAMILIES.values()}
DOCUMENTED = {"_replace", "_asdict", "_fields", "_make", "_exit"}  # of named tuples, and of os


def nodes(tree, *kinds):
    return [node for node in ast.walk(tree) if isinstance(node, kinds)]


def import_circles(modules):
    """Late and typing-only imports count."""
    graph = nx.DiGraph()
    for module, tree in modules.items():
        for node in nodes(tree, ast.Import, ast.ImportFrom):
            parent = getattr(node, "module", None)
            for alias in node.names:
                name = f"{parent}.{alias.name}" if parent else alias.name
                graph.add_edge(module, name if name in modules else parent or name)
    return [sorted(part) for part in nx.strongly_connected_components(graph) if len(part) > 1]


def family_switches(modules):
    """A comparison with a family's name, a table keyed by such names, or a test of its class."""
    for module, tree in modules.items():
        if module.startswith("autog.families"):
            continue
        tested = nodes(tree, ast.Compare, ast.MatchValue, ast.MatchClass)
        tested += [key for table in nodes(tree, ast.Dict) for key in table.keys if key]
        tested += [
            call.args[1]
            for call in nodes(tree, ast.Call)
            if ast.unparse(call.func) in ("isinstance", "issubclass")
        ]
        for node in tested:
            texts = {constant.value for constant in nodes(node, ast.Constant)}
            names = {
                ast.unparse(name).removeprefix("autog.")
                for name in nodes(node, ast.Name, ast.Attribute)
            }
            if texts & set(FAMILIES) or names & FAMILY_CLASSES:
                yield f"{module}:{node.lineno}"


def private_reaches(modules):
    """A subclass may use what it inherits, through `self`."""
    for module, tree in modules.items():
        own = {node.name for node in nodes(tree, ast.FunctionDef, ast.ClassDef)}
        own |= {
            ast.unparse(node).removeprefix("self.")
            for node in nodes(tree, ast.Name, ast.Attribute)
            if isinstance(node.ctx, ast.Store)
        }
        used = [alias.name for node in nodes(tree, ast.ImportFrom) for alias in node.names]
        used += [
            node.attr
            for node in nodes(tree, ast.Attribute)
            if ast.unparse(node.value) not in ("self", "cls", "super()") and node.attr not in own
        ]
        for name in set(used) - DOCUMENTED:
            if re.fullmatch(r"_\w*[^_]", name):
                yield f"{module} uses {name}"


def shared_class_names(modules):
    homes = defaultdict(list)
    for module, tree in modules.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(module)
    return [f"{name} in {found}" for name, found in homes.items() if len(found) > 1]


def untyped_records(modules):
    """In what other modules can call or read. Data on their way to or from a file are `Json`."""
    for module, tree in modules.items():
        classes = [n for n in tree.body if isinstance(n, ast.ClassDef) and n.name[0] != "_"]
        for node in [*tree.body, *(member for one in classes for member in one.body)]:
            if isinstance(node, ast.FunctionDef) and not re.fullmatch(r"_\w*[^_]", node.name):
                text = ast.unparse(node.args) + ast.unparse(node.returns or node.args)
            elif isinstance(node, ast.AnnAssign) and not ast.unparse(node).startswith("_"):
                text = ast.unparse(node.annotation)
            else:
                continue
            if "dict[str, Any]" in text:
                yield f"{module}:{node.lineno}"


BREACHES = [
    (import_circles, "from autog import b", "def late():\n    from autog.a import x"),
    (family_switches, "", "if family.name == 'poisson': pass"),
    (family_switches, "", "is_count = name in ('binomial', 'poisson')"),
    (family_switches, "", "LINKS = {'binary': 'log odds'}"),
    (family_switches, "", "isinstance(family, Binary | Gaussian)"),
    (private_reaches, "", "from autog.a import _helper"),
    (private_reaches, "", "fit._estimates"),
    (shared_class_names, "class Block: pass", "class Block: pass"),
    (untyped_records, "", "def settings() -> dict[str, Any]: pass"),
    (untyped_records, "", "class Result:\n    notes: list[dict[str, Any]]"),
]


@pytest.mark.parametrize("rule", dict.fromkeys(rule for rule, *_ in BREACHES))
def test_the_source_keeps_the_rule(rule):
    assert list(rule(MODULES)) == []


@pytest.mark.parametrize(("rule", "a", "b"), BREACHES)
def test_a_breach_is_found(rule, a, b):
    assert len(list(rule({"autog.a": ast.parse(a), "autog.b": ast.parse(b)}))) == 1

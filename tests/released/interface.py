"""The public interface of the autog that is on the path, as plain data."""

import dataclasses
import inspect
import pkgutil
import re
import typing

import typer
from released import scenarios
from released.pins import RESULTS, key_paths

import autog
from autog.cli import app
from autog.locations import CHECKOUT
from autog.report import Publisher
from autog.study.results import load_results
from autog.study.simulation.results import load_simulation_results

IMPORTS = {
    "autog": "AutogError AutogWarning NetworkModel Poisson Policy impute stable_set",
    "autog.errors": """AutogError AutogWarning ConfigError DataError FitError SeparationError
        CollinearityError ConvergenceError ImproperModelError""",
    "autog.locations": "CHECKOUT",
    "autog.report": "NOTEBOOKS Publisher render_report sections write_exports",
    "autog.report.blocks": "Column Figure Heading Notice Paragraph Table",
    "autog.report.notebooks": "render_notebooks",
    "autog.report.plots": "plot_distribution plot_effect_curve plot_forest plot_network",
    "autog.report.sections": """ALL alternatives assumptions checks coefficients computation curves
        methods missing_values network people policies provenance subgroups summary supplement""",
    "autog.report.simulation.comparison": "beside_ours disagreements in_the_text summary",
    "autog.report.simulation.figures": "chain_graph coefficients estimates network",
    "autog.report.simulation.tables": """coefficient_scores coverage designs effect_scores power
        true_effects""",
    "autog.study.examples": "synthetic",
    "autog.study.results": """METHODS Failure FitResults ModelResults Provenance StudyResults
        StudyWarning load_fit load_results""",
    "autog.study.simulation.results": "load_simulation_results",
}
# Users are handed these, and never call their constructors.
RECORDS = ("Failure", "FitResults", "ModelResults", "Provenance", "StudyResults", "StudyWarning")
NOT_PUBLIC = ("PooledFit.load", "CleanedTies.model_tables")

_QUESTION = ("reference", "covariate_source", "population", "eligible", "subgroups", "scales")
_ANALYSIS = (*_QUESTION, "draws", "tolerance", "seed", "threads", "progress")
_UNIT = ("reference", "covariate_source", "eligible", "threads")
_CHECK = ("allocation", "level", *(set(_ANALYSIS) - {"subgroups", "scales"}))
# What each `**options` takes, and the callable whose defaults then hold.
FORWARDED = {
    "autog.impute": (None, "autog.NetworkModel"),
    "NetworkModel.effects": (_QUESTION, "Fit.analyze"),
    "NetworkModel.unit_effects": ((*_UNIT, "tolerance", "seed"), "Fit.unit_effects"),
    "Fit.effects": (_ANALYSIS, "Fit.analyze"),
    "Fit.unit_effects": (_UNIT, "Fit.analyze"),
    "Fit.check": (_CHECK, "Fit.effects"),
    "Fit.checks": (_CHECK, "Fit.effects"),
    "PooledFit.analyze": (_ANALYSIS, "Fit.analyze"),
    "PooledFit.effects": (_ANALYSIS, "Fit.analyze"),
}
REQUIRED = "required"


def imported():
    names = [(module, name) for module, listed in IMPORTS.items() for name in listed.split()]
    return {f"{module}.{name}": pkgutil.resolve_name(f"{module}.{name}") for module, name in names}


def returned():
    """One of each object that a public call gives, by the name of its class when released."""
    model, imputed = scenarios.model(), scenarios.imputed("binary")
    fit, pooled, results = model.fit(), imputed.fit(), load_results(RESULTS)
    asked = scenarios.QUICK | {"covariate_source": "observed"}
    return {
        "NetworkModel": model,
        "Fit": fit,
        "Analysis": fit.analyze(**asked),
        "Check": fit.check("overlap", **asked),
        "ImputedModel": imputed,
        "PooledFit": pooled,
        "PooledAnalysis": pooled.analyze(**asked),
        "Policy": autog.Policy.bernoulli(0.5),
        "Poisson": autog.Poisson(),
        "Publisher": Publisher.of(results.config, "exports"),
        "StudyResults": results,
        "ModelResults": results.primary,
        "FitResults": results.primary.fits["coding"],
        "CleanedUnits": results.primary.units,
        "CleanedTies": results.primary.ties,
        "Provenance": results.provenance,
    }


def members(objects):
    """What today's objects have, each by a name such as "Fit.effects"."""
    return {
        f"{owner}.{name}": getattr(one, name)
        for owner, one in objects.items()
        for name in dir(one)
        if not name.startswith("_") and f"{owner}.{name}" not in NOT_PUBLIC
    }


def has_signature(name, value):
    if inspect.isclass(value):
        return not issubclass(value, Exception) and name.split(".")[-1] not in (*RECORDS, "Policy")
    return inspect.isroutine(value)


def parameters(function):
    """The defaults of those that go by position, in order, and of those that go only by name."""
    found = {"positional": {}, "keyword": {}}
    for name, one in inspect.signature(function).parameters.items():
        if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            kind = "keyword" if one.kind == one.KEYWORD_ONLY else "positional"
            found[kind][name] = REQUIRED if one.default is one.empty else repr(one.default)
    return found


def takes_any_keyword(function):
    return any(p.kind == p.VAR_KEYWORD for p in inspect.signature(function).parameters.values())


def signatures(public):
    found = {name: parameters(one) for name, one in public.items() if has_signature(name, one)}

    def defaults(name):
        onward = defaults(FORWARDED[name][1]) if name in FORWARDED else {}
        return onward | found[name]["positional"] | found[name]["keyword"]

    for name, (options, _) in FORWARDED.items():
        own = found[name]["positional"] | found[name]["keyword"]
        found[name]["options"] = {
            option: default
            for option, default in defaults(name).items()
            if option not in own and (options is None or option in options)
        }
    return found


def ancestors(public):
    return {
        name: [parent.__name__ for parent in one.__mro__[1:]]
        for name, one in public.items()
        if inspect.isclass(one) and issubclass(one, Exception)
    }


def record_fields(public):
    records = {name: public[f"autog.study.results.{name}"] for name in ("Failure", "StudyWarning")}
    records["SimulationResults"] = typing.get_type_hints(load_simulation_results)["return"]
    return {name: [f.name for f in dataclasses.fields(one)] for name, one in records.items()}


def dict_keys(objects):
    fit = objects["Fit"]
    described = ("NetworkModel", "Fit", "ImputedModel", "PooledFit")
    dicts = {f"{name}.describe()": objects[name].describe() for name in described}
    for name in ("Analysis", "PooledAnalysis"):
        dicts[f"{name}.diagnostics"] = objects[name].diagnostics
        dicts[f"{name}.table().attrs"] = objects[name].table().attrs
    dicts |= {"Fit.params": fit.params, "Fit.coefficients().attrs": fit.coefficients().attrs}
    return {name: list(key_paths(one)) for name, one in dicts.items()}


def commands():
    """Each command's arguments in order and its flags, and whether it passes other flags on."""
    return {
        name: {
            "arguments": [p.name for p in command.params if p.param_type_name == "argument"],
            "flags": [flag for p in command.params for flag in p.opts if flag.startswith("-")],
            "required": [p.name for p in command.params if p.required],
            "passes_flags": bool(command.context_settings.get("ignore_unknown_options")),
        }
        for name, command in typer.main.get_command(app).commands.items()
        if not command.hidden
    }


def targets():
    files = [CHECKOUT / "Snakefile", *(CHECKOUT / "workflow").rglob("*.smk")]
    text = "\n".join(path.read_text(encoding="utf-8") for path in files)
    return sorted(re.findall(r"^\s*rule (\w+):", text, flags=re.MULTILINE))


def config_keys(loader):
    """The default and the choices of each key, such as "models.*.penalty", in what is loaded."""
    config = typing.get_type_hints(typing.get_type_hints(loader)["return"])["config"]
    schema, keys = config.model_json_schema(), {}

    def visit(node, path, choices):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].split("/")[-1]]
        choices += node.get("enum", [node["const"]] if "const" in node else [])
        for part in (*node.get("anyOf", ()), *node.get("oneOf", ()), node.get("items")):
            if part:
                visit(part, path, choices)
        for part in (node.get("additionalProperties"), *node.get("patternProperties", {}).values()):
            if isinstance(part, dict):
                visit(part, f"{path}*.", choices)
        for name, part in node.get("properties", {}).items():
            default = REQUIRED if name in node.get("required", ()) else part.get("default")
            keys[path + name] = {"default": default, "choices": []}
            visit(part, f"{path}{name}.", keys[path + name]["choices"])

    visit(schema, "", [])
    return keys


def describe():
    objects = returned()
    public = imported() | members(objects)
    return {
        "names": list(public),
        "signatures": signatures(public),
        "ancestors": ancestors(public),
        "fields": record_fields(public),
        "keys": dict_keys(objects),
        "commands": commands(),
        "targets": targets(),
        "study config": config_keys(load_results),
        "simulation config": config_keys(load_simulation_results),
    }

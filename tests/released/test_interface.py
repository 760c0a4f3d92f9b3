"""A program or config written against the release keeps working. Additions are free."""

import pytest
from released import interface, pins
from released.interface import REQUIRED
from typer.testing import CliRunner

from autog.cli import app
from autog.study.results import load_results
from autog.study.simulation.results import load_simulation_results

pytestmark = pytest.mark.filterwarnings("ignore::autog.AutogWarning")

PINNED = pins.read("interface")
# The released default of covariate_source gave wrong effects with a skewed covariate, so a fit and
# a study need not keep it. Effects at known parameters do.
CORRECTED_DEFAULT = "covariate_source"
CORRECTED_IN = ("Fit", "PooledFit", "study config")
# These took any arguments, but only to refuse them, so no program can have relied on a call.
ALWAYS_REFUSED = ("PooledFit.check", "PooledFit.unit_effects")


def is_corrected(owner, name):
    return name == CORRECTED_DEFAULT and owner.split(".")[0] in CORRECTED_IN


@pytest.fixture(scope="module")
def objects():
    return interface.returned()


@pytest.fixture(scope="module")
def public(objects):
    return interface.imported() | interface.members(objects)


def lost(pinned, found):
    return [
        f"{name}: {item}"
        for name, items in pinned.items()
        for item in items
        if item not in found[name]
    ]


def test_every_name_is_still_there(public):
    assert [name for name in PINNED["names"] if name not in public] == []
    assert lost(PINNED["fields"], interface.record_fields(public)) == []


def test_errors_are_caught_by_the_same_classes(public):
    assert lost(PINNED["ancestors"], interface.ancestors(public)) == []


def signature_breaks(name, released, function):
    now = interface.parameters(function)
    if list(now["positional"])[: len(released["positional"])] != list(released["positional"]):
        yield f"{name} takes {list(now['positional'])} by position"
    named, options = now["positional"] | now["keyword"], released.get("options", {})
    before = released["positional"] | released["keyword"] | options
    for parameter, default in before.items():
        if parameter not in named:
            if parameter not in options or not interface.takes_any_keyword(function):
                yield f"{name} lost {parameter}"
        elif default not in (REQUIRED, named[parameter]) and not is_corrected(name, parameter):
            yield f"{name} has {parameter}={named[parameter]}, not {default}"
    for parameter, default in named.items():
        if parameter not in before and default == REQUIRED and name not in ALWAYS_REFUSED:
            yield f"{name} now requires {parameter}"


def test_every_call_keeps_its_meaning(public):
    breaks = [
        found
        for name, released in PINNED["signatures"].items()
        for found in signature_breaks(name, released, public[name])
    ]
    assert breaks == []


def test_effects_at_known_parameters_draw_covariates_by_default(objects):
    model, params = objects["NetworkModel"], objects["Fit"].params
    for method in (model.effects, model.unit_effects):
        default = method(params, 0.5, tolerance=0.05)
        assert default.equals(method(params, 0.5, tolerance=0.05, covariate_source="model"))


def test_descriptions_and_diagnostics_keep_their_keys(objects):
    assert lost(PINNED["keys"], interface.dict_keys(objects)) == []


def test_the_table_of_checks_keeps_its_columns_and_quick_checks(objects):
    table = objects["Fit"].checks(covariate_source="model", draws=15, tolerance=0.01)
    assert list(table.columns[:4]) == ["check", "verdict", "finding", "advice"]
    assert set(table["check"]) >= {"sampler", "e_values", "overlap", "simpler_models"}


@pytest.mark.parametrize("name", PINNED["commands"])
def test_a_command_keeps_its_arguments_and_flags(name):
    released, now = PINNED["commands"][name], interface.commands()[name]
    assert now["arguments"][: len(released["arguments"])] == released["arguments"]
    assert set(now["flags"]) >= set(released["flags"])
    assert set(now["required"]) <= set(released["required"])
    assert now["passes_flags"] >= released["passes_flags"]


def test_the_stored_studys_config_is_still_accepted():
    result = CliRunner().invoke(app, ["check", str(pins.FIXTURES / "study.yaml")])
    assert result.exit_code == 0, result.exception
    assert "y_reported" in result.output


def test_every_target_is_still_a_rule():
    assert set(interface.targets()) >= set(PINNED["targets"])


def holds(now, released):
    """Equal, but a section may have gained keys."""
    if isinstance(released, dict) and released and isinstance(now, dict):
        return all(key in now and holds(now[key], value) for key, value in released.items())
    return now == released


@pytest.mark.parametrize(
    ("config", "loader"),
    [("study config", load_results), ("simulation config", load_simulation_results)],
)
def test_a_config_keeps_its_keys_defaults_and_choices(config, loader):
    released, now = PINNED[config], interface.config_keys(loader)
    assert [key for key in released if key not in now] == []
    assert lost(*({k: v["choices"] for k, v in keys.items()} for keys in (released, now))) == []
    changed = [
        f"{key}: {now[key]['default']}, not {one['default']}"
        for key, one in released.items()
        if one["default"] != REQUIRED
        and not holds(now[key]["default"], one["default"])
        and not is_corrected(config, key)
    ]
    assert changed == []
    sections = {key.rpartition(".")[0] for key in released}
    added = [key for key in now if key not in released and key.rpartition(".")[0] in sections]
    assert [key for key in added if now[key]["default"] == REQUIRED] == []

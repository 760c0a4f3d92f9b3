import subprocess
import sys
from pathlib import Path

import pytest

from autog.errors import ConfigError
from autog.study.config import StudyConfig, load_config
from autog.study.config.reference import json_schema, reference_page

ROOT = Path(__file__).parents[2]
MINIMAL = """\
seed: 1
output: results
units: {path: units.csv, id: id}
ties: {path: ties.csv, source: source, target: target}
treatment: a
outcome: y
allocations: [0.5]
"""


def load(study, text):
    return load_config(study.write("study.yaml", text))


def test_minimal_config_has_one_model_and_paths_beside_it(study):
    config = load(study, MINIMAL)
    assert list(config.resolved_models()) == ["main"]
    assert config.input_files() == [study.folder / "units.csv", study.folder / "ties.csv"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(study, encoding, line_end):
    text = (MINIMAL + "title: Étude\n").replace("\n", line_end)
    assert load(study, text.encode(encoding)).title == "Étude"


def test_scalars_are_read_by_the_type_of_their_key(study):
    config = load(
        study,
        MINIMAL + "tolerance: 1e-4\nsynthetic: yes\ncovariates: [no, on]\ntie_weights: False\n"
        "columns: {g: {recode: {no: [007, 010, 1:30], yes: [1.10]}}}",
    )
    assert (config.tolerance, config.synthetic, config.tie_weights) == (1e-4, True, False)
    assert config.covariates == ["no", "on"]
    assert config.columns["g"].recode == {"no": ["007", "010", "1:30"], "yes": ["1.10"]}


def test_models_inherit_what_they_leave_out(study):
    config = load(
        study,
        MINIMAL + "covariates: [x]\nfamilies: {y: poisson}\nisolates: include\n"
        "models:\n  first:\n  second: &base {outcome: z, covariates: []}\n"
        "  third: {isolates: exclude, <<: *base, outcome: w}",
    )
    first, second, third = config.resolved_models().values()
    assert (first.variables(), list(first.families)) == (["y", "a", "x"], ["y"])
    assert (second.variables(), second.families, second.isolates) == (["z", "a"], {}, "include")
    assert (third.variables(), third.isolates) == (["w", "a"], "exclude")
    again = StudyConfig.model_validate(config.model_dump(mode="json"))
    assert again.resolved_models() == config.resolved_models()


ALIASES = "k0: &k0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"k{i}: &k{i} [{', '.join([f'*k{i - 1}'] * 8)}]\n" for i in range(1, 12)
)


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("covariats: [x]", "unknown key 'covariats'. Did you mean 'covariates'"),
        ("models: {m: {isolate: include}}", "models.m: unknown key 'isolate'. Did you mean"),
        ("seed: 2", "line 8: the key 'seed' appears twice"),
        ("level: 95", "level: cannot use '95': it should be less than 1"),
        ("level:", "level: the value is blank"),
        ("tolerance: .nan", "tolerance: cannot use"),
        ("draws: 1000000", "draws: .*100000"),
        ("isolates: drop", "isolates: .*'exclude' or 'include'"),
        ("neighbor_weights: {treatment: total}", "neighbor_weights.treatment: .*'sum'"),
        ("covariates: [x, x]", "'x' is listed twice"),
        ("covariates: [y]", "'y' has two roles"),
        ("covariates: [ID]", "'ID' is the id column"),
        ("families: {yy: poisson}", "families: 'yy' .* Did you mean 'y'"),
        ("families: {y: {family: gaussian, cap: 3}}", "need `family: poisson`"),
        ("models: {../up: {}}", "names a folder"),
        ("policies: {p: {top: 0.1, exactly: 3}}", "policies.p: give one of"),
        ("policies: {p: {rule: x}}", "policies.p: `rule` needs"),
        ("policies: {hubs: {top: 0.1}}\nreference: hub", "reference: .*Did you mean 'hubs'"),
        ("reference: 2", "between 0 and 1"),
        ("columns: {g: {cut: [1, 2], labels: [a, b]}}", "columns.g: `labels` needs"),
        ("truth: {model: main, params: {}}", "synthetic: true"),
        ("report:\n\tmin_cell: 5", "line 9: .*not tabs"),
        ("---\nseed: 2", "several documents"),
        pytest.param("title: " + "[" * 5000, "nests deeper", id="nesting"),
        pytest.param(ALIASES, "aliases", id="aliases"),
        ("title: &loop [*loop]", "aliases"),
        pytest.param("#" * 2**20, "at most", id="size"),
    ],
)
def test_mistakes_get_one_line_with_file_and_key(study, addition, message):
    with pytest.raises(ConfigError, match=rf"study\.yaml: .*{message}") as caught:
        load(study, MINIMAL + addition)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (", id: id", "", "`units.id` is missing"),
        (", target: target", "", "ties: `target` is missing"),
        ("id: id", "id: [village, id]", "as many columns"),
        ("output: results", "output: .", "holds the raw file"),
        ("[0.5]", "[0.5, 50]", "allocations.2: cannot use '50'"),
        (MINIMAL, "", "expected lines"),
    ],
)
def test_incomplete_configs(study, old, new, message):
    with pytest.raises(ConfigError, match=message):
        load(study, MINIMAL.replace(old, new))


def test_loading_imports_nothing_heavy():
    code = (
        "import sys; from autog.study.config import load_config; load_config(sys.argv[1]);"
        "print({'pandas', 'numba'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", code, ROOT / "config.yaml"], text=True)
    assert output.strip() == "set()"


def test_schema_describes_every_key_and_allows_no_other():
    schema = json_schema()
    for section in [schema, *schema["$defs"].values()]:
        assert section["additionalProperties"] is False
        assert all(entry["description"] for entry in section["properties"].values())


def test_reference_page_is_current():
    assert (ROOT / "docs/config.md").read_text(encoding="utf-8") == reference_page(), (
        "Run: python -m autog.study.config.reference > docs/config.md"
    )

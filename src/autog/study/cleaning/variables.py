"""Each column typed for what the analysis does with it."""

import dataclasses

import numpy as np
import pandas as pd

from autog.caveats import Caveat
from autog.families import Family, inferred_family
from autog.hints import quoted, with_article
from autog.levels import are_plain_arms, is_comparison_arm, misplaced_comparison
from autog.limits import MAX_ARMS, MAX_LEVELS
from autog.study.config import ModelConfig, StudyConfig
from autog.study.readers.amounts import unit_of
from autog.study.readers.column import RawColumn
from autog.study.readers.dates import are_dates
from autog.study.readers.numbers import number_text, to_number
from autog.study.readers.table import listing

_CATEGORICAL = {"levels", "groups"}  # needs that say that a column is meant as categories
_AS_TREATED = "yes/no or arms"
_MOST_AMOUNTS = 10  # that could be meant as categories, as doses are
_FEWEST_A_LEVEL = 5  # people, on average, if more amounts are meant as categories
_GROUPINGS = (
    "context",
    "clusters",
    "groups",
)  # roles in which a column may have any number of levels


@dataclasses.dataclass
class Use:
    """A column's role, and what each reader needs of it: a family's values, or a number."""

    role: str
    needs: dict[str, str] = dataclasses.field(default_factory=dict)  # need -> who has it
    family: Family | None = None  # if it is declared
    may_be_blank: bool = False


def column_uses(config: StudyConfig, model: ModelConfig) -> dict[str, Use]:
    uses = {model.outcome: Use("outcome"), model.treatment: Use("treatment")}
    uses |= {name: Use("covariate") for name in model.covariates}
    uses |= {name: Use("context") for name in model.context}

    def need(name: str, what: str, who: str, role: str = "analysis") -> None:
        uses.setdefault(name, Use(role)).needs[what] = who

    if model.treatment not in model.families:
        need(model.treatment, "yes/no", "the treatment, unless `families` gives it arms or a dose,")
    for name, keys in model.families.items():
        family = keys.declared()
        need(name, family.holds, f"{with_article(family.name)} variable")
        uses[name].family = family
        if name == model.treatment and family.holds == "two values":
            need(name, "yes/no", "the treatment")
        if family.size_column:
            role = "trials" if family.is_proportion else "exposure"
            need(family.size_column, "positive", f"the {role} of {name!r}", role)
            if family.is_proportion:
                need(family.size_column, "counts", f"the trials of {name!r}")
    if model.clusters:
        need(model.clusters, "any", "the clusters", role="clusters")
    if model.groups:
        need(model.groups, "any", "the groups", role="groups")
    if model.at_risk:
        need(model.at_risk, "yes/no", "the column of who is at risk", role="at risk")
    if config.eligible:
        need(config.eligible, "yes/no", "the column of who is eligible", role="eligibility")
    for name, policy in config.policies.items():
        if policy.two_stage:
            need(policy.two_stage, "any", f"the clusters of the policy {name!r}", role="clusters")
        elif policy.best_allocation and policy.column:
            is_new = policy.column not in uses
            need(policy.column, "number", f"the cost of the policy {name!r}")
            uses[policy.column].may_be_blank |= is_new  # as it is for those who cannot be treated
        elif policy.column:
            kinds = {
                "fixed": "number" if model.has_dose else _AS_TREATED,
                "probabilities": "probability",
            }
            what = "any" if policy.levels else kinds.get(policy.kind, "number")
            need(policy.column, what, f"the column of the policy {name!r}")
    if config.population not in ("connected", "all"):
        need(config.population, "yes/no", "the population")
    if isinstance(config.start_wave, str):
        need(config.start_wave, "counts", "the wave from which a policy treats")
    for name in config.subgroups:
        need(name, "groups", "a column of subgroups")
    trial = model.randomization
    for name in trial.columns if trial else ():
        is_group, is_new = trial and name in (trial.blocks, trial.clusters), name not in uses
        what, role = ("any", "clusters") if is_group else ("probability", "analysis")
        need(name, what, "a column of the randomization", role)
        uses[name].may_be_blank |= is_new  # as it is for those who were never randomized
    return uses


def typed_values(column: RawColumn, use: Use) -> tuple[pd.Series, str | None]:
    """Floats or a Categorical, and for a yes/no column the words that were read as 1 and 0."""
    if not column.derived:  # a level that the config names is meant
        column.warn_of_codes()
    needs, meanings = dict(use.needs), column.yes_no()
    if use.role == "treatment" and "levels" not in needs and _holds_arms(column):
        needs = {"levels": "the treatment"}
    if _AS_TREATED in needs:  # The policy will see whether these are the treatment's arms.
        needs["levels" if meanings is None and _holds_levels(column) else "yes/no"] = needs[
            _AS_TREATED
        ]
    if "ordered levels" in needs:
        return _in_order(column), None
    if use.role == "treatment" and "levels" in needs:
        _require_comparison_first(column)
    wants_numbers = needs.keys() & {"numbers", "counts", "positive", "probability", "number"}
    if use.role == "outcome" and not needs.keys() & {"numbers", "counts", "levels"}:
        plain = column.without(column.suspicious_rows())
        is_quantity = _holds_numbers(column) and not column.is_fully_labeled()
        if "two values" in needs or len(plain.distinct()) <= 2 or not is_quantity:
            needs = {"yes/no": "the outcome, unless `families` makes it a number,", **needs}
    levels = column.levels if use.role in _GROUPINGS else lambda: _levels(column, needs)
    if "yes/no" in needs or (meanings is not None and "levels" not in needs):
        values = column.flags(needs.get("yes/no", ""))
        return _checked(column, values, needs), _yes_no_coding(column)
    if "levels" in needs:
        return levels(), None
    if wants_numbers or (not column.is_fully_labeled() and _holds_numbers(column)):
        if not wants_numbers and column.values[column.counted].isin(list(column.labels)).any():
            column.table.warn(
                Caveat(
                    "partly_labeled",
                    "Only some values of {name} have labels, so it was read as numbers.",
                    "If the labeled ones mean a missing value, declare them under `missing`.",
                    name=column.name,
                )
            )
        return _checked(column, column.numbers(), needs), None
    return _checked(column, levels(), needs), None


def _holds_levels(column: RawColumn) -> bool:
    return len(column.distinct()) > 2 or any(
        is_comparison_arm(column.text(v)) for v in column.distinct()
    )


def _holds_arms(column: RawColumn) -> bool:
    return len(levels := column.distinct()) <= MAX_ARMS and are_plain_arms(
        list(map(column.text, levels))
    )


def _require_comparison_first(column: RawColumn) -> None:
    levels = list(map(column.text, column.distinct()))
    if not column.declared and (meant := misplaced_comparison(levels)):
        raise column.error(
            f"effects compare each arm with the first, and that is {levels[0]!r}, not {meant!r}. "
            f"List the arms with the comparison first: {_levels_key(column)}."
        )


def _in_order(column: RawColumn) -> pd.Series:
    if _holds_numbers(column) and not (column.declared or column.is_fully_labeled()):
        return column.numbers()
    levels = column.levels()
    names = list(levels.cat.categories)
    scores = [to_number(name) for name in names]
    if None not in scores and (np.diff(np.array(scores, float)) == 1).all():
        return levels.map(dict(zip(names, scores, strict=True))).astype(float)
    # A file's factor is in alphabetical order unless someone chose another.
    is_sorted = names == sorted(names, key=str.casefold) or names == sorted(names)
    if not (column.derived or column.labels) and (is_sorted or not column.declared):
        raise column.error(
            f"an ordinal variable needs its levels in order. List {listing(column.distinct())} "
            f"from the lowest: {_levels_key(column)}."
        )
    return levels.cat.as_ordered()


def _levels_key(column: RawColumn) -> str:
    return f"`columns: {{{quoted(column.name)}: {{levels: [...]}}}}`"


def family_of(values: pd.Series, use: Use) -> Family:
    """The family that the model gives these values."""
    are_codes = use.role in _GROUPINGS and pd.api.types.is_integer_dtype(values)
    are_levels = are_codes or isinstance(values.dtype, pd.CategoricalDtype)
    return use.family or inferred_family(values.nunique(), holds_numbers=not are_levels)


def describe_coding(values: pd.Series, family: Family, use: Use) -> str:
    if use.role in _GROUPINGS and family.holds == "levels":
        return f"{values.nunique():,} levels"
    if isinstance(values.dtype, pd.CategoricalDtype) and family.holds == "ordered levels":
        return " < ".join(values.cat.categories)
    if isinstance(values.dtype, pd.CategoricalDtype):
        first, *rest = values.cat.categories
        return ", ".join([f"{first} (reference)", *rest])
    if family.holds == "two values":
        return "the higher of two numbers against the lower"
    return "counts" if family.holds == "counts" else "numbers"


def _holds_numbers(column: RawColumn) -> bool:
    """Whether most rows are numbers, so that the others are slips and not levels."""
    if column.is_numeric or column.declared:
        return column.is_numeric
    numbers = [level for level in column.distinct() if to_number(level) is not None]
    values = column.values[column.counted]
    return bool(values.isin(numbers).sum() > values.count() / 2)


def _levels(column: RawColumn, needs: dict[str, str]) -> pd.Series:
    values = column.distinct()
    if not (column.declared or column.labels or column.is_numeric or needs.keys() & _CATEGORICAL):
        _doubt_amounts(column, values)
    if (count := len(values)) > MAX_LEVELS or count == column.values.size > 2:
        raise column.error(
            f"it has {count:,} levels in {column.counted.sum():,} rows, such as "
            f"{listing(values[:3])}. The limit is {MAX_LEVELS}, and fewer than the rows. Leave "
            "out a column of ids or names; `recode` or `cut` any other."
        )
    return column.levels()


def _doubt_amounts(column: RawColumn, levels: list[str]) -> None:
    """Amounts with a unit, and dates, would each become a level of their own."""
    sample = levels[:: len(levels) // 1000 + 1]
    if unit := unit_of(sample):
        what, fix = f"numbers with {unit!r}", "Make them plain numbers in the file"
    elif len(levels) > 2 and are_dates(sample).mean() > 0.9:
        what, fix = "dates", "Make periods of them with `cut` under `columns`"
    else:
        return
    fix += ", or declare it categorical under `families`."
    most = min(max(_MOST_AMOUNTS, column.counted.sum() // _FEWEST_A_LEVEL), MAX_LEVELS)
    if len(levels) > (most if unit else MAX_LEVELS) or len(levels) == column.values.size:
        examples = [level for level in sample if (unit or "") in level][:3]
        raise column.error(f"it holds {what}, such as {listing(examples)}. {fix}")
    column.table.warn(
        Caveat(
            "amounts_as_levels",
            "The column {name} holds {what}, which were read as {count} categories.",
            fix,
            name=column.name,
            what=what,
            count=len(levels),
        )
    )


def _checked(column: RawColumn, values: pd.Series, needs: dict[str, str]) -> pd.Series:
    rules = {
        "counts": (lambda: (values >= 0) & (values % 1 == 0), "hold whole numbers from 0 up"),
        "positive": (lambda: values > 0, "be above 0"),
        "probability": (lambda: values.between(0, 1), "lie between 0 and 1"),
    }
    for need, (holds, demand) in rules.items():
        if need in needs and (bad := (values.notna() & ~holds()).to_numpy() & column.counted).any():
            found = listing(map(number_text, np.unique(values[bad])))
            raise column.error(f"{needs[need]} must {demand}, but it has {found}. Correct it.", bad)
    for need, most in [("two values", 2), ("groups", MAX_LEVELS)]:
        if need in needs and (count := values[column.counted].nunique()) > most:
            raise column.error(
                f"{needs[need]} may have {most} values, but it has {count:,}. Merge them with "
                "`recode` or `cut` under `columns`."
            )
    return values


def _yes_no_coding(column: RawColumn) -> str:
    meanings = column.yes_no() or {}
    words = {
        flag: " or ".join(column.text(v) for v, meaning in meanings.items() if meaning == flag)
        for flag in (1, 0)
    }
    if words == {1: "1", 0: "0"}:
        return "0/1"
    return ", ".join(f"{flag} = {text}" for flag, text in words.items() if text)

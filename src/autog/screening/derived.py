"""Covariates and context that were computed from the treatment, a unit's own or its neighbors'.

A policy changes the treatment and leaves such a column as it is, so the effects come out wrong.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from autog.arrays import Floats, Ints, Mask
from autog.columns import level_codes
from autog.errors import DataError
from autog.hints import quoted
from autog.levels import level_name
from autog.limits import MAX_LEVELS
from autog.network.graph import Network
from autog.screening.derived_screen import Finding, Screen, ScreenedColumn
from autog.screening.treatment_measures import treatment_measures
from autog.seeds import stream
from autog.specs import ModelSpec

_EXAMINED_PER_ARM = 1000
_FEWEST_UNITS = 20
_IF_COMPUTED = (
    "If it was computed from the treatment, a policy leaves it as it is and the effects are "
    "wrong. Then remove it"
)


def derived_warnings(
    settings: ModelSpec, network: Network, units: pd.DataFrame, treated: Floats
) -> list[str]:
    """Warnings of columns that nearly follow the treatment. An exact one raises DataError.

    `units` and `treated` are in the network's order, and may miss values.
    """
    names = [name for name in (*settings.covariates, *settings.context) if name in units]
    rows = examined_rows(units[names].notna().all(axis=1).to_numpy(), treated)
    if len(rows) < _FEWEST_UNITS or np.ptp(treated[rows]) == 0:
        return []
    if not (columns := _columns(settings, units[names].iloc[rows])):
        return []
    screen = Screen(network, units, rows, treated[rows], columns)
    measures = treatment_measures(settings, network, treated, rows)
    found = [f for search in (screen.lines, screen.products) for m in measures for f in search(m)]
    found += sorted((f for m in measures for f in screen.recodings(m)), key=lambda f: not f.term)
    best: dict[str, Finding] = {}
    for finding in sorted(found, key=lambda f: (not f.certain, f.left, f.column.is_level)):
        best.setdefault(finding.column.variable, finding)
    if certain := [finding for finding in best.values() if finding.certain]:
        raise DataError(" ".join(_sentences(certain)))
    doses: dict[str, str] = {}
    for measure in measures:
        if measure.spared:
            who, term = measure.spared
            for name in (c.variable for c in screen.doses(measure) if c.variable not in best):
                doses.setdefault(
                    name,
                    f"{name!r} has one value for everyone who {who}. {_IF_COMPUTED}, and use a "
                    f"term such as {term}{_under(measure.needs)}.",
                )
    return [*_sentences(list(best.values())), *doses.values()]


def examined_rows(complete: Mask, treated: Floats) -> Ints:
    """A sample of each arm, which keeps the cost apart from the study's size."""
    arms = (np.flatnonzero(complete & (treated == arm)) for arm in (0, 1))
    draw = stream(0, "derived").choice
    return np.concatenate([draw(a, min(len(a), _EXAMINED_PER_ARM), replace=False) for a in arms])


def _columns(settings: ModelSpec, units: pd.DataFrame) -> list[ScreenedColumn]:
    columns = []
    for name in units:
        codes, levels = level_codes(_without_unused_levels(units[name]))
        declared = settings.families.get(name)
        is_number = pd.api.types.is_numeric_dtype(units[name])
        has_levels = not is_number or bool(declared and declared.has_levels)
        if is_number and name in settings.context and declared is None:
            has_levels = bool((units[name].to_numpy(float) % 1 == 0).all())
        if len(levels) == 2:
            columns.append(ScreenedColumn(name, name, codes.astype(float)))
        elif len(levels) > 2 and is_number:
            needs = (f"families: {{{quoted(name)}: gaussian}}",) if has_levels else ()
            columns.append(ScreenedColumn(name, name, units[name].to_numpy(float), needs=needs))
        if has_levels and 2 < len(levels) <= MAX_LEVELS:
            # The reference level has no factor of its own.
            factors = [name, *(f"{name}[{level_name(level)}]" for level in levels[1:])]
            columns += [
                ScreenedColumn(name, factor, (codes == code).astype(float), is_level=True)
                for code, factor in enumerate(factors)
            ]
    return [column for column in columns if np.isfinite(column.values).all()]


def _without_unused_levels(column: pd.Series) -> pd.Series:
    is_categorical = isinstance(column.dtype, pd.CategoricalDtype)
    return column.cat.remove_unused_categories() if is_categorical else column


def _sentences(findings: list[Finding]) -> Iterator[str]:
    """Of two columns that each follow from the other, the better fit is the computed one."""
    by_variable = {finding.column.variable: finding for finding in findings}
    for finding in findings:
        other = by_variable.get(finding.partner.variable) if finding.partner else None
        if other and other.partner and other.partner.variable == finding.column.variable:
            if other.left > 4 * finding.left:
                yield _sentence(finding)
            elif finding.left <= 4 * other.left:
                yield f"If {other.column.variable!r} is the one measured: {_sentence(finding)}"
        else:
            yield _sentence(finding)


def _sentence(finding: Finding) -> str:
    measure, partner = finding.measure, finding.partner
    meaning, term, needs = measure.meaning, finding.term or measure.term, measure.needs
    if finding.term:
        needs = tuple(line for line in needs if line.startswith("direction"))
    if partner:
        meaning += f" times {partner.factor!r}"
        term, needs = f"{term}:{partner.factor}", (*needs, *partner.needs)
    if measure.ties is None and not partner:
        remedy = ": the model has the treatment already"
    else:
        remedy = f", and add `terms: [{quoted(term)}]`"
        if term.startswith("neighbors(") and not partner and "," not in term:
            remedy = f": the model's own term {term} stands for it"
        remedy += _under(needs)
    if finding.certain:
        return (
            f"{finding.column.variable!r} is computed from {meaning}. A policy would leave it as "
            f"it is, so the effects would be wrong. Remove it{remedy}."
        )
    return f"{finding.column.variable!r} closely follows {meaning}. {_IF_COMPUTED}{remedy}."


def _under(lines: tuple[str, ...]) -> str:
    return ", with " + " and ".join(f"`{line}`" for line in lines) if lines else ""

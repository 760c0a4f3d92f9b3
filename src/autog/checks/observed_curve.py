"""Whether the model, run from baseline under the treatment that was given, retraces the study."""

import numpy as np

from autog.arrays import Floats, Mask
from autog.checks.checked_fit import ESTIMATE, CheckedFit
from autog.checks.verdicts import CAUTION, FAIL, PASS, Check, amount
from autog.model.waves import Waves

_FAR = 2  # standard errors of the model's mean
_FEW_UNSEEN = 0.05


def observed_curve(checked: CheckedFit) -> Check:
    """A fit matches each wave given the one before. Its errors can still add up over waves."""
    waves, case = checked.model.waves, checked.as_treated(checked.options.draws)
    assert waves is not None
    people = case.query.population[: waves.people]
    rows = case.analysis.table(level=checked.options.level).query("estimand == 'mean'")
    curve = _incidence(waves, people) if waves.is_absorbing else _means(waves, people)
    table = rows[["wave", *ESTIMATE]].assign(observed=curve).reset_index(drop=True)
    table.attrs, gaps = {}, (table["estimate"] - curve).abs().to_numpy()
    worst, tables = table.iloc[np.nanargmax(gaps)], {"curve": table}
    mean = "cumulative incidence" if waves.is_absorbing else waves.variable.family.words.mean
    finding = (
        f"Under the actual treatment, the model's {mean} is within "
        f"{amount(np.nanmax(gaps))} of the observed at every wave. The largest gap is at wave "
        f"{worst['wave']:.0f}: {amount(worst['estimate'], 3)} against "
        f"{amount(worst['observed'], 3)}."
    )
    if not (gaps > _FAR * np.hypot(table["std_error"], rows["mc_error"].to_numpy()) + 1e-6).any():
        return Check(PASS, finding, tables=tables)
    if 1 - waves.seen[:, people].mean() > _FEW_UNSEEN:
        advice = (
            "Either the model is wrong, or those lost to follow-up differ from the rest: "
            "the model's curve includes them. Compare the two groups at baseline."
        )
        return Check(CAUTION, finding, advice, tables)
    advice = (
        "The model takes another course than the data did, so distrust its effects. Use shorter "
        "waves, and adjust for what neighbors share, such as their place."
    )
    return Check(FAIL, finding, advice, tables)


def _incidence(waves: Waves, people: Mask) -> Floats:
    """By Kaplan and Meier, within each wave of entry.

    Part of a wave counts in part, and an empty risk set takes everyone's hazard.
    """

    def hazards(among: Mask, otherwise: Floats) -> Floats:
        at_risk = (waves.at_risk & among) * waves.seen
        events, count = (at_risk * waves.outcomes[1:]).sum(axis=1), at_risk.sum(axis=1)
        return np.asarray(np.divide(events, count, out=otherwise.copy(), where=count > 0))

    entry, overall = waves.simulated.argmax(axis=0), hazards(people, np.zeros(waves.count))
    total = np.zeros(waves.count)
    for first in np.unique(entry[people]):
        cohort = people & (entry == first)
        total[first:] += cohort.sum() * (1 - np.cumprod(1 - hazards(cohort, overall)[first:]))
    return np.asarray(total / people.sum())


def _means(waves: Waves, people: Mask) -> Floats:
    seen = np.ma.array(waves.outcomes[1:], mask=(waves.seen == 0) | ~people)
    return np.asarray(seen.mean(axis=1).filled(np.nan)) + waves.variable.family.origin

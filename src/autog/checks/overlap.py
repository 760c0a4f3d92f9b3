"""Whether the data hold the exposures that the effects compare."""

import numpy as np
import pandas as pd

from autog.arrays import Floats, Mask
from autog.checks.checked_fit import CheckedFit
from autog.checks.surroundings import Surroundings
from autog.checks.verdicts import CAUTION, PASS, Check, amount
from autog.effects.positivity import positivity_warnings
from autog.effects.query import EffectQuery
from autog.errors import FitError
from autog.fitting.estimate import fit_treatment
from autog.fitting.likelihood import Likelihood
from autog.seeds import stream

_EXPOSURES = ["none", "up to 25%", "25–50%", "50–75%", "over 75%", "all"]
_EXTREME, _MANY = 0.025, 0.05
_PROPENSITY_EDGES = np.array([0, _EXTREME, *np.arange(1, 10) / 10, 1 - _EXTREME, 1])
_FAR = 2  # standard deviations
_POLICY_DRAWS = 200_000  # units, over all the allocations drawn


def overlap(checked: CheckedFit) -> Check:
    query = checked.query
    warnings: list[str] = list(positivity_warnings(checked.data, query, checked.options.seed))
    if checked.model.has_dose:
        return _of_a_dose(checked, warnings)
    tables = {"exposures": _exposure_table(checked)}
    try:
        propensity = propensities(checked)
    except FitError as error:
        warnings.append(f"The treatment's model gave no propensities. {error}")
    else:
        compared = query.eligible & (query.population | (not query.has_direct))
        treated = checked.data.treated
        tables["propensities"] = _propensity_table(propensity[compared], treated[compared])
        extreme = (np.abs(propensity[compared] - 0.5) > 0.5 - _EXTREME).mean()
        outside = f"a propensity outside {_EXTREME:.1%} to {1 - _EXTREME:.1%}"
        if extreme > _MANY:
            warnings.append(f"{extreme:.0%} of units have {outside}.")
    if warnings:
        advice = (
            "Keep allocations near the observed one. If some cannot be treated, set `eligible`."
        )
        return Check(CAUTION, " ".join(warnings), advice, tables)
    finding = (
        f"The data hold the exposures that the effects compare, and at most {_MANY:.0%} of units "
        f"have {outside}."
    )
    return Check(PASS, finding, tables=tables)


def _of_a_dose(checked: CheckedFit, warnings: list[str]) -> Check:
    """The data show a change if doses vary by as much among units that are otherwise alike."""
    query, left = checked.query, checked.data.treated - propensities(checked)
    spread = left[query.eligible].std()
    change = np.abs(np.asarray(query.policies[0].dose) - np.asarray(query.reference.dose))[
        query.eligible
    ].mean()
    finding = (
        f"The policy moves a dose by {amount(change)} on average. Given the covariates and the "
        f"neighbors' doses, a dose has a standard deviation of {amount(spread)}."
    )
    if warnings or change > _FAR * spread:
        return Check(CAUTION, " ".join([*warnings, finding]), "Keep to smaller changes.")
    return Check(PASS, finding)


def propensities(checked: CheckedFit) -> Floats:
    """Each eligible unit's chance of treatment or mean dose, given covariates and the others'."""
    field = checked.model.treatment
    (regression,) = Likelihood.of(checked.data, field, field.modeled).regressions
    fitted, _ = fit_treatment(checked.data, checked.query.eligible)
    means = regression.moments(fitted.estimate).mean[:, : len(field.columns)]
    # A family may center its statistic.
    return checked.data.treated + (means - regression.statistics[:, : len(field.columns)]).sum(1)


def _compared(query: EffectQuery) -> Mask:
    """The eligible, or the whole population if only their spillover is reported."""
    return query.population & (query.eligible | (not query.has_direct))


def _exposure_table(checked: CheckedFit) -> pd.DataFrame:
    """The eligible by own and neighbors' treatment, and where the allocation puts them."""
    query, exposure = checked.query, Surroundings(checked.model).exposure

    def counts(treated: Floats, among: np.ndarray) -> np.ndarray:
        share = np.where(exposure.count > 0, exposure.mean(treated), 0).round(9)
        band = np.where(share == 1, len(_EXPOSURES) - 1, np.ceil(4 * share).astype(int))
        return np.bincount(band[among], minlength=len(_EXPOSURES))

    treated = checked.data.treated
    compared = _compared(query)
    rng, policy = stream(checked.options.seed, "overlap"), query.policies[0]
    expected = np.sum(
        [
            counts(policy.sample(rng).sum(axis=0), compared)
            for _ in range(1 + _POLICY_DRAWS // len(treated))
        ],
        axis=0,
    )
    return pd.DataFrame(
        {
            "neighbors_treated": _EXPOSURES,
            "untreated": counts(treated, compared & (treated == 0)),
            "treated": counts(treated, compared & (treated == 1)),
            "share_under_allocation": expected / expected.sum(),
        }
    )


def _propensity_table(propensity: Floats, treated: Floats) -> pd.DataFrame:
    arms = {"untreated": propensity[treated == 0], "treated": propensity[treated == 1]}
    counts = {arm: np.histogram(part, _PROPENSITY_EDGES)[0] for arm, part in arms.items()}
    return pd.DataFrame({"low": _PROPENSITY_EDGES[:-1], "high": _PROPENSITY_EDGES[1:], **counts})

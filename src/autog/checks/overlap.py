"""Whether the data hold the exposures that the effects compare."""

import numpy as np
import pandas as pd

from autog.arrays import Floats, Mask
from autog.checks.subject import Subject
from autog.checks.surroundings import Surroundings
from autog.checks.variants import among_eligible
from autog.checks.verdicts import CAUTION, PASS, Check
from autog.effects.positivity import positivity_warnings
from autog.effects.query import EffectQuery
from autog.errors import FitError, SeparationError
from autog.fitting.estimate import FieldFit, fit_field
from autog.fitting.likelihood import Likelihood
from autog.seeds import stream

_EXPOSURES = ["none", "up to 25%", "25–50%", "50–75%", "over 75%", "all"]
_EXTREME, _MANY = 0.025, 0.05
_PROPENSITY_EDGES = np.array([0, _EXTREME, *np.arange(1, 10) / 10, 1 - _EXTREME, 1])
_POLICY_DRAWS = 200_000  # units, over all the allocations drawn


def overlap(subject: Subject) -> Check:
    question = subject.question
    tables = {"exposures": _exposure_table(subject)}
    doubts = positivity_warnings(
        subject.model, subject.values, subject.units, question, subject.seed
    )
    try:
        propensity = propensities(subject)
    except FitError as error:
        doubts.append(f"The treatment's model gave no propensities. {error}")
    else:
        compared = question.eligible & (question.population | (not question.has_direct))
        treated = subject.values[subject.model.settings.treatment]
        tables["propensities"] = _propensity_table(propensity[compared], treated[compared])
        extreme = (np.abs(propensity[compared] - 0.5) > 0.5 - _EXTREME).mean()
        outside = f"a propensity outside {_EXTREME:.1%} to {1 - _EXTREME:.1%}"
        if extreme > _MANY:
            doubts.append(f"{extreme:.0%} of units have {outside}.")
    if doubts:
        advice = "Keep to allocations near the observed one, and to those who could be treated."
        return Check(CAUTION, " ".join(doubts), advice, tables)
    finding = (
        f"The data hold the exposures that the effects compare, and at most {_MANY:.0%} of units "
        f"have {outside}."
    )
    return Check(PASS, finding, tables=tables)


def fit_treatment(subject: Subject) -> tuple[FieldFit, bool]:
    """The treatment's auto-model among the eligible, and whether it took Firth's penalty."""
    model, values = among_eligible(subject.model, subject.question.eligible), subject.values
    try:
        return fit_field(model, model.treatment, values), False
    except SeparationError:
        return fit_field(model, model.treatment, values, firth=True), True


def propensities(subject: Subject) -> Floats:
    """Each eligible unit's chance of treatment, given the covariates and the others'."""
    field = subject.model.treatment
    (block,) = Likelihood.of(subject.model, field, subject.values, field.modeled).blocks
    return block.moments(fit_treatment(subject)[0].estimate).mean[:, 0]


def _compared(question: EffectQuery) -> Mask:
    """The eligible, or the whole population if only their spillover is reported."""
    return question.population & (question.eligible | (not question.has_direct))


def _exposure_table(subject: Subject) -> pd.DataFrame:
    """The eligible by own and neighbors' treatment, and where the allocation puts them."""
    question, exposure = subject.question, Surroundings(subject.model).exposure

    def counts(treated: Floats, among: np.ndarray) -> np.ndarray:
        share = np.where(exposure.count > 0, exposure.mean(treated), 0).round(9)
        band = np.where(share == 1, len(_EXPOSURES) - 1, np.ceil(4 * share).astype(int))
        return np.bincount(band[among], minlength=len(_EXPOSURES))

    treated = subject.values[subject.model.settings.treatment]
    compared = _compared(question)
    rng, chance = stream(subject.seed, "overlap"), question.policies[0].chance
    expected = np.sum(
        [
            counts((rng.random(len(chance)) < chance).astype(float), compared)
            for _ in range(1 + _POLICY_DRAWS // len(chance))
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

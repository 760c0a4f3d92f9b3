"""The faults that the outcome's equation is tested for, each with what may mend it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from autog.arrays import Floats
from autog.checks.surroundings import Ring, Surroundings
from autog.columns import numeric_column
from autog.model.structure import ModelData
from autog.model.variants import curve_terms
from autog.terms.curves import usual_curve

Cure = Mapping[str, str | bool | list[str]]


@dataclass(frozen=True)
class Remedy:
    """`advice` is a sentence. If there is a `cure`, it ends where those settings follow.

    A fault that `is_vague` shows whenever some other does, so that one is named first.
    """

    advice: str
    cure: Cure = field(default_factory=dict)
    is_vague: bool = False


Faults = Iterator[tuple[str, Floats, Remedy]]
"""Each fault, the term that would show it, and its remedy."""

EXPECTED_OUTCOMES = "neighbors' expected outcomes"
_HIDDEN_TRAITS = Remedy(
    "Neighbors may share hidden traits, which pass for contagion. Adjust for them, as by a context "
    "such as place, and look for missing ties. For an interval that holds either way, set",
    {"estimator": "either"},
)
# These are of terms that read the outcomes, and so differ in each simulated data set.
SIMILARITY = {
    "dependence between neighbors": Remedy("Keep the neighbors' outcome in the model."),
    "dependence at distance two": _HIDDEN_TRAITS,
    "dependence within triangles": _HIDDEN_TRAITS,
    EXPECTED_OUTCOMES: _HIDDEN_TRAITS,
}
REMEDIES = SIMILARITY | {
    "degree": Remedy(
        "Adjust for what the well-connected share, or set", {"adjust_for_degree": True}
    ),
    "calibration": Remedy("Add interactions or curves of the covariates as terms.", is_vague=True),
    "spread": Remedy("Transform the outcome or change its family."),
}


def fixed_faults(data: ModelData, around: Surroundings) -> Faults:
    """Terms in the treatment and the covariates that the equation might lack."""
    model, treated = data.model, data.treated
    name, exposure = model.spec.treatment, around.exposure

    def adding(*terms: str) -> Remedy:
        if set(terms) <= set(model.spec.terms):
            return Remedy(
                "The model's term for that is not enough. Try more knots, or a transformation."
            )
        return Remedy("Set", {"terms": list(dict.fromkeys([*model.spec.terms, *terms]))})

    yield from (_faults_of_a_dose if model.has_dose else _faults_of_arms)(data, exposure, adding)
    if model.reach is model.network:
        second = around.second.mean(treated - treated.mean())
        yield "treatment at distance two", second, adding(f"second_neighbors({name})")
    for column, terms in curve_terms(data).items():
        values = numeric_column(data.units, column)
        square = ((values - values.mean()) / values.std()) ** 2
        yield f"curve in {column}", square, adding(*terms)
        if len(terms) > 1:
            yield f"curve in neighbors' {column}", exposure.mean(square), adding(*terms)


def _faults_of_arms(data: ModelData, exposure: Ring, adding: Callable[..., Remedy]) -> Faults:
    model, treated, name = data.model, data.treated, data.model.spec.treatment
    share = exposure.mean(treated) - treated.mean()
    if not model.exposure_weights:
        remedy = Remedy("Keep the share of neighbors treated in the model.")
        yield "share of neighbors treated", share, remedy
    remedy = Remedy("Add a term such as any_neighbor() or at_least().", is_vague=True)
    yield "curve in neighbors treated", share**2, remedy
    product = (treated - treated.mean()) * share
    yield "own by neighbors' treatment", product, adding(f"{name}:neighbors({name})")
    count = exposure.total(treated)
    half = (count > 0) & (count > (0.5 - 1e-9) * exposure.count)
    if model.exposure_weights:  # Otherwise these would only stand in for the share.
        yield "any neighbor treated", (count > 0).astype(float), adding(f"any_neighbor({name})")
        yield "half of neighbors treated", half.astype(float), adding(f"at_least({name}, 50%)")


def _faults_of_a_dose(data: ModelData, exposure: Ring, adding: Callable[..., Remedy]) -> Faults:
    name, dose = (
        data.model.spec.treatment,
        (data.treated - data.treated.mean()) / data.treated.std(),
    )
    if not data.model.exposure_weights:
        yield (
            "neighbors' dose",
            exposure.mean(dose),
            Remedy("Keep the neighbors' dose in the model."),
        )
    yield "own by neighbors' dose", dose * exposure.mean(dose), adding(f"{name}:neighbors({name})")
    if curve := usual_curve(name, data.treated):
        yield "curve in the dose", dose**2, adding(curve)
        yield "curve in neighbors' dose", exposure.mean(dose**2), adding(f"neighbors({curve})")

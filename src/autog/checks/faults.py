"""The faults that the outcome's equation is tested for, each with what may mend it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from autog.arrays import Floats
from autog.checks.surroundings import Surroundings
from autog.columns import numeric_column
from autog.model.structure import ModelData
from autog.model.variants import curve_terms

Cure = Mapping[str, str | bool | list[str]]


@dataclass(frozen=True)
class Remedy:
    """`advice` is a sentence. If there is a `cure`, it ends where those settings follow.

    A fault that `is_vague` shows whenever some other does, so that one is named first.
    """

    advice: str
    cure: Cure = field(default_factory=dict)
    is_vague: bool = False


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
        "Adjust for what well-connected people share, or set", {"adjust_for_degree": True}
    ),
    "calibration": Remedy("Add interactions or curves of the covariates as terms.", is_vague=True),
    "spread": Remedy("Transform the outcome or change its family."),
}


def fixed_faults(data: ModelData, around: Surroundings) -> Iterator[tuple[str, Floats, Remedy]]:
    """Terms in the treatment and the covariates that the equation might lack."""
    model, treated = data.model, data.treated
    name, exposure = model.spec.treatment, around.exposure

    def adding(*terms: str) -> Remedy:
        if set(terms) <= set(model.spec.terms):
            return Remedy(
                "The model's term for that is not enough. Try more knots, or a transformation."
            )
        return Remedy("Set", {"terms": list(dict.fromkeys([*model.spec.terms, *terms]))})

    share = exposure.mean(treated) - treated.mean()
    if not model.exposure_weights:
        yield (
            "share of neighbors treated",
            share,
            Remedy("Keep the share of neighbors treated in the model."),
        )
    yield (
        "curve in neighbors treated",
        share**2,
        Remedy("Add a term such as any_neighbor() or at_least().", is_vague=True),
    )
    yield (
        "own by neighbors' treatment",
        (treated - treated.mean()) * share,
        adding(f"{name}:neighbors({name})"),
    )
    count = exposure.total(treated)
    half = (count > 0) & (count > (0.5 - 1e-9) * exposure.count)
    if model.exposure_weights:  # Otherwise these would only stand in for the share.
        yield "any neighbor treated", (count > 0).astype(float), adding(f"any_neighbor({name})")
        yield "half of neighbors treated", half.astype(float), adding(f"at_least({name}, 50%)")
    if model.reach is model.network:
        second = around.second.mean(treated - treated.mean())
        yield "treatment at distance two", second, adding(f"second_neighbors({name})")
    for column, terms in curve_terms(data).items():
        values = numeric_column(data.units, column)
        square = ((values - values.mean()) / values.std()) ** 2
        yield f"curve in {column}", square, adding(*terms)
        if len(terms) > 1:
            yield f"curve in neighbors' {column}", exposure.mean(square), adding(*terms)

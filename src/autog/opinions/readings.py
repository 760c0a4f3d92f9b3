"""G-computation under each reading of why neighbors' outcomes are alike."""

from dataclasses import replace

from autog.errors import NotApplicableError
from autog.fitting.linear import exact_log_likelihood
from autog.inference.analysis import Analysis
from autog.model.structure import ModelData
from autog.model.variants import with_settings
from autog.opinions.case import Case, Opinion
from autog.specs.model import Reading

# A wrong model leads the right one by this much in under one study in twenty (e³).
CLEAR_LEAD = 3.0
_MOST_COEFFICIENTS = 300  # The comparison takes their square in memory, many times over.


def contagion(case: Case) -> Opinion:
    found = _analysis(case, "contagion")
    note = "It takes the likeness of neighbors' outcomes for contagion."
    return Opinion(found.effects, found.between_policies, note)


def latent(case: Case) -> Opinion:
    found = _analysis(case, "latent")
    note = (
        "It takes the likeness of neighbors' outcomes for hidden traits that they share, so "
        "nothing passes through those outcomes."
    )
    return Opinion(found.effects, found.between_policies, note)


def either(case: Case) -> Opinion:
    """The model's own estimate, with an interval that spans both readings'."""
    own = case.data.model.outcome.reading
    first, second = (
        _analysis(case, own),
        _analysis(case, "contagion" if own == "latent" else "latent"),
    )
    return Opinion(
        replace(first.effects, rival=second.effects),
        lambda: replace(first.between_policies(), rival=second.between_policies()),
        "Its interval holds whether neighbors are alike by influence or by hidden traits, unless "
        "those traits also drive the treatment.",
    )


def simultaneous(case: Case) -> Opinion:
    if not case.data.model.outcome_variable.family.is_linear:
        raise NotApplicableError("It needs a Gaussian outcome.")
    if case.data.model.outcome.groups is not None:
        raise NotApplicableError("It does not allow for the random levels of groups.")
    if not case.read_as("simultaneous").data.model.outcome.dependence:
        raise NotApplicableError("The model leaves out the neighbors' outcomes.")
    found, lead = _analysis(case, "simultaneous"), simultaneous_lead(case.data)
    note = "Each outcome responds to the neighbors' mean outcome, all at once (linear in means)."
    if lead is None:
        note += " The model has too many coefficients to compare the two likelihoods."
        return Opinion(found.effects, found.between_policies, note)
    note += f" {preference(lead)}"
    return Opinion(found.effects, found.between_policies, note, {"simultaneous_lead": lead})


def simultaneous_lead(data: ModelData) -> float | None:
    """The simultaneous model's log-likelihood less the auto-Gaussian's, if both can be had."""
    model = data.model
    if (
        not model.outcome_variable.family.is_linear
        or model.outcome.groups is not None
        or len(model.outcome.parameters) > _MOST_COEFFICIENTS
    ):
        return None
    weights = model.spec.dependence_weights.replace("mean", "symmetric")  # for a joint law
    both = [
        with_settings(data, dependence=reading, dependence_weights=weights)
        for reading in ("simultaneous", "contagion")
    ]
    if not both[0].model.outcome.dependence:
        return None
    return exact_log_likelihood(both[0]) - exact_log_likelihood(both[1])


def preference(lead: float) -> str:
    names = ["simultaneous", "auto-Gaussian"][:: 1 if lead > 0 else -1]
    verb = "prefer" if abs(lead) > CLEAR_LEAD else "only lean to"
    return (
        f"The data {verb} the {names[0]} model: its log-likelihood is {abs(lead):.1f} above the "
        f"{names[1]} one's."
    )


def _analysis(case: Case, reading: Reading) -> Analysis:
    found = case.read_as(reading).analysis
    if not found.diagnostics["settled"]:
        raise NotApplicableError(f"Under the {reading} reading the model has two phases.")
    return found

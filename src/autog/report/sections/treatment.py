"""Words for the treatment and its allocations, whether it is yes or no, several arms or a dose."""

import pandas as pd

from autog.report.wording import listed, named, percent
from autog.study.results import ModelResults, StudyResults


def has_dose(results: StudyResults) -> bool:
    return results.primary.config.has_dose


def arms(results: StudyResults) -> list[str]:
    """If there are several."""
    column = results.primary.units.units[results.primary.config.treatment]
    has_arms = isinstance(column.dtype, pd.CategoricalDtype) and "arm" in results.effects
    return list(column.cat.categories) if has_arms else []


def curve_policy(results: StudyResults) -> str:
    """What the tables call the policy of `allocations`."""
    return "shift" if has_dose(results) else "bernoulli"


def allocation_word(results: StudyResults) -> str:
    return "shift" if has_dose(results) else "allocation"


def allocation_name(results: StudyResults, allocation: float) -> str:
    if has_dose(results):
        return f"{allocation:+g}".replace("-", "−") if allocation else "0"
    return percent(allocation, 4)


def at_main(results: StudyResults, with_wave: bool = True) -> str:
    name = allocation_name(results, results.config.main_allocation)
    where = f"at a shift of {name}" if has_dose(results) else f"at an allocation of {name}"
    return where + at_last_wave(results.primary) * with_wave


def at_last_wave(model: ModelResults) -> str:
    """With its leading space, and empty for a snapshot."""
    waves = model.description.get("waves")
    return f" {'by' if waves['is_event'] else 'at'} wave {waves['count']}" if waves else ""


def each_person(results: StudyResults) -> str:
    return "each eligible person" if results.config.eligible else "each person"


def main_policy(results: StudyResults) -> str:
    """Follows "when"."""
    allocation, who = results.config.main_allocation, each_person(results)
    start = f" {from_its_start(results)}" * (results.config.start_wave != 1)
    if has_dose(results):
        way = "raised" if allocation >= 0 else "lowered"
        return (
            f"{named(results.primary.config.treatment)} is {way} by {abs(allocation):g} for {who}"
            + start
        )
    equally = ", in each arm equally often" * (len(arms(results)) > 2)
    return (
        f"{who} is treated{start} with probability {allocation_name(results, allocation)}{equally}"
    )


def from_its_start(results: StudyResults) -> str:
    if isinstance(start := results.config.start_wave, str):
        return f"from their wave in {named(start)} on"
    return "from baseline on" if start == 1 else f"from wave {start} on"


def every_allocation(results: StudyResults) -> str:
    """For the methods."""
    names = listed(allocation_name(results, one) for one in results.config.allocations)
    if has_dose(results):
        return f"shifting {each_person(results)}’s dose by {names}"
    equally = ", and dividing the treated equally among the arms" * (len(arms(results)) > 2)
    return f"treating people independently with probability {names}{equally}"


def reference_name(results: StudyResults, reference: float | str | None = None) -> str:
    """Follows "compared with". By default it is the study's."""
    reference = results.config.reference if reference is None else reference
    if isinstance(reference, str):
        return f"the policy “{reference}”"
    name = allocation_name(results, reference)
    if has_dose(results):
        return f"a shift of {name}" if reference else "the doses as observed"
    if reference in (0, 1):
        everybody = "all the eligible" if results.config.eligible else "everybody"
        return f"treating {everybody if reference else 'nobody'}"
    return f"treating {each_person(results)} with probability {name}"


def definitions(results: StudyResults) -> str:
    name, reference = named(results.primary.config.treatment), reference_name(results)
    causal = "They are causal only under the assumptions stated later in this report."
    if has_dose(results):
        return (
            f"A shift adds the same amount to {each_person(results)}’s dose, {name}, and is "
            f"compared with {reference}. The direct effect makes that comparison for a person’s "
            "own "
            "dose, while everyone else’s is shifted. The spillover effect makes it for the others’ "
            "doses, while the person’s own is the reference’s. The total effect combines the two, "
            "and "
            f"the overall effect is the change in the average outcome. {causal}"
        )
    treated, compared = "yes", "when treated and when not"
    if every := arms(results):
        treated, compared = f"not “{every[0]}”", f"in one arm and in “{every[0]}”"
    return (
        f"A person is “treated” when {name} is {treated}, and the allocation is the probability "
        f"with which {each_person(results)} is treated. The direct effect compares a person’s "
        f"expected outcome {compared}, while everyone else follows the allocation. The spillover "
        f"effect is what an untreated person gets from the others’ following the allocation, "
        f"compared with {reference}. The total effect combines the two. The overall effect is the "
        f"change in the average outcome when everyone follows the allocation. {causal}"
    )

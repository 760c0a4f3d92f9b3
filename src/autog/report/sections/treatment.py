"""Words for the treatment and its allocations, whether it is yes or no, several arms or a dose."""

import pandas as pd

from autog.report.sections.vocabulary import unit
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


def each_unit(results: StudyResults) -> str:
    return f"each {'eligible ' * bool(results.config.eligible)}{unit(results).one}"


def main_policy(results: StudyResults) -> str:
    """The clause that opens the headline."""
    allocation, each = results.config.main_allocation, each_unit(results)
    start = f" {from_its_start(results)}" * (results.config.start_wave != 1)
    if has_dose(results):
        way = "rise" if allocation >= 0 else "fall"
        name = named(results.primary.config.treatment)
        return f"with a {way} of {abs(allocation):g} in {name} for {each}{start}"
    equally = ", in each arm equally often" * (len(arms(results)) > 2)
    chance = allocation_name(results, allocation)
    return f"when {each} is treated{start} with probability {chance}{equally}"


def from_its_start(results: StudyResults) -> str:
    if isinstance(start := results.config.start_wave, str):
        return f"from the wave given by {named(start)} on"
    return "from baseline on" if start == 1 else f"from wave {start} on"


def every_allocation(results: StudyResults) -> str:
    """For the methods."""
    names = listed(allocation_name(results, one) for one in results.config.allocations)
    if has_dose(results):
        return f"shifting {each_unit(results)}’s dose by {names}"
    equally = ", and dividing the treated equally among the arms" * (len(arms(results)) > 2)
    return f"treating {unit(results).several} independently with probability {names}{equally}"


def reference_name(results: StudyResults, reference: float | str | None = None) -> str:
    """Follows "compared with". By default it is the study's."""
    reference = results.config.reference if reference is None else reference
    if isinstance(reference, str):
        return f"the policy “{reference}”"
    name = allocation_name(results, reference)
    if has_dose(results):
        return f"a shift of {name}" if reference else "the doses as observed"
    if reference == 0:
        return "no treatment at all"
    if reference == 1:
        return f"treating {each_unit(results)}"
    return f"treating {each_unit(results)} with probability {name}"


def definitions(results: StudyResults) -> str:
    name, reference = named(results.primary.config.treatment), reference_name(results)
    one, each = unit(results).one, each_unit(results)
    causal = "They are causal only under the assumptions stated later in this report."
    if has_dose(results):
        return (
            f"A shift adds the same amount to {each}’s dose ({name}), and is compared with "
            f"{reference}. The direct effect makes that comparison for one {one}’s own dose, while "
            "all the other doses are shifted. The spillover effect makes it for the other doses, "
            f"while that {one}’s stays at the reference. The total effect combines the two, and "
            f"the overall effect is the change in the average outcome. {causal}"
        )
    treated, compared = "a yes", "when treated and when not"
    if every := arms(results):
        treated, compared = f"anything but “{every[0]}”", f"in one arm and in “{every[0]}”"
    return (
        f"“Treated” means {treated} for {name}, and the allocation is the probability with which "
        f"{each} is treated. The direct effect compares one {one}’s expected outcome {compared}, "
        f"while all the others follow the allocation. The spillover effect is what an untreated "
        f"{one} gets when the others follow the allocation, compared with {reference}. The total "
        "effect combines the two. The overall effect is the change in the average outcome when "
        f"all follow the allocation. {causal}"
    )

"""What casts doubt on the follow-up of a study over time."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from autog.api.follow_up import as_numbers, treated_from
from autog.caveats import Caveat
from autog.model.waves import Waves
from autog.specs.waves import WaveSpec

_MANY_UNSEEN, _MANY_LEFT_OUT, _MUCH_DEFERRED = 0.1, 0.02, 0.25
_FAR, _SHARED_BY = 5, 3  # lengths of the study before its baseline, and units


def follow_up_warnings(spec: WaveSpec, waves: Waves, people: pd.DataFrame) -> Iterator[Caveat]:
    yield from _placeholder_times(spec, people)
    yield from _waves_out_of_order(spec)
    if (share := 1 - waves.seen[waves.simulated].mean()) > _MANY_UNSEEN:
        yield Caveat(
            "lost_to_follow_up",
            "{share:.0%} of the outcomes after baseline were not seen. The effects suppose that "
            "this was unrelated to the outcome, given the model's terms. Neighbors were taken to "
            "stay as last seen, which tends to hide contagion.",
            share=share,
        )
    if (left_out := waves.at_risk & ~waves.fitted).sum() > _MANY_LEFT_OUT * waves.at_risk.sum():
        yield Caveat(
            "waves_left_out",
            "{count:,} outcomes that were seen are left out of the fit, since their wave misses "
            "the treatment, a covariate or the outcome before. That biases the effects if it goes "
            "with the outcome.",
            "Fill in those values if they are known.",
            count=int(left_out.sum()),
        )
    if waves.is_absorbing and (share := waves.outcomes[0].mean()) > 0.5:
        yield Caveat(
            "mostly_at_baseline",
            "{share:.0%} of the units had the event by baseline.",
            "If their times are a code for never or unknown, make those blank or missing.",
            share=share,
        )
    if spec.treatment_start:
        starts = treated_from(people, spec)
        starts = starts[(starts > 0) & (starts < waves.count)]
        if (np.ceil(starts) - starts).sum() > _MUCH_DEFERRED * len(starts):
            yield Caveat(
                "starts_within_waves",
                "{count:,} treatments began within a wave, and count only from the next. That "
                "weakens the effects.",
                "Let waves end just before the treatments begin, or make them shorter.",
                count=int((starts % 1 > 0).sum()),
            )


def _placeholder_times(spec: WaveSpec, people: pd.DataFrame) -> Iterator[Caveat]:
    """A late placeholder does no harm, since it is read as never."""
    for name in spec.time_columns if spec.wave_ends else ():
        times, ends = as_numbers(people, spec, name)
        early = times[times < ends[0] - _FAR * np.ptp(ends)]
        if len(early) and (early == early.min()).sum() >= _SHARED_BY:
            yield Caveat(
                "placeholder_time",
                "Several units share one time in {name!r}, long before the study began. It was "
                "read as “by baseline”.",
                "If it stands for never or unknown, as 1900-01-01 often does, make it blank or "
                "missing.",
                name=name,
            )


def _waves_out_of_order(spec: WaveSpec) -> Iterator[Caveat]:
    for name, columns in spec.by_wave.items():
        parts = [part for one in columns if (part := re.fullmatch(r"(\D*)(\d+)", one))]
        numbers = [int(part[2]) for part in parts]
        if len({part[1] for part in parts}) == 1 and numbers != sorted(numbers):
            yield Caveat(
                "waves_out_of_order",
                "The waves of {name!r} are read in the order {columns}.",
                "List them from baseline on.",
                name=name,
                columns=", ".join(columns),
            )

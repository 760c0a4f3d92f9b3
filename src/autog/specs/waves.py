"""The options of a study over time."""

from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from autog.errors import ConfigError
from autog.limits import MAX_WAVES
from autog.specs.base import Name, Names, as_list, check_choice
from autog.specs.model import DEFAULT_METHOD, HAZARD, ModelSettings, ModelSpec


def _in_one_form(time: Any) -> Any:
    if isinstance(time, str) and ("/" in time or time.count(".") > 1):
        raise ValueError(f"write {time!r} as a number, or as YYYY-MM-DD.")
    return time


Time = Annotated[float | date, Field(union_mode="left_to_right"), BeforeValidator(_in_one_form)]
OF_SNAPSHOTS = ("groups", "at_risk", "dependence", "estimator", "treatment_model")


class WaveSettings(ModelSettings):
    """The options of a model with those of time, which a config and Python write alike."""

    event_time: Name | None = None
    """The column with the wave in which a unit had the event. 0 is baseline; blank, or past the
    last wave, is not by then. If `outcome` names a yes/no column too, a no makes this the time at
    which the unit was last seen."""
    last_wave: int | None = Field(default=None, ge=1, le=MAX_WAVES)
    """The last wave in which events were recorded."""
    wave_ends: Annotated[list[Time], BeforeValidator(as_list)] = Field(
        default=[], max_length=MAX_WAVES + 1
    )
    """For times that are dates or other numbers: the time of baseline, then the end of each
    wave."""
    last_seen: Name | None = None
    """The column with the time until which a unit without the event was followed. Blank is to the
    end."""
    entry: Name | None = None
    """The column with the time after which a unit was followed. Blank is from baseline."""
    treatment_start: Name | None = None
    """The column with the first wave in which a unit was treated; blank is never. With `wave_ends`
    it is a time, and treatment counts from the next wave to begin."""
    by_wave: dict[Name, Names] = {}
    """For a repeated outcome, its columns at baseline and at each wave: `{y: [y0, y1, y2]}`. A
    treatment or covariate that changes is listed likewise, and a wave reads its own treatment and
    the covariates of the wave before. A list one shorter is read wave for wave."""
    tie_waves: Names = []
    """If ties change, their `tie_types` at baseline and at each wave. A wave reads the ties of the
    wave before, and the last listed carry on."""
    same_wave: bool = False
    """Whether a repeated outcome also depends on the neighbors' outcomes in the same wave."""
    priors: bool = True
    """In a study over time, the weak priors on the levels of waves and contexts, and on the
    hazard's terms in neighbors' events. Without them small studies often fail to fit."""

    @property
    def has_waves(self) -> bool:
        return bool(self.event_time or self.by_wave)

    @property
    def time_columns(self) -> list[str]:
        named = self.event_time, self.last_seen, self.entry, self.treatment_start
        return [name for name in named if name is not None]

    @property
    def _possible_methods(self) -> tuple[str, ...]:
        if not self.has_waves:
            return super()._possible_methods
        return (HAZARD if self.event_time else DEFAULT_METHOD,)

    def wave_count(self, outcome: str) -> int:
        """Of the waves after baseline."""
        if self.event_time is None:
            return len(self.by_wave[outcome]) - 1
        return self.last_wave or len(self.wave_ends) - 1

    def check_is_snapshot(self, feature: str) -> None:
        if self.has_waves:
            raise ConfigError(f"A study over time has no {feature}. Leave that out.")

    def check_can_be_bootstrapped(self) -> None:
        self.check_is_snapshot("bootstrap")
        super().check_can_be_bootstrapped()

    def check_has_unit_effects(self) -> None:
        self.check_is_snapshot("effects for single units")
        super().check_has_unit_effects()

    def check_waves(self, outcome: str, treatment: str) -> None:
        """Raises ConfigError unless these options describe one course of waves, or none."""
        usual = WaveSettings()
        changed = [key for key, value in usual if getattr(self, key) != value]
        if not self.has_waves:
            for key in (key for key in changed if key not in ModelSettings.model_fields):
                raise ConfigError(f"`{key}` needs `event_time`, or an outcome under `by_wave`.")
            return
        for key in (key for key in OF_SNAPSHOTS if key in changed):
            self.check_is_snapshot(f"`{key}`")
        if (self.event_time is None) == (outcome not in self.by_wave):
            raise ConfigError(f"Give either `event_time`, or the columns of {outcome!r} by wave.")
        for name in self.by_wave:
            check_choice("A key of by_wave", name, [outcome, treatment, *self.covariates])
        if self.event_time is None:
            for key in sorted({"last_wave", "last_seen", "entry"} & set(changed)):
                raise ConfigError(f"`{key}` needs `event_time`. Leave an unseen outcome blank.")
        elif self.same_wave:
            raise ConfigError(
                "`same_wave` is for a repeated outcome. For events, shorten the waves."
            )
        elif (self.last_wave is None) == (not self.wave_ends):
            raise ConfigError("`event_time` needs either `last_wave` or `wave_ends`.")
        if self.treatment_start and treatment in self.by_wave:
            raise ConfigError("Give the treatment `treatment_start` or `by_wave`, not both.")
        if self.tie_waves and (self.tie_types is None or self.direction != "either"):
            raise ConfigError(
                "`tie_waves` lists values of `tie_types`, so set that. It takes no `direction`."
            )
        self._check_lengths(self.wave_count(outcome))

    def _check_lengths(self, count: int) -> None:
        if not 1 <= count <= MAX_WAVES:
            raise ConfigError(f"A study over time needs a baseline and 1 to {MAX_WAVES} waves.")
        ends: list[Any] = self.wave_ends
        if len(set(map(type, ends))) > 1 or any(a >= b for a, b in pairwise(ends)):
            raise ConfigError("`wave_ends` must be all numbers or all dates, and must rise.")
        if (ends and len(ends) != count + 1) or len(self.tie_waves) > count + 1:
            raise ConfigError(
                f"`wave_ends` and `tie_waves` are for a baseline and {count} waves. Check them."
            )
        for name, columns in self.by_wave.items():
            if len(columns) not in (count, count + 1):
                raise ConfigError(
                    f"by_wave gives {name!r} {len(columns)} columns, for a baseline and {count} "
                    f"waves. Give it {count + 1}, or {count}."
                )


def named_by_times(keys: Any) -> Any:
    """An outcome or treatment that is only a time takes the name of that column."""
    if not isinstance(keys, dict):
        return keys
    times = {"outcome": keys.get("event_time"), "treatment": keys.get("treatment_start")}
    return keys | {key: time for key, time in times.items() if time and not keys.get(key)}


class WaveSpec(WaveSettings, ModelSpec):
    """The arguments of `WaveModel`."""

    @model_validator(mode="after")
    def _waves_are_consistent(self) -> Self:
        if not self.has_waves:
            raise ConfigError("Give `event_time`, or a list of the outcome's columns by wave.")
        self.check_waves(self.outcome, self.treatment)
        return self

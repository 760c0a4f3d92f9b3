"""Load the config that a Snakemake command names, with its `--config` values laid over it."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from autog.errors import ConfigError
from autog.locations import CHECKOUT
from autog.pipeline.plan import Config, downloaded_files
from autog.pipeline.registry import SIMULATION_STAGES
from autog.study.config import StudyConfig, load_config
from autog.study.config.loading import load_keys
from autog.study.simulation.config import SimulationConfig

STUDY_KEY = "study_file"  # names the config file among the `--config` values
PAPER = CHECKOUT / "simulations" / "paper.yaml"
VALIDATION = PAPER.with_name("validation.yaml")
_SIMULATION_RULES = {
    "paper",
    "validation",
    "simulation",
    *(stage.name for stage in SIMULATION_STAGES),
}


def load_for_targets(
    targets: Collection[str], configfiles: Sequence[Path], given: Mapping[str, Any]
) -> Config:
    """A simulation study if one of the targets belongs to one, and otherwise a study of data."""
    if STUDY_KEY in given or _SIMULATION_RULES.isdisjoint(targets):
        return load_study(configfiles, given)
    if "simulation" in targets and not configfiles:
        raise ConfigError("name the scenarios with --configfile. See docs/simulation.md.")
    return load_simulation(configfiles or [VALIDATION] * ("validation" in targets), given)


def load_for_module(given: Mapping[str, Any]) -> StudyConfig:
    """The study that another workflow's `module` statement names."""
    if STUDY_KEY not in given:
        raise ConfigError(f'Give the module its study: config: {{"{STUDY_KEY}": "study.yaml"}}.')
    return load_study([], given)


def load_simulation(configfiles: Sequence[Path], given: Mapping[str, Any]) -> SimulationConfig:
    """The paper's simulation study is used when no file is named."""
    return load_keys(_one_file(configfiles, PAPER), SimulationConfig, **given)


def load_study(configfiles: Sequence[Path], given: Mapping[str, Any]) -> StudyConfig:
    """The default study is used only when no file is named, so no other study inherits from it."""
    overrides = dict(given)
    files = [*configfiles, *([overrides.pop(STUDY_KEY)] if STUDY_KEY in overrides else [])]
    path = _one_file(files, CHECKOUT / "config.yaml")
    config = load_config(path)
    if overrides:
        keys = _merged(config.model_dump(mode="json", exclude_unset=True), overrides)
        try:
            config = StudyConfig.model_validate(keys, context={"folder": path.absolute().parent})
        except ValidationError as error:
            first = error.errors()[0]
            where = "".join(f"{step}: " for step in first["loc"])
            reason = first["msg"].removeprefix("Value error, ")
            raise ConfigError(f"--config: {where}{reason}") from None
    for written in [config.output, *downloaded_files(config)]:
        if set("{}<>") & set(str(written)):
            raise ConfigError(
                f"{path}: Snakemake takes {{ }} and < > in a path for placeholders, so it cannot "
                f"write to {written}. Set `output` to a folder without them."
            )
    return config


def _one_file(files: Sequence[Path], default: Path) -> Path:
    if len(files) > 1:
        raise ConfigError("A study has one config file. Merge the files, and name only that one.")
    return Path(files[0]) if files else default


def _merged(keys: Any, overrides: Any) -> Any:
    if not (isinstance(keys, Mapping) and isinstance(overrides, Mapping)):
        return overrides
    return {**keys, **{key: _merged(keys.get(key), value) for key, value in overrides.items()}}

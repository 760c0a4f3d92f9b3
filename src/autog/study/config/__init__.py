"""A study's config: typed models of every key, and the loader that checks a file against them."""

from autog.study.config.analysis import ID, ModelConfig, PolicyConfig
from autog.study.config.data import ColumnConfig, Condition, TableFile, TiesConfig, UnitsConfig
from autog.study.config.loading import load_config
from autog.study.config.study import StudyConfig

__all__ = [
    "ID",
    "ColumnConfig",
    "Condition",
    "ModelConfig",
    "PolicyConfig",
    "StudyConfig",
    "TableFile",
    "TiesConfig",
    "UnitsConfig",
    "load_config",
]

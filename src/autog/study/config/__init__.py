"""A study's config: typed models of every key, and the loader that checks a file against them."""

from autog.study.config.analysis import ID, NAMED_TOTAL, ModelConfig, PolicyConfig
from autog.study.config.columns import ColumnConfig
from autog.study.config.loading import load_config
from autog.study.config.study import StudyConfig
from autog.study.config.tables import Condition, TableFile
from autog.study.config.ties import TiesConfig
from autog.study.config.units import UnitsConfig

__all__ = [
    "ID",
    "NAMED_TOTAL",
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

"""Work that every job would otherwise repeat before its own, for the job server to do once."""

import io
from importlib import import_module

from autog.caveats import quietly
from autog.pipeline.registry import STUDY_STAGES


def import_library() -> None:
    import_module("autog.study.check")


def prepare_stages() -> None:
    import pandas as pd

    from autog.study.config import ModelConfig

    for stage in STUDY_STAGES:
        import_module(f"autog.pipeline.stages.{stage.function.partition(':')[0]}")
        stage.settings.model_rebuild()
    ModelConfig.model_rebuild()
    pd.read_parquet(io.BytesIO(pd.DataFrame({"id": ["a"]}).to_parquet()))


def run_kernels() -> None:
    """A tiny analysis. It ends with the kernels that jobs call first, so that both can compile."""
    import numpy as np
    import pandas as pd

    from autog.api.model import NetworkModel

    rng, ids = np.random.default_rng(0), np.arange(100)
    units = pd.DataFrame(rng.integers(2, size=(len(ids), 3)), columns=["x", "a", "y"])
    ties = pd.DataFrame({"source": ids, "target": np.roll(ids, 1)})
    with quietly():
        model = NetworkModel(
            units.assign(id=ids), ties, treatment="a", outcome="y", covariates=["x"]
        )
        fit = model.fit()
        for source in ("observed", "model"):
            fit.analyze([0.5, 1], covariate_source=source, draws=2, tolerance=1e-3, threads=1)
        model.stable_set()


def import_report() -> None:
    import_module("autog.report.notebooks")
    import_module("matplotlib.figure")

"""Stage 2: from partner reports to the ties among a model's people."""

from autog.study.ties.building import build_ties

__all__ = ["build_ties"]

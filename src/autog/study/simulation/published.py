"""Published figures, and whether a study's scores agree with them."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import StringConstraints

from autog.specs import Names
from autog.study.config.base import Section
from autog.study.config.loading import load_keys

ERRORS_ALLOWED = 3  # Of 150 comparisons, two errors would fail seven by chance.
AGREES, DIFFERS, UNMEASURED = "agrees", "differs", "not measured"

Printed = Annotated[str, StringConstraints(pattern=r"^(-|<)?\d+\.\d+$")]
Measure = Literal[
    "truth", "bias", "variance", "estimated_variance", "coverage", "naive_coverage", "failure_rate"
]


class Row(Section):
    scenario: str
    analysis: str
    data_sets: int = 1000
    quantities: dict[str, dict[Measure, Printed]]


class Remark(Section):
    """Why figures differ. It is shown only with those that do; a key left out matches any."""

    source: Names = []
    scenario: Names = []
    analysis: Names = []
    quantity: Names = []
    measure: Names = []
    text: str

    def explains(self, figure: Mapping[str, object]) -> bool:
        return all(figure[key] in names for key, names in self if key != "text" and names)


class Published(Section):
    citation: str
    tables: dict[str, list[Row]]
    remarks: list[Remark] = []


def load_published(path: Path) -> Published:
    return load_keys(path, Published)


def compare(published: Published, scores: pd.DataFrame) -> pd.DataFrame:
    """Each published figure beside `ours` and its `error`, with a `verdict`."""
    scores = scores.assign(failure_rate=scores["failed"] / scores["data_sets"])
    ours = scores.set_index(["scenario", "analysis", "quantity"]).to_dict("index")
    figures = []
    for figure in _figures(published):
        found = ours.get((figure["scenario"], figure["analysis"], figure["quantity"]), {})
        figure |= _judged(figure, found)
        remarks = published.remarks if figure["verdict"] == DIFFERS else []
        figures.append(figure | {"remark": " ".join(r.text for r in remarks if r.explains(figure))})
    return pd.DataFrame(figures)


def printed_range(text: str) -> tuple[float, float]:
    """The numbers that would be printed as `text`."""
    if text.startswith("<"):
        return -float(text[1:]), float(text[1:])
    half = 10.0 ** int(Decimal(text).as_tuple().exponent) / 2
    return float(text) - half, float(text) + half


def _figures(published: Published) -> Iterator[dict[str, Any]]:
    for source, rows in published.tables.items():
        for row in rows:
            for quantity, measures in row.quantities.items():
                for measure, text in measures.items():
                    yield {
                        "source": source,
                        "scenario": row.scenario,
                        "analysis": row.analysis,
                        "quantity": quantity,
                        "measure": measure,
                        "published": text,
                        "published_data_sets": row.data_sets,
                    }


def _judged(figure: dict[str, Any], found: dict[Any, Any]) -> dict[str, Any]:
    """The gap is allowed the rounding, and the Monte Carlo errors of both studies."""
    measure, theirs = figure["measure"], figure["published_data_sets"]
    value, error = found.get(measure, math.nan), found.get(f"{measure}_error", math.nan)
    if math.isnan(value):
        return {"ours": value, "error": error, "allowed": math.nan, "verdict": UNMEASURED}
    low, high = printed_range(figure["published"])
    count = found["data_sets" if measure == "failure_rate" else "fitted"]
    if measure == "failure_rate":
        error = math.sqrt(value * (1 - value) / count)
    if measure == "truth":
        both = error  # The paper gives no error for its truths.
    elif measure in ("coverage", "naive_coverage", "failure_rate"):
        share = (low + high) / 2
        both = math.sqrt(share * (1 - share) * (1 / count + 1 / theirs))
    else:
        both = error * math.sqrt(1 + count / theirs)
    allowed = (high - low) / 2 + ERRORS_ALLOWED * both
    verdict = AGREES if abs(value - (low + high) / 2) <= allowed else DIFFERS
    return {"ours": value, "error": error, "allowed": allowed, "verdict": verdict}

"""Keep the scores of a finished simulation study. Scenarios that it did not run keep theirs.

python benchmarks/simulations.py validation results-validation
python benchmarks/simulations.py paper results-paper
"""

import sys
from pathlib import Path

from stored import keep, keep_times

from autog.storage import store
from autog.study.layout import Layout
from autog.study.simulation.results import load_simulation_results

COLUMNS = ["scenario", "analysis", "quantity", "data_sets", "failed", "fitted", "warned", "truth"]
COLUMNS += ["bias", "bias_error", "variance", "coverage", "naive_coverage", "width"]
SHOWN = r"mean|direct.*|spillover|y ~ neighbors\([ay]\)"
KEPT_WHOLE = "low-800"


def main(name: str, folder: str) -> None:
    record = Layout(Path(folder)).stored("simulation_report") / "results"
    results = load_simulation_results(record)
    scores = results.scores
    shown = scores["quantity"].str.fullmatch(SHOWN) | (scores["scenario"] == KEPT_WHOLE)
    keep(name, scores.loc[shown, COLUMNS], by="scenario")
    if len(results.events):
        keep(f"{name}_events", results.events, by="scenario")
    if name == "paper":
        keep("paper_printed", results.comparison.drop(columns=["remark", "published_data_sets"]))
        keep("paper_truths", results.truths[["scenario", "quantity", "truth"]])
        keep_times("paper_time", [{"seconds": store.read_record(record, tables=False)["seconds"]}])


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)

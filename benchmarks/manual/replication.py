"""The figures of the paper's simulation study."""

from functools import cache
from math import sqrt

from writing import bullets, number, paragraph, percent, stored, table

KEYS = ("scenario", "analysis", "quantity")
EFFECTS = ("mean", "spillover", "direct")
PSEUDO, DEPENDENCE = "pseudolikelihood", "y ~ neighbors(y)"


@cache
def _ours():
    return stored("paper", *KEYS).sort_index()


@cache
def _on_their_data():
    return stored("authors_data", "scenario", "procedure", "quantity").sort_index()


@cache
def _printed():
    return stored("paper_printed", *KEYS, "measure")["published"].sort_index()


def _bias(row, decimals=3):
    return f"{number(row['bias'], decimals)} ({number(row['bias_error'], decimals)})"


def _agreement():
    verdicts = stored("paper_printed")["verdict"]
    return (verdicts == "agrees").sum(), len(verdicts)


def _minutes():
    (row,) = stored("paper_time").itertuples()
    return number(row.seconds / 60, 0), row.machine


def headline():
    return bullets(
        "The paper's simulation study runs in {0} minutes of CPU. Of the {2} printed figures that "
        "we compared, {1} agree with ours within Monte Carlo error "
        "([replication](docs/replication.md)).".format(_minutes()[0], *_agreement())
    )


def time():
    return "`snakemake --cores 2 paper` takes {} minutes of CPU, shared by {}.".format(*_minutes())


def main_scenarios():
    cases = [(f"{density}-800", name) for density in ("low", "medium", "high") for name in EFFECTS]
    cases += [("sharp-null", name) for name in EFFECTS[1:]]
    rows = []
    for scenario, effect in cases:
        printed = _printed()[scenario, "coding", effect]
        coding, pseudo = (_ours().loc[scenario, method, effect] for method in ("coding", PSEUDO))
        truths = number(float(printed.get("truth", 0))), number(coding["truth"], 4)
        coverages = percent(float(printed["coverage"])), percent(coding["coverage"])
        others = _bias(pseudo), percent(pseudo["coverage"])
        rows.append([scenario, effect, *truths, _bias(coding), *coverages, *others])
    header = "scenario | effect | truth: paper | ours | coding: bias | coverage: paper | ours | "
    return table(header + "pseudolikelihood: bias | coverage", rows)


def main_notes():
    low = _ours().loc["low-800", PSEUDO]
    every = low.loc[low.index.str.contains("~"), "coverage"]
    naive, count = low.loc[DEPENDENCE, ["naive_coverage", "fitted"]]
    theirs = float(_printed()["low-800", PSEUDO, DEPENDENCE, "naive_coverage"])
    truths = stored("paper_truths", "scenario", "quantity")["truth"]["printed-table-1"]
    return bullets(
        f"On low-800, naive pseudolikelihood intervals for `neighbors(y)` cover {percent(naive)}% "
        f"({percent(sqrt(naive * (1 - naive) / count))}), against the paper's "
        f"{percent(theirs, 0)}%. Ours cover {percent(every[DEPENDENCE])}%, and from "
        f"{percent(every.min())}% to {percent(every.max())}% over all {len(every)} parameters.",
        "The printed Table 1, on neighbor sums, gives other truths on low-800: "
        f"{', '.join(f'{name} {number(truths[name])}' for name in EFFECTS)}.",
    )


def authors_data():
    rows = []
    for scenario in ("low-800", "medium-800", "high-800"):
        for effect in EFFECTS:
            printed = _printed()[scenario, "coding", effect]
            coding, pseudo = (_on_their_data().loc[scenario, m, effect] for m in ("coding", PSEUDO))
            coverages = float(printed["coverage"]), coding["coverage"], coding["wald_coverage"]
            variances = printed["variance"], number(coding["variance"], 4)
            last = percent(pseudo["coverage"])
            rows.append([scenario, effect, *map(percent, coverages), *variances, last])
    header = "network | effect | coding coverage: paper | ours | ours, Wald | variance: paper | "
    return table(header + "ours | pseudolikelihood coverage", rows)


def _likely_cause(figure):
    theirs = _on_their_data()
    match figure.scenario, figure.measure:
        case "low-200", "estimated_variance":
            return "A misprint: it could not give their coverage."
        case "medium-800" | "low-1000", "estimated_variance":
            other = _printed()[figure.scenario, "coding", figure.quantity, "variance"]
            return f"Swapped with the variance, printed as {other}. Our stable set is also larger."
        case "medium-800", "variance":
            return (
                "A misprint: their network gives us the same, [above](#the-authors-own-data-sets)."
            )
        case "high-800", "variance":
            variance = theirs.loc["high-800", PSEUDO, figure.quantity]["variance"]
            return f"Not known. Their own data sets give us {number(variance, 4)}."
        case "low-1000", "truth":
            other = float(_printed()["low-1000", "coding", figure.quantity, "truth"])
            return f"A misprint: the same table has {number(other)} for coding."
        case "sharp-null", "variance":
            return (
                "The two effects are swapped. The network differs too, since theirs is not public."
            )
        case "dense-100", "failure_rate":
            failed = theirs.loc["dense-100", "coding", "mean"]["failed"]
            return (
                "We count every separated fit, of the outcome or of the covariates. That is "
                f"{failed:.0f} of their 1,000 data sets."
            )
    return "Not known."


def differences():
    measures = {"estimated_variance": "estimated variance", "failure_rate": "share of failed fits"}
    rows = (
        [
            figure.source,
            f"{figure.scenario}, {figure.analysis}, {figure.quantity}: "
            f"{measures.get(figure.measure, figure.measure)}",
            figure.published.replace("-", "−"),
            number(figure.ours, 4),
            _likely_cause(figure),
        ]
        for figure in stored("paper_printed").query("verdict != 'agrees'").itertuples()
    )
    agreeing, compared = _agreement()
    repeats = stored("paper_printed").query(
        f"analysis == '{PSEUDO}' and measure in ['truth', 'bias']"
    )
    lead = paragraph(
        f"We compared {compared} printed figures, of which {len(repeats)} are truths and biases "
        f"that the paper prints again for pseudolikelihood. For {agreeing}, the gap is within the "
        "rounding plus three Monte Carlo errors of the two studies. These are the others."
    )
    return f"{lead}\n\n{table('source | figure | paper | ours | likely cause', rows)}"


def missing_ties():
    row = _ours().loc["high-800", f"{PSEUDO}, ties missing", "y ~ neighbors(a)"]
    return paragraph(
        "With ties missing, the paper finds the parameters unbiased. We find `neighbors(a)`, which "
        f"is {number(row['truth'], 1)}, too near zero by {_bias(row, 2)}, and that is what shrinks "
        "the spillover. We remove as many ties as the authors, but uniformly; they took one to "
        "five from each of 200 units."
    )


def other_scenarios():
    both = (PSEUDO, "coding")
    cases = [(f"low-{size}", method) for size in (200, 400, 1000) for method in both]
    cases += [("high-800", f"{method}, ties missing") for method in both]
    cases += [(f"dense-{size}", m) for size in (200, 100) for m in (*both, "coding, Firth")]
    cases += [(f"hubs-{scheme}", method) for scheme in ("mean", "symmetric") for method in both]
    rows = []
    for case in cases:
        scores = _ours().loc[case]
        spillover = scores.loc["spillover"]
        counts = (number(spillover[name], 0) for name in ("failed", "warned"))
        covers = [percent(scores["coverage"][name]) for name in ("spillover", "direct", DEPENDENCE)]
        width = number(spillover["width"], 2)
        rows.append([*case, *counts, _bias(spillover), covers[0], width, *covers[1:]])
    header = "scenario | analysis | failed | warned | spillover: bias | coverage | "
    return table(header + "interval's width | direct: coverage | `neighbors(y)`: coverage", rows)

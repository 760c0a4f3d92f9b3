"""The validation study's worlds that run on two networks. A pair of figures is for those two."""

from functools import cache, partial

import pandas as pd
from checks import SMALL_FAULTS
from writing import bullets, number, paragraph, percent, stored, table

NETWORKS, EFFECTS = ("delhi", "hubs"), ("direct", "spillover")
CURED, MISSED_FORMS = "default, cured", ("curved", "threshold", "linear-in-means")
LATENT = {
    "latent": "Latent similarity, autoregressive",
    "latent-by-ties": "Latent similarity, by ties",
}


@cache
def _stored(name):
    return stored(name, "scenario", "analysis", "quantity").sort_index()


def _scores(world, analysis="default", quantity="spillover", source="validation"):
    """A row for each network."""
    rows = _stored(source).loc[[(f"{world}-{name}", analysis, quantity) for name in NETWORKS]]
    return rows.set_axis(NETWORKS)


def _every(worlds, analysis, effects=EFFECTS):
    return pd.concat(_scores(world, analysis, effect) for world in worlds for effect in effects)


def _objections(world):
    return _scores(world, "default", "page one objects", "validation_events")["rate"]


def _pair(values, show=percent, between=", "):
    return between.join(map(show, values))


def _in_words(shares, decimals=1):
    return _pair(shares, lambda share: f"{percent(share, decimals)}%", " and ")


def _range(shares):
    return f"{percent(shares.min(), 0)}% to {percent(shares.max(), 0)}%"


def _covers(world, analysis="default"):
    return [_pair(_scores(world, analysis, effect)["coverage"]) for effect in EFFECTS]


def _bias_and_coverage(world, analysis):
    scores = (_scores(world, analysis, effect) for effect in EFFECTS)
    return [cell for s in scores for cell in (_pair(s["bias"], number), _pair(s["coverage"]))]


def headline():
    right = _every(["right", "right-gaussian"], "default")["coverage"]
    objected = min(_objections(world).min() for world in MISSED_FORMS)
    cured = _every(MISSED_FORMS, CURED)["coverage"]
    small = stored("goodness_of_fit", "case")["rejected"][SMALL_FAULTS]
    return bullets(
        "In simulations of 2,000 to 2,500 people with a yes/no or Gaussian outcome, the right "
        f"model's 95% intervals covered {_range(right)} of the time. When the model missed a large "
        "curve, threshold or linear-in-means influence, the report's first page said so in "
        f"{percent(objected, 0)}% of data sets, and the setting that it advised covered "
        f"{_range(cured)} ([validation](docs/validation.md)).",
        f"Smaller faults of other kinds, among 800 people, were found {_range(small)} of the time "
        "([checks](docs/evidence-checks.md)). With a hidden confounder, no estimator's intervals "
        "held.",
    )


def worlds():
    names = {
        "right": "Right model, binary",
        "right-gaussian": "Right model, Gaussian",
        "skewed": "Skewed covariate",
        "curved": "Curved confounder",
        "threshold": "Threshold",
        "linear-in-means": "Linear in means",
        **LATENT,
        "latent-confounder": "Latent confounder",
    }
    cures = ["splines", "`any_neighbor(a)`", "`simultaneous`", "`either`"]
    cures = dict(zip([*MISSED_FORMS, "latent"], cures, strict=True))
    rows = []
    for world, words in names.items():
        is_reviewed = f"{world}-hubs" in _stored("validation_events").index
        objects = _pair(_objections(world)) if is_reviewed else "not run"
        cured = [cures[world], *_covers(world, CURED)] if world in cures else []
        spillover = [_pair(_scores(world)[name], number) for name in ("truth", "bias")]
        rows.append([words, *_covers(world), *spillover, objects, *cured])
    header = "world | direct covers | spillover covers | its truth | bias | page one objects, % | "
    return table(header + "the cure that fits | cured: direct | cured: spillover", rows)


def lessons():
    targeted = _scores("latent-confounder", "targeted")
    either = _scores("latent-confounder", "either")["coverage"]
    latent = _every(LATENT, "default", ["spillover"])
    direct = _scores("latent-confounder", quantity="direct")
    alarms = _every(["right", "right-gaussian"], CURED, ["spillover"])
    return bullets(
        "**A pass is no evidence of contagion.** Latent similarity makes the spillover "
        f"{_range(latent['bias'] / latent['truth'])} too large. With hubs, the alarm missed it in "
        f"{percent(1 - _objections('latent')['hubs'], 0)}% of data sets. Report the “either” "
        "interval whenever hidden traits are plausible.",
        "**Nothing repairs the latent confounder**, a hidden trait that drives the treatment too. "
        f"The direct effect is {_range(direct['bias'] / direct['truth'])} too large. Where the "
        "true spillover is 0, the targeted estimate finds "
        f"{_pair(targeted['truth'] + targeted['bias'], number, ' and ')}, and the “either” "
        f"interval covers {_in_words(either)}.",
        "**After a false alarm, intervals cover less.** Where page one objected to a right model "
        f"and its line was followed, the spillover's covered {_range(alarms['coverage'])} "
        f"({alarms['fitted'].min()} to {alarms['fitted'].max()} data sets each). Those data sets "
        "are unusual, so the cure need not be the cause. Report both analyses.",
    )


def either():
    def widening(world, effect):
        ratio = _scores(world, "either", effect)["width"] / _scores(world, quantity=effect)["width"]
        return _pair(ratio, partial(number, decimals=2))

    rows = (
        [words, *_covers(world, "either"), *(widening(world, effect) for effect in EFFECTS)]
        for world, words in {"right": "Contagion", **LATENT}.items()
    )
    header = "world | direct covers | spillover covers | times the default's width: direct | "
    text = paragraph(
        "The latent reading alone covers the spillover "
        f"{_in_words(_scores('latent', 'latent')['coverage'])} of the time in the autoregressive "
        "world."
    )
    return f"{table(header + 'spillover', rows)}\n\n{text}"


def targeted():
    def spread(world, effect):
        ours, default = (_scores(world, name, effect) for name in ("targeted", "default"))
        return (ours["variance"] / default["variance"]) ** 0.5

    right = {"right": "Both, binary", "right-gaussian": "Both, Gaussian"}
    cases = {
        **{(world, "targeted"): words for world, words in right.items()},
        ("curved", "targeted"): "The treatment's: curved confounder",
        ("threshold", "targeted"): "The treatment's: threshold",
        ("curved", "targeted by a wrong treatment model"): "The outcome's: curved confounder",
    }
    rows = []
    for (world, analysis), words in cases.items():
        ratios = spread(world, "spillover") if world in right else []
        cells = _bias_and_coverage(world, analysis)
        rows.append([words, *cells, _pair(ratios, partial(number, decimals=2))])
    hubs = pd.concat(_scores(*case) for case in cases).loc["hubs"]
    direct = max(spread(world, "direct").max() for world in right)
    text = paragraph(
        f"With both models right, the direct effect's SD is at most {number(direct, 1)} times "
        "g-computation's. With hubs, the spillover was withheld in "
        f"{_range(1 - hubs['fitted'] / hubs['data_sets'])} of data sets, which the table leaves "
        f"out, and {_range(hubs['warned'] / hubs['fitted'])} of the rest drew a warning."
    )
    header = "which models are right | direct: bias | covers | spillover: bias | covers | "
    header += "its SD over g-computation's"
    return f"{table(header, rows)}\n\n{text}"


def drawn_covariates():
    direct, spillover = (_scores("skewed", "covariates drawn", e)["coverage"] for e in EFFECTS)
    return paragraph(
        "Under `covariate_source: model`, which takes it for Gaussian, the direct effect's "
        f"intervals cover {_in_words(direct)} of the time, and the spillover's "
        f"{_in_words(spillover)}."
    )


def trial():
    null, real = (
        _scores(world, "exact test", "exact test rejects", "validation_events")
        for world in ("trial-no-spillover", "trial")
    )
    spillover = _scores("trial", "design-based")
    covers = _covers("trial", "design-based")
    withheld = spillover["data_sets"] - spillover["failed"] - spillover["fitted"]
    figures = {
        "The exact test rejects at 5% with no spillover, over "
        f"{null['data_sets'].min():,} data sets, %": _pair(null["rate"]),
        f"It rejects with a spillover of {number(spillover['truth'].mean())}, %": _pair(
            real["rate"]
        ),
        "The Hájek direct effect covers": covers[0],
        "The Hájek spillover covers": covers[1],
        "Data sets in which the true declaration was rejected, or every effect withheld": _pair(
            spillover["failed"], str
        ),
        "Further data sets in which the spillover was withheld": _pair(withheld, str),
        "Data sets whose spillover came with a warning": _pair(spillover["warned"], str),
    }
    return table("figure | value", figures.items())


def families():
    outcomes = {
        "mixed-binary": "Binary, with four covariates of four families, drawn from their model",
        "counts": "Count with a mean near 1, and `neighbors(y)` of 0.1",
    }
    rows = ([words, *_bias_and_coverage(world, "default")] for world, words in outcomes.items())
    return table("outcome | direct: bias | covers | spillover: bias | covers", rows)


def tipping():
    hubs = _scores("counts").loc["hubs"]
    return paragraph(
        "Even with a mean count near 1, some parameter draws tip. With hubs, "
        f"{hubs['warned']:.0f} of {hubs['fitted']:.0f} data sets drew a warning, and the "
        f"spillover's intervals have a mean width of {number(hubs['width'], 1)}, for a standard "
        f"deviation of {number(hubs['variance'] ** 0.5, 2)}."
    )

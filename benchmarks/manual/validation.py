"""The validation study's tables of further families, studies over time and villages."""

from functools import cache

from writing import number, percent, stored, table

EFFECTS = ("direct", "spillover")
EACH_EFFECT = "direct: true | bias | covers | spillover: true | bias | covers"


@cache
def _scores():
    return stored("validation", "scenario", "analysis", "quantity").sort_index()


def _scored(scenario, analysis, quantity):
    row = _scores().loc[scenario, analysis, quantity]
    return [number(row["truth"]), number(row["bias"]), percent(row["coverage"])]


def over_time():
    processes = {
        "adoption": "Adoption by the share of neighbors, 6 waves",
        "outbreak": "Contact from 3% at baseline, 6 waves",
        "long-outbreak": "The same for 12 waves",
        "aimed-at-cases": "Contact from 25%, with treatment aimed at them, 4 waves",
        "repeated-binary": "Repeated yes/no, 3 waves",
        "repeated-same-wave": "The same with dependence within a wave",
        "repeated-ordinal": "Repeated ordinal, 1 wave",
        "repeated-gaussian": "Repeated Gaussian, with dependence within a wave, 3 waves",
    }
    rows = (
        [
            words,
            *(cell for effect in EFFECTS for cell in _scored(name, "over time", effect)),
            number(_scores().loc[name, "over time", "direct"]["failed"], 0),
        ]
        for name, words in processes.items()
    )
    return table(f"process | {EACH_EFFECT} | failed fits", rows)


def kinds():
    words = {
        "negative-binomial": "Negative binomial, correlated about 0.3 across ties",
        "negative-binomial-zeros": "The same with a weight on zero, and less dependence",
        "negative-binomial-of-poisson": "Negative binomial, fitted to Poisson data",
        "binomial": "Binomial, of up to 12 trials",
        "ordinal": "Ordinal, with four levels",
        "dose": "A dose with a curve, shifted by 0.5",
    }
    rows = [
        [label, *(cell for effect in EFFECTS for cell in _scored(name, "default", effect))]
        for name, label in words.items()
    ]
    second, third, spillover = (
        _scored("arms", "default", name)
        for name in ("direct[letter]", "direct[visit]", "spillover")
    )
    rows += [["Three arms: the second", *second, *spillover], ["Three arms: the third", *third]]
    return table(f"outcome or treatment | {EACH_EFFECT}", rows)


def villages():
    cases = [
        ("villages-of-40", "default"),
        *((f"villages-of-{size}", "context") for size in (40, 10, 5)),
        *((f"villages-of-{size}", "groups") for size in (40, 10, 5)),
        *((f"contagious-villages-of-{size}", "groups") for size in (40, 10, 5)),
        ("gaussian-villages-of-5", "groups"),
    ]
    rows = []
    for name, analysis in cases:
        dependence = _scores().loc[name, analysis, "y ~ neighbors(y)"]
        rows.append(
            [
                name.rpartition("-")[2] + ", with a Gaussian outcome" * ("gaussian" in name),
                "nothing" if analysis == "default" else f"`{analysis}`",
                f"{dependence['truth']:g}",
                number(dependence["bias"], 2),
                *(cell for effect in EFFECTS for cell in _scored(name, analysis, effect)),
            ]
        )
    return table(f"village size | villages as | `neighbors(y)`: true | bias | {EACH_EFFECT}", rows)

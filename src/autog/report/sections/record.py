"""How precise the simulation was, and what it takes to repeat it."""

from collections.abc import Iterator

import pandas as pd

from autog.report.blocks import Block, Column, Heading, Paragraph, Table
from autog.report.sections.estimates import select
from autog.report.sections.treatment import curve_policy
from autog.report.sections.vocabulary import METHODS
from autog.report.wording import MISSING, counted, listed, sentences, significant
from autog.study.results import StudyResults

_BOOTSTRAP = "bootstrap "


def computation(results: StudyResults) -> Iterator[Block]:
    rows = pd.DataFrame(
        {
            "model": model.name,
            "method": method,
            "analysis": analysis,
            "covariate_source": diagnostics["covariate_source"] if model.config.covariates else "",
            "draws": diagnostics["draws"],
            "improper_draws": diagnostics["improper_draws"],
            "failed_draws": diagnostics["failed_draws"],
            "largest_mc_error": _largest_error(results, model.name, method, analysis),
            "surrogate_draws": diagnostics.get("surrogate_draws", 0),
        }
        for model in results.models.values()
        for method, fit in model.fits.items()
        for analysis, diagnostics in fit.diagnostics.items()
    )
    table = Table(
        "computation",
        "Draws of the coefficients, and Monte Carlo error.",
        rows,
        [
            Column("Method", [METHODS[method] for method in rows["method"]], "left"),
            Column("Analysis", list(rows["analysis"]), "left"),
            Column("Covariates", [name or MISSING for name in rows["covariate_source"]], "left"),
            *(
                Column(header, [f"{count:,}" for count in rows[column]], spanner="Draws")
                for header, column in [
                    ("All", "draws"),
                    ("Improper", "improper_draws"),
                    ("Failed", "failed_draws"),
                    ("Predicted", "surrogate_draws"),
                ]
            ),
            Column("Monte Carlo error", [significant(error) for error in rows["largest_mc_error"]]),
        ],
        groups=list(rows["model"]) if len(results.models) > 1 else None,
        note="The curve is the list of allocations. Covariates are drawn from their model or held "
        "as observed. Predicted draws got their effects from a surrogate that passed a test on "
        "held-out draws. The Monte Carlo error is the largest standard error among the analysis’s "
        "means and differences.",
    )
    yield Heading("Computation")
    yield Paragraph(_unusable_draws(rows), see=[table])
    yield table


def _largest_error(results: StudyResults, model: str, method: str, analysis: str) -> float:
    table = results.bootstrap if analysis.startswith(_BOOTSTRAP) else results.effects
    rows = select(table, model=model, method=method, scale="difference")
    part = pd.Series("policies", index=rows.index)
    part[rows["policy"] == curve_policy(results)] = "curve"
    grouped = part.map({"curve": "subgroups", "policies": "policy subgroups"})
    part = part.where(rows["subgroup"] == "all", grouped)
    return float(rows.loc[part == analysis.removeprefix(_BOOTSTRAP), "mc_error"].max())


def _unusable_draws(rows: pd.DataFrame) -> str:
    # A fit's analyses share their draws, so each set is counted once.
    sets = rows.assign(bootstrap=rows["analysis"].str.startswith(_BOOTSTRAP))
    sets = sets.drop_duplicates(["model", "method", "bootstrap"])
    improper, failed = sets["improper_draws"].sum(), sets["failed_draws"].sum()
    return sentences(
        "An improper draw has coefficients that define no joint distribution, and a failed draw "
        "is a bootstrap refit that gave no estimate.",
        f"Of {counted(sets['draws'].sum(), 'draw')} over all fits, {improper:,} "
        f"{'was' if improper == 1 else 'were'} improper and {failed:,} failed.",
        "They give no effects, so the intervals rest on the rest and may be too narrow."
        if improper or failed
        else "",
    )


def provenance(results: StudyResults) -> Iterator[Block]:
    record = results.provenance
    files, hashes = list(record.input_hashes), list(record.input_hashes.values())
    table = Table(
        "inputs",
        "Input files.",
        pd.DataFrame({"file": files, "sha256": hashes}),
        [Column("File", files, "left"), Column("SHA-256", hashes, "code")],
    )
    versions = listed(f"{name} {version}" for name, version in record.versions.items())
    yield Heading("Reproducibility")
    yield Paragraph(f"The seed was {record.seed}. The software was {versions}.", see=[table])
    yield table

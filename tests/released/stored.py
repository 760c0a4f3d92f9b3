"""What can be read from the stored results folder and the saved fits."""

import pandas as pd
from released import scenarios
from released.pins import FIXTURES, RESULTS

from autog.report import Publisher, sections
from autog.study.results import load_fit

TABLES = ("coefficients", "effects", "bootstrap", "bands", "comparisons", "true_effects")
SAVED = FIXTURES / "saved"


def result_tables(results):
    tables = {name: getattr(results, name) for name in TABLES}
    for name, check in results.checks.items():
        tables |= {f"{name}: {title}": table for title, table in check.tables.items()}
    return tables


def stored_curve(model, method):
    """The study's own question, put again to the fit that it stored."""
    fit = load_fit(RESULTS, model=model, method=method)
    asked = {"draws": 60, "tolerance": 0.005, "seed": 5, "interval": "wald", "threads": 1}
    return fit.coefficients(), fit.effects([0.3, 0.6], covariate_source="model", **asked)


def saved_fits():
    """By file name: the model that opens each, and how it was fitted."""
    mixed = scenarios.model("poisson", treatment_model=True, context=["region"], **scenarios.MIXED)
    return {
        "binary-coding.json": (scenarios.model(), {"method": "coding", "penalty": "firth"}),
        "gaussian-clusters.json": (scenarios.model("gaussian", clusters="village"), {}),
        "poisson-mixed.json": (mixed, {}),
        "pooled": (scenarios.imputed("binary"), {}),
    }


def saved_tables():
    tables = {}
    for name, (model, _) in saved_fits().items():
        fit = model.load_fit(SAVED / name)
        tables[f"{name}: coefficients"] = fit.coefficients()
        tables[f"{name}: effects"] = fit.effects(
            0.4, covariate_source="observed", **scenarios.QUICK
        )
    return tables


def export_report(results, folder):
    """The columns of each exported table, and the figures' names. Drawing those is slow."""
    publisher, figures = Publisher.of(results.config, folder), []
    for section in sections.ALL:
        blocks = list(section(results))
        figures += [block.name for block in blocks if hasattr(block, "draw")]
        blocks = [block for block in blocks if not hasattr(block, "draw")]
        publisher.export(blocks)
        publisher.show(blocks)
    columns = {
        path.name: list(pd.read_csv(path).columns) for path in sorted(folder.glob("tables/*.csv"))
    }
    return {"tables": columns, "figures": figures}

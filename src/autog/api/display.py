"""A fit as text, as HTML for Jupyter, and as plots."""

import math
import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from autog.caveats import Caveat
from autog.descriptions import FitDescription, ModelDescription
from autog.errors import ConfigError
from autog.families import FAMILIES
from autog.inference.estimates import ARM, at_last_wave
from autog.specs import EffectOptions, accepts, check_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 88
_PLOT_OPTIONS = [name for name in EffectOptions.model_fields if name not in ("subgroups", "scales")]
_REMINDER = "Coefficients hold the neighbors' outcomes fixed. For causal effects, call effects()."
_CURVES = {"bernoulli": "Allocation", "shift": "Shift", "multiple": "Multiple", "dose": "Dose"}
_ESTIMANDS = {
    "direct": "Direct effect",
    "spillover": "Spillover effect",
    "total": "Total effect",
    "overall": "Overall effect",
    "mean": "Mean outcome",
    "exposed_spillover": "Spillover effect on those who can be exposed",
}


@dataclass(frozen=True, repr=False)
class Summary:
    """Prints as text, and shows as HTML in Jupyter."""

    title: str
    facts: dict[str, str]
    table: pd.DataFrame
    notes: list[str]

    def __repr__(self) -> str:
        width = max(map(len, self.facts)) + 2
        facts = [
            _wrapped(text, f"{name:<{width}}", " " * width) for name, text in self.facts.items()
        ]
        notes = [_wrapped(note, "", "  ") for note in self.notes]
        table = [line.rstrip() for line in self.table.to_string().splitlines()]
        return "\n".join([self.title, *facts, "", *table, "", *notes])

    def _repr_html_(self) -> str:
        facts = [f"<b>{name}:</b> {escape(text)}" for name, text in self.facts.items()]
        return "\n".join(
            [
                f"<h4>{escape(self.title)}</h4>",
                f"<p>{'<br>'.join(facts)}</p>",
                self.table.to_html(border=0),
                *(f"<p>{escape(note)}</p>" for note in self.notes),
            ]
        )


class Display(ABC):
    """What a fit shows, made from its public tables alone."""

    model: Any
    warnings: tuple[Caveat, ...]

    @abstractmethod
    def describe(self) -> FitDescription: ...

    @abstractmethod
    def coefficients(self, level: float = 0.95) -> pd.DataFrame: ...

    @abstractmethod
    def for_covariates(self, source: str) -> "Display": ...

    @abstractmethod
    def effects(self, allocation: Any = 0.5, **options: Any) -> pd.DataFrame: ...

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def summary(self, level: float = 0.95) -> Summary:
        """The data, the settings, the coefficients and the warnings.

        Returns:
            An object that prints as text, and shows as a table in Jupyter.

        Example:
            >>> str(fit.summary()).splitlines()[0]
            'Auto-model of y, fitted by pseudolikelihood'
        """
        model, fit = self.model.describe(), self.describe()
        penalty = " with Firth's penalty" if fit["penalty"] else ""
        warnings = dict.fromkeys([*self.model.warnings, *self.warnings])
        return Summary(
            title=f"Auto-model of {model['outcome']}, fitted by {fit['method']}{penalty}",
            facts=_facts(model, fit),
            table=_formatted(self.coefficients(level), level),
            notes=[_REMINDER, *(f"Warning: {warning}" for warning in warnings)],
        )

    def plot_coefficients(
        self, variable: str | None = None, *, level: float = 0.95, ax: "Axes | None" = None
    ) -> "Axes":
        """A forest plot of the slopes of one equation, by default the outcome's.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit.plot_coefficients().get_xlabel()
            'Coefficient in the equation of y, with 95% CI'
        """
        from autog.plotting.plots import plot_forest

        table = self.coefficients(level)
        if variable is None:
            variable = table["variable"].iloc[0]
        elif str(variable).partition("[")[0] in self.model.describe()["covariates"]:
            table = self.for_covariates("model").coefficients(level)
        check_choice("variable", variable, list(table["variable"].unique()))
        slopes = (table["variable"] == variable) & ~table["term"].isin(["Intercept", "variance"])
        if not slopes.any():
            raise ConfigError(f"The equation of {variable} has no slope. Plot another variable.")
        ax = plot_forest(table[slopes], ax)
        ax.set_xlabel(f"Coefficient in the equation of {variable}, with {_ci(level)}")
        return ax

    @accepts(EffectOptions, *_PLOT_OPTIONS, and_others=True)
    def plot_effects(
        self,
        allocation: Any = (0.0, 0.25, 0.5, 0.75, 1.0),
        estimand: str = "spillover",
        *,
        ax: "Axes | None" = None,
        **options: Any,
    ) -> "Axes":
        """One estimand: a curve over probabilities or doses, or else a forest plot of policies.

        A study over time shows its last wave.

        Returns:
            The Matplotlib axes.

        Example:
            >>> fit.plot_effects([0, 0.5], "overall", draws=50).get_xlabel()
            'Allocation'
        """
        from autog.plotting.plots import plot_effect_curve, plot_forest

        check_choice("estimand", estimand, list(_ESTIMANDS))
        if extra := sorted(options.keys() & {"subgroups", "scales"}):
            raise ConfigError(f"plot_effects takes no {extra[0]}. Plot the table of effects().")
        table = self.effects(allocation, **options)
        table = at_last_wave(table[table["scale"] == "difference"])
        rows = table[table["estimand"] == estimand]
        if rows.empty:
            raise ConfigError(f"These effects have no {estimand!r} row. Plot another estimand.")
        label, null = _ESTIMANDS[estimand], None if estimand == "mean" else 0.0
        if rows["level"].notna().all():
            label += f", with {_ci(rows['level'].iloc[0])}"
        model, arms = self.model.describe(), rows.get(ARM, pd.Series()).dropna()
        is_dose = not FAMILIES[model["families"][model["treatment"]]["family"]].has_levels
        axis = _CURVES.get(rows["policy"].iloc[0]) if rows["policy"].nunique() == 1 else None
        if axis and rows["allocation"].nunique() > 1 and arms.empty:
            ax = plot_effect_curve(rows, ax, null=null, in_percent=not is_dose)
            ax.set(xlabel=axis, ylabel=label)
        else:
            form = " ({:.4g})" if is_dose else " ({:.4g}%)"
            shares = (rows["allocation"] * (1 if is_dose else 100)).map(form.format)
            ax = plot_forest(rows.assign(term=rows["policy"] + shares), ax, series=ARM, null=null)
            if not arms.empty:
                ax.legend()
            ax.set_xlabel(label)
        return ax


def _facts(model: ModelDescription, fit: FitDescription) -> dict[str, str]:
    settings, family = model["settings"], model["families"][model["outcome"]]["family"]
    scale = FAMILIES[family].words.link
    covariates = [f"{name} ({model['families'][name]['family']})" for name in model["covariates"]]
    isolates = f"{model['isolates']:,} isolates {settings['isolates']}d"
    facts = {
        "Outcome": f"{model['outcome']} ({family}; coefficients in {scale})",
        "Treatment": model["treatment"],
        "Covariates": ", ".join(covariates) or "none",
        "Network": f"{model['units']:,} units and {model['ties']:,} ties; {isolates}",
        "Fitted": f"{fit['units']:,} units",
        "Weights": f"neighbors: {_listed(settings['neighbor_weights'])}; "
        f"dependence: {_listed(settings['dependence_weights'])}",
        "Covariance": _listed(fit["covariance"]),
    }
    if waves := model.get("waves"):
        facts["Fitted"] = f"{fit['units']:,} unit-waves, over {waves['count']} waves"
    if dropped := model.get("dropped"):
        facts["Dropped"] = f"{dropped:,} units that miss a value, with their ties"
    if fit["omitted_terms"]:
        facts["Left out"] = ", ".join(fit["omitted_terms"])
    for role, why in fit.get("unfitted", {}).items():
        facts["Not fitted"] = f"The model of the {role}. {why}"
    if imputation := model.get("imputation"):
        facts["Imputed"] = (
            f"{imputation['incomplete_units']:,} units, {imputation['imputations']} times; "
            "pooled by Rubin's rules"
        )
    return facts


def _listed(setting: str | dict[str, str]) -> str:
    if isinstance(setting, str):
        return setting
    return ", ".join(f"{value} ({key})" for key, value in setting.items())


def _formatted(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """Three decimals, or more where a standard error needs them to show two digits."""
    rows = []
    for row in table.itertuples():
        places = max(3, 1 - math.floor(math.log10(row.std_error))) if row.std_error > 0 else 3
        estimate, error, low, high = (
            f"{value:.{places}f}"
            for value in (row.estimate, row.std_error, row.ci_low, row.ci_high)
        )
        rows.append((estimate, error, f"{low} to {high}"))
    index = pd.MultiIndex.from_frame(table[["variable", "term"]], names=[None, None])
    return pd.DataFrame(rows, index, ["Estimate", "Std. error", _ci(level)])


def _ci(level: float) -> str:
    return f"{100 * level:.6g}% CI"


def _wrapped(text: str, first: str, later: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=later)

# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %%
# The report of a simulation study of your own design.
from autog.report import Publisher
from autog.report.simulation import figures, tables
from autog.study.simulation.results import load_simulation_results

# %% tags=["parameters"]
results_dir = "results-simulation/private/stages/simulation_report/study/results"
exports_dir = "results-simulation"

# %%
results = load_simulation_results(results_dir)
page = Publisher(exports_dir)


def show(*parts):
    blocks = [block for part in parts for block in part]
    page.export(blocks)
    return page.show(blocks)


# %% [markdown]
# ## Scenarios

# %%
show(tables.designs(results), tables.true_effects(results, "truths", "The true effects."))

# %% [markdown]
# ## Power and precision

# %%
show(tables.power(results))

# %% [markdown]
# ## Bias and coverage
#
# `tables/scores.csv` has these measures for every effect and coefficient.

# %%
show(
    figures.estimates(results, "estimates", "The estimates and the truth."),
    tables.effect_scores(results, "effects", "Bias, variance and coverage of the effects."),
)

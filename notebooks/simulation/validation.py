# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %%
# The report of a study of rival worlds.
from autog.report import Publisher
from autog.report.simulation import tables, worlds
from autog.study.simulation.results import load_simulation_results

# %% tags=["parameters"]
results_dir = "results-validation/private/stages/simulation_report/study/results"
exports_dir = "results-validation"

# %%
results = load_simulation_results(results_dir)
page = Publisher(exports_dir)


def show(*parts):
    blocks = [block for part in parts for block in part]
    page.export(blocks)
    return page.show(blocks)


# %% [markdown]
# ## Coverage in each world
#
# A world makes data in an ordinary way that the fitted model may not describe. A 95% interval
# should then cover the true effect anyway, or the report's first page should object and name a
# cure whose interval does.

# %%
show(worlds.coverage_figures(results), worlds.coverage_table(results))

# %% [markdown]
# ## Objections and the exact test

# %%
show(worlds.events(results))

# %% [markdown]
# ## The worlds
#
# Given covariates are drawn once and held. Hidden ones are drawn anew for each data set, and the
# true effects average over them. `tables/scores.csv` has every effect and coefficient.

# %%
show(tables.true_effects(results, "truths", "The true effects."), tables.designs(results))

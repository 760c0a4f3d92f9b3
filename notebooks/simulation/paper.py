# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %%
# The paper's simulation study beside ours. Scenarios are named as in simulations/paper.yaml.
from autog.report import Publisher
from autog.report.simulation import comparison, figures, tables
from autog.study.simulation.results import load_simulation_results

# %% tags=["parameters"]
results_dir = "results-paper/private/stages/simulation_report/study/results"
exports_dir = "results-paper"

# %%
results = load_simulation_results(results_dir)
page = Publisher(exports_dir)


def show(*parts):
    blocks = [block for part in parts for block in part]
    page.export(blocks)
    return page.show(blocks)


# %% [markdown]
# ## Summary

# %%
show(comparison.summary(results), comparison.disagreements(results))

# %% [markdown]
# ## Design
#
# The parameters are those of the authors' code, and neighbor terms are means. As in the authors'
# fits, each covariate may depend on every covariate of the neighbors.

# %%
show(
    figures.chain_graph(),
    figures.network(results, "low-800", "The low-density network of 800 units."),
    tables.designs(results),
)

# %% [markdown]
# ## Networks of 800
#
# Variance is that of the estimates over data sets, and estimated variance is the mean squared
# standard error. Our coverage is of quantile intervals, autog's default. So is the paper's, going
# by the authors' code, although its text says Wald. They take R's default quantiles, which make a
# 94% interval of 200 draws, so expect our coverage to be about a point higher.

# %%
show(
    comparison.beside_ours(results, "Table 2", "coding, by density."),
    comparison.beside_ours(results, "Table 3", "pseudolikelihood, by density."),
    tables.effect_scores(
        results,
        "density",
        "Both methods at 800 units, with both kinds of interval.",
        ["low-800", "medium-800", "high-800"],
    ),
)

# %% [markdown]
# ## Other sizes

# %%
show(
    comparison.beside_ours(results, "Appendix Table 1", "200 units."),
    comparison.beside_ours(results, "Appendix Table 2", "400 units."),
    comparison.beside_ours(results, "Appendix Table 3", "1,000 units."),
)

# %% [markdown]
# ## Parameters
#
# The paper's pseudolikelihood intervals treat neighbors as independent, which we call naive. Ours
# count the covariance between neighbors' scores. The paper prints no numbers with its plots, so
# only those in its text can be compared.

# %%
methods = ["pseudolikelihood", "coding"]
show(
    comparison.in_the_text(results, "Section 5"),
    figures.coefficients(
        results,
        "covariate-parameters",
        "The covariates' parameters at low density, as in the paper's Appendix Figure 1.",
        "low-800",
        methods,
        of_outcome=False,
    ),
    figures.coefficients(
        results,
        "outcome-parameters",
        "The outcome's parameters at low density, as in the paper's Appendix Figure 2.",
        "low-800",
        methods,
        of_outcome=True,
    ),
    tables.coefficient_scores(results, "parameters", "All parameters at low density.", "low-800"),
)

# %% [markdown]
# ## Small, dense networks
#
# A dense network leaves coding few units, and the data often separate. The table of scenarios
# counts the failed fits, with and without Firth's penalty. Read coverage beside the width: where
# a fitted model has two phases, autog widens the interval, often until it says nothing.

# %%
dense = ["dense-100", "dense-200"]
show(
    figures.estimates(
        results, "dense", "Estimates on dense networks, as in the paper's Appendix Figure 3.", dense
    ),
    tables.effect_scores(results, "dense", "Small, dense networks.", dense),
)

# %% [markdown]
# ## Missing ties
#
# The data come from the whole high-density network, and so does the truth. The analysis misses
# as many ties as the authors' did. We choose them uniformly, and they took one to five from each of
# 200 units. The paper prints no numbers here; it finds the parameters unbiased and the spillover
# biased.

# %%
show(
    figures.coefficients(
        results,
        "missing-ties-parameters",
        "The outcome's parameters with ties missing, as in the paper's Appendix Figure 4.",
        "high-800",
        [f"{method}, ties missing" for method in methods],
        of_outcome=True,
    ),
    figures.estimates(
        results,
        "missing-ties",
        "Estimates with and without missing ties, as in the paper's Appendix Figure 5.",
        ["high-800"],
    ),
    tables.effect_scores(
        results,
        "missing-ties",
        "With and without missing ties.",
        ["high-800"],
        ["mean", "spillover", "direct", "y ~ neighbors(a)", "y ~ neighbors(y)"],
    ),
)

# %% [markdown]
# ## The sharp null
#
# The parameters are those of the paper's Appendix Table 6. The paper's network is not public, so
# this one joins the connected people of autog's synthetic survey.

# %%
show(
    comparison.beside_ours(results, "Appendix Table 7", "the sharp null."),
    tables.effect_scores(results, "sharp-null", "Both methods under the null.", ["sharp-null"]),
)

# %% [markdown]
# ## Beyond the paper
#
# ### Pseudolikelihood intervals

# %%
show(tables.coverage(results, "coverage", "Coverage by pseudolikelihood.", "pseudolikelihood"))

# %% [markdown]
# ### The printed parameters
#
# The paper's Table 1 and the neighbor sums of its Section 5 describe another model than the one
# behind its results.

# %%
show(
    tables.true_effects(
        results,
        "printed-parameters",
        "True effects under the parameters of the authors' code, and under the printed ones.",
        ["low-800", "printed-table-1"],
    )
)

# %% [markdown]
# ### Dependence weights among hubs
#
# The paper's `mean` weights have no joint law when degrees differ; `symmetric` weights do. Each
# scheme is fitted here to data that it made.

# %%
show(
    tables.effect_scores(
        results,
        "hubs",
        "Mean and symmetric dependence on a preferential-attachment network.",
        ["hubs-mean", "hubs-symmetric"],
        ["spillover", "direct", "y ~ neighbors(y)"],
    )
)

# %% [markdown]
# ### Power and precision

# %%
show(tables.power(results, ["low-200", "low-400", "low-800", "low-1000", "low-1600"]))

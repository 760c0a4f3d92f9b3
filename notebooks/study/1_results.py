# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["guide"]
# # The analysis behind the report
#
# You can change this notebook and run it again, in the results folder of a finished study. It reads
# what the workflow stored under `private/`, and shows only what the report may: no ids, and no
# small counts. Save your changes under another name, since the next run writes this file anew.

# %% tags=["setup"]
from autog.report import Publisher, sections
from autog.study.disclosure import public_results
from autog.study.results import load_results

# %% tags=["parameters"]
output_dir = "results"
exports_dir = "results"

# %% tags=["setup"]
results = public_results(load_results(output_dir))
page = Publisher.of(results.config, exports_dir)

# %% [markdown] tags=["guide"]
# Start with the headline. The direct effect is that of a unit's own treatment, and the spillover
# that of all the others'. Any failed check or warning follows, and is worth reading before the
# numbers.

# %%
page.show(sections.summary(results))

# %% [markdown] tags=["guide"]
# Every table is made from a DataFrame, which you can filter and plot as you like. These are the
# primary model's spillover effects.

# %% tags=["guide"]
effects = results.effects
is_primary = (effects["model"] == results.primary.name) & (effects["estimand"] == "spillover")
effects[is_primary][["method", "policy", "allocation", "estimate", "ci_low", "ci_high"]].head(10)

# %% [markdown] tags=["guide"]
# One allocation is one point on a curve. The next sections follow the effects over time, over
# allocations, under named policies, and across subgroups and areas. A section that this study did
# not ask for is empty.

# %%
page.show(sections.over_time(results))

# %%
page.show(sections.curves(results))

# %%
page.show(sections.policies(results))

# %%
page.show(sections.whom_to_treat(results))

# %%
page.show(sections.subgroups(results))

# %%
page.show(sections.areas(results))

# %% [markdown] tags=["guide"]
# Those numbers rest on one model. If other models and other estimators tell the same story, it
# depends less on that choice.

# %%
page.show(sections.alternatives(results))

# %%
page.show(sections.second_opinions(results))

# %% [markdown] tags=["guide"]
# The checks ask whether the model fits these data, and how much a hidden confounder or missing ties
# could change. A pass means that a check found nothing.

# %%
page.show(sections.checks(results))

# %% [markdown] tags=["guide"]
# The coefficients come last. Each holds the neighbors' outcomes fixed, so none is the effect of a
# policy.

# %%
page.show(sections.coefficients(results))

# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["setup"]
# What the study found.
from autog.report import Publisher, sections
from autog.study.disclosure import public_results
from autog.study.results import load_results

# %% tags=["parameters"]
output_dir = "results"
exports_dir = "results"

# %% tags=["setup"]
results = public_results(load_results(output_dir))
page = Publisher.of(results.config, exports_dir)

# %%
page.show(sections.summary(results))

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

# %%
page.show(sections.alternatives(results))

# %%
page.show(sections.second_opinions(results))

# %%
page.show(sections.checks(results))

# %%
page.show(sections.coefficients(results))

# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% tags=["setup"]
# What the findings rest on.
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
page.show(sections.people(results))

# %%
page.show(sections.missing_values(results))

# %%
page.show(sections.network(results))

# %%
page.show(sections.methods(results))

# %%
page.show(sections.assumptions(results))

# %%
page.show(sections.computation(results))

# %%
page.show(sections.provenance(results))

# %%
page.show(sections.supplement(results))

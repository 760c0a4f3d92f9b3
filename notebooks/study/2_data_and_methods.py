# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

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
# The effects are for the units that were analyzed, on the ties that were kept. See what was left
# out, since a lost tie hides spillover.

# %%
page.show(sections.people(results))

# %%
page.show(sections.missing_values(results))

# %%
page.show(sections.network(results))

# %% [markdown] tags=["guide"]
# The methods are written from the settings that were used. `manuscript.docx` has them too, with
# every table and figure.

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

# %% [markdown] tags=["guide"]
# To ask a new question of the same fit, run this in a new cell. Its answer is not screened for
# small counts, as the report is.
#
# ```python
# import autog
#
# autog.load_fit(output_dir, results.primary.name).effects([0.1, 0.9])
# ```

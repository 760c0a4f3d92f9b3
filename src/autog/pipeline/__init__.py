"""A study as a workflow: its stages, the jobs that they make, and how a run starts and ends.

Snakemake imports the modules at this level, so they load neither pandas nor numba. Only the
functions under `stages/` compute, and those of `warm_up`.
"""

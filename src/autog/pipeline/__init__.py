"""A study as jobs: what each one depends on, how a run starts, and the stages themselves.

Snakemake imports `plan`, `launch` and `resources`, so those load neither pandas nor numba.
"""

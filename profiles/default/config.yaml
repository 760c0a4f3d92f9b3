# Snakemake applies this profile to every run, and looks for it only here, beside the Snakefile.

# Resume after a kill with no further flags. The workflow holds a lock of its own, which ends with
# its process; Snakemake's would outlive it.
rerun-incomplete: true
nolock: true

# Studies share their conda environments.
conda-prefix: ~/.cache/autog/conda

# The default scheduler starts a solver for each choice of jobs, which takes longer than many jobs.
scheduler: greedy

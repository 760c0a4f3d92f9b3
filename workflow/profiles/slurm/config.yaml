# autog run study.yaml --profile workflow/profiles/slurm
# Each rule computes its threads, memory and runtime from the study's size. See docs/clusters.md.
executor: slurm
jobs: 100
cores: 1024 # no limit on a job's threads beyond the rules' own; lower it for small nodes
retries: 1 # with twice the memory and runtime
latency-wait: 60 # shared file systems can be slow to show a new file
slurm-status-command: squeue # works without Slurm's accounting database

# Where your cluster needs them:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

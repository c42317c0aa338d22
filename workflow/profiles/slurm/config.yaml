# Slurm: snakemake --profile workflow/profiles/slurm
# The tests run this profile on a real Slurm 22.05 with one node. See docs/cluster.md.
executor: slurm
jobs: 50  # in the queue at once

# The most CPUs that one job may ask for. Keep it within your nodes' size. If it is left out,
# Snakemake may cut a job's threads down to the cores of the login node.
cores: 8
local-cores: 1  # on the login node, for downloads and trivial rules

set-scatter: [shares=8]  # cut a large study's steps into up to so many times as many jobs
retries: 2  # each one doubles the job's memory and time
rerun-incomplete: true
latency-wait: 60  # seconds, for a shared file system to show a finished file

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# With `device: cuda`, these rules ask for a GPU. If the GPUs have their own partition, name it:
# set-resources:
#   check_device: &gpu {slurm_partition: my_gpu_partition}
#   scan_local: *gpu
#   screen: *gpu
#   scan_hotspots: *gpu
#   fit_views: *gpu
#   permute: *gpu
#   plan_sweep: *gpu  # and in a joint analysis
#   fit_genes: *gpu
#   scan_shared: *gpu  # and with several conditions
#   scan_condition: *gpu
#   screen_condition: *gpu
#   fit_condition: *gpu

# Without Slurm's accounting database, Snakemake waits for ever unless it has this:
# slurm-status-command: squeue

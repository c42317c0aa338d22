# SGE, PBS or LSF: snakemake --profile workflow/profiles/generic
# Keep the two commands of your scheduler, and add your queue and project to the first.
# They have not been run on a real SGE, PBS or LSF. See docs/cluster.md.
executor: cluster-generic

# SGE. It counts memory by slot, and your site may call the parallel environment otherwise.
# h_vmem limits virtual memory. So it needs room beyond mem_mb for the libraries that are mapped, for
# each thread, and for the Snakemake that starts the job. The two variables keep that one small.
cluster-generic-submit-cmd: >-
  qsub -terse -S /bin/bash -cwd -V -v MALLOC_ARENA_MAX=1,OPENBLAS_NUM_THREADS=1
  -j y -o .snakemake/log -pe smp {threads}
  -l h_vmem=$((({resources.mem_mb} + 700) / {threads} + 500))M -l h_rt=$(({resources.runtime} * 60))
cluster-generic-cancel-cmd: qdel

# PBS Professional or OpenPBS
# cluster-generic-submit-cmd: >-
#   qsub -V -j oe -o .snakemake/log -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
#   -l walltime=$(({resources.runtime} * 60))
# cluster-generic-cancel-cmd: qdel

# LSF. It prints a sentence and not just the job's id, so cancel jobs yourself with bkill.
# cluster-generic-submit-cmd: >-
#   bsub -o .snakemake/log/%J.out -n {threads} -W {resources.runtime} -M {resources.mem_mb}MB
#   -R "span[hosts=1] rusage[mem={resources.mem_mb}MB]"

# A job that the scheduler kills cannot report that itself. To notice it and retry, name a script
# that takes a job's id and prints running, success or failed:
# cluster-generic-status-cmd: ./status.sh

jobs: 50  # in the queue at once
cores: 8  # the most that one job may ask for, however few the login node has
local-cores: 1  # on the login node, for downloads and trivial rules
set-scatter: [shares=8]  # cut a large study's steps into up to so many times as many jobs
retries: 2  # each one doubles the job's memory and time
rerun-incomplete: true
latency-wait: 60  # seconds, for a shared file system to show a finished file

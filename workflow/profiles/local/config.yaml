# One machine: snakemake --profile workflow/profiles/local
cores: all
rerun-incomplete: true
# To keep the jobs that run together within the machine's memory:
# resources: {mem_mb: 8000}

"""Write the simulated cross."""

from higt.datasets.demo import write_demo
from higt.job import job

with job(globals()) as rule:
    write_demo(rule.params.seed, dict(rule.output.items()))

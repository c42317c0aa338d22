"""Write the yeast cross as tables."""

from higt.datasets.yeast import convert
from higt.job import job

with job(globals()) as rule:
    convert(rule.input.cross, rule.input.features, dict(rule.output.items()))

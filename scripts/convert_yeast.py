"""Write the yeast cross as tables."""

from higt.datasets.yeast import convert, read_network
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    convert(rule.input.cross, rule.input.features, dict(rule.output.items()))
    write_table(rule.output.network, read_network(rule.input.network))

"""Make the marker pairs' terms."""

from higt.eqtl.cohort import load_cohort
from higt.eqtl.pairs import write_pairs
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    cohort = load_cohort(rule.input.cohort)
    pairs = write_pairs(cohort, rule.params.data, rule.params.options, rule.output.pairs)
    write_table(rule.output.dropped, pairs.dropped)

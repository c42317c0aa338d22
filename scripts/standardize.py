"""Standardize the input files."""

from higt.eqtl.cohort import load_cohort
from higt.eqtl.standardize import standardize
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    standardize(rule.params.data, rule.output.cohort)
    write_table(rule.output.dropped, load_cohort(rule.output.cohort).dropped)

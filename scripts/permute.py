"""Repeat the sweep on a run of permutations."""

from higt.eqtl.model import load_model
from higt.eqtl.permutations import permute
from higt.eqtl.sweep import Sweep
from higt.job import job

with job(globals()) as rule:
    model = load_model(rule.input, rule.params.model, rule.threads)
    numbers = range(int(rule.wildcards.first) - 1, int(rule.wildcards.last))
    sweep = Sweep.load(rule.input.sweep)
    permute(model, sweep, rule.params.selection, rule.params.seed, numbers).save(rule.output[0])

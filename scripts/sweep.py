"""Solve the whole problem at each lambda."""

from higt.eqtl.chunks import load_chunks
from higt.eqtl.model import load_model
from higt.eqtl.sweep import Walker, sweep
from higt.job import job

with job(globals()) as rule:
    model = load_model(rule.input, rule.params.model, rule.threads)
    path = model.path(load_chunks(rule.input.chunks, model.options))
    walker = Walker(model, path, rule.params.selection["r2"])
    sweep(walker, rule.params.selection, rule.params.seed).save(rule.output[0])

"""Solve the whole problem at each lambda."""

from higt.eqtl.chunks import load_chunks
from higt.eqtl.cross_validation import lambdas_to_fit, load_errors
from higt.eqtl.journal import journal
from higt.eqtl.model import load_model
from higt.eqtl.pairs import load_pairs
from higt.eqtl.sweep import Following, Walker, sweep
from higt.job import job

with job(globals()) as rule:
    model = load_model(rule.input, rule.params.model, rule.threads)
    path = model.path(load_chunks(rule.input.chunks, model.options))
    lambdas = lambdas_to_fit(load_errors(rule.input.folds)) if rule.input.folds else []
    following = None
    if rule.input.get("pairs"):
        followed = load_pairs(rule.input.pairs).table.query("followed").index
        inputs = followed + len(model.cohort.markers)
        following = Following(inputs.tolist(), *rule.params.follow.values())
    with journal(rule.output[0], rule.input, list(rule.params)) as finished:
        walker = Walker(model, path, rule.params.selection["r2"], finished)
        fits = sweep(walker, rule.params.selection, rule.params.seed, lambdas, following)
        fits.save(rule.output[0])

"""Fit without one fold of the samples, and predict it."""

from higt.eqtl.cross_validation import held_out_errors
from higt.eqtl.standardize import Fold
from higt.io import store
from higt.job import job

with job(globals()) as rule:
    fold = Fold(int(rule.wildcards.fold) - 1, rule.params.folds, rule.params.seed)
    errors = held_out_errors(rule.params.settings, fold, rule.resources.tmpdir, rule.threads)
    store.save(rule.output[0], "fold", errors=errors)

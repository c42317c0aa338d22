"""Choose lambda."""

from higt.eqtl.cross_validation import load_errors
from higt.eqtl.permutations import Nulls
from higt.eqtl.selection import save_selected, screening_table, select
from higt.eqtl.sweep import Sweep
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    sweep = Sweep.load(rule.input.sweep)
    nulls = Nulls.load(rule.input.nulls) if rule.input.nulls else None
    errors = load_errors(rule.input.folds) if rule.input.folds else None
    table, notes = select(sweep, nulls, rule.params.selection, errors)
    save_selected(rule.output.selected, sweep, table, notes)
    write_table(rule.output.sweep, table)
    write_table(rule.output.screening, screening_table(sweep))

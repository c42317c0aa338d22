"""Run the single-marker scan, and set its links beside the model's."""

from higt.eqtl.chunks import load_chunks
from higt.eqtl.comparison import compare
from higt.eqtl.model import load_model
from higt.eqtl.permutations import Nulls
from higt.eqtl.scan import scan
from higt.io import store
from higt.io.atomic import write_table
from higt.job import job

with job(globals()) as rule:
    model = load_model(rule.input, rule.params.model, rule.threads)
    observed = scan(model, load_chunks(rule.input.chunks, model.options))
    selected, nulls = store.load(rule.input.selected, "selected"), Nulls.load(rule.input.nulls)
    comparison, links = compare(model, observed, selected, nulls, rule.params.selection)
    write_table(rule.output.comparison, comparison)
    write_table(rule.output.links, links)

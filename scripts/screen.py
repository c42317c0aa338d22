"""Screen one chunk of blocks."""

from higt.eqtl.chunks import save_chunk
from higt.eqtl.model import load_model
from higt.job import job

with job(globals()) as rule:
    model = load_model(rule.input, rule.params.model, rule.threads)
    chunk = int(rule.wildcards.chunk) - 1, int(rule.wildcards.chunks)
    save_chunk(rule.output[0], model.screen(chunk))

"""Draw the figures, and write the page, the workbook and the record of the run."""

import json

from higt.io.atomic import write_text
from higt.job import job
from higt.report.figures import draw_figures
from higt.report.page import render
from higt.report.provenance import provenance
from higt.report.run import load_run
from higt.report.workbook import write_workbook

with job(globals()) as rule:
    run = load_run(dict(rule.input.items()), rule.params.settings)
    write_workbook(rule.output.workbook, run.tables)
    write_text(rule.output.provenance, json.dumps(provenance(run), indent=2) + "\n")
    write_text(rule.output.page, render(run, draw_figures(run, dict(rule.output.items()))))

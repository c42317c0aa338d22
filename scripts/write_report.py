"""Draw the figures and write the page."""

from higt.io.atomic import write_text
from higt.job import job
from higt.report.figures import draw_figures
from higt.report.page import render
from higt.report.run import load_run

with job(globals()) as rule:
    run = load_run(dict(rule.input.items()), rule.params.settings)
    write_text(rule.output.page, render(run, draw_figures(run, dict(rule.output.items()))))

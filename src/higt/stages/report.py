"""The stage that writes the report."""

import json
import logging
from pathlib import Path

from higt.data.cohort import Cohort
from higt.io.atomic import remove, write_text
from higt.report.contents import load_contents
from higt.report.digest import digest
from higt.report.explorer import explorer_data
from higt.report.figures import drawing
from higt.report.lod_curves import is_cross
from higt.report.page import render
from higt.report.provenance import provenance
from higt.results.exports.tester import Tester
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.stages.loading import load_links, load_tester, load_testers
from higt.tables import declared_tables, written_tables

log = logging.getLogger(__name__)


def write_report(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Write the figures, report.html, summary.txt and provenance.json. Then remove an earlier run's
    results that these settings do not ask for, as provenance.json no longer describes them."""
    contents = load_contents(inputs, settings)
    write_text(outputs["provenance"], json.dumps(provenance(contents), indent=2) + "\n")
    with drawing(contents, outputs, chunk.threads or 1) as pictures:
        of_cross = _tester_of_cross(inputs, contents.cohort, settings)
        data = explorer_data(contents, load_testers(inputs, settings), of_cross)
    write_text(outputs["page"], render(contents, pictures, data))
    write_text(outputs["summary"], digest(contents))
    folder = Path(settings.results)
    unwanted = written_tables(folder, set(declared_tables()) - set(inputs["wanted"]))
    if folder / "weights.tsv" in unwanted:  # else a folder of this name is the user's
        unwanted += folder.glob("predictdb/")
    if not settings.export.local:
        unwanted += folder.glob("local_pairs/")
    for path in unwanted:
        remove(path)
        log.warning("Removed %s, which only an earlier config asked for.", path)


def _tester_of_cross(inputs: Files, cohort: Cohort, settings: Settings) -> Tester | None:
    """Return the tests behind the LOD curves of an experimental cross, or None for another study.
    With several conditions they are of the donors' mean expression, without hidden factors."""
    if not is_cross(cohort):
        return None
    files = {"kinship": inputs["kinship"]} if inputs.get("each_cohort") else inputs
    return load_tester(files, cohort, load_links(inputs, cohort), settings)

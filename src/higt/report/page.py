"""The self-contained HTML page."""

import base64
import re
from typing import Any

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from higt.report import summary
from higt.report.contents import Contents
from higt.report.figures import Picture
from higt.report.genome_figures import NAMED_HOTSPOTS
from higt.report.hotspot_words import all_notes
from higt.report.methods import methods
from higt.report.packing import packed
from higt.report.provenance import provenance
from higt.report.references import cited_in
from higt.report.target_figures import leading_terms


def render(contents: Contents, pictures: dict[str, Picture], data: dict[str, Any]) -> str:
    """Return the HTML of the report. `pictures` are its still figures, and `data` holds the tables
    and arrays from which the browser draws its interactive plots."""
    environment = Environment(
        loader=PackageLoader("higt.report"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    record, paragraph = provenance(contents), methods(contents)
    vectors = {name: packed(picture.svg) for name, picture in pictures.items()}
    return environment.get_template("report.html").render(
        simulated=contents.settings.dataset == "demo",
        dataset_note=summary.DATASET_NOTES.get(contents.settings.dataset or ""),
        headlines=summary.headlines(contents),
        local_only=(local_only := contents.settings.local_only),
        certificate="" if local_only else summary.certificate(contents),
        notes=[_discreet(note, contents) for note in all_notes(contents)],
        checks=[(name, _discreet(value, contents)) for name, value in summary.checks(contents)],
        methods=paragraph,
        references=cited_in(paragraph),
        layered=contents.layered,
        circular=contents.circular,
        has_pairs=contents.pairs is not None,
        pictures={name: base64.b64encode(png).decode() for name, (png, _) in pictures.items()},
        data=data | {"figures": vectors},
        firsts=contents.leading_hotspots.candidates[:NAMED_HOTSPOTS].tolist(),
        has_terms=not leading_terms(contents).empty,
        plotly=get_plotlyjs(),
        settings=yaml.safe_dump(
            record["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        versions=record["versions"],
        checksums=record["sha256"],
    )


def _discreet(text: str, contents: Contents) -> str:
    """Replace quoted sample ids in a message by "[a sample]" if `report.sample_values` is off."""
    if contents.settings.report.sample_values:
        return text
    dropped = contents.cohort.dropped
    ids = {*contents.cohort.samples, *dropped.id[dropped.kind == "sample"]}
    ids.update(contents.cohort.facts.get("sample_ids", ()))
    quoted = (repr(sample) for sample in ids)
    pattern = "|".join(re.escape(name) for name in quoted if name in text) or "$^"
    return re.sub(pattern, "[a sample]", text)

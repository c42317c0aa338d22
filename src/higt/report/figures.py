"""Drawing every figure, for the page and as files."""

import io
import sys
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing import get_context
from typing import NamedTuple

import matplotlib

from higt.io.atomic import replacing
from higt.report import genome_figures, style, sweep_figures, target_figures
from higt.report.contents import Contents
from higt.report.summary import LOCAL_ONLY

DRAW = {  # the slow ones first, so that the processes end together
    "sweep": sweep_figures.sweep,
    "pairs": target_figures.pair_classes,
    "screening": sweep_figures.screening,
    "eqtl_map": genome_figures.eqtl_map,
    "go_terms": target_figures.go_terms,
    "targets": genome_figures.target_counts,
}
DPI = 200


class Picture(NamedTuple):
    png: bytes
    svg: bytes


_job: tuple[Contents, Mapping[str, str]]  # which forked processes inherit


@contextmanager
def drawing(
    contents: Contents, paths: Mapping[str, str], processes: int = 1
) -> Iterator[dict[str, Picture]]:
    """Draw and save all figures, in forked processes if possible, while the `with` block runs.

    Each goes to paths['<name>_png'] and paths['<name>_pdf']. The yielded dictionary is filled with
    the pictures for the page, by name, when the block ends.
    """
    global _job
    _job, pictures = (contents, paths), dict[str, Picture]()
    with ExitStack() as stack:
        drawn: Iterator[Picture] = map(_draw, DRAW)
        if processes > 1 and sys.platform == "linux":
            pool = stack.enter_context(ProcessPoolExecutor(processes, get_context("fork")))
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*multi-threaded")  # other threads hold no lock
                drawn = pool.map(_draw, DRAW)
        yield pictures
        pictures.update(zip(DRAW, drawn, strict=True))


def _draw(name: str) -> Picture:
    """Draw the named figure, save it as PNG and PDF, and return it as PNG and SVG."""
    (contents, paths), png, svg = _job, io.BytesIO(), io.BytesIO()
    with matplotlib.rc_context(style.SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # missing from the font: the tables have the ids
        if contents.settings.local_only and name != "eqtl_map":
            figure = style.nothing_to_show(LOCAL_ONLY)
        else:
            figure = DRAW[name](contents)
        figure.savefig(png, format="png", dpi=DPI)
        figure.set_layout_engine("none")  # the other formats keep that layout
        figure.savefig(svg, format="svg", dpi=300, metadata={"Date": None})
        with replacing(paths[f"{name}_png"]) as scratch:
            scratch.write_bytes(png.getvalue())
        with replacing(paths[f"{name}_pdf"]) as scratch:
            figure.savefig(scratch, format="pdf", dpi=300, metadata={"CreationDate": None})
    return Picture(png.getvalue(), svg.getvalue())

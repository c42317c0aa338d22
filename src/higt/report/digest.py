"""summary.txt: the short summary that a run prints on the terminal when it ends."""

from collections.abc import Iterator

import pandas as pd

from higt.errors import agreeing, counted
from higt.report import summary
from higt.report.conditions import findings
from higt.report.contents import Contents
from higt.report.hotspot_words import all_notes
from higt.report.traits import trait_findings

HOTSPOTS = 5


def digest(contents: Contents) -> str:
    """Return the text of summary.txt: the numbers of links, the top hotspots, and all notes."""
    simulated = " (simulated)" * (contents.settings.dataset == "demo")
    lines = [f"Among {summary.size(contents)}{simulated}:", *_links(contents)]
    lines += [*findings(contents), *_hotspots(contents), *trait_findings(contents)]
    lines += [f"Note: {text}" for text in all_notes(contents)]
    return "".join(f"{_printable(line)}\n" for line in lines)


def _links(contents: Contents) -> Iterator[str]:
    """Yield the terminal summary's lines on the number of links of each kind, and their FDR."""
    for layer, count in contents.tables["fdr"][["layer", "links"]].to_numpy():
        if count or contents.layered:
            links = agreeing(count, "link", "links")
            yield f"{count:9,} {layer} {links}{summary.rate(contents, layer)}"
    yield from summary.set_aside(contents)
    if contents.layered:
        return
    selected = contents.tables["sweep"].query("selected")
    if selected.empty:
        yield "  No link was selected."
        return
    if contents.pairs and not selected.pair_links.item():
        yield f"{0:9} pair links"
    fdr = selected.fdr.item()
    stated = f"{fdr:.1%}" if pd.notna(fdr) else "not controlled"
    yield f"  The FDR of all links together is {stated}."


def _hotspots(contents: Contents) -> Iterator[str]:
    """Yield the terminal summary's lines on the largest hotspots, their GO terms and candidates."""
    if contents.settings.local_only:
        yield summary.LOCAL_ONLY
        return
    hotspots, terms = contents.leading_hotspots, contents.best_terms(1).set_index("source").name
    if hotspots.empty:
        yield "No hotspot is confirmed."
        return
    noun = "confirmed hotspot" if hotspots.confirmed.all() else "untested hotspot"
    yield counted(len(hotspots), noun) + (", led by:" if len(hotspots) > HOTSPOTS else ":")
    width = hotspots.marker[:HOTSPOTS].str.len().max()
    for spot in hotspots[:HOTSPOTS].to_dict("records"):
        candidates = spot["candidates"] and f"candidates: {spot['candidates'].replace(',', ', ')}"
        caveats = spot["caveats"] and f"caveat: {spot['caveats']}"
        about = "; ".join(filter(None, [terms.get(spot["hotspot"]), candidates, caveats]))
        name = f"{spot['hotspot']:3} {spot['marker']:{width}}"
        genes = agreeing(spot["n_genes"], "gene  ", "genes ")
        yield f"  {name} {spot['n_genes']:5,} {genes} {about}".rstrip()


def _printable(text: str) -> str:
    """Replace unprintable characters by "?", so that an id cannot send terminal control codes."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)

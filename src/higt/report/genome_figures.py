"""Figures along the genome: the eQTL map, and the targets of each marker."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from higt.report import style
from higt.report.contents import Contents
from higt.report.layout import Axis
from higt.stats.arrays import Floats

NAMED_HOTSPOTS = 12


def _draw_axis(along: Axis, axes: Axes, side: str) -> None:
    """Draw a genome-wide axis, with chromosome names and boundaries, on the `side` "x" or "y"."""
    axis, line = (axes.xaxis, axes.axvline) if side == "x" else (axes.yaxis, axes.axhline)
    edges, shift, label = along.edges, along.shift, along.label
    wide = np.diff(edges) > 0.012 * edges[-1]
    names = [style.literal(name.removeprefix("chr"), 10) for name in shift.index[wide]]
    axis.set_ticks(((edges[:-1] + edges[1:]) / 2)[wide], names)
    axis.set_tick_params(length=0)
    if len(names) == len(shift) == 1:  # there is room for coordinates
        start = -shift.iloc[0]
        ticks = MaxNLocator(6, integer=True).tick_values(start, start + edges[-1])
        axis.set_ticks(np.asarray(ticks) - start, [f"{tick:,.10g}" for tick in ticks])
        axis.set_tick_params(length=3)
        label = label.replace(", by chromosome", f" on chromosome {names[0]} ({along.unit})")
    axis.set_label_text(label)
    for edge in edges[1:-1][wide[:-1]]:
        line(edge, color="#DDDDDD", linewidth=0.6, zorder=0)
    axes.set(**{f"{side}lim": (-0.005 * edges[-1], edges[-1])})


def eqtl_map(contents: Contents) -> Figure:
    """Plot each link's marker position against its gene's position, and mark the hotspots."""
    links, layout = contents.links, contents.layout
    if links.empty:
        return style.nothing_to_show("No links were selected, so there is no map.")
    figure = style.figure(7.6)
    axes = figure.subplots()
    _draw_axis(layout.across, axes, "x")
    _draw_axis(layout.up, axes, "y")
    x, y = contents.places(links.marker), layout.genes[contents.gene_rows(links.gene)]
    size = float(np.clip(15_000 / len(links), 2, 16))
    kinds = [("distant", style.BLUE, "o"), ("local", style.ORANGE, "s"), ("", style.GREY, "o")]
    for kind, colour, shape in kinds:
        chosen = (links.kind == kind).to_numpy() & ~np.isnan(x + y)
        if chosen.any():
            name = f"{kind or 'links'} ({chosen.sum():,})"
            dots = {"marker": shape, "linewidths": 0, "rasterized": chosen.sum() > 20_000}
            axes.scatter(x[chosen], y[chosen], size, colour, label=name, **dots)
    named = contents.leading_hotspots[:NAMED_HOTSPOTS]
    for place in contents.places(named.marker):
        axes.axvline(place, color=style.SKY, alpha=0.18, linewidth=6, zorder=0)
    _name_above(axes, contents.places(named.marker), named.hotspot.tolist())
    if axes.collections:
        figure.legend(loc="outside lower center", ncols=3, markerscale=6 / np.sqrt(size))
    return figure


def _name_above(axes: Axes, places: Floats, names: list[str]) -> None:
    """Write the names above the plot at the x `places`, on several lines if they would overlap."""
    letter, ends = 0.009 * np.ptp(axes.get_xlim()), [-np.inf] * len(names)
    for i in np.argsort(places):
        half = letter * (len(names[i]) + 1) / 2
        line = next(n for n, end in enumerate(ends) if places[i] - half > end)
        ends[line] = places[i] + half
        axes.annotate(
            names[i],
            (places[i], 1),
            (0, 3 + 10 * line),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            ha="center",
            fontsize=8,
        )


def target_counts(contents: Contents) -> Figure:
    """Plot the number of genes linked to each marker along the genome, and name the hotspots."""
    associations, hotspots = contents.tables["associations"], contents.leading_hotspots
    if associations.empty:
        return style.nothing_to_show("No links were selected, so no marker has targets.")
    counts = associations.groupby("marker").size()
    figure = style.figure(3.4)
    axes = figure.subplots()
    _draw_axis(contents.layout.across, axes, "x")
    axes.vlines(contents.places(counts.index.to_series()), 0, counts, style.BLUE, linewidth=1)
    axes.set(ylabel="Genes linked to the marker", ylim=(0, 1.08 * counts.max()))
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    named = hotspots[:NAMED_HOTSPOTS]
    peaks = contents.places(named.marker)
    axes.vlines(peaks, 0, axes.get_ylim()[1], style.ORANGE, ":", linewidth=0.8, zorder=0)
    firsts = named.candidates.str.split(",").str[0]
    names = [
        f"{name} {style.literal(first, 12)}?" if first else name
        for name, first in zip(named.hotspot, firsts, strict=True)
    ]
    _name_above(axes, peaks, names)
    return figure

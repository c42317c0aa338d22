"""Figures of target genes: their enriched GO terms, and their expression by a pair's genotypes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from higt.data.annotations.symbols import label
from higt.report import style
from higt.report.contents import Contents
from higt.report.genotype_classes import FEWEST_SHOWN
from higt.results.pair_tables import pair_name
from higt.stats.arrays import Floats

SOURCES, TERMS, PAIRS = 14, 2, 6


def leading_terms(contents: Contents) -> pd.DataFrame:
    """Return the Gene Ontology (GO) terms for the report's bar chart: those most enriched among the
    target genes of the largest confirmed hotspots, and of interacting pairs of markers."""
    terms = contents.best_terms(TERMS)
    pairs = terms.source[~terms.source.isin(contents.hotspots.hotspot)].unique()[:4]
    leading = terms.source[terms.source.isin(contents.leading_hotspots.hotspot)].unique()
    return terms[terms.source.isin([*leading[: SOURCES - len(pairs)], *pairs])]


def go_terms(contents: Contents) -> Figure:
    """Draw a bar chart of the Gene Ontology (GO) terms that are most enriched among the target
    genes of the largest confirmed hotspots, and of interacting pairs of markers."""
    if (terms := leading_terms(contents)).empty:
        why = "No GO term is enriched in a confirmed hotspot."
        return style.nothing_to_show(
            why if contents.checked["matched"] else "No GO annotations were given."
        )
    figure = style.figure(0.9 + 0.21 * len(terms))
    axes = figure.subplots()
    rows = np.arange(len(terms)) + 0.4 * pd.factorize(terms.source)[0]
    colours = np.where(terms.source.isin(contents.hotspots.hotspot), style.BLUE, style.ORANGE)
    bars = axes.barh(rows, -np.log10(np.maximum(terms.p_adjusted, 1e-300)), 0.8, color=colours)
    marks = np.where(terms.get("circular", False), " (circular)", "")
    axes.bar_label(bars, terms.name.map(style.literal) + marks, padding=3, fontsize=8)
    first = ~terms.source.duplicated().to_numpy()
    axes.set_yticks(rows[first], [style.literal(source, 34) for source in terms.source[first]])
    axes.set(xlabel="\u2212log10 adjusted p", xlim=(0, 1.8 * axes.get_xlim()[1]))
    axes.set_ylim(rows[-1] + 0.8, -0.8)
    return figure


def pair_classes(contents: Contents) -> Figure:
    """Plot, for each leading marker pair, its top target's expression by two-marker genotype."""
    table = contents.tables["pairs"]
    if contents.pairs is None:
        return style.nothing_to_show("No marker pairs were tried.")
    table = table.sort_values("p_interaction_adjusted", kind="stable", key=lambda p: p > 0.05)
    shown = pd.concat([table[table.followed.astype(bool)], table[table.verdict != ""]])
    shown = shown.drop_duplicates(["marker_a", "marker_b"])
    shown = shown[: max(PAIRS, min(3 * PAIRS, int(table.followed.sum())))]
    if shown.empty:
        return style.nothing_to_show("No marker pair has a target.")
    rows = -(-len(shown) // 3)
    figure = style.figure(2.9 * rows)
    ends, terms = contents.followed, contents.pairs.table.set_index(["marker_a", "marker_b"])
    for i, pair in enumerate(shown.to_dict("records"), 1):
        name = pair_name(pair["marker_a"], pair["marker_b"])
        gene = ends[name]["genes"][0] if ends.get(name, {}).get("genes") else pair["top_target"]
        gene = gene or pair["best_gene"]
        row = contents.cohort.genes.gene.tolist().index(gene)
        a, b = contents.pairs.of(terms.loc[[(pair["marker_a"], pair["marker_b"])]])
        axes = figure.add_subplot(rows, 3, i)
        expression = contents.cohort.measured_values(np.array([row]))[0]
        seen, sample_values = ~np.isnan(expression), contents.settings.report.sample_values
        _four_classes(axes, expression[seen], a[0, seen] > 0.5, b[0, seen] > 0.5, sample_values)
        verdict = ", ".join(filter(None, ["followed" * pair["followed"], pair["verdict"]]))
        axes.set(
            title=f"{style.literal(name, 40)}\n{verdict}",
            ylabel=style.literal(label(gene, contents.symbols), 28),
        )
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2)
    return figure


def _four_classes(
    axes: Axes, expression: Floats, a: np.ndarray, b: np.ndarray, sample_values: bool
) -> None:
    """Plot expression in carriers of minor allele `a`, `b`, both or neither, with each class's mean
    and the mean that an additive model expects."""
    classes = a + 2 * b
    design = np.column_stack([np.ones(len(a)), a, b])
    additive = design @ np.linalg.lstsq(design, expression, rcond=None)[0]
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(classes))
    if sample_values:
        axes.scatter(classes + jitter, expression, 7, style.SKY, linewidths=0)
    present = np.flatnonzero(np.bincount(classes) >= (1 if sample_values else FEWEST_SHOWN))
    for values, colour, line, what in (
        (expression, "black", "-", "mean"),
        (additive, style.VERMILION, ":", "expected without an interaction"),
    ):
        means = [values[classes == code].mean() for code in present]
        axes.hlines(means, present - 0.35, present + 0.35, colour, line, label=what)  # type: ignore[arg-type]
    names = ["neither", "first", "second", "both"]
    axes.set_xticks(range(4), [f"{name}\n{np.sum(classes == i)}" for i, name in enumerate(names)])

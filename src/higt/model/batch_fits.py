"""The fits of batches of genes, which different jobs make, and their sum.

That is the fit of the whole problem, because no group spans two batches.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from higt.io import store
from higt.io.atomic import Location
from higt.model.regression import Model
from higt.model.scan import Scan
from higt.model.sweep import Step, Sweep
from higt.solver.summed import added_levels


@dataclass(frozen=True)
class BatchFits:
    """The fits of one batch, with its genes numbered as in the whole study."""

    first: int  # its first gene, by which batches are put in order
    sweeps: list[Sweep]  # one for each view
    scan: Scan  # its single-marker scan, for comparison.tsv

    @staticmethod
    def of(batch: Model, sweeps: Sequence[Sweep], scan: Scan) -> "BatchFits":
        """From results in which the batch's genes are numbered from zero."""
        genes = batch.genes

        def renumbered(step: Step) -> Step:
            return replace(step, effects=step.effects.assign(gene=genes[step.effects.gene]))

        sweeps = [replace(own, steps=list(map(renumbered, own.steps))) for own in sweeps]
        return BatchFits(int(batch.problem.rows[0]), sweeps, replace(scan, genes=genes[scan.genes]))


def save_fits(path: Location, batches: Sequence[BatchFits]) -> None:
    """Store the batches of one job."""
    tables = {f"scan{b}": pd.DataFrame(vars(batch.scan)) for b, batch in enumerate(batches)}
    outline = []
    for b, batch in enumerate(batches):
        views = [([(s.summary, s.levels) for s in own.steps], own.notes) for own in batch.sweeps]
        outline.append((batch.first, views))
        for v, own in enumerate(batch.sweeps):
            tables |= {f"effects{b}.{v}.{i}": step.effects for i, step in enumerate(own.steps)}
    store.save(path, "fits", batches=outline, **tables)


def load_fits(paths: Sequence[Location]) -> list[BatchFits]:
    """The batches that these jobs stored."""
    batches = []
    for stored in (store.load(path, "fits") for path in paths):
        for b, (first, views) in enumerate(stored["batches"]):
            sweeps = [
                Sweep(
                    [Step(s, n, stored[f"effects{b}.{v}.{i}"]) for i, (s, n) in enumerate(steps)],
                    notes,
                )
                for v, (steps, notes) in enumerate(views)
            ]
            batches.append(BatchFits(first, sweeps, Scan.of(stored[f"scan{b}"])))
    return batches


def last_lambda(batches: Sequence[BatchFits]) -> float:
    """The smallest lambda that every batch reached in every view.

    Its fits propose the links, so the permutations must be fitted at it too. It is larger than
    planned if a batch grew too dense and stopped early.
    """
    return max(own.lambdas[-1] for batch in batches for own in batch.sweeps)


def load_last_lambda(paths: Sequence[Location]) -> float:
    """That of the batches that these jobs stored, without opening their tables."""
    batches = (batch for path in paths for batch in store.load_values(path, "fits")["batches"])
    return float(max(steps[-1][0]["lambda"] for _, views in batches for steps, _ in views))


def whole_sweeps(batches: Sequence[BatchFits]) -> list[Sweep]:
    """Join the batches into one sweep for each view, down to `last_lambda`."""
    batches = sorted(batches, key=lambda batch: batch.first)
    count = min(len(own.steps) for batch in batches for own in batch.sweeps)
    return [
        Sweep(
            [_added([own.steps[i] for own in parts]) for i in range(count)],
            [note for own in parts for note in own.notes][:1],
        )
        for parts in zip(*(batch.sweeps for batch in batches), strict=True)
    ]


def _added(steps: Sequence[Step]) -> Step:
    """The fit of all genes at one lambda. Objectives and gaps add up over separate problems."""
    summary = steps[0].summary | {"converged": all(step.summary["converged"] for step in steps)}
    for key in summary.keys() - {"lambda", "converged", "for_pairs"}:
        summary[key] = sum(step.summary[key] for step in steps)
    effects = pd.concat(step.effects for step in steps)
    effects = effects.sort_values(["gene", "marker"], ignore_index=True)
    effects["link"] = effects.groupby(["gene", "link"], sort=False).ngroup()
    return Step(summary, added_levels([step.levels for step in steps]), effects)


def whole_scan(batches: Sequence[BatchFits]) -> Scan:
    """Join the batches' single-marker scans."""
    return Scan.joined(batch.scan for batch in batches)

"""The fits of batches of genes, made by different jobs. They add up, as no group spans two."""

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
    """The regression fits of one batch of genes, with genes numbered as in the whole study."""

    first: int  # its first gene, by which batches are put in order
    sweeps: list[Sweep]  # one for each view (version of the expression) that was fitted
    scan: Scan  # its single-marker scan, for comparison.tsv

    @staticmethod
    def of(batch: Model, sweeps: Sequence[Sweep], scan: Scan) -> "BatchFits":
        """Bundle the lasso paths (`sweeps`) and single-marker scan of `batch`, the model of a
        subset of the genes. Gene indices are converted from the subset's to the whole study's."""
        genes = batch.genes

        def renumbered(step: Step) -> Step:
            return replace(step, effects=step.effects.assign(gene=genes[step.effects.gene]))

        sweeps = [replace(fits, steps=list(map(renumbered, fits.steps))) for fits in sweeps]
        return BatchFits(int(batch.problem.rows[0]), sweeps, replace(scan, genes=genes[scan.genes]))


def save_fits(path: Location, batches: Sequence[BatchFits]) -> None:
    """Write one job's batches of regression fits, with their single-marker scans, to a file."""
    tables = {f"scan{b}": pd.DataFrame(vars(batch.scan)) for b, batch in enumerate(batches)}
    outline = []
    for b, batch in enumerate(batches):
        views = [([(s.summary, s.levels) for s in fit.steps], fit.notes) for fit in batch.sweeps]
        outline.append((batch.first, views))
        for v, sweep in enumerate(batch.sweeps):
            tables |= {f"effects{b}.{v}.{i}": step.effects for i, step in enumerate(sweep.steps)}
    store.save(path, "fits", batches=outline, **tables)


def load_fits(paths: Sequence[Location]) -> list[BatchFits]:
    """Read the batches of regression fits from the files that `save_fits` wrote."""
    batches = []
    for stored in (store.load(path, "fits") for path in paths):
        for b, (first, views) in enumerate(stored["batches"]):
            sweeps = []
            for v, (steps, notes) in enumerate(views):
                fits = [
                    Step(row, levels, stored[f"effects{b}.{v}.{i}"])
                    for i, (row, levels) in enumerate(steps)
                ]
                sweeps.append(Sweep(fits, notes))
            batches.append(BatchFits(first, sweeps, Scan.of(stored[f"scan{b}"])))
    return batches


def load_last_lambda(paths: Sequence[Location]) -> float:
    """Read the smallest lambda that all stored batches reached, without loading their tables.

    The candidate links come from the fits at this lambda, so the permutations take their threshold
    from it. It is larger than planned if a batch grew too dense and stopped early.
    """
    batches = (batch for path in paths for batch in store.load_values(path, "fits")["batches"])
    return float(max(steps[-1][0]["lambda"] for _, views in batches for steps, _ in views))


def whole_sweeps(batches: Sequence[BatchFits]) -> list[Sweep]:
    """Join gene batches into lasso paths of all genes. Return a path for each version of the
    expression that was fitted, such as with and without hidden factors regressed out."""
    batches = sorted(batches, key=lambda batch: batch.first)
    count = min(len(sweep.steps) for batch in batches for sweep in batch.sweeps)
    return [
        Sweep(
            [_joined_step([sweep.steps[i] for sweep in parts]) for i in range(count)],
            [note for sweep in parts for note in sweep.notes][:1],
        )
        for parts in zip(*(batch.sweeps for batch in batches), strict=True)
    ]


def _joined_step(steps: Sequence[Step]) -> Step:
    """Join separate batches' fits at one lambda, adding up their objectives, gaps and counts."""
    summary = steps[0].summary | {"converged": all(step.summary["converged"] for step in steps)}
    for key in summary.keys() - {"lambda", "converged", "for_pairs"}:
        summary[key] = sum(step.summary[key] for step in steps)
    effects = pd.concat(step.effects for step in steps)
    effects = effects.sort_values(["gene", "marker"], ignore_index=True)
    effects["link"] = effects.groupby(["gene", "link"], sort=False).ngroup()
    return Step(summary, added_levels([step.levels for step in steps]), effects)


def whole_scan(batches: Sequence[BatchFits]) -> Scan:
    """Join the batches' single-marker scans into the scan of all genes."""
    return Scan.joined(batch.scan for batch in batches)

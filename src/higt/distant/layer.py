"""What every stage of the distant layer works on, and its division into batches of genes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from higt.distant.views import View
from higt.io.progress import Progress
from higt.model.regression import Model
from higt.solver.runtime.threads import parallel, using
from higt.stats.arrays import Ints

BATCH_GENES, SMALL_BATCH = 256, 1 << 21  # in a batch: genes, and at least so many gene-marker pairs
Result = TypeVar("Result")


@dataclass(frozen=True)
class DistantLayer:
    """The search for distant links, among all genes or in one batch of them.

    In a batch, the model and the views hold only its genes, numbered from zero. `local` is always
    that of the whole study.
    """

    model: Model  # of the expression as it was read
    views: Sequence[View]
    local: pd.DataFrame  # the local links, as gene and marker

    @property
    def genes(self) -> Ints:
        """The row in the whole study of each gene of the model."""
        return self.model.problem.rows

    @property
    def tests(self) -> int:
        """Of a gene and a marker, in all the views."""
        return len(self.views) * self.model.problem.K * self.model.problem.J

    def model_of(self, view: View) -> Model:
        """The model with this view's response in place of the expression."""
        return replace(self.model, problem=replace(self.model.problem, Y=view.response))

    def batches(self, part: tuple[int, int] = (0, 1)) -> list[Ints]:
        """Split the genes, or part i of n of them, into batches that share no gene group.

        Each batch is then a problem of its own. The split depends only on the data, so no way of
        sharing the batches out among jobs changes a result.
        """
        problem = self.model.problem
        rows = np.flatnonzero(problem.families % part[1] == part[0])
        return problem.in_batches(rows, max(BATCH_GENES, SMALL_BATCH // problem.J))

    def each(self, work: Callable[["DistantLayer"], Result], batches: list[Ints]) -> list[Result]:
        """Call `work` with the layer of each batch, on the model's threads."""
        progress = Progress("genes searched", sum(map(len, batches)))

        def of_batch(rows: Ints) -> Result:
            views = [view.of_genes(rows) for view in self.views]
            result = work(replace(self, views=views, model=self.model.of_genes(rows)))
            progress.add(len(rows))
            return result

        with using(self.model.options.threads):
            return list(parallel(of_batch, batches))

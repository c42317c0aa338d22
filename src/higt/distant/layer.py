"""What every stage of the distant layer works on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from higt.distant.views import View
from higt.model.regression import Model
from higt.stats.arrays import Ints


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
        return self.model.with_rows(view.response)

    def of_genes(self, rows: Ints) -> "DistantLayer":
        """The layer of one batch."""
        views = [view.of_genes(rows) for view in self.views]
        return replace(self, views=views, model=self.model.of_genes(rows))

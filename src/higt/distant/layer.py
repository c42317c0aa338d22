"""The data that every stage of the trans search works on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from higt.distant.views import View
from higt.model.regression import Model
from higt.stats.arrays import Ints


@dataclass(frozen=True)
class DistantLayer:
    """The inputs of the search for distant (trans) links, for all genes or for one batch.

    In a batch, the model and the views (versions of the expression) hold only the batch's genes,
    numbered from zero. `local` always holds the cis links of the whole study.
    """

    model: Model  # of the expression as it was read
    views: Sequence[View]
    local: pd.DataFrame  # the local links, as gene and marker

    @property
    def genes(self) -> Ints:
        """Return the row number in the whole study of each gene of the model."""
        return self.model.problem.rows

    @property
    def tests(self) -> int:
        """Count the tests: genes x markers, doubled if run with and without hidden factors."""
        return len(self.views) * self.model.problem.K * self.model.tested

    def model_of(self, view: View) -> Model:
        """Return the regression model whose response is `view`: the expression with its cis
        effects, and perhaps hidden factors, regressed out."""
        return self.model.with_rows(view.response)

    def of_genes(self, rows: Ints) -> "DistantLayer":
        """Return a copy for only these genes, which must not split a gene group of the penalty."""
        views = [view.of_genes(rows) for view in self.views]
        return replace(self, views=views, model=self.model.of_genes(rows))

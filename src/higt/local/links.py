"""What the local layer returns."""

from dataclasses import dataclass

import pandas as pd

from higt.model.layer_links import LayerLinks


@dataclass(frozen=True)
class LocalLinks(LayerLinks):
    """Its links also have `p_window`, and their `rank` among their gene's signals.

    Where a gene has several rows, an `echo` is another row's signal at a link's locus. Later layers
    are given it, but it is not reported.
    """

    layer, kind = "local", "local links"

    genes: pd.DataFrame  # the same columns, for the first signal of every gene that was tested
    distance: float  # the reach of the windows
    notes: list[str]

    @property
    def reported(self) -> pd.DataFrame:
        return self.links[~self.links.echo] if "echo" in self.links else self.links

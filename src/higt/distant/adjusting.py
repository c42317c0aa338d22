"""The adjusted view: expression given the hidden factors of what all clear links leave."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc

from higt.data.known_links import strong_peaks, without_links
from higt.data.matrices import GENES_PER_FACTOR, Matrices
from higt.distant.screened import ClearLinks
from higt.distant.views import View
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Components, Factors
from higt.stats.mixed import Kinship, MixedModel

TUNING_GENES, TUNING_MARKERS = 3000, 2000
MOST_DAMPED, DAMPED_SHARE = 200, 0.75  # the share is of the degrees of freedom
CLEAR_GAIN, CLEAR_SHARE = 5, 0.02  # in links: what removing factors must gain over damping
FOLLOWING_P = 0.05


@dataclass(frozen=True)
class _Choice:
    """So many of the expression's own components, or else the factors that the user supplied."""

    count: int
    damped: bool = False
    supplied: Floats | None = None

    def factors(self, components: Components) -> Factors:
        if self.supplied is not None:
            return Factors.removing(self.supplied)
        return components.damping(self.count) if self.damped else components.removing(self.count)


def adjusted_view(
    matrices: Matrices,
    local: pd.DataFrame,
    clear: ClearLinks,
    hotspots: pd.DataFrame,
    settings: Settings,
    kinship: Kinship | None,
) -> View:
    """Take the factors of the residuals, look for more links given them, and take them again.

    `auto` damps many factors, unless removing a few gives clearly more links. It does where most
    factors are hotspots. The user's own factors are a choice too, unless they follow a hotspot.

    Args:
        matrices: The study.
        local: The local links, as gene and marker.
        clear: The plain view's clear links. They are taken out before the factors are found, so
            that a hotspot does not become one.
        hotspots: The loci of the scan. What they explain is taken out too, since a hotspot of weak
            links would still become a factor.
        settings: For the seed and `distant.factors`.
        kinship: Among relatives a plain count of links would mislead. So with a kinship the first
            choice of factors stands, and there is no second look.
    """
    wanted, count = settings.distant.factors, len(matrices.expression)
    choices = [_Choice(n) for n in matrices.factor_counts(wanted, "distant.factors") if n]
    most = min(int(DAMPED_SHARE * matrices.freedom), count // GENES_PER_FACTOR, MOST_DAMPED)
    if wanted == "auto":
        choices.insert(0, _Choice(most, damped=True))
        supplied = matrices.supplied_factors
        if supplied.size and not _follow(supplied, hotspots.marker.to_numpy(), matrices):
            choice = _Choice(supplied.shape[1], supplied=supplied)
            choices.insert(0 if choice.count >= most else len(choices), choice)
    markers = np.arange(min(len(matrices.genotypes), TUNING_MARKERS + 1))
    if len(markers) > TUNING_MARKERS:
        markers = np.sort(clear.links.marker.value_counts().index[:TUNING_MARKERS])
    genes = np.random.default_rng(settings.seed).permutation(count)
    known, residuals = pd.concat([local, clear.links]), without_links(matrices, local)

    def components_without(links: pd.DataFrame) -> Components:
        peaks = matrices.genotypes[hotspots.marker.to_numpy()]
        return Components.of(without_links(matrices, links)).sparing(
            peaks, most, matrices.freedom + 1
        )

    components = components_without(known)

    def links_given(choice: _Choice, genes: Ints) -> pd.DataFrame:
        found = clear.links
        if not kinship:
            factors = choice.factors(components)
            more = strong_peaks(matrices, residuals[genes], factors, markers, clear.p)
            found = pd.concat([found, more.assign(gene=genes[more.gene])])
        found = found[found.gene.isin(genes)]
        return found[~found.assign(marker=matrices.chromosomes[found.marker]).duplicated()]

    links = np.array([len(links_given(choice, genes[:TUNING_GENES])) for choice in choices])
    best = int(np.argmax(links)) if links.max() > (1 + CLEAR_SHARE) * links[0] + CLEAR_GAIN else 0
    if not kinship:
        components = components_without(pd.concat([known, links_given(choices[best], genes)]))
    factors = choices[best].factors(components)
    curve = pd.DataFrame(
        [(one.count, one.damped) for one in choices], columns=["factors", "damped"]
    ).assign(links=links)
    curve["chosen"] = curve.index == best
    scores = factors.scores(without_links(matrices, local, factors), matrices.covariates)
    mixed = MixedModel.fit(scores, kinship, matrices.covariates, factors) if kinship else None
    return View("adjusted", scores, factors, curve[:1] if kinship else curve, mixed)


def _follow(factors: Floats, peaks: Ints, matrices: Matrices) -> bool:
    """Whether the factors hold more of any of these markers than chance gives them."""
    count, shares = factors.shape[1], np.sum((matrices.genotypes[peaks] @ factors) ** 2, axis=1)
    p = betainc((matrices.freedom + 1 - count) / 2, count / 2, 1 - shares.clip(max=1))  # an F-test
    return bool(np.any(p < FOLLOWING_P))

"""Taking the cis links and hidden factors out of the expression, for the trans search. *Removing* a
factor regresses it out. *Damping* shrinks it to the variance of the first factor kept whole."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betainc

from higt.data.known_links import strong_peaks, without_links
from higt.data.matrices import Matrices
from higt.distant.screened import ClearLinks
from higt.distant.views import View, make_view
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import GENES_PER_FACTOR, Components, Factors
from higt.stats.mixed import Kinship

TUNING_GENES, TUNING_MARKERS = 3000, 2000
MOST_DAMPED, DAMPED_SHARE = 200, 0.75  # the share is of the degrees of freedom
CLEAR_GAIN, CLEAR_SHARE = 5, 0.02  # links, plus a share, that a choice must gain over the first
HOTSPOT_P = 0.05  # supplied factors that predict a hotspot's marker this well are not used


@dataclass(frozen=True)
class _Choice:
    """A way to adjust for hidden factors: regress out the top `count` expression PCs, only shrink
    them (`damped`), or regress out the factors that the user `supplied`."""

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
    """Return the expression adjusted for the cis links and hidden factors, for the trans search.

    The factors are estimated from the residuals of the known links, and once more after a search
    for further links. By default (`auto`), many expression PCs are shrunk. Regressing out a few PCs
    wins if it gives clearly more links, as it does where most PCs are hotspots. Factors that the
    user supplied compete too, unless they correlate with a hotspot. A sparse table gets none.

    Args:
        matrices: The study's genotypes, expression and covariates.
        local: The local links, as gene and marker.
        clear: The strongest trans links without factors. They are regressed out before the factors
            are estimated, so that a hotspot does not become a factor.
        hotspots: The hotspots' peak markers. What they explain is taken out too, since a hotspot
            of weak links would still become a factor.
        settings: Gives the seed and `distant.factors`.
        kinship: Among relatives a plain count of links would mislead. So with a kinship the
            default adjustment is kept without a comparison, and the factors are estimated once.
    """
    wanted, count = settings.distant.factors, len(matrices.expression)
    peaks = matrices.contrasts(hotspots)
    choices = [_Choice(n) for n in matrices.factor_counts(wanted, "distant.factors") if n]
    most = min(int(DAMPED_SHARE * matrices.freedom), count // GENES_PER_FACTOR, MOST_DAMPED)
    if wanted == "auto" and matrices.sparse:
        choices = [_Choice(0)]
    elif wanted == "auto":
        choices.insert(0, _Choice(most, damped=True))
        supplied = matrices.supplied_factors
        if supplied.size and not _predict_a_peak(supplied, peaks, matrices):
            choice = _Choice(supplied.shape[1], supplied=supplied)
            choices.insert(0 if choice.count >= most else len(choices), choice)
    markers = np.arange(min(len(matrices.genotypes), TUNING_MARKERS + 1))
    if len(markers) > TUNING_MARKERS:
        markers = np.sort(clear.links.marker.value_counts().index[:TUNING_MARKERS])
    genes = np.random.default_rng(settings.seed).permutation(count)
    known, residuals = pd.concat([local, clear.links]), without_links(matrices, local)

    def components_without(links: pd.DataFrame) -> Components:
        components = Components.of(without_links(matrices, links))
        return components.sparing(peaks, most, matrices.freedom + 1)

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
    tried = [(choice.count, choice.damped) for choice in choices]
    curve = pd.DataFrame(tried, columns=["factors", "damped"]).assign(links=links)
    curve["chosen"] = curve.index == best
    return make_view("adjusted", matrices, local, factors, curve[:1] if kinship else curve, kinship)


def _predict_a_peak(factors: Floats, peaks: Floats, matrices: Matrices) -> bool:
    """Return whether the user's hidden `factors` (samples by factors) significantly predict the
    genotypes at any of the hotspots' `peaks`, by an F-test."""
    count, shares = factors.shape[1], np.sum((peaks @ factors) ** 2, axis=1)
    p = betainc((matrices.freedom + 1 - count) / 2, count / 2, 1 - shares.clip(max=1))  # an F-test
    return bool(np.any(p < HOTSPOT_P))

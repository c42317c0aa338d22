"""The pattern of a QTL: the effect that each founder's haplotype has.

A table of links or of hotspots' peaks may hold a weight for each founder, in the columns founder0,
founder1 and so on. The weighted sum of a locus's dosages then serves as one ordinary marker.
"""

import numpy as np
import pandas as pd

from higt.stats.arrays import Floats
from higt.stats.founders.rows import whitening

SIZES = 2.0 ** np.arange(-2, 12)  # the prior variances of an effect, in squared standard errors


def weights_of(table: pd.DataFrame) -> Floats:
    """Return the founders' weights as rows by founders. In a study of SNPs there are no columns."""
    return table.filter(regex=r"^founder\d+$").to_numpy(float)


def with_weights(table: pd.DataFrame, weights: Floats) -> pd.DataFrame:
    """Return the table with these `weights` (rows by founders) in its columns of weights."""
    return table.assign(**{f"founder{i}": column for i, column in enumerate(weights.T)})


def best_split(effects: Floats, variances: Floats) -> Floats:
    """Split the founders into the two groups that best explain their `effects`, as a QTL with two
    alleles would. `variances` are those of the founders' dosages, and say how well each effect is
    known. Return one for each founder of the rarer group, and zero for the others."""
    order = np.argsort(-effects, kind="stable")
    shares = np.maximum(variances[order] / max(variances.sum(), 1e-12), 1e-9)
    upper = np.cumsum(shares)[:-1]
    excess = np.cumsum(shares * (effects[order] - shares @ effects[order]))[:-1]
    count = int(np.argmax(excess**2 / np.maximum(upper * (1 - upper), 1e-9))) + 1
    carriers = np.isin(np.arange(len(effects)), order[:count])
    return np.asarray(carriers if upper[count - 1] <= 0.5 else ~carriers, float)


def shared_patterns(dosages: Floats, traits: Floats) -> tuple[Floats, Floats]:
    """Find at each locus the founders' weights that best explain several traits together.

    That is the first pair of a canonical correlation analysis, whose statistic is Roy's largest
    root. `dosages` is loci by founders by samples, and `traits` has orthogonal columns of norm one
    or less. Return each locus's squared canonical correlation, and its weights.
    """
    roots = whitening(dosages)
    products = dosages.reshape(-1, len(traits)) @ traits.astype(dosages.dtype)
    products = roots @ products.reshape(*dosages.shape[:2], -1)
    values, axes = np.linalg.eigh(products @ products.mT)
    weights = (roots @ axes[..., -1:])[..., 0]
    largest = np.take_along_axis(weights, np.abs(weights).argmax(axis=1)[:, None], axis=1)
    return values[:, -1], weights * np.sign(largest)  # an eigenvector's sign is arbitrary


def shrunk_effects(
    dosages: Floats, trait: Floats, freedom: float, pattern: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return the posterior mean and SD of each founder's effect, as its difference from the mean.

    The effects are random with one variance, so each estimate is a best linear unbiased prediction
    (BLUP), averaged over that variance. With a hotspot's `pattern`, the effects are a random
    multiple of it, plus such deviations of any size, or none.

    Args:
        dosages: Founders by samples, adjusted for the covariates.
        trait: Adjusted likewise.
        freedom: The residual degrees of freedom that a test of one SNP would have.
        pattern: Two rows: the mean and the SD of each founder's effect in the hotspot.
    """
    count, gram, products = len(dosages), dosages @ dosages.T, dosages @ trait
    centring = np.eye(count) - 1 / count
    priors = SIZES[:, None, None] * centring * count / max(np.trace(gram), 1e-12)
    if pattern is not None:
        shape = centring @ (np.outer(pattern[0], pattern[0]) + np.diag(pattern[1] ** 2)) @ centring
        along = shape / max(np.sum(shape * gram), 1e-12)
        # Half of the prior is on the pattern alone.
        deviations = np.concatenate([0 * priors, priors])
        priors = (SIZES[2::2, None, None, None] * along + deviations).reshape(-1, count, count)
    systems = np.eye(count) + priors @ gram
    covariances = np.linalg.solve(systems, priors)
    means = covariances @ products
    noise = np.maximum(trait @ trait - means @ products, 1e-300) / (freedom + 1)
    logs = -(np.linalg.slogdet(systems)[1] + (freedom + 1) * np.log(noise)) / 2
    posterior = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    squares = means**2 + noise[:, None] * np.einsum("kii->ki", covariances)
    mean = posterior @ means
    return mean, np.sqrt(np.maximum(posterior @ squares - mean**2, 0))

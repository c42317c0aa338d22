"""Studies whose donors are split into some that train prediction models and some that test them."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
import pandas as pd

from higt.analysis import Study, open_study, read_and_check
from higt.conditions.stack import Place
from higt.conditions.weights import fit_shared_models
from higt.data.windows import Windows
from higt.datasets.tables import write_matrix
from higt.io.atomic import write_table
from higt.io.config import resolve
from higt.results.weights.fit import fit_models
from higt.results.weights.models import Models
from higt.stages.conditions import learn_patterns
from higt.stages.loading import Loaded
from higt.stages.local import tune_local
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.residuals import unit


def tuned(config: dict[str, Any], folder: Path) -> Study:
    """Run the stages that prediction models need, in a new folder below `folder`."""
    study = open_study(resolve(config | {"results": mkdtemp(dir=folder)}), 1)
    read_and_check(study)
    for part in study.conditions or [study]:
        part.run(tune_local)
    if study.conditions:
        study.run(learn_patterns)
    return study


def loaded(study: Study) -> Loaded:
    return Loaded(study.files, study.settings)


def models_of(study: Study, by_distance: bool = True, chunk: tuple[int, int] = (0, 1)) -> Models:
    """Fit the models of a `tuned` study, with its prior on distance or with a flat prior."""
    found, seed = loaded(study), study.settings.seed
    tuning = replace(found.tuning, priors=found.tuning.priors**by_distance)
    if not study.conditions:
        return fit_models(found.cohort, tuning, seed, chunk)
    conditions = ((one.cohort, one.tuning) for one in map(loaded, study.conditions))
    return fit_shared_models(found.cohort, tuning, conditions, found.sharing(), seed, chunk)


@dataclass(frozen=True)
class Split:
    """A study of the training donors alone, with the data of all donors to judge its models by."""

    study: Study
    dosages: Floats  # the training study's sites by all donors
    expression: Floats  # the training study's genes by conditions by all donors, NaN if missing
    training: np.ndarray  # whether each donor is in the training study

    @staticmethod
    def of(data: dict[str, Any], training: int, seed: int, folder: Path) -> "Split":
        """Adjust and rank-normalize the expression of all donors, as PrediXcan does before it fits
        any model, and make a study without covariates from `training` random donors."""
        whole = tuned({"data": data}, folder)
        cohort, expression = loaded(whole).cohort, _adjusted(whole)
        donors, genes = np.array(cohort.samples), cohort.genes.gene
        chosen = np.random.default_rng(seed).permutation(len(donors)) < training
        files = {f"c{i}": str(folder / f"c{i}.tsv") for i in range(expression.shape[1])}
        for path, values in zip(files.values(), expression.swapaxes(0, 1), strict=True):
            here = chosen & ~np.isnan(values).all(axis=0)
            write_matrix(path, "gene", genes, donors[here].tolist(), values[:, here])
        places = cohort.genes[["gene", "chrom", "start", "end"]]
        write_table(folder / "places.tsv", places.astype({"start": int, "end": int}))
        part: dict[str, Any] = {key: data[key] for key in ("genotypes", "markers") if key in data}
        part["genes"] = str(folder / "places.tsv")
        part["expression"] = files if whole.conditions else files["c0"]
        study = tuned({"data": part, "local": {"factors": 0}}, folder)
        return Split(study, *_matched(whole, study, expression), chosen)

    @property
    def windows(self) -> Windows:
        found = loaded(self.study)
        return Windows.of(found.cohort, found.tuning.distance)

    def correlations(self, weights: pd.DataFrame, genes: Ints) -> Floats:
        """Return the correlation of prediction and expression in the test donors, as `genes` by
        conditions. It is zero for a model without `weights`."""
        r = np.zeros(self.expression.shape[:2])
        for _, model in weights.groupby(["gene", "condition"]):
            place = model.gene.iloc[0], model.condition.iloc[0]
            tested = ~self.training & ~np.isnan(self.expression[place])
            predicted = model.weight.to_numpy() @ self.dosages[model.site]
            both = np.array([predicted, self.expression[place]])[:, tested]
            r[place] = np.vecdot(*unit(both - both.mean(axis=1, keepdims=True)))
        return r[genes]


def _adjusted(study: Study) -> Floats:
    """Return the normal scores given covariates and hidden factors, with an SD of one, as genes by
    conditions by donors."""
    pooled, parts = loaded(study).cohort, study.conditions or [study]
    values = np.full((len(pooled.genes), len(parts), len(pooled.samples)), np.nan)
    for i, part in enumerate(map(loaded, parts)):
        matrices, place = part.cohort.matrices, Place.of(part.cohort, pooled)
        scores = matrices.scores(matrices.expression, Factors.removing(part.tuning.factors))
        values[:, i, place.donors] = scores[place.rows] * np.sqrt(len(place.donors))
    return values


def _matched(whole: Study, part: Study, expression: Floats) -> tuple[Floats, Floats]:
    """Return the dosages and the `expression` of the `whole` study, at the sites and genes of its
    `part`. A missing dosage is replaced by the mean. A site that the whole study lacks is zero."""
    everyone, some = loaded(whole).cohort, loaded(part).cohort
    sites = pd.Index(everyone.names.marker).get_indexer(pd.Index(some.names.marker))
    dosages, means = everyone.dosages(sites), everyone.names.average.to_numpy()[sites, None]
    dosages = np.where(np.isnan(dosages), means, dosages) * (sites >= 0)[:, None]
    genes = pd.Index(everyone.genes.gene).get_indexer(pd.Index(some.genes.gene))
    return dosages.astype(np.float32), expression[genes]

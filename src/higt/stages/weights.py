"""The stages that predict each gene's expression from genotypes, and test that against traits."""

from higt.conditions.weights import fit_shared_models
from higt.data.annotations.symbols import load_symbols
from higt.data.cohort import load_cohort
from higt.data.traits.trait import Trait
from higt.local.tuning import LocalTuning
from higt.results.weights.fit import fit_models
from higt.results.weights.models import Models
from higt.results.weights.predictdb import write_predictdb
from higt.results.weights.tables import prediction_table, twas_table, weight_table
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.stages.loading import Loaded
from higt.tables import LongTables, Tables, read_result


def fit_weights(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Fit and cross-validate the prediction models of one chunk of the genes."""
    loaded = Loaded(inputs, settings)
    study, tuning, seed = loaded.cohort, loaded.tuning, settings.seed
    if folders := inputs.get("each_cohort"):
        tunings = map(LocalTuning.load, inputs["each_tuning"])
        conditions = zip(map(load_cohort, folders), tunings, strict=True)
        models = fit_shared_models(study, tuning, conditions, loaded.sharing(), seed, chunk.share)
    else:
        models = fit_models(study, tuning, seed, chunk.share)
    models.save(outputs["models"])


def export_weights(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> LongTables:
    """Write the prediction models as tables, and as PredictDB databases with their covariances."""
    cohort, models = load_cohort(inputs["cohort"]), _load_models(inputs)
    write_predictdb(outputs["predictdb"], models, cohort, load_symbols(inputs["checked"]))
    return {"prediction": prediction_table(models, cohort), "weights": weight_table(models, cohort)}


def twas(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Test each gene's predicted expression against each trait, and add its colocalization."""
    cohort, traits = load_cohort(inputs["cohort"]), map(Trait.load, inputs["traits"])
    colocalization = read_result(inputs["colocalization"], "colocalization")
    return {"twas": twas_table(_load_models(inputs), cohort, traits, colocalization)}


def _load_models(inputs: Files) -> Models:
    return Models.joined(list(map(Models.load, inputs["models"])))

"""The stages of a joint analysis: the paper's single model of all markers and pairs."""

from dataclasses import replace

from higt.conditions.joint import stacked_model
from higt.data.cis_regions import CisRegions
from higt.data.cohort import load_cohort
from higt.data.kinship import load_kinship, make_kinship
from higt.data.pairs.stored import load_pairs
from higt.io import store
from higt.joint import batched, permutations
from higt.joint import plan as planning
from higt.joint import sweep as sweeping
from higt.joint.checkpoints import checkpoints
from higt.joint.chunks import load_chunks, save_chunk
from higt.joint.cross_validation import held_out_errors
from higt.joint.folds import load_errors
from higt.joint.plan import Plan
from higt.joint.selection import JointFit, select
from higt.model.batch_fits import load_fits, save_fits
from higt.model.permuted import Nulls
from higt.model.regression import Model, make_model
from higt.model.scanning import scan
from higt.model.sweep import Sweep, screening_table
from higt.pairs.interaction import interaction_tests
from higt.pairs.selection import without_kinship
from higt.results.comparison import compare_joint
from higt.results.joint import joint_findings
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.stages.findings import save_findings
from higt.stages.loading import load_groups
from higt.tables import Tables


def cross_validate(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Fit the model without one fold of the samples, and store its errors in predicting them."""
    errors = held_out_errors(settings, chunk.number, chunk.threads)
    store.save(outputs["folds"], "fold", errors=errors)


def plan_sweep(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Choose and store the lambdas in advance, for a study so large that separate jobs fit its
    genes. With a kinship, also fit and store the mixed model."""
    model, kinship = _load_model(inputs, settings, chunk), load_kinship(inputs["kinship"])
    planning.plan_sweep(model, settings, kinship, large=True).save(outputs["plan"])


def fit_genes(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Fit one chunk of the genes of a large study at every planned lambda."""
    model, lambdas = _load_model(inputs, settings, chunk), _load_plan(inputs).lambdas
    r2 = settings.selection.r2
    save_fits(outputs["fits"], batched.fit_genes(model, lambdas, r2, chunk.share))


def screen(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Screen one job's share of the lasso coefficients, discarding those that must be zero.
    This stage is for studies small enough to fit all genes in one regression."""
    save_chunk(outputs["screened"], _load_model(inputs, settings, chunk).screen(chunk.share))


def sweep(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Fit the regression along a path of lambdas, or join the fits that parallel jobs have made.

    If there is a kinship and no earlier job chose the lambdas, the genes are fitted here in
    batches. The lambdas and the mixed model are then stored with the fits, for later stages.
    """
    model, plan, path = _load_model(inputs, settings, chunk), _load_plan(inputs), outputs["swept"]
    if not plan.lambdas and "kinship" in inputs:
        plan = planning.plan_sweep(model, settings, load_kinship(inputs["kinship"]), large=False)
    elif not plan.lambdas and settings.kinship == "auto":  # see the rule for why it has no input
        kinship = make_kinship(load_cohort(inputs["cohort"]), settings)[0]
        plan = planning.plan_sweep(model, settings, kinship, large=False)
    if plan.lambdas:
        model, r2 = replace(model, mixed=plan.mixed), settings.selection.r2
        fits = load_fits(inputs.get("fits", [])) or batched.fit_genes(model, plan.lambdas, r2)
        stored_plan = {} if "plan" in inputs else plan.stored()
        sweeping.sweep_of_batches(model, fits, settings).save(path, **stored_plan)
        return
    screening = load_chunks(inputs["screened"], model.options)
    errors = load_errors(inputs.get("folds", []))
    # In the workflow the stamp changes with the settings and with the contents of the input files.
    sources = [inputs[name] for name in ("stamp", "cohort") if name in inputs]
    with checkpoints(path, [*sources, *inputs["screened"]]) as finished:
        sweeping.sweep(model, settings, screening, errors, finished).save(path)


def permute(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Fit the regression to data with shuffled samples, to count the links that chance gives.

    The penalties are those at which the real data were fitted, or else those planned for that fit.
    """
    model, planned = _load_model(inputs, settings, chunk), _load_plan(inputs).lambdas
    swept = Sweep.load(inputs["swept"]) if inputs.get("swept") else None
    if swept and not planned:
        nulls = permutations.permute(model, swept, settings, chunk.permutations)
    else:
        lambdas = swept.lambdas if swept else planned
        nulls = batched.permute_genes(model, lambdas, settings, chunk.permutations, chunk.share)
    nulls.save(outputs["nulls"])


def select_lambda(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Choose lambda by `selection.method`, and store the model at that lambda."""
    swept = Sweep.load(inputs["swept"])
    nulls = Nulls.load(inputs["nulls"]) if inputs.get("nulls") else None
    selected = select(swept, nulls, load_errors(inputs.get("folds", [])), settings.selection)
    selected.save(outputs["selected"])
    return {"sweep": selected.table, "screening": screening_table(swept)}


def test_pairs(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Test each marker pair for interaction, given the main effects of its two markers."""
    cohort, pairs = load_cohort(inputs["cohort"]), load_pairs(inputs["pair_terms"])
    unrelated = without_kinship(cohort.matrices, _load_plan(inputs).mixed)
    tests = interaction_tests(unrelated, pairs, cohort.genes.gene, settings)
    store.save(outputs["pair_tests"], "pair tests", table=tests.table)


def hotspots(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Make the tables of the selected model's coefficients, the hotspots, pairs and genes."""
    cohort, tests = load_cohort(inputs["cohort"]), inputs.get("pair_tests")
    pairs = store.load(tests, "pair tests")["table"] if tests else None
    regions = CisRegions.of(cohort, settings.hotspots.local_distance, settings.selection.r2)
    regions = regions.with_cross_mapping(cohort, inputs.get("cross_mapping"))
    found = joint_findings(cohort, regions, _load_fit(inputs), pairs, settings.hotspots)
    return save_findings(found, cohort, inputs, outputs, settings)


def compare_with_scan(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Compare the model's links with those of a single-marker scan at the same FDR."""
    model, fit = _load_model(inputs, settings, chunk), _load_fit(inputs)
    observed = fit.sweep.scan or scan(model, load_chunks(inputs["screened"], model.options))
    return compare_joint(load_cohort(inputs["cohort"]), model, observed, fit, settings.selection)


def _load_model(inputs: Files, settings: Settings, chunk: Chunk) -> Model:
    """Set up the multi-task regression of all genes on all markers and marker pairs. With several
    conditions, each gene in each condition is a separate response."""
    cohort, groups = load_cohort(inputs["cohort"]), load_groups(inputs)
    if conditions := [load_cohort(path) for path in inputs.get("each_cohort", [])]:
        model = stacked_model(cohort, conditions, groups, settings, chunk.threads)
    else:
        pairs = load_pairs(inputs["pair_terms"]) if "pair_terms" in inputs else None
        model = make_model(cohort.matrices, groups, settings, chunk.threads, pairs)
    return replace(model, mixed=_load_plan(inputs).mixed)


def _load_plan(inputs: Files) -> Plan:
    """Load the lambdas and mixed model that batches of genes share, if there are batches."""
    return Plan.load(inputs["plan"]) if "plan" in inputs else Plan([], None)


def _load_fit(inputs: Files) -> JointFit:
    """Load the fits along lambda, their permutations and the selected model."""
    return JointFit.load({**inputs, "sweep": inputs["swept"], "nulls": inputs.get("nulls")})

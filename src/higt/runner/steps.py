"""Estimates of each rule's time, memory and number of jobs, from the size of the study.

The progress bars, the forecast and each job's request to a cluster all follow from them. The
constants are fitted to `make bench-scale`, which prints each estimate beside its measurement.
"""

from dataclasses import replace
from functools import partial

from higt.io.progress import duration
from higt.runner.condition_steps import condition_steps
from higt.runner.jobs import Jobs
from higt.runner.step import (
    CHECKS,
    FITS,
    LOCAL,
    PAIRS,
    READING,
    REPORT,
    SCREENING,
    SELECTING,
    STUDY,
    TABLES,
    Step,
)
from higt.runner.trait_steps import trait_steps
from higt.settings import BATCH_GENES

PRODUCT = 1.2e-11  # seconds of one core for each multiplication in an 8-bit matrix product
DECODING = 1.5e-9  # seconds to decode a genotype, which is done once for each batch of genes
WINDOWS = 4e-9  # seconds for each genotype, to read the cis windows of a few thousand genes
WINDOW_SHARE = 7e-4  # the share of all markers that lie in one cis window of a mammal's gene
CROSS_MAPPING_PARTNERS = 2000  # rows of data.cross_mapping to allow for, for each measured gene
POLYGENIC_FROM = 3000  # with more samples a gene may have a dozen links, and fits get slower
TORCH_MB, BATCH_MB = 2000, 150  # allowed for PyTorch with CUDA, and for each further thread's batch
BATCH_RULES = {"screen", "fit_views", "fit_genes", "permute"}
DEVICE_RULES = BATCH_RULES | set(
    "check_device scan_local scan_shared scan_hotspots plan_sweep".split()
)
DISTANT_RULES = (  # which `layers: [local]` leaves out
    "group_genes screen find_directions scan_markers scan_hotspots adjust_view fit_views permute "
    "test_targets sweep compare_with_scan group_condition scan_condition screen_condition "
    "adjust_condition fit_condition gather_proposals"
).split()


def requested_steps(jobs: Jobs) -> dict[str, Step]:
    """Return the time and memory that each Snakemake rule requests from a cluster's scheduler. They
    allow for a mixed model if the study may get a kinship."""
    return _steps(jobs, jobs.may_be_mixed)


def expected_steps(jobs: Jobs) -> dict[str, Step]:
    """Return each Snakemake rule's likeliest time and memory. They include a mixed model only if
    the config asks for a kinship, or the population has many founders."""
    return _steps(jobs, jobs.settings.asks_for_kinship or (jobs.may_be_mixed and jobs.founders > 0))


def forecast(jobs: Jobs) -> list[tuple[str, str]]:
    """Return the expected time and disk space of a whole run, as labelled rows for check.txt."""
    N, J, K = jobs.size.samples, jobs.size.markers, jobs.size.genes
    total = sum(step.jobs * step.job_seconds for step in expected_steps(jobs).values())
    kinship = 350 * jobs.dense_samples * jobs.settings.asks_for_kinship
    matrices = N * (J + 8 * K * (1 + len(jobs.views)) + 4 * jobs.pairs + kinship)
    matrices += jobs.conditions * (matrices + N * K * (20 + 4 * len(jobs.views)) + 200 * J)
    stored = 10 + 1e-6 * (matrices + 300 * J + 3000 * K)
    disk = f"{stored / 1000:.1f} GB" if stored >= 1000 else f"{round(stored, -1):.0f} MB"
    time = f"about {duration(total)} on one core, or {duration(0.55 * total)} on two"
    return [("Expected time", time), ("Expected disk", f"about {disk}")]


# Below, N, J and K are the numbers of samples, markers and genes, and `mixed` says whether there is
# a kinship.


def _steps(jobs: Jobs, mixed: bool) -> dict[str, Step]:
    shared = _reading(jobs) | _shared(jobs, mixed)
    steps = shared | (_layered(jobs, mixed) if jobs.layered else _joint(jobs, mixed, shared))
    steps |= trait_steps(jobs, mixed)
    steps |= condition_steps(jobs, mixed, steps) if jobs.conditions else {}
    if jobs.has_device:
        steps |= {rule: _on_device(steps[rule], rule, jobs) for rule in DEVICE_RULES & set(steps)}
    unused = DISTANT_RULES if jobs.settings.local_only else ()
    return {rule: replace(s, jobs=0) if rule in unused else s for rule, s in steps.items()}


def _on_device(step: Step, rule: str, jobs: Jobs) -> Step:
    """Return a step that asks for the study's GPU, with the memory for PyTorch and for its threads'
    batches. The time is still that of a CPU, which is safe."""
    batches = (jobs.search_threads - 1) * (BATCH_MB + _survivors(jobs)) * (rule in BATCH_RULES)
    return replace(step, device=jobs.settings.device).after(Step("", 0, TORCH_MB + batches))


def _survivors(jobs: Jobs) -> float:
    """Return the most megabytes that a batch of genes holds of the markers that pass screening."""
    N, J = jobs.size.samples, jobs.size.markers + jobs.pairs
    return min(jobs.settings.screening.megabytes_for(N, J), 4e-6 * N * J)


def _reading(jobs: Jobs) -> dict[str, Step]:
    N, J, K = jobs.size.samples, jobs.size.markers, jobs.size.genes
    cells, parts, dataset = 1e-6 * N * K, len(jobs.reading_parts), jobs.settings.dataset
    design = Step(
        READING, 0.5 * cells * jobs.replicates, 46 * cells * jobs.replicates, min(parts, 1)
    )
    decoding = (3e-8 if jobs.binary else 8e-8) * N * J
    if any(held.chromosomes for held in jobs.held):  # each job opens the bundle, and runs the model
        decoding = 5e-7 * N * J + max(parts, 1) * (3e-5 + 5e-8 * N) * J
    # The longest chromosome has up to twice the average number of markers.
    sizes = (held.bytes_per_call / max(held.chromosomes / 2, 1) for held in jobs.held)
    whole = 1e-6 * N * J * max(sizes, default=0)
    listed = 5e-5 * J  # each job holds the index of a whole .pgen
    markers = Step(READING, decoding + 5e-6 * J, 80 + listed + whole, parts)
    merging = Step(READING, 4e-6 * J, 50 + 1.9e-4 * J)
    if not parts:  # standardize then reads the files too
        merging = merging.after(design).after(markers)
    return {
        "simulate_demo": Step(READING, jobs=dataset == "demo"),
        "download_yeast": Step(READING, jobs=dataset == "yeast", waiting=30),
        "convert_yeast": Step(READING, 3, 200, dataset == "yeast"),
        "read_design": design,
        "read_markers": markers,
        "standardize": merging,
    }


def _shared(jobs: Jobs, mixed: bool) -> dict[str, Step]:
    N, J, K = jobs.size.samples, jobs.size.markers, jobs.size.genes
    settings, pairs, cells = jobs.settings, jobs.pairs, 1e-6 * N * K
    related = mixed * 1e-6 * jobs.dense_samples**2
    sparse = mixed * 1e-6 * N**2 - related
    ontology = bool(settings.go.ontology) * (settings.dataset != "demo")
    crossing = bool(settings.data.cross_mapping) * CROSS_MAPPING_PARTNERS * K
    curves = min(6e-11 * N * K * min(J, 8000) * jobs.founders, 35)  # seconds for the LOD curves
    in_windows = settings.groups.markers.method == "windows"
    sampled = 1e-6 * min(N, 10_000) * (min(J, 20_000) + 3 * min(N, 10_000))
    return {
        "kinship": Step(
            CHECKS,
            0.03 * sampled + 2 * related + 0.5 * sparse,
            6 * sampled + 200 * related + 4 * sparse,
        ),
        "check_device": Step(CHECKS, 5, 0, jobs.has_device),
        "check_inputs": Step(
            CHECKS,
            0.05 * sampled + 0.1 * cells + WINDOWS * N * J + 3 * ontology + 4e-4 * pairs,
            4 * sampled + 8 * min(sampled, 60) + 10 * cells + 300 * ontology + 1e-4 * J,
        ),
        "group_genes": Step(
            CHECKS,
            1.2e-6 * J + 2.5e-11 * (N + 500) * K**2,
            (1e-4 if in_windows else 2e-4) * J + 6e-6 * min(K, 12_000) ** 2 + 8 * cells,
        ),
        "read_cross_mapping": Step(CHECKS, 4e-6 * crossing, 100 + 5e-5 * crossing, crossing > 0),
        "make_pairs": Step(CHECKS, pairs * (2e-4 + 3e-7 * N), 100 + 3e-5 * N * pairs, pairs > 0),
        "test_pairs": Step(
            PAIRS,
            3e-11 * (N + 100) * K * pairs * settings.pairs.permutations,
            250 + 30 * cells + 3e-5 * N * pairs,
            pairs > 0,
        ),
        "hotspots": Step(TABLES, 7e-5 * K + 2 * _polygenic(jobs), 1e-4 * J + 20 * cells),
        "enrichment": Step(TABLES, 3 * ontology, 300 * ontology),
        "export_statistics": Step(
            TABLES, 2, 100 + 2e-4 * J + 250 * related, settings.export.wanted
        ),
        "export_local": Step(
            TABLES,
            4e-3 * K + WINDOW_SHARE * K * J * (2e-6 + 4e-9 * N) + 4 * WINDOWS * N * J,
            300 + 3e-5 * N * min(J, 30_000) + 2e-4 * J + 250 * related,
            len(jobs.export_chunks) * settings.export.local,
        ),
        "test_contexts": Step(
            TABLES,
            (1 + 3 * mixed) * K * len(settings.context) * (1e-3 + 2e-6 * N),
            30 * cells + 1e-4 * J + 250 * related,
            bool(settings.context),
        ),
        "founder_effects": Step(
            TABLES,
            max(jobs.conditions, 1) * K * (4e-4 + 1e-6 * N),
            30 * cells + 1e-4 * J + 250 * related,
            jobs.founders > 0,
        ),
        "gather_local": Step(TABLES, jobs=settings.export.local),
        "write_report": Step(
            REPORT,
            4.5 + (1 + 3 * mixed) * (4e-4 * K + _polygenic(jobs)) + curves,
            150 + (12 + 18 * mixed + 22 * (curves > 0)) * cells + 1e-4 * J + 250 * related,
        ),
        "write_workbook": Step(REPORT, 4e-4 * K + _polygenic(jobs), 2e-3 * K),
        "run_experiment": Step(STUDY, 3000, 1000, 0),
        "summarize_study": Step(STUDY, jobs=0),
    }


def _polygenic(jobs: Jobs) -> float:
    """Return a factor for estimating the run time that a large study's many weak eQTLs add: genes *
    (samples beyond `POLYGENIC_FROM`) / 1e6."""
    return 1e-6 * max(jobs.size.samples - POLYGENIC_FROM, 0) * jobs.size.genes


def _one_pass(jobs: Jobs, genes: float) -> float:
    """Estimate the seconds that it takes to correlate this many genes with all markers."""
    genotypes = jobs.size.samples * jobs.size.markers
    return genotypes * (PRODUCT * genes + DECODING * max(genes / BATCH_GENES, 1))


def _mixed_model(jobs: Jobs, mixed: bool) -> tuple[float, float]:
    """Estimate the seconds to fit the mixed model, and the megabytes of its eigenvectors."""
    N, cells = jobs.size.samples, 1e-6 * jobs.size.samples * jobs.size.genes
    if jobs.dense_samples:
        return mixed * (4e-9 * N**3 + 8e-4 * N * cells), mixed * 1.5e-4 * N**2
    return mixed * 0.4 * cells, mixed * 0.1 * N


def _layered(jobs: Jobs, mixed: bool) -> dict[str, Step]:
    N, J, K = jobs.size.samples, jobs.size.markers, jobs.size.genes
    cells, selection, chunks, views = (
        1e-6 * N * K,
        jobs.settings.selection,
        jobs.chunks,
        len(jobs.views),
    )
    searches = len(jobs.search_chunks)
    fitting, axes = _mixed_model(jobs, mixed)
    # With many founders a job holds some thousands of loci, and each gene is tested at hundreds.
    axes += 0.06 * N * jobs.founders
    at_loci = 1e-6 * N * jobs.founders * (2 + 3e-5 * J) * K
    loaded, share = 48 * cells + 1.2e-4 * J + axes / 2, K / selection.parts_for(jobs.size.work)

    one_pass, polygenic = partial(_one_pass, jobs), _polygenic(jobs)
    in_fits = 1e-5 * max(N - POLYGENIC_FROM, 0) * min(J, 40_000)
    survivors = max(in_fits, _survivors(jobs))
    scan = Step(
        LOCAL,
        (1 + 2 * mixed) * (7e-8 * N * J + 6e-4 * K) + at_loci,
        0.3 * N + 1e-4 * J + axes,
        searches,
    )
    plain = Step(LOCAL, 1e-5 * K + 0.1 * cells + fitting, 36 * cells + 1e-4 * J + axes)
    per_link = (1 + mixed) * (2e-3 + 1.4e-8 * WINDOW_SHARE * N * J)
    estimate = Step(
        SELECTING,
        per_link * K + (1 + mixed) * 45 * polygenic + 0.7 * at_loci,
        70 + 0.15 * N + 1e-4 * J + axes,
        chunks,
    )
    gather, scanned = Step(SELECTING), N * J * min(N, K // 2, 100)
    screen = Step(
        SCREENING,
        views * (one_pass(K) + 3e-4 * K),
        100 + 0.7 * loaded + _survivors(jobs),
        views * searches,
    )
    fit = Step(
        FITS,
        2 * one_pass(K) + 1.5e-3 * K + 35 * polygenic,
        150 + 0.8 * loaded + survivors,
        searches,
    )
    directions = Step(SCREENING, 0.2 * cells, 25 * cells + 1e-4 * J + axes)
    products = scanned * jobs.settings.hotspots.permutations_for(scanned)
    markers = Step(
        SCREENING,
        (1 + 2 * mixed) * 1e-11 * products + 2.5e-11 * mixed * J * jobs.dense_samples**2,
        60 + 0.1 * N + 1e-4 * J + axes,
        jobs.marker_chunks,
    )
    loci = Step(SCREENING, 0.5, 60 + 4e-5 * N * min(J, 8192) + 1e-4 * J + axes)
    if not jobs.marker_chunks:
        seconds = directions.seconds + markers.seconds + loci.seconds
        directions, loci = (
            replace(directions, jobs=0),
            Step(SCREENING, seconds, loci.megabytes + 25 * cells),
        )
    if chunks == 1:  # a step of one chunk is done by the job that would gather it
        screen, fit = replace(screen, jobs=views - 1), fit.after(screen)
        scan, plain = replace(scan, jobs=0), plain.after(scan)
        estimate, gather = replace(estimate, jobs=0), gather.after(estimate)
    return {
        "tune_local": Step(
            LOCAL,
            1.5e-3 * N + 0.1 * cells + WINDOWS * N * J + fitting,
            0.45 * N + 20 * cells + 1e-4 * J + axes,
        ),
        "scan_local": scan,
        "plain_view": plain,
        "screen": screen,
        "adjust_view": Step(
            SCREENING, 2e-3 * N + 0.35 * cells + fitting, 100 + 1.2 * loaded, views - 1
        ),
        "find_directions": directions,
        "scan_markers": markers,
        "scan_hotspots": loci,
        "fit_views": fit,
        "test_targets": Step(
            FITS,
            5e-4 * K + (0.7 + 3 * mixed) * cells + 25 * polygenic,
            50 + loaded + in_fits / 3 + 0.01 * K + 3e-5 * min(N, K) ** 2,
        ),
        "permute": Step(
            FITS,
            selection.permutations * 2 * (one_pass(share) + 1e-4 * share) + 12 * polygenic,
            150 + 0.8 * loaded + in_fits / 2,
            len(jobs.permutation_jobs),
        ),
        "sweep": Step(FITS, 0.1 * cells, loaded),
        "estimate_links": estimate,
        "select_lambda": gather,
        "place_hotspots": Step(TABLES, 1e-8 * N * J + 15 * polygenic, 50 + (loaded + axes) / 2),
        "compare_with_scan": Step(TABLES, 2e-4 * K, 0.9 * loaded),
    }


def _joint(jobs: Jobs, mixed: bool, shared: dict[str, Step]) -> dict[str, Step]:
    N = jobs.size.samples
    J = jobs.size.markers + jobs.pairs
    K = jobs.size.genes * max(jobs.conditions, 1)
    product, selection = 2 * PRODUCT * (N + 100) * J * K, jobs.settings.selection
    loaded = 100 + 3e-5 * N * (K + jobs.pairs) + 1.2e-4 * J + min(2e-5 * J * K, 300)
    fits, permuting = 2 * len(jobs.settings.penalty.lambdas or ()) or 30, len(jobs.permutation_jobs)
    sweep = Step(FITS, fits * (product + 5e-5 * K), 2 * loaded)
    reading = shared["read_design"].seconds + shared["read_markers"].seconds
    batch, share = min(K, BATCH_GENES), K / selection.parts_for(N * J * K)

    def fitting(genes: float) -> float:
        """Estimate the seconds to fit this many genes at every lambda, in batches."""
        return 2.2 * _one_pass(jobs, genes) + genes * (
            1.5e-2 + mixed * (5e-2 + 2e-9 * N * (jobs.dense_samples or 1000))
        )

    whole = {
        "screen": Step(SCREENING, product, 0.6 * loaded, len(jobs.search_chunks)),
        "sweep": sweep,
        "select_lambda": Step(SELECTING),
        "permute": Step(FITS, selection.permutations * 3 * product, loaded, permuting),
        "cross_validate": Step(
            FITS,
            selection.folds * (reading + sweep.seconds),
            sweep.megabytes + shared["group_genes"].megabytes,
            len(jobs.folds),
        ),
        "compare_with_scan": Step(TABLES, 0.2 * product, 0.6 * loaded, permuting > 0),
    }
    estimating, axes = _mixed_model(jobs, mixed)
    pieces = axes + mixed * 4e-4 * N * batch + _survivors(jobs)
    plan = Step(SCREENING, 3 * fitting(batch) + estimating, loaded + 2 * pieces)
    steps = whole | {
        "plan_sweep": replace(plan, jobs=jobs.in_batches),
        "fit_genes": Step(
            FITS, fitting(K), loaded + pieces, len(jobs.search_chunks) * jobs.in_batches
        ),
    }
    if not jobs.in_batches:  # with a kinship the sweep then plans and fits the batches
        if jobs.settings.kinship == "auto":  # and it tests for relatedness itself
            sweep = sweep.after(shared["kinship"])
        return steps | {
            "sweep": sweep.after(Step(FITS, estimating + mixed * fitting(K), jobs.threads * pieces))
        }
    null = Step(FITS, selection.permutations * fitting(share) / 2, loaded + pieces, permuting)
    return steps | {
        "screen": replace(whole["screen"], jobs=0),
        "sweep": sweep if jobs.adaptive else Step(FITS, 1e-4 * K, loaded),
        "permute": null,
        "compare_with_scan": Step(TABLES, 2e-4 * K, loaded, permuting > 0),
    }

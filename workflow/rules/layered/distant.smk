# The distant layer, given the local links: the paper's model, and the hotspots with their targets.

SWEEPS = {"sweep_plain": f"{WORK}/sweep.npz"}
SWEEPS |= {"sweep_adjusted": f"{WORK}/sweep_adjusted.npz"} if "adjusted" in VIEWS else {}
SCREENED = {
    f"screened_{view}": [
        f"{WORK}/screening_{view}/{chunk}.npz" for chunk in JOBS.screening_chunks(view)
    ]
    for view in VIEWS
}
FITS = [f"{WORK}/fits/{chunk}.npz" for chunk in JOBS.search_chunks]
SEARCH_KEYS = (*keys.MODEL_KEYS, "selection.fdr", "selection.r2")
LOCUS_KEYS = ("hotspots.alpha", "hotspots.min_genes", "hotspots.r2", "selection.r2")
LAYER = {
    "cohort": rules.standardize.output.cohort,
    "local": LOCAL,
    "marker_grouping": rules.group_genes.output.marker_grouping,
    "gene_grouping": rules.group_genes.output.gene_grouping,
}


rule screen:
    input:
        **LAYER,
        view=f"{WORK}/views/{{view}}.npz",
        stamp=stamp("screen"),
    output:
        screened=f"{WORK}/screening_{{view}}/{{chunk}}.npz",
    log:
        f"{LOGS}/screen/{{view}}-{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.search_threads
    resources:
        **STEPS["screen"].resources,
    params:
        settings=SETTINGS.part(*SEARCH_KEYS),
    script:
        "../../../scripts/layered/screen.py"


rule adjust_view:
    input:
        cohort=rules.standardize.output.cohort,
        local=LOCAL,
        screened_plain=SCREENED["screened_plain"],
        hotspot_scan=rules.scan_hotspots.output.hotspot_scan,
        kinship=rules.kinship.output.kinship,
        stamp=stamp("adjust_view"),
    output:
        adjusted=f"{WORK}/views/adjusted.npz",
    log:
        f"{LOGS}/adjust_view.log",
    conda:
        ENVIRONMENT
    threads: JOBS.factor_threads
    resources:
        **STEPS["adjust_view"].resources,
    params:
        settings=SETTINGS.part("distant", "seed"),
    script:
        "../../../scripts/layered/adjust_view.py"


rule fit_views:
    input:
        **LAYER,
        **SCREENED,
        **VIEWS,
        stamp=stamp("fit_views"),
    output:
        fits=f"{WORK}/fits/{{chunk}}.npz",
    log:
        f"{LOGS}/fit_views/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.search_threads
    resources:
        **STEPS["fit_views"].resources,
    params:
        settings=SETTINGS.part(*SEARCH_KEYS),
    script:
        "../../../scripts/layered/fit_views.py"


rule test_targets:
    input:
        **LAYER,
        **SHARED,
        **CROSS_MAPPING,
        **VIEWS,
        fits=FITS,
        hotspot_scan=rules.scan_hotspots.output.hotspot_scan,
        stamp=stamp("test_targets"),
    output:
        hotspot_targets=f"{WORK}/hotspots/targets.npz",
    log:
        f"{LOGS}/test_targets.log",
    conda:
        ENVIRONMENT
    threads: JOBS.threads if CONDITIONS else JOBS.factor_threads
    resources:
        **STEPS["test_targets"].resources,
    params:
        settings=SETTINGS.part(*SEARCH_KEYS, *LOCUS_KEYS, "seed"),
    script:
        "../../../scripts/layered/test_targets.py"


rule permute:
    input:
        **LAYER,
        **VIEWS,
        fits=FITS,  # for their lambda, which is not the planned one if they stop early
        stamp=stamp("permute"),
    output:
        nulls=f"{WORK}/permutations/{{chunk}}.npz",
    log:
        f"{LOGS}/permute/{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: JOBS.search_threads
    resources:
        **STEPS["permute"].resources,
    params:
        settings=SETTINGS.part(*SEARCH_KEYS, "selection.parts", "selection.permutations", "seed"),
    script:
        "../../../scripts/layered/permute.py"


rule sweep:
    input:
        **LAYER,
        **SHARED,
        **CROSS_MAPPING,
        **VIEWS,
        fits=FITS,
        hotspot_targets=rules.test_targets.output.hotspot_targets,
        nulls=NULLS,
        stamp=stamp("sweep"),
    output:
        **SWEEPS,
        scanned=f"{WORK}/scan.npz",
        distant=f"{WORK}/distant.npz",
    log:
        f"{LOGS}/sweep.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["sweep"].resources,
    params:
        settings=SETTINGS.part(*SEARCH_KEYS),
    script:
        "../../../scripts/layered/sweep.py"

"""The estimates of time and memory that several conditions add to those of steps.py, or change."""

from dataclasses import replace

from higt.runner.jobs import Jobs
from higt.runner.step import FITS, LOCAL, READING, SCREENING, TABLES, Step


def condition_steps(jobs: Jobs, mixed: bool, alone: dict[str, Step]) -> dict[str, Step]:
    """Estimate each Snakemake rule's time, memory and jobs in a study of several conditions, from
    the estimates for one condition `alone`. `mixed` says whether there is a kinship."""
    N, J, K, count = jobs.size.samples, jobs.size.markers, jobs.size.genes, jobs.conditions
    cells, contexts = 1e-6 * N * K, alone["test_contexts"]

    def each(rule: str) -> Step:
        step = alone[rule]
        return replace(step, seconds=count * step.seconds, jobs=count * step.jobs)

    def slower(rule: str, seconds: float) -> Step:
        return alone[rule].after(Step("", seconds, 80))

    reading, checks = alone["read_design"], each("check_inputs")
    tests = Step(
        TABLES,
        count * (contexts.seconds + (1 + 3 * mixed) * K * (1e-3 + 1e-6 * N)),
        contexts.megabytes + 16 * cells,
        count,
    )
    steps = {
        "read_condition": Step(READING, count * reading.seconds, reading.megabytes, count),
        "prepare_condition": checks.after(
            Step(
                "",
                count * (1.5e-8 * N * J + mixed * alone["kinship"].seconds),
                1e-4 * J + mixed * alone["kinship"].megabytes,
            )
        ),
        "test_condition": tests,
        "test_contexts": replace(contexts, jobs=0),
        "hotspots": slower("hotspots", 2e-4 * K * count**2),
        "write_report": slower("write_report", (1 + 3 * mixed) * 3e-4 * min(count * K, 60_000)),
        "export_statistics": slower(
            "export_statistics", count * alone["export_statistics"].seconds
        ),
        "export_local": slower("export_local", count * alone["export_local"].seconds),
    }
    if not jobs.layered:
        return steps
    composites = K * count * (2e-4 + 6e-7 * N + mixed * 2e-10 * N**2)  # of all genes, once
    windows = composites * (2 + 1e-5 * J)
    plain, chunks = alone["plain_view"], jobs.chunks
    return steps | {
        "tune_condition": each("tune_local"),
        "learn_patterns": slower("tune_local", 0.1 * count * cells + windows * min(4000 / K, 2)),
        "scan_shared": Step(
            LOCAL, 4 * windows, alone["scan_local"].megabytes + 100, len(jobs.search_chunks)
        ),
        "select_shared": Step(LOCAL, 0, 1e-4 * J),
        "view_condition": each("plain_view"),
        "group_condition": each("group_genes"),
        "scan_condition": each("scan_hotspots"),
        "screen_condition": each("screen"),
        "adjust_condition": each("adjust_view"),
        "fit_condition": each("fit_views"),
        "pool_view": Step(
            SCREENING,
            len(jobs.views) * (plain.seconds + composites),
            plain.megabytes + 100,
            len(jobs.views),
        ),
        "gather_proposals": Step(FITS, composites * min(2000 / K, 1), 100 + 10 * cells + 1e-4 * J),
        "test_targets": slower("test_targets", 8 * composites),
        "estimate_links": slower("estimate_links", 3 * windows * (chunks > 1)),
        "select_lambda": slower("select_lambda", 3 * windows * (chunks == 1)),
        **{
            rule: replace(alone[rule], jobs=0)
            for rule in ("tune_local", "scan_local", "plain_view", "adjust_view")
        },
    }

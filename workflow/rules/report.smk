# The figures and the page, which also go into `snakemake --report`.

FIGURES = ["eqtl_map", "targets", "sweep", "screening", "go_terms", "pairs"]
SHEETS = tables(name for name in JOBS.tables() if declared_tables()[name].sheet)


report: "../report/workflow.rst"


rule write_report:
    input:
        **{name: path for name, path in SHEETS.items() if name != "summary_statistics"},
        **PAIRS,
        **(if_distant(scanned=rules.sweep.output.scanned) if JOBS.layered else {}),
        **TESTED,
        **({"colocalizations": rules.gather_traits.output.colocalizations} if TRAITS else {}),
        targets=rules.hotspots.output.targets,
        stamp=stamp("write_report"),
    output:
        **{
            f"{name}_png": report(
                f"{RESULTS}/figures/{name}.png",
                caption=f"../report/{name}.rst",
                category="Figures",
            )
            for name in FIGURES
        },
        **{f"{name}_pdf": f"{RESULTS}/figures/{name}.pdf" for name in FIGURES},
        summary=f"{RESULTS}/summary.txt",
        provenance=f"{RESULTS}/provenance.json",
        page=report(f"{RESULTS}/report.html", caption="../report/page.rst", category="Report"),
    log:
        f"{LOGS}/write_report.log",
    group:
        LAST_GROUP
    conda:
        ENVIRONMENT
    threads: JOBS.drawing_threads
    resources:
        **STEPS["write_report"].resources,
    params:
        settings=GIVEN.as_config(),
        wanted=JOBS.tables(),
    script:
        "../../scripts/write_report.py"


rule write_workbook:
    input:
        **SHEETS,
        stamp=stamp("write_workbook"),
    output:
        workbook=f"{RESULTS}/tables.xlsx",
    log:
        f"{LOGS}/write_workbook.log",
    group:
        LAST_GROUP
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **STEPS["write_workbook"].resources,
    script:
        "../../scripts/write_workbook.py"

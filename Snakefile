# higt: eQTL mapping with overlapping groups of markers and of genes. See README.md.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/conditions/paths.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/gwas.smk"
include: "workflow/rules/check.smk"
include: "workflow/rules/pairs.smk"


if SETTINGS.analysis == "layered":

    include: "workflow/rules/layered/local.smk"
    include: "workflow/rules/layered/scan.smk"
    include: "workflow/rules/layered/distant.smk"
    include: "workflow/rules/layered/interpret.smk"

else:

    include: "workflow/rules/joint/solve.smk"
    include: "workflow/rules/joint/select.smk"
    include: "workflow/rules/joint/interpret.smk"


if CONDITIONS:

    include: "workflow/rules/conditions/prepare.smk"


if CONDITIONS and JOBS.layered:

    include: "workflow/rules/conditions/local.smk"
    include: "workflow/rules/conditions/distant.smk"


include: "workflow/rules/go.smk"
include: "workflow/rules/export.smk"
include: "workflow/rules/replicate.smk"
include: "workflow/rules/founders.smk"


if JOBS.layered:

    include: "workflow/rules/layered/traits.smk"


if not CONDITIONS:

    include: "workflow/rules/contexts.smk"


include: "workflow/rules/report.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/targets.smk"


ANALYSIS = [*tables(JOBS.tables()).values(), rules.check_inputs.output.text]
ANALYSIS += [rules.hotspots.output.links_bed, rules.hotspots.output.hotspots_bed]
ANALYSIS += [*rules.write_report.output, *rules.write_workbook.output]
ANALYSIS += rules.gather_local.output if SETTINGS.export.local else []
STUDY = rules.summarize_study.output


rule all:
    default_target: True
    input:
        STUDY if SETTINGS.dataset == "simulation" else ANALYSIS,

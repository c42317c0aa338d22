"""The estimates of time and memory for the rules that take a finished analysis further: to GWAS
traits, prediction weights, significant pairs, the founders' variants, and another run's links."""

from pathlib import Path

from higt.runner.jobs import Jobs
from higt.runner.step import READING, TABLES, TRAITS, Step

GWAS_SECONDS = 6e-8  # to read one byte of a compressed GWAS file
VCF_SECONDS = 2e-7  # likewise, of the founders' VCF


def trait_steps(jobs: Jobs, mixed: bool) -> dict[str, Step]:
    """Estimate these rules' time, memory and jobs. `mixed` says whether there is a kinship."""
    N, J, K = jobs.size.samples, jobs.size.markers, jobs.size.genes
    export, traits = jobs.settings.export, jobs.settings.traits
    count, conditions = len(traits), max(jobs.conditions, 1)
    loaded = 100 + 1e-5 * N * min(J, 30_000) + 2e-4 * J + mixed * 2.5e-4 * jobs.dense_samples**2
    # The seconds to read every cis window and test its gene there, in all conditions.
    windows = conditions * (1 + mixed) * K * (1e-3 + 2e-12 * N * J)
    models, of_traits = K * conditions, count * 2e-5 * J
    gwas_bytes = sum(Path(gwas.file).stat().st_size for gwas in traits.values())
    vcf_bytes = Path(vcf).stat().st_size if (vcf := jobs.settings.data.founder_variants) else 0
    return {
        "read_gwas": Step(READING, GWAS_SECONDS * gwas_bytes, 100 + 5e-5 * J, count),
        "colocalize": Step(
            TRAITS, (1 + count / 4) * windows, loaded + of_traits, jobs.chunks * bool(count)
        ),
        "gather_traits": Step(
            TRAITS, 2e-5 * count * models, 1e-3 * count * models + of_traits, count > 0
        ),
        "fit_weights": Step(TRAITS, 4 * windows, loaded, jobs.chunks * export.weights),
        "export_weights": Step(
            TRAITS, 1e-3 * models, 100 + 5e-3 * models + 2e-4 * J, export.weights
        ),
        "twas": Step(
            TRAITS,
            4e-4 * count * models,
            100 + 5e-3 * models + 2e-4 * J,
            export.weights and count > 0,
        ),
        "export_significant": Step(TABLES, 2 * windows, 200 + loaded, export.significant_pairs),
        "read_founder_variants": Step(READING, VCF_SECONDS * vcf_bytes, 600, bool(vcf)),
        "map_variants": Step(
            TABLES, K * (1e-2 + 2e-5 * N), 300 + loaded + 5e-5 * N * K, jobs.chunks * bool(vcf)
        ),
        "replicate": Step(TABLES, windows / 2, loaded, bool(jobs.settings.replicate)),
    }

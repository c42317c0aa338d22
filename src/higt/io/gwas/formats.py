"""The formats of GWAS summary statistics: how each is recognized, and what its columns mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

STATISTICS = "z", "p", "log p"  # each gives the size of z. So does an effect with its error
SIGNS = "beta", "odds ratio", "z"


@dataclass(frozen=True)
class Format:
    """A format, with its column names in lower case. Spaces separate the names in a string."""

    name: str
    marks: str  # the columns that a header must have
    # The names that a column of each purpose may have, best first. `effect` is the allele that the
    # effect counts, and `frequency` is that allele's. `log p` is log10 p with either sign.
    columns: Mapping[str, str]
    binary: str = ""  # columns that only a case-control analysis writes
    failure: str = ""  # a pattern for the cells of the `error` column that mark a failed test

    def find(self, header: Sequence[str]) -> dict[str, int]:
        """Return which column holds each quantity that higt reads, such as the position or the
        p-value, given a header in lower case."""
        present = {
            purpose: [header.index(name) for name in names.split() if name in header]
            for purpose, names in self.columns.items()
        }
        return {purpose: indices[0] for purpose, indices in present.items() if indices}


VCF = Format(
    "GWAS-VCF",
    "chrom pos ref alt info format",
    {"chrom": "chrom", "pos": "pos", "name": "id", "effect": "alt", "other": "ref"}
    | {"error": "filter", "info": "info", "keys": "format"},
    failure="(?!PASS$).+",
)
# The keys of a GWAS-VCF's FORMAT column. OpenGWAS writes the sample size as SS.
VCF_KEYS = {"beta": "ES", "se": "SE", "log p": "LP", "z": "EZ", "frequency": "AF"}
VCF_KEYS |= {"n": "NS SS", "cases": "NC"}
HARMONISED = Format(
    "GWAS Catalog, harmonised",
    "hm_chrom hm_pos hm_effect_allele",
    {"chrom": "hm_chrom", "pos": "hm_pos", "name": "hm_rsid", "effect": "hm_effect_allele"}
    | {"other": "hm_other_allele", "beta": "hm_beta", "odds ratio": "hm_odds_ratio"}
    | {"se": "standard_error", "lower": "hm_ci_lower", "upper": "hm_ci_upper", "p": "p_value"}
    | {"frequency": "hm_effect_allele_frequency", "n": "n"},
)
SSF = Format(
    "GWAS-SSF",
    "chromosome base_pair_location effect_allele",
    {"chrom": "chromosome", "pos": "base_pair_location", "name": "rsid rs_id variant_id"}
    | {"effect": "effect_allele", "other": "other_allele", "beta": "beta", "se": "standard_error"}
    | {"odds ratio": "odds_ratio hazard_ratio", "lower": "ci_lower", "upper": "ci_upper"}
    | {"z": "z-score z_score zscore z", "p": "p_value", "log p": "neg_log_10_p_value"}
    | {"frequency": "effect_allele_frequency", "n": "n"},
)
PLINK = Format(
    "PLINK 2",
    "id a1 obs_ct",
    {"chrom": "chrom", "pos": "pos", "name": "id", "effect": "a1", "other": "omitted ax"}
    | {"ref": "ref", "alt": "alt alt1", "beta": "beta", "odds ratio": "or", "se": "se log(or)_se"}
    | {"lower": "l95", "upper": "u95", "z": "t_stat z_stat", "p": "p", "n": "obs_ct"}
    | {"log p": "neg_log10_p log10_p", "frequency": "a1_freq", "test": "test", "error": "errcode"},
    binary="z_stat z_or_f_stat firth?",
    failure=".+",
)
REGENIE = Format(
    "regenie",
    "chrom genpos allele0 allele1",
    {"chrom": "chrom", "pos": "genpos", "name": "id", "effect": "allele1", "other": "allele0"}
    | {"beta": "beta", "se": "se", "log p": "log10p", "frequency": "a1freq", "n": "n"}
    | {"cases": "n_cases", "test": "test", "error": "extra"},
    binary="a1freq_cases n_cases",
    failure=".*TEST_FAIL",
)
SAIGE = Format(
    "SAIGE",
    "allele1 allele2 af_allele2",
    {"chrom": "chr", "pos": "pos", "name": "rsid markerid snpid", "effect": "allele2"}
    | {"other": "allele1", "beta": "beta", "se": "se", "p": "p.value", "frequency": "af_allele2"}
    | {"n": "n", "cases": "n_case n.cases", "controls": "n_ctrl n.controls"},
    binary="p.value.na",
)
BOLT = Format(
    "BOLT-LMM",  # its GENPOS is a genetic position, and BETA is that of the infinitesimal model
    "snp bp allele1 allele0",
    {"chrom": "chr", "pos": "bp", "name": "snp", "effect": "allele1", "other": "allele0"}
    | {"beta": "beta", "se": "se", "p": "p_bolt_lmm_inf p_linreg p_bolt_lmm p"}
    | {"frequency": "a1freq", "n": "n"},
)
METAL = Format(
    "METAL",
    "markername allele1 allele2",
    {"chrom": "chromosome chr", "pos": "position pos bp", "name": "markername", "z": "zscore"}
    | {"effect": "allele1", "other": "allele2", "beta": "effect", "se": "stderr"}
    | {"p": "p-value p.value p", "log p": "log(p)", "frequency": "freq1"}
    | {"n": "n totalsamplesize weight"},
)
# Any other table. Allele1 is not among its names, since programs disagree on what it means.
_USUAL = (
    {"chrom": "chrom chr", "pos": "pos position bp", "name": "rsids snp snpid markername id marker"}
    | {"effect": "ea a1 alt", "other": "nea oa non_effect_allele a2", "beta": "b"}
    | {"odds ratio": "or", "se": "se sebeta stderr", "lower": "l95", "upper": "u95"}
    | {"p": "p pval pvalue p-value p.value", "log p": "log10p mlogp", "maf": "maf"}
    | {"frequency": "eaf af1 af_alt freq frq", "cases": "n_cases", "controls": "n_controls"}
    | {"ref": "ref", "alt": "alt", "n": "nmiss obs_ct", "test": "test"}
)
TABLE = Format(
    "a table",
    "",
    {use: f"{SSF.columns.get(use, '')} {_USUAL.get(use, '')}" for use in {**SSF.columns, **_USUAL}},
)
FORMATS = VCF, HARMONISED, SSF, PLINK, REGENIE, SAIGE, BOLT, METAL


def format_of(header: Sequence[str]) -> Format | None:
    """Return the format of a header in lower case, or None if it names no variant and statistic."""
    for known in FORMATS:
        if set(known.marks.split()) <= set(header):
            return known
    found = TABLE.find(header).keys()
    return TABLE if found & {"pos", "name"} and found & {*STATISTICS, *SIGNS} else None

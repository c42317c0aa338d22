"""A small planted GWAS, written in each format as that format's documents describe it."""

import numpy as np
import pandas as pd
from scipy.stats import norm

SAMPLES, SD = 40_000, 3.0
COMPLEMENT = str.maketrans("ACGT", "TGCA")


def planted(count, seed=0):
    """Variants with the effect of ALT, whose frequency is `f`. Every third is A/T or C/G."""
    rng, j = np.random.default_rng(seed), np.arange(count)
    pairs = np.array(["AG", "CT", "AT", "GA", "TG", "CG"])[j % 6]
    f = rng.choice([0.12, 0.2, 0.8, 0.88], count)
    se, z = SD / np.sqrt(2 * SAMPLES * f * (1 - f)), rng.normal(0, 2, count)
    sites = {"chrom": np.array(["1", "2", "X"])[3 * j // count], "pos": 1000 * (j + 1)}
    alleles = {"ref": [pair[0] for pair in pairs], "alt": [pair[1] for pair in pairs]}
    table = pd.DataFrame(sites | {"id": [f"rs{i + 1}" for i in j]} | alleles)
    return table.assign(f=f, beta=z * se, se=se, z=z, p=2 * norm.sf(np.abs(z)), n=SAMPLES)


def swapped(table, rows):
    """The same GWAS, with the effects of these rows given for the other allele."""
    other = table.assign(ref=table.alt, alt=table.ref, f=1 - table.f, beta=-table.beta, z=-table.z)
    return pd.concat([table[~rows], other[rows]]).sort_index()


def on_other_strand(table, rows):
    turned = {name: table[name].str.translate(COMPLEMENT) for name in ("ref", "alt")}
    return table.assign(**{name: table[name].mask(rows, turned[name]) for name in turned})


# For each format, its columns and what fills them. `alt` is the allele that the effect counts.
COLUMNS = {
    "ssf": "chromosome=number base_pair_location=pos effect_allele=alt other_allele=ref beta=beta "
    "standard_error=se effect_allele_frequency=f p_value=p rsid=id n=n",
    "harmonised": "hm_rsid=id hm_chrom=chrom hm_pos=pos hm_other_allele=ref hm_effect_allele=alt "
    "hm_beta=beta hm_odds_ratio=none hm_effect_allele_frequency=f chromosome=chrom "
    "base_pair_location=n effect_allele=ref other_allele=alt beta=one standard_error=se "
    "p_value=p n=n",
    "plink": "#CHROM=chrom POS=pos ID=id REF=alt ALT=ref A1=alt A1_FREQ=f TEST=add OBS_CT=n "
    "BETA=beta SE=se T_STAT=z P=p ERRCODE=dot",
    "regenie": "CHROM=number GENPOS=pos ID=id ALLELE0=ref ALLELE1=alt A1FREQ=f N=n TEST=add "
    "BETA=beta SE=se LOG10P=lp EXTRA=none",
    "saige": "CHR=chr POS=pos MarkerID=id Allele1=ref Allele2=alt AF_Allele2=f BETA=beta SE=se "
    "Tstat=one p.value=p N=n",
    "bolt": "SNP=id CHR=number BP=pos GENPOS=one ALLELE1=alt ALLELE0=ref A1FREQ=f BETA=beta SE=se "
    "P_BOLT_LMM_INF=p P_BOLT_LMM=one",
    "metal": "MarkerName=id Allele1=lower_alt Allele2=lower_ref Freq1=f Effect=beta StdErr=se "
    "P-value=p Direction=plus",
    "metal_z": "MarkerName=place Allele1=lower_alt Allele2=lower_ref Freq1=f Weight=n Zscore=z "
    "P-value=p Direction=plus",
    "vcf": "#CHROM=chrom POS=pos ID=dot REF=ref ALT=alt QUAL=dot FILTER=passed INFO=info "
    "FORMAT=keys trait=fields",
}
SITE = "chrom=chrom pos=pos effect_allele=alt other_allele=ref"


def as_text(table, form, comments=""):
    """The file of a format in COLUMNS, or of columns that are given in the same way."""
    table = table.assign(lp=-np.log10(table.p.astype(float).clip(1e-300)))
    fields = table[["n", "beta", "se", "lp", "f"]].astype(str).fillna(".").agg(":".join, axis=1)
    more = {"none": np.nan, "one": 1, "add": "ADD", "dot": ".", "plus": "+-", "passed": "PASS"}
    more |= {"number": table.chrom.replace("X", "23"), "chr": "chr" + table.chrom}
    more |= {"lower_alt": table.alt.str.lower(), "lower_ref": table.ref.str.lower()}
    more |= {"place": table.chrom + ":" + table.pos.astype(str), "odds": np.exp(table.beta)}
    more |= {"info": "RSID=" + table.id, "keys": "NS:ES:SE:LP:AF", "fields": fields}
    table = table.assign(**{name: more[name] for name in more if name not in table})
    names, sources = zip(*(c.split("=") for c in COLUMNS.get(form, form).split()), strict=True)
    written = table[list(sources)].set_axis(names, axis=1)
    text = written.to_csv(sep=" " if form == "regenie" else "\t", index=False, na_rep="NA")
    return "##fileformat=VCFv4.2\n" * (form == "vcf") + comments + text

"""The names by which higt recognizes the purpose of a column, in any table that it reads."""

import re
from collections.abc import Sequence
from functools import lru_cache

_WHERE = "(physical_|phys_|genetic_|gen_|map_)?(pos|position|dist|distance|location|coordinate)"
_UNIT = "(_bp|_kb|_mbp?|_cm)?"
# Patterns by purpose, between spaces and best first. They match a name after `_normalized`.
_NAMES = {
    "marker": "marker marker_id snp snpid snp_id rsid rs rs_id variant_id marker_name snp_name "
    "variant refsnp_id variant_name id name",
    "gene": "gene gene_id geneid phenotype_id ensembl_gene_id gene_stable_id ensembl_id ensembl "
    "ensgene (ensembl_gene|gene_stable)_id_version id name locus_tag orf probe(_?set)?(_id)? "
    "id_ref entrez(gene)?(_id)? ncbi_gene.*_id feature(_id)? target_id tracking_id tx "
    "(ensembl_)?transcript(_stable)?_id cpg(_?(id|site|name))? ilmn_?id protein(_id)? peak(_id)?",
    # For a gene with several rows: the column that groups them, the gene's id, and the row's id.
    "group": "group_id gid grp group gene_group",
    "parent": "gene_id gene geneid ensembl_gene_id gene_stable_id parent(_gene)?(_id)?",
    "part": "(intron|exon|junction|isoform|phenotype|row)(_id)? pid",
    "symbol": "symbol gene_symbol gene_name hgnc_symbol mgi_symbol external_gene_name genesymbol "
    "genename name2 gene_short_name associated_gene_name",
    "sample": "iid id sample sample_?id sample_name individual(_id)? ind(_id)? subject(_id)? "
    "mouse(_?id)? taxa",
    "chrom": "chrom chr chromosome chrm chr_snp chrm_snp chrm_probe seqnames? chromosome_name "
    "chromosome_scaffold_name chr_name seqid contig scaffold linkage_group lg cpg_chrm?",
    # The first match is used, so physical positions come before genetic positions.
    "pos": f"({_WHERE}_?)?bp bp_?{_WHERE} base_?pairs?(_{_WHERE})? phys(ical)?_{_WHERE} "
    f"{_WHERE}_?(b|hg|mm|grc[hm])\\d+ pos position ({_WHERE}_?)?(kb|mbp?)(_.*)? "
    f"chrom(osome_scaffold_position)?_?start(_bp)? {_WHERE} ({_WHERE}_?)?cm(_.*)? c_m "
    "map_?info tss(_.*)? transcription_start_site(_tss)? cpg_pos(ition)?",
    "start": f"gene_start{_UNIT} start{_UNIT} start_position tx_?start chrom_?start start_pos "
    "begin left s1 transcript_start_bp cpg_beg",
    "end": f"gene_end{_UNIT} end{_UNIT} end_position tx_?end chrom_?end end_pos stop{_UNIT} "
    "right s2 transcript_end_bp cpg_end",
    "start from 0": "txstart chromstart",
    "strand": "strand",
    "allele": "counted",
    "alleles": "alleles",
    "sex": "sex gender",
    "score": "score weight combined_score (.*_)?score(_.*)? eps(ilon)?",
    "p": "p (.*_)?p_?val(ue)?s? p_?val(ue)?s?_.* .*_p q(_?val(ue)?)? fdr p_?adj.*",
    # Columns that hold no data.
    "row number": " x v1 1 unnamed_0 index row idx no nr n num number (s|sl|sr|serial|row)_?no",
    "serial": "(sample|animal|mouse|subject|patient|donor|participant|individual|ind|line|strain"
    "|plant|accession|lab|rna|array|chip|ear|study|record)_?(id|no|nr|num|number|tag|code) "
    "barcode eid",
    "family": "fid family(_id)? sid pat mat",
    "trait": "phenotype pheno\\d?",
    "about": "description strand (effective_?|gene_)?length width (gene_)?(bio)?type gc(_content)? "
    "transcript_id_s ref alt assembly center protlsid assaylsid panel(lsid)? qccode "
    "maf call_?rate",
    "remark": "remarks? comments? notes?",
}
# Column names from above that could also be the id of a sample.
_AMBIGUOUS = re.compile("s[12]|lg|tx")
_UNITS = {"bp": "bp", "kb": "kb", "mb": "Mb", "mbp": "Mb", "cm": "cM", "genetic": "cM"}
UNITS_ROW = re.compile(r"#?(units?|q2:types)", re.IGNORECASE)
UNIT = re.compile(
    r"[(\[].*[)\]]|[a-zµ]+/[a-z]+\d?|%|years?|yrs?|months?|weeks?|days?|hours?|[kmµun]g|[cm]m"
    r"|[km]?bp|[km]b|(raw |read )?counts?|reads|[tc]pm|[fr]pkm|log.*|a\.u\.|ratio|intensity",
    re.IGNORECASE,
)
CHROMOSOME = re.compile(
    r"(chr|scaffold|contig|lg|n[ctw]_).*|\d\d?[a-z]?|[xyzw]|xy|mt?|[ivx]+", re.IGNORECASE
)


def _normalized(name: str) -> str:
    """Return a column name in lower case, with `_` for each run of punctuation or spaces."""
    name = re.sub(r"^#?[a-zA-Z]+\d+\.[a-zA-Z]\w+\.(?=[a-z])", "", name)  # UCSC's hg38.refGene.
    return re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")


@lru_cache(1024)
def _ranks(name: str) -> dict[str, int]:
    """Return each purpose (such as "chrom") that a column name suits, with its rank (0 is best)."""
    plain, ranks = _normalized(name), dict[str, int]()
    for purpose, names in _NAMES.items():
        groups = (f"(?P<n{i}>{pattern})" for i, pattern in enumerate(names.split(" ")))
        if match := re.fullmatch("|".join(groups), plain):
            ranks[purpose] = int(str(match.lastgroup)[1:])
    return ranks


def ends(header: Sequence[str]) -> list[int]:
    """Return the indices of the first 40 and last 10 columns, where ids and labels may be."""
    return [*range(len(header))[:40], *range(40, len(header))[-10:]]


def named(header: Sequence[str], *purposes: str) -> list[int]:
    """Return the indices of the columns whose names suit the `purposes` (such as "chrom"), best
    match first. Only the first 40 and the last 10 columns are searched."""
    ranks, found = {i: _ranks(header[i]) for i in ends(header)}, list[int]()
    for purpose in purposes:
        found += sorted((i for i in ranks if purpose in ranks[i]), key=lambda i: ranks[i][purpose])
    return found


def first_as(use: str, columns: Sequence[int]) -> dict[str, int]:
    """Return {use: columns[0]}, such as {"chrom": 2}, or an empty dict if `columns` is empty."""
    return {use: columns[0]} if columns else {}


def is_named(name: str, *purposes: str) -> bool:
    return any(purpose in _ranks(name) for purpose in purposes)


def may_be_sample(name: str) -> bool:
    return bool(_AMBIGUOUS.fullmatch(name.lower()))


def unit_of(name: str) -> str:
    """Return the unit of position (bp, kb, Mb or cM) in a column's name, or "" for none."""
    found = re.search(r"(?:_|\b|pos|position)(bp|kb|mbp?|cm|genetic)(?:_|\b)", _normalized(name))
    return _UNITS[found[1]] if found else ""


def shown(header: Sequence[str], column: int) -> str:
    """Return a column's quoted name for a message, or its number if it has no name."""
    return repr(header[column]) if header[column] else f"column {column + 1}"

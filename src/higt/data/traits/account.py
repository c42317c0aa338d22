"""What check.txt says about a GWAS file: its rows, and its warnings."""

from higt.data.traits.builds import left_out
from higt.data.traits.matching import ZERO_P, Scan
from higt.data.traits.scale import Design
from higt.data.traits.trait import NOTABLE_Z, Trait
from higt.errors import counted
from higt.io.gwas.formats import TABLE, VCF
from higt.io.gwas.header import Header
from higt.io.notes import note


def describe(
    trait: Trait,
    header: Header,
    scan: Scan,
    design: Design,
    strand_rows: list[tuple[str, str]],
    unplaced: int,
) -> list[tuple[str, str]]:
    """Return check.txt's rows. `unplaced` counts the strong unmatched variants of unknown place."""
    matched, by_position = len(trait.variants), scan.counts["by position"]
    how = (
        "name" if not by_position else "position" if by_position >= matched else "position or name"
    )
    share = f"{matched / len(scan.markers.names):.0%} of the study's markers"
    used = (f"{purpose}: {header.names[i]}" for purpose, i in header.columns.items())
    strong = f"{len(trait.unmatched) + unplaced:,} with |z| of {NOTABLE_Z:g} or more"
    return [
        ("File", f"{header.path}, read as {header.format.name}, with {counted(scan.rows, 'row')}"),
        *([("Columns", "; ".join(used))] * (header.format is not VCF)),
        ("Trait", _kind(trait, design)),
        ("Matched", f"{counted(matched, 'variant')} by {how}, which is {share}"),
        *strand_rows,
        ("Left out", left_out(scan)),
        (
            "Strong variants left out",
            strong + f", {unplaced:,} of unknown position" * bool(unplaced),
        ),
    ]


def _kind(trait: Trait, design: Design) -> str:
    size = f", {design.samples:,.0f} samples" * bool(design.samples)
    if trait.binary:
        return f"case-control{size}" + f", {design.cases:,.0f} cases" * bool(design.cases)
    kind = f"quantitative{size}, standard deviation {trait.sd:.3g}"
    return f"{kind}. If it has cases and controls, set gwas.{trait.name}.cases"


def warn(trait: Trait, header: Header, scan: Scan) -> None:
    """Warn of what limits the use of a GWAS file, or suggests that it was misread."""
    path, signed = header.path, trait.variants.signed.any()
    if not signed:
        cause = "It gives no direction of effect, or no effect allele"
        if not scan.markers.alleles.known.any():
            cause = "The study's genotypes name no alleles, as a VCF or PLINK file would"
        note(f"Of {path} only the size of each z can be used, not its sign. {cause}.")
    if signed and header.format is TABLE:
        column = header.names[header.columns.get("effect", 0)]
        if column.lower() in ("a1", "alt"):
            note(f"The effects in {path} are taken to be those of the allele in {column!r}.")
    if zeros := scan.left_out[ZERO_P]:
        note(
            f"{path} has {counted(zeros, 'variant')} with a p-value of 0 and no other statistic. "
            "Such variants are left out, though they are its strongest. Give z, or -log10 p."
        )
    if scan.counts["discordant"] > scan.counts["concordant"]:
        note(
            f"In {path}, most p-values do not follow from the effect and its standard error, "
            "which are used. The error of an odds ratio must be that of its logarithm."
        )

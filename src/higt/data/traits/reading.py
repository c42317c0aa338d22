"""Reading a GWAS file as a trait. docs/gwas_files.md describes the formats and the matching."""

import numpy as np
import pandas as pd

from higt.data.checks.builds import named_builds
from higt.data.cohort import Cohort
from higt.data.traits import builds
from higt.data.traits.account import describe, warn
from higt.data.traits.duplicates import CONFLICTING, MIRRORED, surplus_rows
from higt.data.traits.markers import Markers
from higt.data.traits.matching import Scan
from higt.data.traits.scale import Design, with_scale
from higt.data.traits.strands import effect_signs
from higt.data.traits.trait import VARIANT_COLUMNS, Trait
from higt.data.traits.unmatched import unmatched_table
from higt.errors import InputError
from higt.io.gwas.formats import BOLT
from higt.io.gwas.header import Header, read_header
from higt.io.gwas.metadata import Metadata, read_metadata
from higt.io.gwas.variants import read_variants
from higt.io.long_tables import in_order, take_rows
from higt.io.notes import listening
from higt.settings import DataSettings, GwasSettings

NO_ERROR = "without a standard error or a sample size"


def read_trait(name: str, options: GwasSettings, cohort: Cohort, data: DataSettings) -> Trait:
    """Read the summary statistics of a GWAS, and match them to the study's markers.

    Args:
        name: The trait's name in the config.
        options: The file, how to match its variants, and sample sizes that it may lack.
        cohort: The eQTL study.
        data: The study's files, whose headers may state its genome build.

    Raises:
        InputError: If the file is damaged or of another genome build, or too few variants match.
    """
    with listening(quiet=True) as heard:
        header, markers = read_header(options.file), Markers(cohort)
        stated, ours = read_metadata(header), next(iter(named_builds(cohort, data)), "")
        scan = Scan(markers, options.match)
        matches, dropped = _matched(name, header, stated, scan, ours)
        design = _design(name, options, header, stated, scan)
        variants, sd, strand_rows = _variants(design, header, markers, matches)
        if (lacking := variants.se.isna()).any():
            scan.left_out[NO_ERROR] = int(lacking.sum())
            variants, dropped = variants[~lacking], pd.concat([dropped, matches[lacking]])
        unmatched, unplaced = unmatched_table(scan, matches, dropped)
        variants = variants.reset_index(drop=True)
        trait = Trait(name, variants, unmatched, design.binary, sd, [], heard.notes)
        trait.rows.extend(describe(trait, header, scan, design, strand_rows, unplaced))
        warn(trait, header, scan)
    return trait


def _matched(
    name: str, header: Header, stated: Metadata, scan: Scan, ours: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Read the file. Return one row for each marker that has a variant, in the markers' order,
    and the rows that fitted a marker but cannot be trusted. `ours` is the study's build."""
    by_place = scan.match != "rsid" and scan.markers.placed
    if by_place:
        builds.require_stated_build(name, header, stated, scan.markers, ours)
    matches = scan.matches(read_variants(header, stated.zero_based))
    scan.markers.forget()
    if not scan.rows:
        raise InputError(f"{header.path} has a header, but no variants")
    if by_place:
        builds.require_same_places(name, header.path, scan, (stated.build, ours))
    surplus, kept = surplus_rows(matches), np.ones(len(matches), np.bool_)
    for cause, rows in surplus.items():
        scan.left_out[cause], kept[rows] = len(rows), False
    rows = np.flatnonzero(kept)
    builds.require_enough(name, header.path, scan, len(rows), (stated.build, ours))
    dropped = take_rows(matches, np.concatenate([surplus[MIRRORED], surplus[CONFLICTING]]))
    return in_order(matches, rows[np.argsort(matches.site.to_numpy()[rows])]), dropped


def _design(
    name: str, options: GwasSettings, header: Header, stated: Metadata, scan: Scan
) -> Design:
    """Return the kind and size of the GWAS: from the config, else its metadata, else its rows."""
    samples = options.samples or stated.samples or scan.most_samples
    cases = options.cases or stated.cases or scan.most_cases
    if cases >= samples > 0:
        raise InputError(
            f"{header.path} would have {cases:,.0f} cases among {samples:,.0f} samples. Set "
            f"gwas.{name}.samples to the number of cases and controls together."
        )
    binary = bool(cases or stated.binary or header.binary or scan.counts["odds ratios"])
    return Design(name, header.path, binary, samples, cases, header.format is BOLT)


def _variants(
    design: Design, header: Header, markers: Markers, matches: pd.DataFrame
) -> tuple[pd.DataFrame, float, list[tuple[str, str]]]:
    """Return a trait's table of `variants`, its SD, and check.txt's rows on alleles and strands."""
    sites, theirs, n = (matches[name].to_numpy() for name in ("site", "frequency", "n"))
    ours = markers.frequencies(sites)
    minor_only = "maf" in header.columns and "frequency" not in header.columns
    signs = effect_signs(header.path, matches, theirs * np.nan if minor_only else theirs, ours)
    n = np.where(np.isnan(n), np.float32(design.samples or np.nan), n)
    se, sd = with_scale(design, matches.se.to_numpy(), n, np.where(np.isnan(theirs), ours, theirs))
    signed, z = matches.signed.to_numpy() & (signs.values != 0), matches.z.to_numpy()
    z = np.where(signed, z * signs.values, np.abs(z))
    columns = {"site": np.array(sites), "z": z, "se": se, "n": n, "signed": signed}
    return pd.DataFrame(columns, copy=False).astype(VARIANT_COLUMNS), sd, signs.rows

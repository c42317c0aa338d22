"""Filtering and encoding genotypes, block by block. Several jobs can each read a part of a file."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import IO

import numpy as np
import pandas as pd

from higt.data.prepare.design import stored_marker_map
from higt.data.prepare.genotypes.encoding import Summary, encode, summarize
from higt.data.prepare.genotypes.faults import KEPT
from higt.data.prepare.genotypes.founders import stored_loci
from higt.data.prepare.genotypes.neighbours import fill_from_neighbours
from higt.data.prepare.genotypes.sex_chromosomes import SexChromosomes
from higt.data.prepare.places import marker_ids
from higt.data.prepare.reading_log import ReadingLog
from higt.io import store
from higt.io.atomic import Location, replacing
from higt.io.compact import CODES
from higt.io.genotypes.quality import SOUND
from higt.io.genotypes.vcf.reader import VcfMatrix
from higt.io.inputs import open_genotypes
from higt.io.matrix import Block, Matrix
from higt.io.notes import listening
from higt.io.progress import Progress
from higt.settings import PreprocessingSettings, Settings
from higt.stats.normal_scores import by_blocks
from higt.stats.scaling import Scaler

CALLS = "calls.npy"  # the number of genotype calls that each sample has
FINDINGS = "findings"  # what the VCF reader found in one part of a file


def read_markers(
    settings: Settings,
    design: Location,
    folder: Location,
    file: int,
    part: tuple[int, int] = (0, 1),
) -> None:
    """Filter the markers in the i-th of n parts (`part`) of genotype file number `file`, and store
    them in `folder`. The folder `design` holds the study's samples and covariates."""
    study, reading_log = store.load(design, "design"), ReadingLog()
    scaler, progress = Scaler(study["basis"], study["facts"]["fitted"]), Progress("markers read")
    with listening(study["said"]) as heard, replacing(folder) as scratch:
        genotypes, files = open_genotypes(settings.data, part)
        source, samples = files[file], [genotypes.samples[i] for i in study["genotyped"]]
        sexes = np.array(study["sexes"], object)
        coding = SexChromosomes(sexes, source, reading_log)
        scratch.mkdir()
        with (scratch / CODES).open("wb") as out:
            labels, calls = [], np.zeros(len(sexes), np.int64)
            for block in _recoded(source, samples, stored_marker_map(study), coding):
                values = block.values[:, 0] if source.founders else block.values
                calls += len(values) - np.add.reduce(np.isnan(values), 0, np.int32)
                labels.append(
                    stored_loci(block, study["basis"], reading_log, out)
                    if source.founders
                    else _stored(block, scaler, settings.preprocessing, reading_log, out)
                )
                progress.add(len(block.labels))
        np.save(scratch / CALLS, calls)
        if isinstance(source, VcfMatrix) and source.findings.count > 1:
            store.save(scratch / FINDINGS, "findings", file=file, findings=asdict(source.findings))
        store.save(
            scratch / "labels.npz",
            "markers",
            labels=pd.concat(labels, ignore_index=True) if labels else pd.DataFrame(),
            counts=reading_log.facts,
            notes=heard.notes,
            chromosomes=dict(coding.markers),
            single=sorted(coding.single),
            heterozygous=np.array([coding.heterozygous[name] for name in coding.markers]),
        )


def _recoded(
    source: Matrix, samples: list[str], marker_map: pd.DataFrame | None, coding: SexChromosomes
) -> Iterator[Block]:
    """Yield blocks of these samples' genotypes, with X and Y recoded by the samples' sex."""
    columns = pd.Index(source.samples).get_indexer(pd.Index(samples))
    as_they_are = source.samples == samples
    for whole in source.blocks:
        values = whole.values if as_they_are else whole.values.take(columns, axis=-1)
        labels, values = whole.labels, np.require(values, requirements=["C", "W"])
        values[..., columns < 0] = np.nan  # samples that only other files have
        chromosomes = labels.get("chrom")
        if marker_map is not None:
            chromosomes = marker_ids(labels, labels.id, marker_map.index).map(marker_map.chrom)
        if chromosomes is not None and not source.founders:
            coding.recode(Block(labels, values), chromosomes.astype(object).fillna(""))
        expected = whole.expected
        if expected is not None:
            expected = np.where(columns < 0, np.nan, expected[:, columns])
        yield Block(labels, values, expected)


def _stored(
    block: Block,
    scaler: Scaler,
    options: PreprocessingSettings,
    reading_log: ReadingLog,
    out: IO[bytes],
) -> pd.DataFrame:
    """Filter a block of markers, and write the packed genotypes of those that pass to `out`. Return
    a table of all the markers, each with its `fault`: a key of `FAULTS`, or `KEPT`."""
    values, labels, rows = block.values, block.labels, summarize(block.values, scaler.n)
    flaws = np.asarray(labels.get("flaw", SOUND), np.uint8)
    too_sparse, gaps = rows.gaps / scaler.n > options.max_missing, rows.all_gaps
    if block.expected is not None:  # a cross's gaps are filled from its genetic map
        real = ~np.asarray(labels.get("pseudomarker", False), bool)
        too_sparse, gaps = too_sparse & real, gaps * real
        varying = ~real | (rows.spread > 0)
        np.copyto(values, block.expected, where=np.isnan(values) & varying[:, None])
        rows = summarize(values, scaler.n)
        too_sparse |= rows.gaps / scaler.n > options.max_missing
    usable = (flaws == SOUND) & rows.whole & (rows.low % 1 == 0) & (rows.spread > 0)
    gained = np.zeros_like(gaps)
    if np.any(fillable := usable & ~too_sparse & (gaps > 0)):
        gained = fill_from_neighbours(values, fillable, usable)
        rows = summarize(values, scaler.n)
    ploidy = np.maximum((labels.high - labels.low).to_numpy(), 1)
    frequency = (rows.mean - labels.low.to_numpy()) / ploidy
    faults = [
        too_sparse,
        rows.spread == 0,
        np.minimum(frequency, 1 - frequency) < options.min_maf - 1e-9,
    ]
    scale, passing = rows.spread.copy(), ~np.any(faults, axis=0) & (flaws == SOUND)
    reading_log.count("genotypes_imputed", gaps[passing].sum())
    reading_log.count("genotypes_from_neighbours", gained[passing].sum())
    if len(scaler.extended) > 1:
        tested = values if passing.all() else values[passing]
        scale[passing] = by_blocks(lambda X: scaler.scale(scaler.fill(X)).scale, tested)
    fault = np.select([*faults, scale <= 1e-8 * rows.spread], range(KEPT), KEPT).astype(np.uint8)
    fault = np.where(flaws == SOUND, fault, KEPT + flaws)
    kept, offset = fault == KEPT, np.zeros(len(fault), np.int64)
    width, step = np.zeros(len(fault), np.uint8), np.ones(len(fault))
    stored = values if kept.all() else values[kept]
    codes, width[kept], step[kept] = encode(stored, Summary(*(column[kept] for column in rows)))
    offset += out.tell() + (np.cumsum(width, dtype=np.int64) - width) * values.shape[1]
    out.write(codes)
    columns = {"fault": fault, "scale": scale, "sign": rows.sign.astype(np.int8), "offset": offset}
    columns |= {"width": width, "mean": (rows.mean - rows.low) / step, "step": step}
    columns |= {"digest": rows.digest[:, 0], "second_digest": rows.digest[:, 1]}
    columns["average"] = rows.mean
    columns |= {end: labels[end].to_numpy(np.float32) for end in ("low", "high")}
    described = labels.filter(["id", "chrom", "pos", "allele", "other", "length"])
    return pd.concat([described, pd.DataFrame(columns, labels.index)], axis=1)

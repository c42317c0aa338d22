# Every result table, in the order of the workbook's sheets. src/higt/tables.py reads this file.
#
#   about:    what a row is
#   rule:     the rule that writes the table
#   needs:    what a study must have to get it: layered, regression, permutations, pairs, conditions,
#             context, export, significant_pairs, weights, gwas, replicate, founders or
#             founder_variants
#   sheet:    false for a table that can have millions of rows, and is left out of the workbook
#   columns:  each column's type (text, integer, number or flag) and meaning

associations:
  about: One row for each term of a single marker. In a joint analysis these are the selected model's nonzero coefficients. A layered analysis has one unshrunk term for each link.
  rule: hotspots
  columns:
    gene, symbol: &gene [text, "the gene's id, and its symbol"]
    marker, chrom: &marker [text, "the marker, and its chromosome"]
    pos: &pos [number, "the marker's position"]
    beta: [number, "the coefficient, with gene and marker scaled to norm one. In a joint analysis the penalty shrinks it, and markers in LD share it"]
    beta_per_allele: [number, "the coefficient for one allele, in the units of your expression file"]
    allele: &allele [text, "the allele that the effect counts. It is empty for a numeric table of genotypes, whose higher code is counted"]
    link: [integer, "a number that the terms of one link share"]
    lead: [flag, "whether this is the link's largest term"]
    kind: [text, "`local` (cis) or `distant` (trans), for the whole link. It is empty without positions"]
    hotspot: [text, "the hotspot that the link belongs to"]
    identical_markers: [text, "other markers with the same genotypes"]
    caveats: &caveats [text, "reasons to doubt the link, as comma-separated codes: `cross_mapping`, `via_factor` or `no_single_variant`. It is empty for a clean link"]
    condition, conditions: [text, "with several conditions, as in links.tsv"]
    p_differs, q_differs: [number, "with several conditions, as in links.tsv"]

hotspots:
  about: One row for each hotspot, a locus that affects many genes.
  rule: hotspots
  columns:
    hotspot: [text, "its name, from H1 for the largest"]
    marker, chrom: [text, "its peak marker, and the chromosome"]
    pos: [number, "the peak's position"]
    start, end: [number, "the span of the markers in LD with the peak. This is not a confidence interval"]
    credible_start, credible_end: [number, "the 95% credible interval of its causal variant. Layered analysis only, and empty with the caveat `few_carriers`"]
    n_genes: [integer, "the number of its target genes. Several probes or introns of one gene count once"]
    genes, symbols: [text, "the targets' ids, and their symbols"]
    n_echo_genes: [integer, "in a joint analysis, the number of genes that the model linked to a marker pair instead, where the pair only stands in for this hotspot (an `echo` in pairs.tsv). They count as targets in the GO test"]
    echo_genes, echo_symbols: [text, "the ids of those genes, and their symbols"]
    expected, p_adjusted: [number, "the number of targets to expect if distant links were spread evenly over the genome, and the Bonferroni-corrected p-value of a Poisson test against that number. This test takes genes as independent, and so is too lenient"]
    p_permutation: [number, "the genome-wide p-value of the scan for hotspots, or empty if the scan did not select the locus. In a joint analysis it is the share of permutations that have a locus as large, or empty in a large study"]
    confirmed: [flag, "whether it is significant in a test that allows for correlated genes. Trust only confirmed hotspots"]
    p_confirmed: [number, "the genome-wide p-value of that test. This is the p-value to report"]
    candidates: [text, "up to three genes that may drive it, by symbol"]
    min_true_targets: [integer, "a lower 90% confidence bound on how many of its targets are real, in this study. It holds however the genes correlate. Layered analysis only"]
    caveats: [text, "reasons to doubt the hotspot, as comma-separated codes: `cross_mapping` or `few_carriers`. It is empty for a clean hotspot"]
    carrier_samples: [text, "with the caveat `few_carriers`, the samples that carry the peak's rare allele. Layered analysis only"]
    copied_gene: [text, "with the caveat `cross_mapping`, the gene at the peak whose expression the targets copy"]

enrichment:
  about: One row for each GO term that is enriched among the targets of a hotspot or a marker pair.
  rule: enrichment
  columns:
    source: [text, "the hotspot, or the pair as `a x b`. The 50 pairs with most targets are tested"]
    go_id, name, namespace: [text, "the GO term"]
    p, p_bonferroni, p_bh: [number, "its p-value, and the p-value after each correction for the number of terms"]
    p_adjusted: [number, "the corrected p-value that `go.correction` chooses"]
    n_targets_in_term, n_targets, n_in_term, n_background: [integer, "the counts behind the test: the targets in the term, all targets, all genes in the term, and all genes"]
    genes, symbols: [text, "the targets in the term"]
    circular: [flag, "whether this term, or a term below it, was used to group genes in the regression (`groups.genes.method: go`). Its enrichment is then no finding"]
    duplicate_of: [text, "a stronger term with much the same targets"]

pairs:
  about: One row for each pair of markers that was tested for interaction.
  rule: hotspots
  columns:
    marker_a, marker_b: &pair [text, "the two markers"]
    source: [text, "where the pair came from: `network` for `pairs.network`, `list` for `pairs.file`, or `config` for `pairs.follow`"]
    followed: [flag, "whether `pairs.follow` names it"]
    gene_a, gene_b, symbol_a, symbol_b: [text, "the two genes of the network's strongest interaction that gave the pair"]
    score: [number, "that interaction's score"]
    carriers: [integer, "the samples that have both minor alleles"]
    r: [number, "the correlation of the two markers"]
    n_genes, rank: [integer, "the number of its target genes, and its rank among the pairs by that number"]
    genes, symbols: [text, "its targets, with the largest effect first"]
    top_target, top_symbol: [text, "the first of those"]
    p_interaction, p_interaction_adjusted: [number, "the test of interaction given both markers' genotype classes: for this pair alone, and corrected for all pairs"]
    n_genes_interacting: [integer, "the genes that pass that test at an FDR of 5% for this pair alone"]
    best_gene, best_symbol: [text, "the gene with the strongest interaction"]
    best_gene_p: [number, "that gene's p-value"]
    hotspot: [text, "a hotspot that one of the two markers lies in"]
    hotspot_share: [number, "the share of the pair's targets that are targets of that hotspot too"]
    verdict: [text, "`interaction` if the adjusted p-value is at most 0.05. Otherwise a pair with targets is `unconfirmed`. In a joint analysis it is an `echo` if one of its markers is in a hotspot, since the pair then probably just repeats that marker's effect"]

followed_pairs:
  about: For each pair of `pairs.follow` and each lambda, one row for each enriched GO term, or one row without a term.
  rule: enrichment
  columns:
    marker_a, marker_b: *pair
    lambda, fdr: [number, "the strength of the penalty, and the model's estimated FDR there"]
    n_genes, rank: [integer, "the number of the pair's target genes, and its rank among the pairs"]
    go_id, name: [text, "the GO term"]
    p, p_adjusted: [number, "its p-value, before and after correction"]
    n_targets_in_term: [integer, "the pair's targets in the term"]

sweep:
  about: One row for each lambda, the strength of the penalty, at which the paper's model was fitted.
  rule: select_lambda
  needs: [regression]
  columns:
    lambda, objective: [number, "the strength of the penalty, and the fit's objective value"]
    gap: [number, "the duality gap: the objective is at most this far above the optimum"]
    converged: [flag, "whether the gap is within `solver.tol`"]
    nonzeros, links, genes: [integer, "the model's nonzero coefficients, its links, and the genes that have any"]
    pair_links: [integer, "the links that are with marker pairs"]
    pair_fdr: [number, "the estimated FDR of those"]
    for_pairs: [flag, "whether this lambda was fitted only to count the targets of the pairs in `pairs.follow`"]
    cv_error, cv_se: [number, "with cross-validation, the held-out error as a share of the empty model's, and its standard error"]
    restored: [integer, "the coefficients that screening discarded wrongly, and the solver brought back"]
    null_links: [number, "the mean number of links that permuted data give. A layered analysis counts those with as large a z-score as the weakest reported link outside the hotspots"]
    null_gap: [number, "the largest duality gap of any permutation. It is 0 in the default analysis, whose permutations need no fits"]
    fdr: [number, "the estimated FDR"]
    selected: [flag, "whether this is the selected lambda"]

links:
  about: One row for each local or distant link between a gene and a locus. This is the main result.
  rule: hotspots
  needs: [layered]
  columns:
    gene, symbol: *gene
    marker, chrom: [text, "the most significant marker, or the hotspot's peak for a link that was found by the test there, and its chromosome. Of identical markers it is the first in the genome"]
    pos: *pos
    kind: [text, "`local` (cis) if the marker is in the gene's window or in LD with the markers next to the gene, and else `distant` (trans)"]
    beta, se: [number, "the unshrunk effect of one allele, and its standard error. The units are those of your expression file, or those that `preprocessing.normalize` or `inverse_normal` gave it, such as log2 CPM. Selecting the link biases it upward"]
    allele: *allele
    p, z: [number, "the link's p-value and z-score on rank-normalized expression, with no correction for multiple tests. For a link at a hotspot's peak they are those of the test that found it. For any other link they are given the gene's other links"]
    q: [number, "the lowest FDR at which the link is reported, among the links of its kind. It is never below `p`, and a gene's links of one kind have the same order by `q` as by `p`"]
    start, end: [number, "a 95% interval for the position of the causal marker"]
    hotspot: [text, "the hotspot that the gene is a target of. A gene that lies in a hotspot can be its target too"]
    view: [text, "which hidden factors (expression PCs) were regressed out to estimate beta: those chosen for cis-eQTLs (`local`), none (`plain`), or those chosen for trans-eQTLs (`adjusted`). The units of beta are the same in all three"]
    placed: [flag, "whether the gene has a position. If not, a `distant` link may really be local"]
    n: [integer, "the number of samples in which the gene was measured. Repeated samples of one donor count once"]
    link: [integer, "the link's number, by which other tables name it"]
    set_size: [integer, the number of markers in its 95% credible set]
    pp_variant: [number, "with `data.founder_variants`, the posterior probability that the QTL is one of those variants, as against each founder having its own effect"]
    purity: &purity [number, "the smallest absolute correlation between two markers of the link's credible set. Below 0.5, where susieR would discard the set, the data do not narrow the signal down to one group of markers in LD"]
    group: &group [text, "if the expression file has several traits for one gene, such as its introns, `gene` names the trait and this column names its gene"]
    condition: [text, "with several conditions, the one with the largest z-score. beta, se and n are those of this condition"]
    conditions: [text, "the conditions in which the link acts, if it is real: `condition`, and any other in which the effect's sign is in doubt by no more than `selection.fdr`"]
    p_differs, q_differs: [number, "the test that the effect differs between conditions, and its q-value. They are empty if only one condition has the gene"]
    ref: &ref [text, "the marker's other allele, which is REF in a VCF. It is empty for a numeric table of genotypes"]
    maf: &maf [number, "the marker's minor allele frequency in the study"]
    distance: &distance [number, "the marker's distance from the gene's transcription start site, negative upstream, and empty on another chromosome. A gene whose file gives no strand is taken to be on the forward strand"]
    lod: [number, "the LOD score of the gene's normal scores at the marker, given its other links. With many founders it is that of the regression on all of them. It counts one sample less for each covariate and hidden factor, and so is lower than R/qtl2's with many of those. With several conditions it is that of one test with the same p-value"]
    caveats: *caveats

pair_links:
  about: One row for each link between a gene and the interaction of two markers.
  rule: hotspots
  needs: [layered]
  columns:
    gene, symbol: *gene
    marker_a, marker_b: *pair
    partial_r2: [number, "the share of the gene's remaining variance that their product explains"]
    p, q: &pq [number, "the p-value, and the lowest FDR at which the row is significant"]

fdr:
  about: One row for each kind of link, with its own false discovery rate.
  rule: hotspots
  columns:
    layer: [text, "`local`, `distant` or `pair`. A joint analysis has the row `pair` only if it has such links, and a row `unplaced` if some links lack positions"]
    links: [integer, "the number of its links, without those that `data.cross_mapping` sets aside"]
    fdr, fdr_se: [number, "their estimated false discovery rate, and its standard error. They are empty in a joint analysis without permutations"]

local_genes:
  about: One row for each gene that has a marker in its cis window, whether or not it has a link. A gene with several traits, such as introns, has only its best trait.
  rule: hotspots
  needs: [layered]
  columns:
    gene, symbol: *gene
    group: *group
    marker: [text, "the likeliest marker in its window"]
    p_window, q: [number, "the p-value for the whole window, and its q-value"]
    n_links: [integer, "the links that the local layer found for the gene"]

candidates:
  about: One row for each candidate regulator of each hotspot. These are the measured genes in its interval, and sometimes nearby genes with a cis-eQTL there.
  rule: hotspots
  columns:
    hotspot: &hotspot [text, "the hotspot"]
    rank: [integer, "the gene's rank there"]
    gene, symbol: *gene
    distance: [number, "how far the gene lies from the hotspot's peak"]
    local_marker: [text, "the marker of the gene's local link that is in the closest LD with the peak"]
    local_r2: [number, "that marker's r² with the peak"]
    local_z: [number, "the absolute z-score of the gene's expression at the peak"]
    mediated: [number, "the share of the targets' LOD score that is lost when the gene's expression is a covariate"]
    mediation_z: [number, "the z-score of the gene's association with the targets, conditional on the peak's genotype. A mediator should have a clearly positive value"]
    founder_r2: [number, "with many founders, how well their effects on the gene match their effects on the targets, from 0 to 1"]

factors:
  about: One row for each number of hidden factors that was tried in each layer.
  rule: hotspots
  needs: [layered]
  columns:
    layer: [text, "`local` or `distant`"]
    factors: [integer, "the number of factors"]
    damped: [flag, "whether the factors were only scaled down, and not regressed out whole"]
    links: [number, "the links found with them, among the genes that were tried"]
    chosen: [flag, "whether this number was used"]
    condition: &any_condition [text, "the condition, if the study has several"]

heritability:
  about: One row for each gene if the study has a kinship, and no rows if it has none.
  rule: hotspots
  columns:
    gene, symbol: *gene
    heritability: [number, "the share of its variance that the kinship explains, given the covariates"]

comparison:
  about: One row for higt, and one for a plain scan of single markers. The scan gets the lowest threshold whose FDR is within the target, or in a joint analysis within the FDR of higt's links with single markers.
  rule: compare_with_scan
  needs: [regression, permutations]
  columns:
    method: [text, "higt, or the scan"]
    threshold: [number, "higt's lambda, or the scan's threshold on the absolute correlation"]
    fdr: [number, "the estimated FDR"]
    links, genes: [integer, "the links found, and the genes that have any"]
    links_not_in_other: [integer, "the links that the other method lacks"]

qq:
  about: The points of the report's QQ plots. A joint analysis has those of its single-marker scan.
  rule: compare_with_scan  # with `layers: [local]`, select_lambda
  needs: [permutations]
  columns:
    layer: [text, "the tests that the plot is of"]
    rank: [integer, "the rank of a test, from the strongest"]
    observed, shuffled: [number, "its −log10 p, or its absolute z-score in the distant layer: in the real data, and in permutations"]

summary_statistics:
  about: One row for each marker and each gene that `export` asks for, in the columns of the eQTL Catalogue and a few more.
  rule: export_statistics
  needs: [export]
  columns:
    molecular_trait_id, molecular_trait_object_id, gene_id, symbol: [text, "the id of the expression's row, twice the id of its gene (its `group`, if it has one), and its symbol"]
    chromosome, ref, alt, variant, type, rsid: [text, "the marker, as the variant `chrX_100_A_G` on the chromosome `X`, however your file spells it. A structural variant's name ends in its last position, and a name that an earlier marker has gives way to the marker's id"]
    position: *pos
    beta, se, pvalue: [number, "the effect of one `alt` allele, on the scale that was tested: rank-normalized expression with an SD of one, or in a joint analysis the units of your files"]
    raw_beta, raw_se: [number, "the effect in the units of your files, as in links.tsv."]
    maf, alt_frequency: [number, "the frequencies of the minor allele and of `alt`"]
    ma_samples, ac, an: [integer, "the carriers of the minor allele, and the counts of `alt` alleles and of all alleles"]
    r2, median_tpm: [number, "always empty. The Catalogue's format has these columns"]
    marker: [text, "the marker's id in your file"]
    n: [integer, "the number of samples"]
    view: [text, "which hidden factors were regressed out, as in links.tsv"]
    lbf_variable1, lbf_variable2, lbf_variable3, lbf_variable4, lbf_variable5, lbf_variable6, lbf_variable7, lbf_variable8, lbf_variable9, lbf_variable10: [number, "SuSiE's log Bayes factors in the gene's window, for each of its links with the view `local` in which SuSiE finds an effect, in their order. The other columns are empty"]
    condition: [text, "the condition, if the study has several. Each gets separate tests and Bayes factors"]

credible_sets:
  about: One row for each marker of each link's 95% credible set, the likeliest first. Of a long set of the founders' variants, only the likeliest are listed.
  rule: hotspots
  needs: [layered]
  columns:
    gene, symbol: *gene
    link: &link [integer, "the link's number, as in links.tsv and associations.tsv"]
    kind: &kind [text, "`local` or `distant`"]
    marker, chrom: [text, "the marker, and its chromosome. Markers with the same genotypes each get a row"]
    pos: *pos
    pip: [number, "the posterior probability that the marker is causal for the gene"]
    purity: *purity
    ref, alt, carriers: [text, "with `data.founder_variants`, the variant's alleles, and the founders that have `alt`. They are empty if the link has the caveat `no_single_variant`, whose set is of loci"]

credible_patterns:
  about: One row for each pattern of founders among the variants of each link's credible set, the likeliest first, and at most 20 for a link.
  rule: hotspots
  needs: [founder_variants]
  columns:
    gene, symbol: *gene
    link: *link
    kind: *kind
    carriers: [text, "the founders that have the ALT allele"]
    variants: [integer, "how many variants of the set have these carriers, listed in credible_sets.tsv or not"]
    pip: [number, "the sum of their pips"]
    chrom: [text, "their chromosome"]
    start, end: [number, "the positions of the first and the last of them"]

condition_effects:
  about: One row for each link and condition. The estimates are empty where the condition lacks the gene, or the marker does not vary.
  rule: hotspots
  needs: [conditions]
  columns:
    gene, symbol: *gene
    link: *link
    kind: *kind
    marker, allele: &counted [text, "the link's marker, and the allele that the effect counts"]
    condition: &condition [text, "the condition"]
    n: [integer, "its donors"]
    beta, se, p: [number, "the effect in this condition alone, with its standard error and p-value"]
    shrunk_beta, shrunk_se: [number, "the effect after borrowing strength from the other conditions, and its posterior SD"]
    lfsr: [number, "the local false sign rate: the chance that the effect is zero or has the other sign"]

condition_sharing:
  about: One row for each kind of link and each two conditions.
  rule: hotspots
  needs: [conditions]
  columns:
    kind: *kind
    condition_a, condition_b: [text, "the two conditions"]
    links: [integer, "the links that act in either"]
    shared: [number, "the share of those whose two shrunk effects have the same sign, and lie within a factor of two"]

hotspot_conditions:
  about: One row for each hotspot and condition.
  rule: hotspots
  needs: [conditions]
  columns:
    hotspot: *hotspot
    condition: *condition
    n_targets, n_measured: [integer, "the targets on which it acts in that condition, and those that were measured there"]
    strength: [number, "the root mean square of their z-scores"]

context_effects:
  about: One row for each link and each covariate of `context`.
  rule: test_contexts  # with several conditions, hotspots
  needs: [context]
  columns:
    gene, symbol: *gene
    link: *link
    kind: *kind
    marker, allele: *counted
    context, level: [text, "the covariate, and for a categorical one the level that differs most from the rest"]
    beta, se: [number, "the change in an allele's effect for one unit of the covariate, or in that level, and its standard error"]
    p, q: *pq

founder_effects:
  about: One row for each link and each founder, in a population of many founders.
  rule: founder_effects
  needs: [founders]
  columns:
    gene, symbol: *gene
    link: *link
    kind: *kind
    hotspot: [text, "the hotspot that the gene is a target of, if any. The effects are then shrunk toward that hotspot's pattern"]
    marker: [text, "the link's lead marker"]
    condition: [text, "with several conditions, the one in which the effects were estimated"]
    founder: &founder [text, "the founder"]
    effect, se: [number, "the shrunk effect of one copy of the founder's haplotype, as its difference from the founders' mean, and its posterior standard deviation. The units are those of `beta` in links.tsv"]

hotspot_founders:
  about: One row for each hotspot and each founder, in a population of many founders.
  rule: founder_effects
  needs: [founders]
  columns:
    hotspot: *hotspot
    founder: *founder
    effect, se: [number, "the shrunk effect of one copy of the founder's haplotype on a weighted sum of the targets, in standard deviations of that sum, and its posterior standard deviation. Most targets move in the direction of the sum"]

colocalization:
  about: One row for each trait and each local link in each condition, and one for each trait and each hotspot.
  rule: gather_traits
  needs: [gwas]
  columns:
    trait: &trait [text, "the trait's name in `gwas`"]
    locus: [text, "the trait's locus in trait_loci.tsv at which the compared signal lies. It is empty if that signal is at no genome-wide significant locus"]
    gene, symbol: [text, "the link's gene, and its symbol. They are empty for a hotspot"]
    link: [integer, "the link's number in links.tsv"]
    condition: [text, "with several conditions, the one whose expression was compared. A hotspot is compared in all together"]
    hotspot: [text, "the hotspot, if the row is one"]
    pp_h3, pp_h4: [number, "the posterior probabilities that the eQTL and the trait have two different causal variants in the region, and that they share one. If both are low, one of the two has no clear signal. They are empty if the caveat `lead_missing` is severe"]
    marker, chrom: [text, "the likeliest shared variant, and its chromosome"]
    pos: *pos
    marker_pp: [number, "the probability that this marker is the shared variant, if there is one"]
    direction: [text, "`same` if the allele that raises the expression raises the trait or its risk, and `opposite` if it lowers it. It is given for a link with pp_h4 over 0.5, if the GWAS's effect has a known sign"]
    trait_p: [number, "the smallest p-value of the trait's signal, given the trait's other signals"]
    method: [text, "`susie` if the trait's z-scores agree with the study's LD, so that its signals could be separated, and `single_variant` if it was assumed to have one causal variant"]
    trait_signals: [integer, "the number of the trait's signals that were compared. The row has the one with the highest pp_h4"]
    variants: [integer, "the number of variants in the region that both studies have"]
    caveats: [text, "reasons to doubt the row, as comma-separated codes: `few_variants`, `ld_mismatch` or `lead_missing`"]

trait_loci:
  about: One row for each locus at which a trait has p < 5e-8, on the study's chromosomes.
  rule: gather_traits
  needs: [gwas]
  columns:
    trait: *trait
    locus: [text, "its name, from L1 for the trait's strongest. It reaches half of `local.distance` to either side of its lead variant"]
    variant, chrom: [text, "its lead variant, and the chromosome"]
    pos, p: [number, "that variant's position, and its p-value in the GWAS"]
    in_study: [flag, "whether that variant is a marker of the eQTL study"]
    genes, symbols, hotspots: [text, "the genes, their symbols, and the hotspots that colocalize there with pp_h4 over 0.8, the likeliest first"]

twas:
  about: One row for each trait and each prediction model that has weights.
  rule: twas
  needs: [gwas, weights]
  columns:
    trait: *trait
    gene, symbol: *gene
    condition: &if_several [text, "the condition, if the study has several"]
    z, p: [number, "the association of predicted expression with the trait. A positive z means that more expression goes with more of the trait. They are empty if `covered` is under 0.5"]
    q: [number, "the Benjamini-Hochberg q-value, among the trait's rows whose model predicts, with p < 0.05 in prediction.tsv. It is empty for the other rows"]
    r2: [number, "the model's cross-validated r²"]
    markers: [integer, "the GWAS variants that the test used"]
    covered: [number, "the r² between the prediction from those variants and the whole model's"]
    pp_h4: [number, "the highest pp_h4 of the gene's local links, in this condition. LD alone can give a large z, and pp_h4 is then low. It is empty if the gene has no local link"]
    link: [integer, "the number of that link"]

prediction:
  about: One row for each gene that has a marker in its cis window, in each condition, with the accuracy of its prediction model.
  rule: export_weights
  needs: [weights]
  columns:
    gene, symbol: *gene
    condition: *if_several
    n: [integer, "the donors that the model was trained on"]
    markers, markers_in_window: [integer, "the markers that have a weight, and all markers in the cis window"]
    r, r2: [number, "the correlation of held-out predictions with the expression, by cross-validation, and its square. r2 is zero if r is negative"]
    p: [number, "the one-sided p-value that held-out predictions correlate with the expression. It comes from a sequential validation, and is not a function of r"]

weights:
  about: One row for each marker of each prediction model.
  rule: export_weights
  needs: [weights]
  sheet: false
  columns:
    gene, symbol: *gene
    condition: *if_several
    marker, chrom: *marker
    pos: *pos
    ref, alt: &alleles [text, "the marker's other allele, and the allele that is counted. They are empty for a numeric table of genotypes, whose higher code is counted"]
    weight: [number, "the change in predicted expression for one copy of `alt`, in SDs of the adjusted, rank-normalized expression"]

replication:
  about: One row for each link of the other run, in each condition of this study.
  rule: replicate
  needs: [replicate]
  columns:
    gene, symbol: *gene
    link: [integer, "the link's number in the other run"]
    kind, hotspot, marker, allele: [text, "as the other run gives them"]
    discovery_beta: [number, "the other run's effect of one copy of `allele`"]
    condition: *if_several
    status: [text, "`tested`, or else why not: `no_gene`, `no_variant`, `other_alleles`, or `constant` for a variant that does not vary in this study"]
    matched_marker: [text, "this study's name for the variant"]
    beta, se: [number, "the effect of the same allele in this study, and its standard error, in the units of this study's expression"]
    p: [number, "the two-sided p-value in this study, on rank-normalized expression"]
    same_sign: [flag, "whether the effect has the same sign in both studies. It is empty if the link was not tested, or the strand is in doubt"]

replication_summary:
  about: One row for the other run's links of each kind, and one for the targets of each of its hotspots, in each condition of this study.
  rule: replicate
  needs: [replicate]
  columns:
    kind, hotspot: [text, "the kind of link or the hotspot, whichever the row is about"]
    condition: *if_several
    links, tested: [integer, "the other run's links, and those that could be tested here"]
    same_sign: [number, "the share of the tested links whose effect has the same sign here. Chance gives one half"]
    pi1: [number, "Storey's π₁: the estimated share of the tested links that have an effect here"]

nominal_thresholds:
  about: One row for each gene with a significant cis window, in each condition.
  rule: export_significant
  needs: [significant_pairs]
  columns:
    gene, symbol: *gene
    condition: *if_several
    markers: [integer, "the markers in its cis window"]
    beta_shape1, beta_shape2: [number, "the beta distribution that was fitted to the window's smallest p-value in permutations"]
    p_threshold: &threshold [number, "the nominal p-value up to which a marker of this gene is significant. It is GTEx's `pval_nominal_threshold`"]

significant_pairs:
  about: One row for each of those genes and each marker of its cis window that passes the gene's threshold.
  rule: export_significant
  needs: [significant_pairs]
  sheet: false
  columns:
    gene, symbol: *gene
    condition: *if_several
    marker, chrom: *marker
    pos: *pos
    ref, alt: *alleles
    maf: *maf
    distance: *distance
    beta, se, p: [number, "the test of this marker alone, as in summary_statistics.tsv: the effect of `alt` on the rank-normalized expression, its standard error, and the nominal p-value"]
    p_threshold: *threshold

hotspot_evidence:
  about: The LOD curve of each hotspot. It has the best marker in each of 200 stretches of the chromosome, and in each of 200 round the hotspot's interval.
  rule: hotspots
  needs: [layered]
  columns:
    hotspot: *hotspot
    marker, chrom: *marker
    pos: *pos
    lod: [number, "the LOD score of all the hotspot's targets together"]

scan:
  about: One row for each link of the single-marker scan that comparison.tsv describes.
  rule: compare_with_scan
  needs: [regression, permutations]
  columns:
    gene, symbol: *gene
    marker, chrom: *marker
    pos: *pos
    r: [number, "the correlation of the gene and the marker"]
    in_model: [flag, "whether higt has this link too"]

screening:
  about: One row for each lambda and each level of screening. To save time, screening discards blocks of markers and genes whose coefficients should be zero, first in large blocks and then in smaller ones.
  rule: select_lambda
  needs: [regression]
  columns:
    lambda: [number, "the strength of the penalty"]
    level: [integer, "the level, from the largest blocks. In all but a small joint analysis, level 1 is a first pass over all markers"]
    tested, discarded: [integer, "the blocks that were tested at that level, and the blocks that were discarded"]
    leaves_discarded: [integer, "the smallest blocks, each of one marker group and one gene group, that lay within the discarded blocks"]

gene_groups:
  about: One row for each group of genes in the penalty.
  rule: hotspots
  needs: [regression]
  columns:
    group: &group_name [text, "the group's name"]
    size: &size [integer, "the number of its members"]
    weight: &weight [number, "its weight in the penalty"]
    members, symbols: [text, "the members' ids, and their symbols"]

marker_groups:
  about: One row for each group of markers in the penalty.
  rule: group_genes
  needs: [regression]
  sheet: false
  columns:
    group: *group_name
    size: *size
    weight: *weight
    members: [text, "the members' ids"]

dropped:
  about: One row for each sample, marker and gene that was left out, or merged with another.
  rule: standardize
  sheet: false
  columns:
    kind, id: [text, "`sample`, `marker` or `gene`, and its id"]
    reason: &reason [text, "why it was left out"]

swaps:
  about: One row for each sample whose expression fits another donor much better than its own. A copy of it can be given as `data.swaps`.
  rule: check_inputs
  sheet: false
  columns:
    sample, condition: [text, "the sample of expression, and its condition if the study has several"]
    donor: [text, "the donor that it is labelled as"]
    fits: [text, "the donor that it fits best"]
    lod: [number, "the log10 likelihood ratio of that donor against the labelled one"]
    compared_with: [text, "`genotypes`, or `conditions` if only the donors' expression in the other conditions shows the swap"]
    action: [text, "`relabel`, or `drop` if it is unclear which of a donor's samples is the wrong one"]

dropped_pairs:
  about: One row for each candidate pair of markers that was not tested.
  rule: make_pairs
  needs: [pairs]
  columns:
    marker_a, marker_b: *pair
    reason: *reason

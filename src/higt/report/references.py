"""The papers that the methods paragraph cites."""

# By the words with which the paragraph cites them.
REFERENCES = {
    "Anders and Huber 2010": "Anders S, Huber W (2010). Differential expression analysis for "
    "sequence count data. Genome Biology 11, R106.",
    "Ashburner et al. 2000": "Ashburner M, et al. (2000). Gene Ontology: tool for the unification "
    "of biology. Nature Genetics 25, 25-29.",
    "Barbeira et al. 2018": "Barbeira AN, et al. (2018). Exploring the phenotypic consequences of "
    "tissue specific gene expression variation inferred from GWAS summary statistics. Nature "
    "Communications 9, 1825.",
    "Benjamini and Hochberg 1995": "Benjamini Y, Hochberg Y (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57, 289-300.",
    "Blanchard et al. 2020": "Blanchard G, Neuvial P, Roquain E (2020). Post hoc confidence bounds "
    "on false positives using reference families. Annals of Statistics 48, 1281-1303.",
    "Broman et al. 2019": "Broman KW, et al. (2019). R/qtl2: software for mapping quantitative "
    "trait loci with high-dimensional data and multi-parent populations. Genetics 211, 495-502.",
    "Chick et al. 2016": "Chick JM, et al. (2016). Defining the consequences of genetic variation "
    "on a proteome-wide scale. Nature 534, 500-505.",
    "Genovese et al. 2006": "Genovese CR, Roeder K, Wasserman L (2006). False discovery control "
    "with p-value weighting. Biometrika 93, 509-524.",
    "Giambartolomei et al. 2014": "Giambartolomei C, et al. (2014). Bayesian test for "
    "colocalisation between pairs of genetic association studies using summary statistics. PLoS "
    "Genetics 10, e1004383.",
    "Lee and Xing": "Lee S, Xing EP. Efficient algorithm for extremely large multi-task regression "
    "with massive structured sparsity.",
    "Ongen et al. 2016": "Ongen H, Buil A, Brown AA, Dermitzakis ET, Delaneau O (2016). Fast and "
    "efficient QTL mapper for thousands of molecular phenotypes. Bioinformatics 32, 1479-1485.",
    "Robinson and Oshlack 2010": "Robinson MD, Oshlack A (2010). A scaling normalization method "
    "for differential expression analysis of RNA-seq data. Genome Biology 11, R25.",
    "Saha and Battle 2018": "Saha A, Battle A (2018). False positives in trans-eQTL and "
    "co-expression analyses arising from RNA-sequencing alignment errors. F1000Research.",
    "Simes 1986": "Simes RJ (1986). An improved Bonferroni procedure for multiple tests of "
    "significance. Biometrika 73, 751-754.",
    "Urbut et al. 2019": "Urbut SM, Wang G, Carbonetto P, Stephens M (2019). Flexible statistical "
    "methods for estimating and testing effects in genomic studies with multiple conditions. "
    "Nature Genetics 51, 187-195.",
    "Wallace 2021": "Wallace C (2021). A more accurate method for colocalisation analysis allowing "
    "for multiple causal variants. PLoS Genetics 17, e1009440.",
    "Wang et al. 2020": "Wang G, Sarkar A, Carbonetto P, Stephens M (2020). A simple new approach "
    "to variable selection in regression, with application to genetic fine mapping. Journal of the "
    "Royal Statistical Society B 82, 1273-1300.",
    "Wilson 2019": "Wilson DJ (2019). The harmonic mean p-value for combining dependent tests. "
    "PNAS 116, 1195-1200.",
    "Yalcin et al. 2005": "Yalcin B, Flint J, Mott R (2005). Using progenitor strain information "
    "to identify quantitative trait nucleotides in outbred mice. Genetics 171, 673-681.",
    "Yang et al. 2014": "Yang J, Zaitlen NA, Goddard ME, Visscher PM, Price AL (2014). Advantages "
    "and pitfalls in the application of mixed-model association methods. Nature Genetics 46, "
    "100-106.",
}


def cited_in(text: str) -> list[str]:
    """Return the full references of the papers that a text cites, in alphabetical order."""
    return [reference for citation, reference in REFERENCES.items() if citation in text]

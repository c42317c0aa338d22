"""Where the yeast files come from. Each is a third party's mirror, pinned to a commit."""

_HOST = "https://raw.githubusercontent.com"
_ONTOLOGIZER = (
    f"{_HOST}/ontologizer/ontologizer-lib/524f194d9bb73060088d7a11c60a905790c577ce"
    "/ontologizerlib-tests/src/test/resources"
)

# Key: the file's name, the address of its folder, and its SHA-256 checksum.
FILES = {
    "cross": (
        "yeast.rda",
        f"{_HOST}/igbucur/trigger/ef14082133b0f5056728a55b8827e703fbc64e4f/data",
        "5991586650ecaa1109604187f3b028baae4bb604e35c1570c1752704ef20d0eb",
    ),
    "features": (
        "SGD_features.tab",
        f"{_HOST}/barrypyoung/balony/df25d25427b3a44afbd9025fc7c2282830641fe7",
        "cd24e964ddcb2a44e7fc93d0e49450e051f6fa9999b97b2021cb8abb73ba3066",
    ),
    "ontology": (
        "gene_ontology.1_2.obo.gz",
        _ONTOLOGIZER,
        "6f38dc71e8b70d2ea5d57a038a7d79a3f5659edda41a4f5e71d68fc335086308",
    ),
    "annotations": (
        "gene_association.sgd.gz",
        _ONTOLOGIZER,
        "26f28dbf7cd75f3921dde58ce9be299132c28bd632f2d5e6ada633cb9648e59a",
    ),
    "network": (
        "sgadata_costanzo2009_stringentCutoff_101120.csv",
        f"{_HOST}/hongqin/network_aging_codes_2018/c32d78ff46d0792d105549284446aa97040ccf1c"
        "/old/data",
        "2b7c332e61afb0bf3f29ffe6913035c1725fddd06c645037fa5f424c445d4f83",
    ),
}

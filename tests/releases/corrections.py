"""Each released number that was wrong, with the reason and the right value.

The old values stay in each release's numbers.json. A key here is the path to one of them.
"""

from typing import NamedTuple


class Correction(NamedTuple):
    release: str
    part: str
    reason: str
    values: dict


CORRECTIONS = [
    Correction(
        "0.3.0",
        "studies",
        "The paper's grid lacked otrimle's start and the R packages' refusals, and EII failed on a "
        "cluster of one row. That moved the picks of CVLK, CVQH and CVQS on Wine.",
        {
            ("reseeded", "ari_mean", 10): 0.811771637,
            ("reseeded", "ari_mean", 11): 0.945925015,
            ("reseeded", "ari_mean", 12): 0.947587961,
            ("reseeded", "ari_se", 10): 0.0267606575,
            ("reseeded", "ari_se", 11): 0.0112013748,
            ("reseeded", "ari_se", 12): 0.0114839007,
            ("reseeded", "k_first", 10): 4,
            ("reseeded", "k_first_share", 10): 0.35,
            ("reseeded", "k_first_share", 12): 0.8,
        },
    ),
    Correction(
        "0.4.0",
        "short_table",
        "The default grid took starts with a cluster of one distinct row, and EII failed on them.",
        {("default", "ranked"): 25},
    ),
    Correction(
        "0.4.0",
        "short_table",
        "The eigen-ratio grid had mclust's start for otrimle's, and took starts that it refuses.",
        {
            ("eigenratio", "labels_"): (
                "01223400144202060551220006440005206614367671146024"
                "45426154126627506412046416044641141004204424442444"
            ),
            ("eigenratio", "score"): -7.15830629,
            ("eigenratio", "ranked"): 42,
        },
    ),
    Correction(
        "0.4.0",
        "guesses",
        "A single weight of 1 turned survey weights into counts, and AA, Aa and aa were one level.",
        {("size",): 100, ("levels",): 4},
    ),
]

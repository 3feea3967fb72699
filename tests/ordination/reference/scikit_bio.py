"""Writes scikit-bio.json. Run it in this folder, with the folder of the public files after it."""

import json
import sys
from pathlib import Path

import pandas as pd
from scipy.spatial.distance import pdist, squareform
from skbio.diversity import beta_diversity
from skbio.stats.composition import clr
from skbio.stats.ordination import pcoa


def values_for(counts):
    found = pcoa(beta_diversity("braycurtis", counts.to_numpy()))
    values = {
        "eigenvalues": found.eigvals.to_numpy()[:3],
        "pcoa": found.samples.to_numpy()[:, :3],
        "aitchison": squareform(pdist(clr(counts.to_numpy() + 1)))[0],
    }
    return {name: array.round(10).tolist() for name, array in values.items()}


folder = Path(sys.argv[1])
otus = pd.read_csv(folder / "GP_otu_table_rand_short.txt.gz", sep="\t", skiprows=1, index_col=0)
tables = {
    "own": pd.read_csv("species.csv", index_col=0),
    "dune": pd.read_csv(folder / "dune-species.csv", index_col=0),
    "otus": otus.drop(columns="Consensus Lineage").T,
}
results = {name: values_for(table) for name, table in tables.items()}
Path("scikit-bio.json").write_text(json.dumps(results) + "\n")

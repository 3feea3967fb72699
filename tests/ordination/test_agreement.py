"""The numbers of an ordination, against those of vegan 2.6.4, cluster and scikit-bio 0.7.4.

The scripts in reference/ wrote them. A matrix of distances is checked by its first row.
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stressmap as sm

REFERENCE = Path(__file__).parent / "reference"
VEGAN = json.loads((REFERENCE / "vegan.json").read_text())
SCIKIT_BIO = json.loads((REFERENCE / "scikit-bio.json").read_text())
PERMUTATIONS = 9999


@dataclass
class Survey:
    name: str
    species: Path
    environment: Path
    types: dict

    @property
    def vegan(self):
        return VEGAN[self.name]

    @property
    def variables(self):
        return pd.read_csv(self.environment, index_col=0).astype(self.types)

    def drawn_at(self, key, **options):
        """Our problem, at vegan's coordinates."""
        result = sm.layout(sm.read(self.species, metric="bray", **options), method="pcoa")
        return replace(result, coords=np.array(self.vegan[key]))


@pytest.fixture(params=["own", "dune"])
def survey(request):
    if request.param == "own":
        slope = pd.CategoricalDtype(["flat", "gentle", "steep"], ordered=True)
        files = REFERENCE / "species.csv", REFERENCE / "environment.csv"
        return Survey("own", *files, {"slope": slope})
    folder = request.getfixturevalue("shared") / "files"
    files = folder / "dune-species.csv", folder / "dune-environment.csv"
    return Survey("dune", *files, {"Moisture": "category", "Manure": "category"})


def assert_close(found, expected):
    assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


def assert_same_axes(coords, expected):
    signs = np.sign((coords * expected).sum(axis=0))
    assert_close(coords * signs, expected)


@pytest.mark.parametrize("transform", VEGAN["own"]["euclidean"])
def test_transformations(survey, transform):
    problem = sm.read(survey.species, transform=transform)
    assert_close(problem.distances()[0], survey.vegan["euclidean"][transform])
    assert f"as {transform}" in problem.describe()


@pytest.mark.parametrize(
    ("metric", "transform"), [("bray", None), ("aitchison", "clr:0.5"), ("gower", None)]
)
def test_metrics(survey, metric, transform):
    problem = sm.read(survey.species, metric=metric, transform=transform)
    assert_close(problem.distances()[0], survey.vegan[metric])


def test_aitchison_adds_one_to_counts_and_says_so(survey):
    with pytest.warns(sm.Note, match="pseudocount of 1"):
        problem = sm.read(survey.species, metric="aitchison")
    assert_close(problem.distances()[0], SCIKIT_BIO[survey.name]["aitchison"])
    assert problem.conversion == "clr:1"


def test_gower_on_numbers_classes_ranks_and_gaps(survey):
    problem = sm.Problem.from_points(survey.variables, "gower")
    assert_close(problem.distances()[0], survey.vegan["daisy"])


def test_pcoa(survey):
    result = sm.layout(sm.read(survey.species, metric="bray"), 3, "pcoa")
    assert_close(result.explained, survey.vegan["explained"])
    for rival in survey.vegan, SCIKIT_BIO[survey.name]:
        assert_close(result.eigenvalues, rival["eigenvalues"])
        assert_same_axes(result.coords, rival["pcoa"])


def test_pcoa_of_an_otu_table(shared):
    path = shared / "files/GP_otu_table_rand_short.txt.gz"
    result = sm.layout(sm.read(path, transpose=True, metric="bray"), 3, "pcoa")
    assert_close(result.eigenvalues, SCIKIT_BIO["otus"]["eigenvalues"])
    assert_same_axes(result.coords, SCIKIT_BIO["otus"]["pcoa"])
    problem = sm.read(path, transpose=True, metric="aitchison", transform="clr:1")
    assert_close(problem.distances()[0], SCIKIT_BIO["otus"]["aitchison"])


@pytest.mark.parametrize("from_file", [False, True])
def test_fitted_variables(survey, from_file):
    result = survey.drawn_at("nmds")
    if from_file:
        fits = sm.fit_variables(result, survey.environment, PERMUTATIONS, classes=survey.types)
    else:
        fits = sm.fit_variables(result, survey.variables[::-1], PERMUTATIONS)
    assert list(fits) == list(survey.vegan["fits"])
    for name, expected in survey.vegan["fits"].items():
        fit = fits[name]
        assert_close(fit.r2, expected["r2"])
        mean = (fit.p + expected["p"]) / 2
        assert abs(fit.p - expected["p"]) <= 4 * np.sqrt(2 * mean * (1 - mean) / PERMUTATIONS)
        if "direction" in expected:
            assert_close(fit.direction, expected["direction"])
            assert fit.centroids is None
        else:
            assert_close(list(fit.centroids.values()), expected["centroids"])
            assert fit.direction is None


def test_species_scores(survey):
    result = survey.drawn_at("nmds")
    scores = sm.feature_scores(result)
    assert list(scores) == result.problem.features
    assert_close(list(scores.values()), survey.vegan["scores"])


def test_species_scores_as_metamds_gives_them(survey):
    result = survey.drawn_at("transformed_nmds", transform="sqrt+wisconsin")
    scores = sm.feature_scores(result, expand=True)
    assert_close(list(scores.values()), survey.vegan["transformed_scores"])


def test_our_own_nmds_of_dune_gives_vegans_figures(shared):
    """The two stresses are those of vegan 2.6.4, as listed in shared/reference/README.md."""
    species = shared / "files/dune-species.csv"
    problem = sm.read(species, metric="bray", nodes=shared / "files/dune-environment.csv")
    result = sm.layout(problem, scaling="ordinal")
    assert result.stress == pytest.approx(0.1183186, abs=1e-5)
    for name, fit in sm.fit_variables(result, classes=["Moisture", "Manure"]).items():
        assert fit.r2 == pytest.approx(VEGAN["dune"]["fits"][name]["r2"], abs=1e-3)
    transformed = sm.read(species, metric="bray", transform="sqrt+wisconsin")
    assert sm.layout(transformed, scaling="ordinal").stress == pytest.approx(0.1064398, abs=1e-5)

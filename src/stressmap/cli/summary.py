"""What a command says about how its input was read, and about what its map is worth."""

import math
from typing import Any

from ..clustering.trust import NEIGHBOURS, kept_neighbours
from ..errors import counted, listing
from ..nonmetric.search import SAME_MAP
from ..problem import Problem
from ..runtime.job import start_job
from ..solving import Layout
from ..solving.caveats import is_degenerate, pair_names
from ..solving.pairs import known_count
from .reporting import Report

# Each list in the summary should fit on a line. `--json` has them whole.
SHOWN_FEATURES = 5
SHOWN_AXES = 5
# Ecologists' rule of thumb for non-metric stress-1. Each verdict holds below its value.
NON_METRIC_VERDICTS = {
    0.05: "under 0.05 is usually called excellent",
    0.1: "0.05 to 0.1 is usually called good",
    0.2: "0.1 to 0.2 is usually called usable: trust the broad pattern, and not the details",
    math.inf: "over 0.2 is usually called poor, though it rises with the number of items",
}
# Kruskal and Wish ask for more items than this for each axis, since fewer fit well by chance.
ITEMS_PER_AXIS = 4
# Below this, an error would be printed as 0.0%.
NEGLIGIBLE_STRESS = 0.0005
# A plain map of this size and stress that keeps a smaller share of neighbours may hide clusters.
FEWEST_IN_FOG = 100
LEAST_STRESS_OF_FOG = 0.1
FEW_NEIGHBOURS = 0.4


def what_was_used(problem: Problem) -> dict[str, Any]:
    """The metric and the columns, as `--json` gives them."""
    features = problem.provenance.features
    roles = problem.provenance.roles
    used: dict[str, Any] = {}
    if features is not None:
        used["metric"] = features.metric
        used["features"] = problem.features
        if features.transform is not None:
            used["transform"] = str(features.transform)
    if features is not None or "labels" in roles:
        used["label_column"] = roles.get("labels")
    used |= {role: roles[role] for role in ("ends", "value") if role in roles}
    if problem.kind == "graph":
        used["directed"] = problem.directed
    return used


def describe_reading(problem: Problem, report: Report) -> None:
    report.say(problem.describe())
    used = what_was_used(problem)
    facts = []
    if problem.provenance.features is not None:
        pairwise = " (pairwise)" if problem.provenance.features.allows_gaps else ""
        facts.append(f"metric {used['metric']}{pairwise}")
    if used.get("label_column") is not None:
        facts.append(f"labels from column {used['label_column']!r}")
    elif problem.provenance.features is not None:
        if problem.n and isinstance(problem.labels[0], int):
            facts.append("labels are row numbers")
        else:
            facts.append(f"labels {listing(problem.labels, most=2)}")
    features = used.get("features")
    if features:
        count = f" ({len(features):,} in all)" if len(features) > SHOWN_FEATURES else ""
        facts.append(f"features {listing(features, SHOWN_FEATURES)}{count}")
    if "ends" in used:
        facts.append(f"ends from columns {listing(used['ends'])}")
    if "value" in used:
        facts.append(f"values from column {used['value']!r}")
    if used.get("directed"):
        facts.append("edges are directed")
    if facts:
        report.say("; ".join(facts))


def describe_outliers(result: Layout, kept_stress: float, *, shown_pairs: int = 5) -> str:
    rows = result.outlier_rows
    if rows is None or not len(rows):
        return "the robust fit set no pair aside"
    share = f"{len(rows):,} of {counted(known_count(result.problem), 'pair')}"
    names = pair_names(result.problem, rows, shown_pairs)
    return f"the robust fit set aside {share}, and the rest have stress {kept_stress:.3g}: {names}"


def describe_starts(result: Layout, starts: float, agreeing: float) -> str:
    """Restarts are the better evidence, since each runs to its end."""
    if len(result.runs) > 1:
        starts = len(result.runs)
        agreeing = sum(energy <= SAME_MAP * min(result.runs) for energy in result.runs)
    if starts == 1:
        return "this map comes from one start; --restarts tries more"
    advice = "; --effort best or --restarts may find a better one" if agreeing == 1 else ""
    return f"{agreeing:,.0f} of {starts:,.0f} starts reached this map{advice}"


def neighbour_facts(result: Layout, threads: int | None) -> dict[str, float]:
    """As `--json` gives them. A plain map needs only enough rows to tell few from many."""
    if not result.clusters and not _may_hide_clusters(result):
        return {}
    rows = 512 if result.clusters else 32
    with start_job(threads) as job:
        kept = kept_neighbours(result.problem, result.coords, job, rows=rows)
    return {"kept_neighbours": kept.share}


def _may_hide_clusters(result: Layout) -> bool:
    is_plain = not result.constraints and result.problem.kind != "rectangle"
    is_large = result.problem.objective.largest >= FEWEST_IN_FOG
    return is_plain and is_large and result.stress > LEAST_STRESS_OF_FOG


def describe_quality(result: Layout, report: Report, facts: dict[str, float]) -> None:
    """What the stress means, how many neighbours are kept, and what the axes of a PCoA explain."""
    share = facts.get("kept_neighbours", math.nan)
    is_fog = not result.clusters and share < FEW_NEIGHBOURS
    if result.problem.objective.largest > 1 and math.isfinite(result.stress):
        report.say(_meaning_of_stress(result, is_fog=is_fog))
    kept = f"{share:.0%} of each item's {NEIGHBOURS} nearest on the map are true neighbours"
    if result.clusters and not math.isnan(share):
        report.say(f"about {kept}; the gaps between clusters are widened on purpose")
    elif is_fog:
        report.say(f"only about {kept}; --clusters keeps more together, and shows any groups")
    if result.explained is not None and result.explained.any():
        shares = [f"{share:.1%}" for share in result.explained[:SHOWN_AXES]]
        if result.dim > SHOWN_AXES:
            shares.append("...")
        together = f" ({result.explained.sum():.1%} together)" if result.dim > 1 else ""
        report.say(f"share of the trace on each PCoA axis: {', '.join(shares)}{together}")


def _meaning_of_stress(result: Layout, *, is_fog: bool) -> str:
    """The rule of thumb is for unweighted NMDS. Any other stress is a typical relative error."""
    problem = result.problem
    if problem.scaling == "ordinal" and problem.objective.largest <= ITEMS_PER_AXIS * result.dim:
        return "with so few items, a non-metric stress says little"
    if result.outliers:
        return "that stress counts the pairs that were set aside too"
    if "plain_stress" in result.details:
        return f"without the clusters, the stress is {result.details['plain_stress']:.3g}"
    if is_degenerate(result):
        return "this non-metric fit tends to collapse, so its stress says little"
    is_unweighted = problem.weighting == "absolute" and problem.node_weights is None
    if (
        problem.scaling == "ordinal"
        and is_unweighted
        and problem.kind not in ("graph", "rectangle")
    ):
        limit = min(limit for limit in NON_METRIC_VERDICTS if result.stress < limit)
        return f"for NMDS, a stress of {NON_METRIC_VERDICTS[limit]}"
    targets = "the input's" if problem.scaling == "ratio" else f"their {problem.scaling} fit"
    if result.stress < NEGLIGIBLE_STRESS:
        return f"the drawn distances all but match {targets}"
    error = f"{result.stress:.0%}" if result.stress >= 0.1 else f"{result.stress:.1%}"
    meaning = f"the drawn distances differ from {targets} by about {error}"
    if result.method.split("+")[-1] == "classical" and problem.scaling == "ratio":
        return f"{meaning}, which PCoA does not try to minimise"
    if (
        problem.kind == "graph"
        and problem.weighting == "relative"
        and result.dim == 2
        and not is_fog
    ):
        return f"{meaning}; 20% to 40% is usual for a network, and less for a mesh or a tree"
    return meaning

"""What the names of columns mean. To teach stressmap a new name, add it to a set here."""

import re
from collections.abc import Sequence
from itertools import combinations

# Names are compared as `plain_name` spells them.
LABEL_NAMES = {"", "id", "index", "idx", "label", "name", "node", "row", "rowid", "unnamed0"}
LABEL_NAMES |= {"rowname", "rownames"}
# What a row is, in a table whose rows are the items.
SAMPLE_NOUNS = {
    *("sample", "site", "plot", "station", "quadrat", "transect", "specimen", "individual"),
    *("patient", "subject", "participant", "respondent", "customer", "student"),
    *("observation", "obs", "replicate", "run", "accession", "barcode"),
}
# What a row is, in a table that has its samples in the columns.
TAXON_NOUNS = {"otu", "asv", "sv", "taxon", "feature", "cladename"}
VARIABLE_NOUNS = {"gene", "probe", "protein", "metabolite", "variable", "species"}
TAXONOMY_NAMES = {"taxonomy", "lineage", "consensuslineage"}
CODE_WORDS = {"code", "zip", "zipcode", "postcode", "fips", "serial"}
NUMBERING_WORDS = {"id", "code", "no", "nr", "num", "number"}
CLASS_NAMES = {
    *("target", "class", "cluster", "group", "label", "category", "type", "community"),
    *("classes", "clusters", "labels", "treatment", "batch", "cultivar", "variety", "fold"),
    *("digit", "leiden", "louvain", "membership", "modularityclass", "celltype"),
}
# As the last of several words, these name a class: "true label", but not "size class".
CLASS_ENDINGS = {"cluster", "clusters", "label", "labels", "target"}
# These may be a class or a measurement, such as a count of species.
POSSIBLE_CLASS_WORDS = {
    *("class", "group", "type", "category", "species", "outcome", "diagnosis", "condition"),
}
MEASURE_WORDS = {
    *("age", "mass", "weight", "height", "length", "width", "depth", "area", "volume", "size"),
    *("count", "total", "population", "pop", "reads", "amount", "score", "calories", "energy"),
    *("income", "salary", "price", "cost", "revenue", "sales", "gdp", "duration", "speed"),
    *("elevation", "altitude", "distance", "temperature", "pressure", "easting", "northing"),
    *("time", "days", "hours", "minutes", "seconds", "freq", "frequency"),
    *("x", "y", "z", "g", "kg", "mg", "mm", "cm", "km", "ms", "usd", "eur"),
}
TOTAL_NAMES = {"total", "totals", "grandtotal", "sum", "mean", "average"}

END_NAMES = [
    *[("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt")],
    *[("origin", "destination"), ("source", "destination"), ("parent", "child")],
    *[("sourceid", "targetid"), ("fromid", "toid"), ("fromnode", "tonode"), ("nodea", "nodeb")],
    *[("fromnodeid", "tonodeid"), ("node1", "node2"), ("id1", "id2"), ("vertex1", "vertex2")],
    ("sender", "receiver"),
]
# Also ordinary names for nodes or features, so they count only above two columns of integers.
SHORT_END_NAMES = [("u", "v"), ("i", "j"), ("0", "1")]
# These name two ends only where the values agree. So do names such as gene1 and gene2.
POSSIBLE_END_NAMES = [
    *[("query", "subject"), ("query", "target"), ("query", "reference"), ("query", "ref")],
    *[("qseqid", "sseqid"), ("subject", "object"), ("head", "tail"), ("bait", "prey")],
    *[("regulator", "target"), ("tf", "target"), ("follower", "followee"), ("winner", "loser")],
]
END_PREFIXES = [("from", "to"), ("source", "target"), ("src", "dst"), ("first", "second")]
END_SUFFIXES = [("1", "2"), ("a", "b")]
# Whole numbers under user1 and user2 are nodes, but under week1 and week2 they are measurements.
NODE_NOUNS = {
    *("name", "node", "vertex", "id", "iid", "item", "user", "person", "actor", "author"),
    *("gene", "protein", "word", "city", "team", "player", "page"),
}
# R and pandas number the columns of any table so.
DEFAULT_STEMS = {"v", "var", "col", "column"}

VALUE_NAMES = {
    **dict.fromkeys(("distance", "dist", "d", "dissimilarity", "divergence"), "distances"),
    **dict.fromkeys(("similarity", "sim", "correlation", "corr", "cor", "r"), "similarities"),
    **dict.fromkeys(("ibs", "ani", "aai", "identity", "pident", "percentidentity"), "similarities"),
}
PERCENT_NAMES = {"ani", "aai", "identity", "pident", "percentidentity"}

# sample_id, "Sample ID", "#SampleID" and sampleId, but not "acid".
_ID = re.compile(r"[\W_](?i:id)$|[a-z](Id|ID)$|^(?i:id)[\W_]|^__index_level_")
# A word of a name such as "HTTPServer2": a run of capitals, a word with or without one, or digits.
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_NOUNS = SAMPLE_NOUNS | TAXON_NOUNS | VARIABLE_NOUNS
# Whole numbers under these may be counts or amounts.
_MEASURED_NOUNS = {"species", "protein", "feature", "variable"}
# A table wider than this is not searched for two names that go together, since the search takes
# the square of its width.
MOST_PAIRED_NAMES = 40


def plain_name(name: str) -> str:
    """In lower case, with only its letters and digits."""
    return re.sub(r"[\W_]", "", name.lower())


def words(name: str) -> list[str]:
    """The words of a name such as "Sample no.", "sample_no" or "SampleNo"."""
    return [word.lower() for word in _WORD.findall(name)]


def last_word(name: str) -> str:
    """Empty if the name has none."""
    found = words(name)
    return found[-1] if found else ""


def names_an_id(name: str) -> bool:
    return plain_name(name) in LABEL_NAMES or _ID.search(name) is not None


def noun_of(name: str) -> str:
    """What a name numbers: "site" for "Site", "site_no" and "SITEID"."""
    noun = "".join(word for word in words(name) if word not in NUMBERING_WORDS)
    without_id = noun.removesuffix("id")
    return without_id if without_id in _NOUNS else noun


def names_a_code(name: str) -> bool:
    """Whether whole numbers under this name would tell items apart, and measure nothing."""
    if noun_of(name) in _NOUNS - _MEASURED_NOUNS:
        return True
    # "Postal code" is one, but "income tax code" may be a count of pages.
    return plain_name(name) in CODE_WORDS or "".join(words(name)[1:]) in CODE_WORDS


def names_the_rows(name: str) -> bool:
    """Whether it heads a column of labels, and could hardly be a label itself as "id_7" could."""
    if plain_name(name) in LABEL_NAMES:
        return True
    noun = noun_of(name)
    is_only_a_numbering = bool(words(name)) and not noun  # such as "No."
    return noun in _NOUNS or is_only_a_numbering


def names_a_class(name: str) -> bool:
    return plain_name(name) in CLASS_NAMES or last_word(name) in CLASS_ENDINGS


def names_a_measure(name: str) -> bool:
    return not MEASURE_WORDS.isdisjoint(words(name))


def end_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """Where a header names the two ends of an edge, beyond doubt."""
    return _first_pair(list(map(plain_name, header)), END_NAMES)


def possible_end_columns(header: Sequence[str]) -> list[tuple[int, int]]:
    """Where a header has two names that go together, such as name1 and name2."""
    if len(header) > MOST_PAIRED_NAMES:
        return []
    known = _first_pair(list(map(plain_name, header)), POSSIBLE_END_NAMES)
    if known:
        return [known]
    pairs = combinations(range(len(header)), 2)
    return [(a, b) for a, b in pairs if shared_stem(header[a], header[b])]


def shared_stem(first: str, second: str) -> str | None:
    """What is left, "gene", of gene1 and gene2, GeneA and GeneB, or from_gene and to_gene."""
    left = words(first)
    right = words(second)
    if len(left) < 2 or len(right) < 2:
        return None
    if left[:-1] == right[:-1] and (left[-1], right[-1]) in END_SUFFIXES + END_PREFIXES:
        return "".join(left[:-1])
    if left[1:] == right[1:] and (left[0], right[0]) in END_PREFIXES:
        return "".join(left[1:])
    return None


def go_together(first: str, second: str) -> bool:
    return bool(possible_end_columns([first, second]) or shared_stem(second, first))


def has_third(header: Sequence[str], first: str, second: str) -> bool:
    """Whether two names such as item1 and item2 begin a longer series."""
    stem = shared_stem(first, second)
    return stem is not None and not {f"{stem}3", f"{stem}c"}.isdisjoint(map(plain_name, header))


def _first_pair(names: list[str], known: list[tuple[str, str]]) -> tuple[int, int] | None:
    for first, second in known:
        if first in names and second in names:
            return names.index(first), names.index(second)
    return None


def value_kind(name: str) -> str | None:
    """Whether it is "distances" or "similarities", for a name such as "dist" or "mash_distance"."""
    if plain_name(name) in VALUE_NAMES:
        return VALUE_NAMES[plain_name(name)]
    word = last_word(name)
    is_long_enough = len(word) > 3  # and not the "d" of "3 d" or the "r" of "ratio_r"
    return VALUE_NAMES.get(word) if is_long_enough else None


def distinct_names(header: Sequence[str]) -> list[str]:
    """A column's number stands in for, or is added to, a name that is not distinct."""
    names: dict[str, None] = {}
    for number, name in enumerate(header, 1):
        name = name or str(number)
        while name in names:
            name = f"{name} ({number})"
        names[name] = None
    return list(names)


def names_a_gap(cell: str) -> bool:
    """In a column of classes. Unlike among numbers, "none" and "-" are values there."""
    return cell.lower() in ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "?")

"""Refusing the options that a file's format cannot follow."""

from ..document import Origin
from ..options import Options


def require_kind(origin: Origin, name: str, kind: str, options: Options) -> None:
    if options.kind not in (None, kind):
        what = "a graph" if kind == "graph" else kind
        raise origin.error(f"a {name} file holds {what}, not {options.kind}")


def refuse_table_flags(origin: Origin, name: str, options: Options) -> None:
    if options.names_pair_columns:
        raise origin.error(f"--ends and --value apply to a table, not to a {name} file")
    if options.long or (options.gaps and name != "PHYLIP"):
        raise origin.error(f"--long and --gaps apply to a table, not to a {name} file")
    if options.skip and name in ("npy", "npz"):
        raise origin.error(f"--skip applies to a table or to text, not to a {name} file")

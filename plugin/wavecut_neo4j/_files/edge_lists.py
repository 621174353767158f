"""Text formats made for graphs: MatrixMarket, KONECT, and GeoDa's GAL and GWT."""

import re

from wavecut_neo4j._messages.errors import InputError

_HEAD_CHARACTERS = 20_000
_RECORDS_CHECKED = 10
_MATRIX_BANNER = re.compile(r"%+MatrixMarket\s+matrix\s+(\w+).*\n", re.IGNORECASE)
_MATRIX_SIZE = re.compile(r"(?:%.*\n|[ \t]*\n)*[ \t]*(\d+)[ \t]+(\d+)[ \t]+\d+[ \t]*(?:\n|$)")
_BIPARTITE = re.compile(r"% *bip\b")
_GEODA_HEADER = re.compile(r"0 +\d+ +\S*[^\d\s.]\S* +\S+")

SEPARATE_NUMBERING = (
    "so equal numbers are different nodes, but all nodes here share one key. "
    "Give each kind a prefix in both files, as in a1 and f1."
)


def count_preamble_lines(content: str, origin: str) -> int:
    """How many lines to skip in a MatrixMarket file, whose size line would be read as an edge."""
    if _BIPARTITE.match(content):
        raise InputError(f"{origin} numbers two kinds of nodes apart, {SEPARATE_NUMBERING}")
    if not (banner := _MATRIX_BANNER.match(content)):
        return 0
    size = _MATRIX_SIZE.match(content, banner.end())
    if banner[1].lower() != "coordinate" or not size:
        raise InputError(
            f"{origin} is not a MatrixMarket file in coordinate format with a size line. "
            "Save it as one, or as a CSV file with one edge on each line."
        )
    if size[1] != size[2]:
        raise InputError(f"{origin} numbers its rows and columns apart, {SEPARATE_NUMBERING}")
    return content.count("\n", 0, size.end())


def refuse_neighbour_lists(content: str, origin: str) -> None:
    """Refuse a GAL or GWT file, since some of its lines would be misread as edges."""
    first, *lines = content[:_HEAD_CHARACTERS].split("\n")
    has_header = bool(_GEODA_HEADER.fullmatch(first.strip()))
    if has_header or (first.strip().isdecimal() and _lists_neighbours(lines)):
        raise InputError(
            f"{origin} is a GAL or GWT file of spatial weights. Save it with one edge on each "
            "line, as by libpysal.io.open(path).read().to_adjlist().to_csv('edges.csv')."
        )


def _lists_neighbours(lines: list[str]) -> bool:
    """Whether lines come in pairs: a node and its number of neighbours, then those neighbours."""
    records = list(zip(lines[::2], lines[1::2], strict=False))[:_RECORDS_CHECKED]
    return len(records) > 1 and all(
        node.split()[1:] == [str(len(neighbours.split()))] for node, neighbours in records
    )

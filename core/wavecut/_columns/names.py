"""What a column's name says about its job."""

import re

STANDARD_ENDS = [("source", "target"), ("from", "to"), ("src", "dst")]

_WORDS_FOR_ENDS = {
    *STANDARD_ENDS,
    ("start", "end"), ("src", "dest"), ("src", "tgt"), ("origin", "destination"),
    ("origin", "dest"), ("orig", "dest"), ("source", "destination"), ("focal", "neighbor"),
    ("focal", "neighbour"), ("out", "in"), ("tail", "head"), ("hv", "lv"), ("f", "t"),
    ("u", "v"), ("i", "j"), ("a", "b"), ("n", "m"), ("row", "col"), ("0", "1"), ("1", "2"),
}  # fmt: skip
_KEY = re.compile(r"(\w+\.)?[~_]?(id|key|osmid|(node|vertex|element)[ _]?(id)?|id\(\w+\))")
_NO_NAME = re.compile(r"|unnamed: \d+(\.\d+)?|\.\.\.\d+")
_ROW_NUMBER = re.compile(r"index|level_0|x|rows?[ _.]?(id|no|num|number|names?)?|fid|objectid|#")
_EDGE = re.compile(r"(edge|line|link|arc|rel|relationship)([ _.]?(id|no|num|number))?|eid")
_MEASURE = re.compile(
    r"weights?|cost|length|dist(ance)?|km|count|values?|rate|score|rank|time(stamp)?|capacity"
)


def is_blank(name: str) -> bool:
    """Whether a name is empty, or what pandas or R put in place of an empty one."""
    return bool(_NO_NAME.fullmatch(name.casefold()))


def means_row_number(name: str) -> bool:
    return bool(_ROW_NUMBER.fullmatch(name.casefold()))


def means_key(name: str) -> bool:
    return bool(_KEY.fullmatch(name.casefold()))


def means_edge(name: str) -> bool:
    return bool(_EDGE.fullmatch(name.casefold()))


def ends_in_id(name: str) -> bool:
    return _words(name)[-1:] == ["id"]


def means_measure(name: str) -> bool:
    """Whether a name is that of a quantity, whose numbers match keys only by chance."""
    return bool(_MEASURE.fullmatch(name.casefold()))


def mean_ends(source: str, target: str) -> bool:
    """Whether two names differ only as two ends do, like `from_bus` and `to_bus`."""
    first = _words(source)
    second = _words(target)
    if len(first) != len(second):
        return False
    differences = [(a, b) for a, b in zip(first, second, strict=True) if a != b]
    return len(differences) == 1 and differences[0] in _WORDS_FOR_ENDS


def _words(name: str) -> list[str]:
    """Split at punctuation, digits and the capitals of camel case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())

"""What a user's `--where` condition reads, as far as its text shows."""

import re

NAME = r"`(?:[^`]|``)+`|\w+"
_TEXT = r"'(?:[^'\\]|\\.)*'" + r'|"(?:[^"\\]|\\.)*"'
_PROPERTY_READS = re.compile(
    rf"""
      //.* | /\*(?s:.*?)\*/ | {_TEXT}                            # comments and text, to skip them
    | (?P<any> \b(?:properties|keys) \s*\(\s* (?P<argument>\w+)  # properties(n)
             | \bn \s* (?: \[\s*(?!['"\s]) | \{{\s*\.\* ) )      # n[name], n {{.*}}
    | (?P<owner>{NAME})? \s* (?: \.\s*(?P<dotted>{NAME})       # n.speed
                                | \[\s*(?P<quoted>{_TEXT})\s*\] )
    | [{{,] \s* (?P<in_map>{NAME}) \s* :                        # (n {{speed: 0}})
    """,
    re.VERBOSE,
)
_COMMENTS_AND_TEXT = re.compile(rf"(`(?:[^`]|``)+`)|//.*|/\*(?s:.*?)\*/|{_TEXT}")
_RELATIONSHIP = re.compile(r"\)\s*<?\s*-\s*(?:\[(?P<inside>[^\]]*)\]?|-\s*>?\s*[({+*])")
_NAMED_TYPE = re.compile(r"\s*\w*\s*(?::|IS\b)[\s(]*[\w`$]", re.IGNORECASE)


def has_untyped_relationship(where: str | None) -> bool:
    """Whether it has a pattern that would match wavecut's relationships too, like `(n)--()`."""
    code = _COMMENTS_AND_TEXT.sub(lambda match: "x" if match[1] else " ", where or "")
    insides = (match["inside"] or "" for match in _RELATIONSHIP.finditer(code))
    return any(not _NAMED_TYPE.match(inside) and "WAVECUT_" not in inside for inside in insides)


def reads(where: str | None, name: str, of_others: bool = False) -> bool:
    """Whether it may read this property; with `of_others`, on another node than `n`."""
    for read in _PROPERTY_READS.finditer(where or ""):
        if read["any"]:
            is_read = True
            owner = read["argument"] or "n"
        else:
            written = read["dotted"] or read["quoted"] or read["in_map"] or ""
            is_read = unquoted(written) == name
            owner = read["owner"]
        if is_read and not (of_others and owner == "n"):
            return True
    return False


def unquoted(written: str) -> str:
    """A name or a text, without its quotes."""
    return written[1:-1].replace("``", "`") if written.startswith(("`", "'", '"')) else written


def written(name: str) -> str:
    """A name as people would write it in Cypher."""
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)
    return name if plain else "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"

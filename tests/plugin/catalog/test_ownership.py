"""Few folders know the stored format, so that a change to it stays in those."""

import re
from pathlib import Path

import wavecut_neo4j
from wavecut_neo4j._catalog.schema import OWN_NAMES

PLUGIN = Path(wavecut_neo4j.__file__).parent
PREFIXES = "min|max|count|coefficient|stdev|rmse|bound|step|details|offset|gaps|missing|intact"
PREFIXES += "|list_offset|released_before|integers|zones"
FORMAT = re.compile("|".join([*OWN_NAMES.labels, *OWN_NAMES.types, rf"\b({PREFIXES})_\{{"]))
OLD_FORMATS = re.compile(r"\b(start|holes|seen|pending|saved|outdated|snapped|jitter|loose)_\{")
STORING = (
    *("_catalog/", "_tree/", "_compaction/", "_upgrade/", "_series/neo4j/"),
    *("_regions/storage/", "_regions/compaction/"),
    "_demo/",  # It shows a traversal, as a user would write it.
)


def files_with(pattern):
    files = (file for file in PLUGIN.rglob("*.py") if pattern.search(file.read_text()))
    return {file.relative_to(PLUGIN).as_posix() for file in files}


def test_no_other_folder_names_our_labels_types_or_properties():
    assert {file for file in files_with(FORMAT) if not file.startswith(STORING)} == set()


def test_only_the_upgrade_knows_the_ledger_of_older_formats():
    assert {file.split("/")[0] for file in files_with(OLD_FORMATS)} == {"_upgrade"}

"""Only a few folders know the stored format, so that a change to it stays in those."""

import re
from pathlib import Path

import wavecut_neo4j
from wavecut_neo4j._catalog.schema import OWN_NAMES

PLUGIN = Path(wavecut_neo4j.__file__).parent
PREFIXES = "min|max|count|coefficient|stdev|rmse|bound|step|details|offset|gaps|missing|intact"
PREFIXES += "|start|holes|seen|pending|saved|outdated|released|approximate"
FORMAT = re.compile("|".join([*OWN_NAMES.labels, *OWN_NAMES.types, rf"\b({PREFIXES})_\{{"]))


def test_no_other_folder_names_our_labels_types_or_properties():
    naming = {
        file.relative_to(PLUGIN) for file in PLUGIN.rglob("*.py") if FORMAT.search(file.read_text())
    }
    assert {file.parts[0] for file in naming} == {
        "_catalog",
        "_compaction",
        "_jobs",
        "_regions",
        "_series",
        "_tree",
    }, naming

"""Where a model of regions gets its values. `_jobs/window.py` has the other kind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._compaction.guards import current_selection
from wavecut_neo4j._database import Database
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._graph.survey import Survey, survey
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._tree.pages import MemberPages


@dataclass(frozen=True)
class GraphValues:
    """The values are in the user's graph."""

    database: Database
    progress: Progress

    def check_model_name(self, name: str, definition: Definition) -> None:
        """Refuse a name under which the new model would replace the source of its values."""

    def survey(self, definition: Definition) -> Survey:
        """Check a definition, and count what it selects."""
        return survey(self.database, definition, OWN_NAMES, self.progress)

    def survey_again(self, model: StoredModel, names: Sequence[str]) -> Survey:
        """What a stored model selects now, with these of its properties. It checks nothing."""
        selection = current_selection(self.database, model.definition, MemberPages.of(model))
        lengths = {name: model.figures.properties[name].length for name in names}
        return replace(selection, definition=selection.definition.only(names), lengths=lengths)

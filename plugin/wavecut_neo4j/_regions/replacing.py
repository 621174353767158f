"""What any sync does under its lease before it writes a new build."""

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._catalog.publish import clean_up
from wavecut_neo4j._compaction.flag import end_compaction
from wavecut_neo4j._compaction.guards import replaceable_model
from wavecut_neo4j._definition.choices import SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import ModelBusyError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._series.neo4j.left_behind import leave_behind


def make_room(
    lease: Lease, definition: Definition, choices: SyncChoices, progress: Progress
) -> StoredModel | None:
    """Check that the live model may go, and remove stale builds.

    A sync has checked before, but a compaction may have begun during its pull.
    """
    live, bequest = replaceable_model(lease.database, lease.model, definition, choices, progress)
    has_marks = bool(bequest and bequest.entries)
    if live and (live.compacted or live.backup_file):
        end_compaction(lease, keep_backup=has_marks)  # Every value is back.
    if bequest and not definition.pack:
        leave_behind(lease, bequest)
    clean_up(lease, live, progress)
    return live


def refuse_overtaken(name: str, before: StoredModel | None, live: StoredModel | None) -> None:
    """Refuse to publish over what another job has written since the pull began."""
    if live and live.version != (before and before.version):
        raise ModelBusyError(
            f"Another sync published model {name!r} while this one was reading, "
            "perhaps from newer data. Run it again."
        )

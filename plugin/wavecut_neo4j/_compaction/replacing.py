"""What any sync does under its lease before it writes a new build."""

from wavecut_neo4j._catalog.lease import Lease
from wavecut_neo4j._catalog.models import StoredModel, find_model
from wavecut_neo4j._catalog.publish import clean_up
from wavecut_neo4j._compaction.flag import end_compaction
from wavecut_neo4j._compaction.guards import ReplacementGuard, refuse_compacted_sources
from wavecut_neo4j._compaction.kept_keys import remove_kept_keys
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._messages.errors import ModelBusyError
from wavecut_neo4j._messages.progress import Progress


def make_room(
    lease: Lease,
    definition: Definition,
    guard: ReplacementGuard,
    progress: Progress,
    keep_backup: bool = False,
) -> StoredModel | None:
    """Check that the live model may go, remove stale builds, and return that model.

    A sync has checked before, but a compaction may have begun during its pull.
    """
    if live := find_model(lease.database, lease.model):
        guard(live)
    refuse_compacted_sources(lease.database, lease.model, definition)
    if live and (live.compacted or live.backup_file):
        end_compaction(lease, keep_backup)  # Every value is back.
    if not live or live.has_kept_keys:  # A model that was deleted by hand may have left some.
        remove_kept_keys(lease)
    clean_up(lease, live, progress)
    return live


def refuse_overtaken(name: str, before: StoredModel | None, live: StoredModel | None) -> None:
    """Refuse to publish over what another job has written since the pull began."""
    if live and live.version != (before and before.version):
        raise ModelBusyError(
            f"Another sync published model {name!r} while this one was reading, "
            "perhaps from newer data. Run it again."
        )

"""Compacting and restoring a model of regions, and the guard on whatever would lose it."""

from collections.abc import Sequence

from wavecut_neo4j._compaction.advice import (
    MODEL_KEEPS_THEM,
    exact_values_advice,
    rejection_advice,
    renumbered_keys_advice,
)
from wavecut_neo4j._compaction.backup import Backup, open_backup
from wavecut_neo4j._definition.choices import CompactChoices, RestoreChoices
from wavecut_neo4j._messages.advice import counted
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._regions.compaction.advice import About, describe, only_copy, way_on
from wavecut_neo4j._regions.compaction.census import Census, Tally
from wavecut_neo4j._regions.compaction.compactor import RegionCompactor
from wavecut_neo4j._reports.jobs import CompactReport, RestoreReport

_COUNTED = ("restored", "newer", "lost_nodes", "prepended", "set_aside", "discarded", "approximate")


def compact(compactor: RegionCompactor, choices: CompactChoices) -> CompactReport:
    """Remove source values. It can be killed at any point, and run again."""
    backup = open_backup(compactor.save(choices.backup)) if choices.backup else None
    compactor.begin(backup)
    counts = compactor.remove(backup)
    if not (counts["removed"] or compactor.about.is_compacted):
        compactor.end()
    file = str(backup.path) if backup else None
    return CompactReport(compactor.about.name, counts["removed"], counts["kept"], backup_file=file)


def restore(
    compactor: RegionCompactor, backups: Sequence[Backup], choices: RestoreChoices
) -> RestoreReport:
    """Put values back. It can be killed at any point, and run again."""
    tally = compactor.put_back(backups, choices)
    if not (census := compactor.census()):
        compactor.end()
    left = len(census.ids | tally.doubtful.keys()) or len(tally.rejections)
    if left:
        advice = f"{counted(left, 'node is', 'nodes are')} left."
        advice += _what_is_left(compactor.about, tally, census, choices)
    else:
        advice = _what_is_inexact(compactor.about, choices) if tally.counts["improvable"] else ""
    return RestoreReport(
        compactor.about.name,
        exact=bool(backups) and not tally.counts["approximate"],
        left=left,
        next_step=advice or None,
        **{name: tally.counts[name] for name in _COUNTED},
    )


def guard(about: About, census: Census, is_dropping: bool = False) -> None:
    """Refuse to replace or remove a model while it holds the only copy of some value."""
    if census:
        otherwise = "\nTo lose them with the model, add --discard-compacted." * is_dropping
        raise InputError(only_copy(about, census) + otherwise)


def _what_is_inexact(about: About, choices: RestoreChoices) -> str:
    if choices.backup is None:
        return exact_values_advice(about)
    return (
        f"{choices.backup} lacks some values that `compact` saved. If a file is missing from it, "
        "or is elsewhere, restore again with that."
    )


def _what_is_left(about: About, tally: Tally, census: Census, choices: RestoreChoices) -> str:
    lines = [f" {describe(census)} {MODEL_KEEPS_THEM}" if census else ""]
    if tally.doubtful:
        lines.append(renumbered_keys_advice(tally.doubtful.values()))
    if tally.rejections:
        lines.append(rejection_advice(about.name, tally.rejections[0], choices))
    elif census:
        lines.append(way_on(about, census, choices, census.ids <= tally.doubtful.keys()))
    return "\n".join(lines)

"""What to tell the user about values that only a model holds. No advised command loses any."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from wavecut_neo4j._compaction.backup import files_in
from wavecut_neo4j._compaction.census import Census, State
from wavecut_neo4j._definition.choices import RestoreChoices
from wavecut_neo4j._messages.advice import command, counted, some_of
from wavecut_neo4j._series.ground import Member, Trouble

_NEED_SETTING_ASIDE = {State.REWRITTEN, State.OVERWRITTEN, State.MERGED}
_REASONS = {
    State.ABSENT: "Still compacted",
    State.APPENDED: "With new steps",
    State.REWRITTEN: "With a list that seems to replace the old one",
    State.OVERWRITTEN: "With a newer value",
    State.MERGED: "Merged from several members",
    State.DAMAGED: "In a damaged page or region",
    State.DELETED: "With readings that you have deleted",
}


@dataclass(frozen=True)
class About:
    """What advice needs to know of a model."""

    name: str
    property: str
    is_compacted: bool = False
    has_backup: bool = False
    backup: Path | None = None
    """Where that backup was written, if this was recorded."""
    is_ingested: bool = False

    def found_backup(self) -> Path | None:
        """The backup, if it is still there."""
        return self.backup if self.backup and files_in(self.backup, self.name) else None

    def for_exact_values(self) -> str:
        if backup := self.found_backup():
            return f"For the exact values: {command('restore', self.name, '--backup', backup)}"
        moved = f" It is no longer at {self.backup}." if self.backup else ""
        return f"For the exact values, give `restore` what `compact` wrote, with --backup.{moved}"


def describe(census: Census) -> str:
    """A short sentence for each state that some node is in."""
    return " ".join(
        f"{reason}: {some_of(nodes.values())}."
        for state, reason in _REASONS.items()
        if (nodes := census.nodes.get(state))
    )


def restore_advice(about: About, census: Census, backup: Path | None = None) -> str:
    """Advise a `restore` command with the flags that every node needs."""
    backup = backup or about.found_backup()
    if census.nodes.get(State.DAMAGED) and not backup:
        return (
            "Only a backup can bring back the values of a damaged page or region: give it to "
            "`restore` with --backup, or give those values up with --discard-compacted."
        )
    if census.nodes.get(State.DELETED):
        return (
            "A restore cannot make readings of this pattern. Import them again, or give them up "
            "by a `restore` with --discard-compacted."
        )
    advice, flags, hints = ["Put them back"], ["--backup", backup] if backup else [], []
    if census.nodes.get(State.APPENDED):
        advice.append("each old list in front of its new steps")
        flags.append("--prepend")
        hints.append(
            "If the new lists are meant to replace the old ones, give --set-aside instead."
        )
    elif census.nodes.get(State.REWRITTEN):
        hints.append("If those lists hold only the steps that follow, give --prepend instead.")
    if census.nodes.keys() & _NEED_SETTING_ASIDE:
        advice.append(f"as {about.property + '_restored'!r} where the place is taken")
        flags.append("--set-aside")
    if about.has_backup and not backup:
        hints.append(about.for_exact_values())
    return "\n".join([f"{', '.join(advice)}: {command('restore', about.name, *flags)}", *hints])


def way_on(about: About, census: Census, choices: RestoreChoices, has_doubts: bool) -> str:
    """Advise a next command after a restore, other than the one that just ran."""
    needs_flag = (State.APPENDED in census.nodes and not choices.prepend) or (
        census.nodes.keys() & _NEED_SETTING_ASIDE and not choices.set_aside
    )
    if choices.backup is None or (needs_flag and not has_doubts):
        return restore_advice(about, census, choices.backup)
    approximations = "The model has approximations for them. " * (State.DAMAGED not in census.nodes)
    return approximations + restore_advice(replace(about, has_backup=False, backup=None), census)


def only_copy(about: About, census: Census) -> str:
    """Why a model must stay as it is, and the way out."""
    return (
        f"Model {about.name!r} {'is compacted, and ' * about.is_compacted}holds the only copy in "
        f"the database of the values of {counted(len(census), 'node', 'nodes')}. "
        f"{describe(census)}\n{restore_advice(about, census)}"
    )


def out_of_step(about: About, members: Sequence[Member], census: Census) -> str:
    """Name the members whose steps cannot be taken in, and say what to do."""
    nodes: dict[Trouble, dict[int, str]] = defaultdict(dict)
    for member in members:
        for trouble in member.troubles.values():
            nodes[trouble][member.node] = member.name
    named = " ".join(f"{kind.value}: {some_of(own.values())}." for kind, own in nodes.items())
    if about.is_ingested:
        advice = "Delete the relationships to the model that were copied, and run this again."
    elif Trouble.RESTARTED in nodes:
        advice = (
            f"A restore makes those steps count as the history. {restore_advice(about, census)}\n"
            "Then sync again. Only if they are new steps that repeat it, add --trust-lists."
        )
    elif census:
        advice = f"Undo that change, if you can. Or else: {restore_advice(about, census)}"
        advice += "\nIf you have corrected those values in place, sync with --corrected." * (
            Trouble.REPLACED in nodes
        )
    elif nodes.keys() <= {Trouble.CLONED, Trouble.DAMAGED}:
        advice = f"To rebuild it: {command('sync', about.name, '--force')}"
    else:
        advice = (
            "If such a list holds only the steps that follow, `restore` with --prepend. Otherwise "
            f"set it to {about.property + '_restored'!r} followed by all of its new steps. Only if "
            "the lists are meant to replace the history, sync with --force, and with --start if "
            "they begin at another time."
        )
    return f"Some nodes do not continue the sealed steps of model {about.name!r}. {named}\n{advice}"

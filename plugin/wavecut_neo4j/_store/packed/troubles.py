"""What the findings on a packed model's lists mean: what only it holds, and what blocks a sync."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from wavecut_neo4j._messages.advice import command
from wavecut_neo4j._store.compaction.copies import Census, State
from wavecut_neo4j._store.compaction.way_back import some_of, way_back
from wavecut_neo4j._store.models import StoredModel
from wavecut_neo4j._store.packed.lists import Finding, Standing

CAN_CONTINUE = (Standing.IN_STEP, Standing.REMOVED)

_REASONS = {
    Standing.RESTARTED: "With a list that starts again with the sealed history",
    Standing.CORRECTED: "With a changed sealed value",
    Standing.REPLACED: "With a list that no longer starts with its sealed steps",
    Standing.OVERWRITTEN: "With a value that is no list of numbers",
    Standing.MERGED: "Merged from several members",
    Standing.UNCHECKED: "With a damaged membership or page",
}


def census_of(model: StoredModel, findings: Sequence[Finding]) -> Census:
    """The nodes with sealed steps that are nowhere else in the database."""
    census = Census()
    for finding in findings:
        if state := only_copy_state(model, finding):
            census.nodes[state][finding.node] = finding.called
    return census


def only_copy_state(model: StoredModel, finding: Finding) -> State | None:
    """What a restore would need to do for this list, if the model has steps that it lacks."""
    standing, place = finding.standing, finding.place
    sealed = model.figures.properties[finding.name].length or 0
    if standing is Standing.RESTARTED:
        return State.ABSENT if finding.length < sealed else None
    if standing in (Standing.IN_STEP, Standing.CORRECTED) and not place.start:
        return None
    if finding.membership.is_intact(finding.name) and standing is not Standing.IN_STEP:
        return None  # It was set aside, or given up.
    if standing is Standing.UNCHECKED:
        return State.ABSENT if place.start or not finding.length else None
    if standing is Standing.REPLACED:
        is_new_version = not model.compacted and finding.length >= len(place.positions(sealed))
        return State.REWRITTEN if is_new_version else State.APPENDED
    states = {Standing.OVERWRITTEN: State.OVERWRITTEN, Standing.MERGED: State.MERGED}
    return states.get(standing, State.ABSENT)


def out_of_step(model: StoredModel, findings: Sequence[Finding]) -> str | None:
    """Name the lists that cannot be continued, if any, and say what to do."""
    nodes: dict[str, dict[int, str]] = defaultdict(dict)
    holders = Counter((each.name, each.slot) for each in findings)
    for each in findings:
        if each.standing not in CAN_CONTINUE:
            nodes[_REASONS[each.standing]][each.node] = each.called
        elif holders[each.name, each.slot] > 1:
            nodes["Cloned with their memberships"][each.node] = each.called
    if not nodes:
        return None
    named = " ".join(f"{reason}: {some_of(own.values())}." for reason, own in nodes.items())
    return (
        f"Some lists do not continue the sealed steps of model {model.name!r}. {named}\n"
        f"{_next_step(model, findings, set(nodes))}"
    )


def unequal_steps(name: str, counts: dict[str, int], joining: bool = False) -> str | None:
    """Name the nodes whose number of new steps is not the usual one. `counts` is by node."""
    usual, *others = (count for count, _ in Counter(counts.values()).most_common())
    if not others:
        return None
    odd = [f"{called} has {count:,}" for called, count in counts.items() if count != usual]
    return (
        f"Most nodes have {usual:,} new steps of {name!r}, and these differ: {some_of(odd)}. "
        "It is not known which steps they have missed. Write NaN for each, and run this again."
        + " A new node takes only the new steps, and has gaps before them."
        * joining
    )


def _next_step(model: StoredModel, findings: Sequence[Finding], reasons: set[str]) -> str:
    census = census_of(model, findings)
    if _REASONS[Standing.RESTARTED] in reasons:
        return (
            f"A restore makes those steps count as the history. {way_back(model, census)}\n"
            "Then sync again. Only if they are new steps that repeat it, add --trust-lists."
        )
    if census:
        return f"Some sealed steps are in the model alone. {way_back(model, census)}"
    if any(each.place.holes and each.standing in CAN_CONTINUE for each in findings):
        return f"First give every list all of its positions: {command('restore', model.name)}"
    if len({(each.name, each.length) for each in findings if each.length}) > len(
        model.definition.properties
    ) or Standing.OVERWRITTEN in {each.standing for each in findings}:
        return "Undo that change. Or make them all lists of one length, and sync with --force."
    return (
        "Sealed steps never change. Undo that change, or pack the lists anew as they are now: "
        + command("sync", model.name, "--force")
    )

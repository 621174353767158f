"""Why a sync refuses some lists, and the way on."""

from collections.abc import Sequence

from wavecut_neo4j._database.names import literal
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._definition.where import written
from wavecut_neo4j._messages.advice import some_of
from wavecut_neo4j._series.members import ids_of
from wavecut_neo4j._series.sources.placement import PlacedList, step_text
from wavecut_neo4j._series.store.series import Series

_MOST_KEYS = 200


class ListAdvice:
    def __init__(self, model: str, definition: Definition, series: Series):
        self._model = model
        self._definition = definition
        self._series = series
        self._list = f"n.{written(series.property)}"

    def misplaced(self, begin: int | None) -> str:
        """`begin` is the step at which the lists' values were found in the store, if they were."""
        if begin is None:
            where = "If they have lost their first steps, say where they begin with --lists-from."
        else:
            where = (
                f"Their values are stored from {self._text(begin)} on. If they begin there, sync "
                f"with --lists-from {self._text(begin)}."
            )
        return (
            f"{where} If they hold only the steps that follow the stored ones, sync with "
            f"--lists-from {self._text(self._series.reached)}. If you have corrected them in "
            "place, sync with --corrected."
        )

    def restarted(self) -> str:
        return (
            "They start again with the history, as after a new import. If so, sync with "
            f"--lists-from {self._text(0)}. Only if they are new steps that repeat it, sync with "
            "--trust-lists."
        )

    def shortened(self, lists: Sequence[PlacedList]) -> str:
        return (
            f"These lists of {self._series.property!r} end before their stored steps do: "
            f"{_names(lists)}. If they have lost their first steps, sync with --lists-from and "
            f"where they now begin, as in --lists-from "
            f"{self._text(self._series.reached - lists[0].length)}. If they have lost their last "
            "ones, `restore` puts those back."
        )

    def repeated(self, lists: Sequence[PlacedList], steps: range, are_all: bool) -> str:
        following = lists[0].end - steps.stop
        kept = f"{self._list}[..-{following + len(steps)}]"
        if following:
            kept += f" + {self._list}[-{following}..]"
        match = self._match(None if are_all else lists)
        return (
            f"{len(steps):,} of the new steps of {self._series.property!r} repeat earlier ones, as "
            f"if they were imported twice, on {_names(lists)}. Only if they really are new, add "
            "--trust-lists. Otherwise make any correction in place, and take them off before more "
            f"are appended:\n{match} SET {self._list} = {kept}"
        )

    def uneven(self, groups: Sequence[Sequence[PlacedList]], end: int) -> str:
        """`groups` are the lists by their ends, the largest first."""
        behind = [group for group in groups if group[0].end < end]
        lacking = [
            f"{placed.member.name} lacks {end - placed.end:,}"
            for group in behind
            for placed in group
        ]
        said = (
            f"The lists of {self._series.property!r} must all end at the same step, and these are "
            f"behind: {some_of(lacking)}."
        )
        if groups[0][0].end < end and (ahead := [g for g in groups if g[0].end == end]):
            said += f" These are ahead, so check them first: {_names(ahead[0])}."
        gaps = f"[step IN range(1, {end - behind[0][0].end}) | 0.0 / 0.0]"
        said += " If their steps are only late, append them. If they were missed, write NaN"
        if behind[0][0].end <= self._series.reached:
            said += " for each, before any later step is appended"
            padded = f"coalesce({self._list}, []) + {gaps}"
        else:  # The gap may lie anywhere among their new steps, and only the user knows where.
            said += (
                " in their place. Set $after to the number of steps that came after the gap, "
                "which is 0 if none did"
            )
            place = f"size({self._list}) - $after"
            padded = f"{self._list}[..{place}] + {gaps} + {self._list}[{place}..]"
        return f"{said}:\n{self._match(behind[0])} SET {self._list} = {padded}"

    def early(self, lists: Sequence[PlacedList]) -> str:
        return (
            f"These new nodes have steps of {self._series.property!r}, but no member has new ones: "
            f"{_names(lists)}. If those are the next steps, append them to the other lists too. If "
            f"they are the last stored ones, sync with --lists-from {self._text(lists[0].offset)}."
        )

    def joined(self, lists: Sequence[PlacedList]) -> str:
        return (
            f"These new lists of {self._series.property!r} end where the others do, and have gaps "
            f"before their first steps: {_names(lists)}."
        )

    def far_rows(self, end: int) -> str:
        return (
            f"The rows reach to {self._text(end)}, far beyond the lists of "
            f"{self._series.property!r}, which would be filled with gaps. Correct any wild time, "
            f"or first take all steps off the lists with `compact`."
        )

    def _text(self, step: int) -> str:
        return step_text(step, self._definition, self._series)

    def _match(self, lists: Sequence[PlacedList] | None) -> str:
        """Cypher that finds the nodes of these lists, or all that the model selects."""
        definition = self._definition
        match = f"MATCH (n:{'|'.join(map(written, definition.labels))})"
        if lists is None:
            return f"{match} WHERE {definition.where}" if definition.where else match
        members = [placed.member for placed in lists[:_MOST_KEYS]]
        if definition.key and all(type(member.key) in (str, int) for member in members):
            keys = [literal(m.key) if type(m.key) is str else str(m.key) for m in members]
            return f"{match} WHERE n.{written(definition.key)} IN [{', '.join(keys)}]"
        return f"{match} WHERE id(n) IN {ids_of(members)}"


def _names(lists: Sequence[PlacedList]) -> str:
    return some_of([placed.member.name for placed in lists])

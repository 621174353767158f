"""The user's reading nodes: telling which can be made again whole, deleting and creating them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from wavecut_neo4j._database import Run, quote
from wavecut_neo4j._messages.errors import WavecutError
from wavecut_neo4j._model.definition import Definition
from wavecut_neo4j._model.patterns import Hop, simple_hop
from wavecut_neo4j._model.time_axis import TimeAxis
from wavecut_neo4j._source.readings.axis import nearest_step
from wavecut_neo4j._source.readings.times import TIME_TYPES


class Reading(NamedTuple):
    """One reading, as it is now."""

    id: int
    step: int
    is_on_grid: bool
    """Its time is exactly what its step and its zone would give, type included."""
    is_bare: bool
    """It has no other label, relationship or property, and its relationship has no property."""
    zone: str
    values: list[Any]
    """One for each property, or None."""


class NewReading(NamedTuple):
    node: int
    step: int
    zone: str
    values: Mapping[str, Any]


@dataclass(frozen=True)
class ReadingNodes:
    """All that is needed to make readings again. A backup holds it too, to outlive the model."""

    hop: Hop
    time: str
    time_type: str
    axis: TimeAxis
    properties: Sequence[str]

    @classmethod
    def of(cls, definition: Definition) -> Self:
        hop, axis = simple_hop(definition.readings), definition.time_axis
        if not (hop and axis and definition.time and definition.time_type):
            raise WavecutError("The model's definition has lost its readings. Set them again.")
        return cls(hop, definition.time, definition.time_type, axis, definition.properties)

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> Self:
        """From what `dataclasses.asdict` gives."""
        return cls(**{**fields, "hop": Hop(*fields["hop"]), "axis": TimeAxis(*fields["axis"])})

    def read(
        self, run: Run, ids: Sequence[int], span: range, lock: bool
    ) -> dict[int, list[Reading]]:
        """These nodes' readings at these positions. With `lock`, none changes until the commit."""
        time_type, time = TIME_TYPES[self.time_type], f"r.{quote(self.time)}"
        start, every = self.axis
        match = f"""
            UNWIND $ids AS id MATCH (n) WHERE id(n) = id MATCH {self._pattern("link")}
            WITH id, r, link, {time_type.millis(time)} AS millis WHERE $first <= millis < $stop
        """
        first, stop = (start + step * every - every // 2 for step in (span.start, span.stop))
        parameters = {
            "ids": list(ids),
            "first": first,
            "stop": stop,
            "names": list(self.properties),
        }
        if lock:
            run(f"{match} SET {time} = {time}", parameters)
        rows = run(
            f"""
            {match} WITH *, {time_type.zone(time)} AS zone
            WITH *, {time_type.build("millis", "zone")} AS again
            RETURN id, collect([id(r), millis,
              {time} = again AND valueType({time}) = valueType(again),
              size(labels(r)) = 1 AND isEmpty(keys(link)) AND COUNT {{ (r)--() }} = 1
                AND all(key IN keys(r) WHERE key = $time OR key IN $names),
              zone, [name IN $names | r[name]]])
            """,
            parameters | {"time": self.time},
        )
        found = defaultdict(list)
        for node, readings in rows:
            for reading, millis, is_same, is_bare, zone, values in readings:
                is_on_grid = is_same and (millis - start) % every == 0
                step = nearest_step(self.axis, millis)
                found[node].append(Reading(reading, step, is_on_grid, is_bare, zone, values))
        return found

    def delete(self, run: Run, readings: Sequence[int]) -> None:
        """Delete locked readings."""
        if readings:
            run("UNWIND $ids AS id MATCH (r) WHERE id(r) = id DETACH DELETE r", {"ids": readings})

    def create(self, run: Run, readings: Sequence[NewReading]) -> None:
        """Create readings on locked nodes."""
        start, every = self.axis
        time = TIME_TYPES[self.time_type].build("row[1]", "row[2]")
        rows = [(new.node, start + new.step * every, new.zone, new.values) for new in readings]
        if rows:
            run(
                f"UNWIND $rows AS row MATCH (n) WHERE id(n) = row[0] CREATE {self._pattern('')} "
                f"SET r = row[3], r.{quote(self.time)} = {time}",
                {"rows": rows},
            )

    def correct(self, run: Run, values: Mapping[int, Mapping[str, Any]]) -> None:
        """Change the values of locked readings, by their ids."""
        if values:
            query = "UNWIND $rows AS row MATCH (r) WHERE id(r) = row[0] SET r += row[1]"
            run(query, {"rows": list(values.items())})

    def _pattern(self, variable: str) -> str:
        hop = f"-[{variable}:{quote(self.hop.type)}]-"
        return f"(n){f'{hop}>' if self.hop.outwards else f'<{hop}'}(r:{quote(self.hop.label)})"

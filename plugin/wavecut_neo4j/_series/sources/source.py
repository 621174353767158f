"""What the jobs ask of the source that a packed model has in the graph."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wavecut_neo4j._catalog.models import StoredModel
from wavecut_neo4j._compaction.guards import ListOffsets
from wavecut_neo4j._definition.choices import CompactChoices, RestoreChoices, SyncChoices
from wavecut_neo4j._definition.definition import Definition
from wavecut_neo4j._series.backend import NodeBatch, Reading, SeriesBackend, SeriesBuild
from wavecut_neo4j._series.items import STEPS, Items
from wavecut_neo4j._series.members import Member, mark_faulty_members
from wavecut_neo4j._series.provenance import Provenance
from wavecut_neo4j._series.size import float_lists_bytes
from wavecut_neo4j._series.sources.tables import Tables
from wavecut_neo4j._series.store.block import Block
from wavecut_neo4j._series.store.series import Series
from wavecut_neo4j._time.axis import TimeAxis
from wavecut_neo4j._values.arrays import Flags, Floats
from wavecut_neo4j._values.fill_values import Extremes


@dataclass(frozen=True, kw_only=True)
class ScanRequest:
    """By default, a scan reads all that the members have."""

    joining: Sequence[int] = ()
    """Nodes that are not members yet."""
    choices: SyncChoices | None = None
    """Those of a sync, which may leave out old steps."""
    offsets: ListOffsets = field(default_factory=dict)
    """Where the lists stood in the build that a new one replaces."""
    may_be_replaced: bool = False
    """Lists that hold other values altogether take the place of the stored ones."""
    tables: Tables | None = None
    """The rows of an ingest. A killed run of it may have written some to the source."""


@dataclass
class Scan:
    """A source as it was when it was read."""

    members: list[Member]
    """In the order of their ids, with their problems."""
    block: Callable[[str, range], Block]
    """What the source states of a property, with a row for each member."""
    spans: dict[str, list[range]] = field(default_factory=dict)
    """For each property, the stretches in which the source may differ from the store."""
    reached: dict[str, int] = field(default_factory=dict)
    """For each property, the step that the source as a whole has got to."""
    refusal: str | None = None
    """Why a sync cannot take it in, with the way on."""
    repeat: str | None = None
    """The same, if the reason is that new steps repeat earlier ones."""
    misplacement: str | None = None
    """What to do about lists that disagree with the store."""
    notes: list[str] = field(default_factory=list)
    extremes: dict[str, Extremes] = field(default_factory=dict)
    approximations: Counter[str] = field(default_factory=Counter)
    """For each property, how many of the values were written by a restore."""
    has_readings_off_grid: bool = False
    waiting_steps: int = 0


class Holding(NamedTuple):
    """A member's items at some steps, by property, and the readings that they are on."""

    member: Member
    items: dict[str, Items]
    readings: Sequence[Reading] = ()


class Recovery(NamedTuple):
    """What a restore has for one property of a holding."""

    holding: Holding
    name: str
    new: Items
    replaced: Items
    """Approximations in the source, which new items or the user's own replace."""
    provenance: Provenance
    """As it is to be, once they are written."""


class Stretch(NamedTuple):
    """Steps that are changed in one go, with their `width` for `SeriesBackend.read_nodes`."""

    span: range
    width: int


class Source(ABC):
    """`kinds.py` says which kind a model has."""

    axis: TimeAxis = STEPS
    """Gives each of its items' times a step."""
    outside_the_graph = False
    """The model is then the only copy of all its values."""

    def __init__(self, backend: SeriesBackend, build: SeriesBuild):
        self._backend = backend
        self._build = build
        self._definition = build.definition

    @classmethod
    @abstractmethod
    def continued(cls, model: StoredModel, wanted: Definition) -> Definition | None:
        """The definition with which a sync adds to the model. None if it needs a new build."""

    @abstractmethod
    def scan(self, request: ScanRequest) -> Scan: ...

    @abstractmethod
    def values_of(self, node: int, name: str, span: range) -> Floats:
        """The exact values that one node still has, for a picture."""

    def take_ingested(self, scan: Scan) -> None:  # noqa: B027
        """Fill the gaps in new steps of the source, where an ingest has stored values already."""

    def source_bytes(self, nodes: int) -> int:
        """What the stored values would take in the graph."""
        stores = self._build.stores.values()
        return sum(float_lists_bytes(nodes, len(store.series.span())) for store in stores)

    @abstractmethod
    def editor(self) -> "SourceEditor": ...

    def _read_members(self, joining: Sequence[int]) -> list[Member]:
        ids = sorted({*self._backend.member_ids(self._build), *joining})
        members = read_members_of(self._backend, self._build, ids)
        mark_faulty_members(members)
        return members


class SourceEditor(ABC):
    """Changes a source, for `ingest`, `compact` and `restore`."""

    can_restore = True
    fills_gaps = False
    """A restore must write something for each step, also where it has no value."""

    def __init__(self, backend: SeriesBackend, build: SeriesBuild):
        self._backend = backend
        self._build = build
        self._definition = build.definition

    @abstractmethod
    def overwrite(self, members: Sequence[Member], tables: Tables) -> None:
        """Give the source the values of an ingest, or else a sync would put the old ones back."""

    @abstractmethod
    def check_compactable(self, choices: CompactChoices) -> None: ...

    @abstractmethod
    def end(self, series: Series) -> int:
        """The step after the last that can be removed, or put back."""

    @abstractmethod
    def stretches_to_compact(self, scan: Scan, stop: int) -> list[Stretch]: ...

    @abstractmethod
    def stretches_to_restore(self, whole: range) -> list[Stretch]: ...

    @abstractmethod
    def holdings(self, batch: NodeBatch, span: range) -> list[Holding]: ...

    @abstractmethod
    def removable(
        self, holding: Holding, is_held: Mapping[str, Flags], snap: bool
    ) -> tuple[Holding, Counter[str]]:
        """What can go, of the items that the store gives back, and why the rest stays."""

    @abstractmethod
    def remove(self, batch: NodeBatch, going: Sequence[Holding]) -> Counter[str]:
        """Take these off their nodes. It counts the `removed` lists or readings, and `steps`."""

    @abstractmethod
    def placed_by_backup(self, holding: Holding, name: str, saved: Items, bound: float) -> Holding:
        """Check the items of a node that is no member against its backup."""

    @abstractmethod
    def put_back(
        self, batch: NodeBatch, span: range, recoveries: Sequence[Recovery], choices: RestoreChoices
    ) -> Counter[str]:
        """Write those that can go back, and give their members the new provenance."""


def read_members_of(backend: SeriesBackend, build: SeriesBuild, ids: Sequence[int]) -> list[Member]:
    """These nodes as members, in their order."""
    members: dict[int, Member] = {}  # A batch may be read twice.

    def collect(batch: NodeBatch) -> None:
        members.update({member.node: member for member in batch.members})

    backend.read_nodes(build, "Reading the members", ids, collect, width=1)
    return list(members.values())

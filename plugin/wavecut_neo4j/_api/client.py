"""The Python API: a connection, and what can be done through it."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Self, Unpack

import neo4j
import pandas as pd

from wavecut_neo4j._api.fit import Fit
from wavecut_neo4j._api.model import Model
from wavecut_neo4j._api.options import DefinitionOptions, IngestOptions
from wavecut_neo4j._catalog.jar import PluginStatus, plugin_status
from wavecut_neo4j._catalog.models import model_names, require_model
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._database import Database
from wavecut_neo4j._database.connection import Auth, Connection, open_connection
from wavecut_neo4j._definition.choices import (
    CompactChoices,
    IngestChoices,
    RestoreChoices,
    SyncChoices,
)
from wavecut_neo4j._definition.definition import Definition, check_name
from wavecut_neo4j._definition.log_options import LogOptions
from wavecut_neo4j._files import read_graph
from wavecut_neo4j._graph.memory import Estimate
from wavecut_neo4j._jobs.compact import compact
from wavecut_neo4j._jobs.drop import drop
from wavecut_neo4j._jobs.events import find_events
from wavecut_neo4j._jobs.ingest import expire_steps, ingest_tables
from wavecut_neo4j._jobs.load import LoadReport, load, pointing_to_ingest
from wavecut_neo4j._jobs.products import origin_of
from wavecut_neo4j._jobs.restore import restore
from wavecut_neo4j._jobs.sync import fit_without_writing, refresh_model, sync_model
from wavecut_neo4j._jobs.verify import verify
from wavecut_neo4j._jobs.window import inheriting
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.suggest import did_you_mean
from wavecut_neo4j._messages.terminal import terminal_progress
from wavecut_neo4j._regions.assign import assign
from wavecut_neo4j._regions.preview import estimate_cost
from wavecut_neo4j._reports.jobs import (
    AssignReport,
    CompactReport,
    ExpireReport,
    IngestReport,
    RestoreReport,
    SyncReport,
    UpgradeReport,
)
from wavecut_neo4j._reports.verify import VerifyReport
from wavecut_neo4j._time.window import Window
from wavecut_neo4j._upgrade.models import upgrade_models

Table = str | os.PathLike[str] | pd.DataFrame


def connect(
    server: str | neo4j.Driver | None = None,
    *,
    auth: Auth | None = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> "Client":
    """Connect to Neo4j.

    Args:
        server: A URI, or your own driver, which wavecut never closes. Without one, the
            `NEO4J_*` variables are used, or else the local server, started if need be.
        auth: A user name and a password, or one of the driver's tokens or auth managers, such as
            `neo4j.bearer_auth(...)`.
        database: By default, the user's home database.
        env_file: A dotenv file with `NEO4J_*` variables, such as Aura's credentials file.
        progress: Show progress on standard error, rather than log it to the `wavecut` logger.
    """
    reporter = terminal_progress() if progress else Progress()
    return Client(open_connection(server, auth, database, env_file, reporter), reporter)


class Client:
    """wavecut on one database. Get one from `connect`, and close it or use it in `with`."""

    def __init__(self, connection: Connection, progress: Progress):
        self._connection = connection
        self._database: Database = connection.database
        self._progress = progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, unless it is your own driver."""
        self._connection.close()

    def load(
        self,
        nodes: Table,
        edges: Table | None = None,
        *,
        label: str,
        relationship: str = "LINKED",
        key: str | None = None,
        source: str | None = None,
        target: str | None = None,
        lists: Mapping[str, str] | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        keep_case: bool = False,
        append: bool = False,
        replace: bool = False,
        layer: str | None = None,
        corners: bool = False,
        overlaps: bool = False,
    ) -> LoadReport:
        """Load files or DataFrames as a graph. It is safe to repeat.

        Args:
            nodes: A column of keys, and properties in the others. Or polygons, in a file or a
                GeoDataFrame, whose shared borders are then the edges.
            edges: Two columns of keys, and properties in the others.
            label: The label of the nodes.
            relationship: The type of the relationships.
            key: The column of the nodes' keys. By default, the one that the edges name.
            source: The column of the edges' starts. By default, found from names and data.
            target: The column of their other ends. Give it together with `source`.
            lists: Columns to gather into list properties, as in `{"speed": "t*"}`.
            encoding: The files' encoding, where it cannot be told.
            decimal: Their decimal mark, where it cannot be told.
            keep_case: Keep a header of capitalised names as it is, rather than lower-case it.
            append: Add the steps to the ends of the nodes' lists. This is not safe to repeat.
            replace: Overwrite lists even if a model has no other copy of their steps.
            layer: The layer of a GeoPackage or of zipped shapefiles, if there are several.
            corners: Also link polygons that touch only at a point.
            overlaps: Also link polygons that overlap, as roughly drawn ones do.
        """
        check_name("--label", label)
        check_name("--relationship", relationship)
        OWN_NAMES.refuse([label], [relationship])
        with pointing_to_ingest(nodes, encoding) as noticed:
            tables = read_graph(
                nodes,
                edges,
                key=key,
                source=source,
                target=target,
                lists=lists,
                encoding=encoding,
                decimal=decimal,
                keep_case=keep_case,
                layer=layer,
                corners=corners,
                overlaps=overlaps,
            )
            noticed(tables)
        return load(self._database, tables, label, relationship, self._progress, append, replace)

    def ingest(
        self,
        name: str,
        tables: Table | Sequence[Table],
        *,
        create: bool = False,
        dry_run: bool = False,
        scheduler: str | None = None,
        **options: Unpack[IngestOptions],
    ) -> IngestReport:
        """Put loggers' rows into the packed model `name`, and make that if need be.

        A table is long (node, time, and a column for each property) or wide (a time, and a column
        for each node). The last value for a node and time wins, and an empty cell changes nothing.
        The model remembers the options, so later calls need only the tables.

        Args:
            name: The model's name.
            tables: CSV or Parquet files, or DataFrames.
            label: The label of the nodes. It, `key`, `relationships`, `link`, `near`, `where`,
                `regions`, `per_node` and `zone` are as for `sync`.
            properties: The columns of values; by default, all that hold numbers.
            every: The time between steps; by default, the rows' usual one.
            start: A time on the grid of steps; by default, the rows' own grid.
            max_error: A bound, as for `sync`. By default 0, which is exact.
            missing: Numbers or texts that stand for a gap.
            node_column: The column of the nodes' keys in a long table.
            time_column: The column of the times, or `"date,time"` for two.
            time_format: A `strptime` format, for times that are not recognised.
            date_order: `"dmy"` or `"mdy"`, for dates such as 03/04/2024.
            doubled_hour: `"first"` or `"second"`, where the rows' order does not tell.
            combine: What to keep of several readings in one step: `"mean"`, `"sum"`, `"min"`,
                `"max"`, `"first"`, `"last"` or `"nearest"`.
            encoding: The files' encoding, where it cannot be told.
            decimal: Their decimal mark, where it cannot be told.
            create: Make a node for each key that none has.
            dry_run: Read, check and count, but write nothing.
            scheduler: The address of a Dask scheduler, whose workers then code the segments.
        """
        check_name("The model", name)
        given = _given(options, IngestOptions)
        if isinstance(columns := given.get("time_column"), list | tuple):
            given["time_column"] = ",".join(columns)
        reading = LogOptions(**{own: given.pop(own) for own in vars(LogOptions()) if own in given})
        choices = IngestChoices(
            reading=reading, create=create, dry_run=dry_run, scheduler=scheduler
        )
        is_one = isinstance(tables, str | os.PathLike | pd.DataFrame | pd.Series)
        sources: list[Any] = [tables] if is_one else list(tables)  # type: ignore[arg-type]
        return ingest_tables(self._database, name, sources, given, choices, self._progress)

    def expire(
        self,
        name: str,
        *,
        before: str | date | None = None,
        keep: int | str | timedelta | None = None,
        dry_run: bool = False,
    ) -> ExpireReport:
        """Remove a packed model's values `before` a time, or all but the newest to `keep`.

        `keep` is as in `"365d"`, and counts back from the model's last step, not from today.
        """
        return expire_steps(self._database, name, before, keep, dry_run, self._progress)

    def events(
        self,
        name: str,
        *,
        start: int | date | str | None = None,
        stop: int | date | str | None = None,
        last: str | timedelta | None = None,
        cycle: int | str | timedelta | None = None,
        limit: int = 10,
        property: str | None = None,
        dry_run: bool = False,
    ) -> pd.DataFrame:
        """Find events and faulty sensors in a window, and write them in place of its old ones.

        Returns `kind`, `fault`, `from`, `to`, `size`, `score` and `nodes` for up to `limit` events
        and then as many suspects. `cycle` is as in `"1d"`; by default it is found, and 1 is none.
        """
        window, progress = Window(start, stop, last), self._progress
        return find_events(self._database, name, window, property, cycle, limit, dry_run, progress)

    def estimate(self, **options: Unpack[DefinitionOptions]) -> Estimate:
        """Check a definition and count what it selects, without pulling it. See `sync`.

        Example:
            >>> client.estimate(label="County", properties="rate").nodes
            3185
        """
        definition = self._define(None, options)
        return estimate_cost(origin_of(self._database, definition, self._progress), definition)

    def fit(self, **options: Unpack[DefinitionOptions]) -> Fit:
        """Pull a subgraph and fit a tree to it, writing nothing. See `sync` and `Fit`."""
        return Fit(
            *fit_without_writing(self._database, self._define(None, options), self._progress)
        )

    def sync(
        self,
        name: str,
        *,
        dry_run: bool = False,
        force: bool = False,
        scheduler: str | None = None,
        trust_lists: bool = False,
        corrected: bool = False,
        lists_from: int | date | str | None = None,
        look_back: int | str | timedelta | None = None,
        **options: Unpack[DefinitionOptions],
    ) -> SyncReport:
        """Fit a tree to a subgraph and publish it as the model `name`.

        With `label`, the arguments are a whole new definition. Without it, the stored
        definition is used, changed by whichever arguments are given.

        Args:
            name: The model's name.
            label: The label of the nodes, or several, of which a node needs any one.
            properties: Node properties that hold a number, or a list of numbers.
            value: Computed values, as in `{"net": "n.income - n.rent"}`.
            readings: A pattern from `n` to its readings `r`, which then hold the `properties`.
            time: The readings' property that holds their time. It needs `every`.
            missing: Codes that stand for a missing value, such as -9999.
            link: Patterns from `a` to `b`, whose matches are the edges.
            near: Link nodes by position: a point property, or two as in `("lon", "lat")`.
            relationships: Relationship types; by default, all.
            key: A property that identifies a node; by default, one with a uniqueness constraint.
            where: A Cypher condition on the node `n`.
            weight: A relationship property that holds the strength of a link.
            regions: At most this many regions.
            cut_edges: At most this many edges between regions.
            min_size: Each region has at least this many nodes, or this much of `size_by`.
            size_by: A node property, such as a population, that `min_size` adds up.
            contiguous: Keep each region in one piece, and so within one component.
            max_error: A bound on every value's error: `0.5`, `"1%"` of the range, or
                `{"speed": 0.5}`. With no other limit, the tree's size makes the store smallest.
                With `pack`, 0 is exact.
            partition_by: A node property that divides the graph into partitions.
            scheduler: The address of a Dask scheduler, whose workers then take the partitions.
            method: `"auto"`, or the paper's `"swt"` or `"fswt"`.
            terms: The number of Chebyshev terms for `"fswt"`; by default 20.
            seed: The same data and seed give the same tree.
            effort: `"quick"`, `"normal"` or `"thorough"`: trade time for error.
            pack: Seal lists into compact segments. Later syncs then seal only the new steps.
            start: The time of the lists' first element, as in `"2012-03-01T00:00Z"`.
            every: The time between two elements, as in `"5m"` or `"1mo"`.
            series: A packed model, to a window of which this one is fitted: from `start` up to
                `stop`, or the `last` stretch, as in `"7d"`. With `every`, to its means.
            zone: The zone of times that have none, whose calendar days and months then follow.
            per_node: With `pack`, a share in `max_error` is of each node's own range.
            trust_lists: On a packed model, take steps as new though they repeat its history.
            corrected: On a packed model, take lists that have changed throughout as corrected.
            lists_from: On a packed model, the time or the position at which the lists begin.
            look_back: On a packed model, how far back to look for late and corrected readings:
                `288`, `"30d"` or `"all"`. By default two days, and at least 200 steps.
            dry_run: Fit and report, but write nothing.
            force: Write a new build even if nothing has changed.

        Example:
            >>> report = client.sync("jobs", label="County", properties="rate", regions=50)
            >>> report.figures.regions
            50
            >>> client.sync("jobs").outcome
            'unchanged'
        """
        check_name("The model", name)
        definition = self._define(name, options)
        choices = SyncChoices(
            dry_run=dry_run,
            force=force,
            scheduler=scheduler,
            trust_lists=trust_lists,
            corrected=corrected,
            lists_from=lists_from,
            look_back=look_back,
        )
        return sync_model(self._database, name, definition, choices, self._progress)

    def refresh(self, name: str, *, scheduler: str | None = None) -> SyncReport:
        """Update a model's regions to the graph, in one transaction that writes only what differs.

        The outcome is `"refreshed"` or `"unchanged"`. Where that cannot be done, it is a sync's,
        and `full_sync_because` says why. `scheduler` is for such a sync.
        """
        return refresh_model(self._database, name, scheduler, self._progress)

    def assign(
        self,
        property: str,
        *,
        overwrite: bool = False,
        dry_run: bool = False,
        **options: Unpack[DefinitionOptions],
    ) -> AssignReport:
        """Fit regions, and write each node's region number to a property. No model is stored.

        Run again, it keeps the numbers and writes only those that change. The options are those
        of `sync`. A property that seems to be your own is refused, unless you allow `overwrite`.

        Example:
            >>> client.assign("zone", label="County", properties="rate", regions=8).written
            3185
        """

        def ask(question: str) -> None:
            if not overwrite:
                raise InputError(f"{question} If so, pass overwrite=True.")

        return self._assign(property, options, ask, dry_run)

    def models(self) -> list[str]:
        """The names of the database's models."""
        return model_names(self._database)

    def model(self, name: str) -> Model:
        """Open a model by name."""
        return Model(self._database, require_model(self._database, name), self._progress)

    def verify(self, name: str, *, scheduler: str | None = None) -> VerifyReport:
        """Compare a model with the graph as it is now. See the report's `ok`."""
        return verify(self._database, name, scheduler, self._progress)

    def compact(
        self,
        name: str,
        *,
        backup: str | os.PathLike[str] | None = None,
        no_backup: bool = False,
        ignore_dependents: bool = False,
        keep: int | str | timedelta | None = None,
        snap: bool = False,
    ) -> CompactReport:
        """Remove the source values that a model with a bound stands for.

        Args:
            name: The model's name.
            backup: A new file for the exact values. For a packed model, a folder of them.
            no_backup: Lose the exact values. Give either this or `backup`, unless the model is
                exact.
            ignore_dependents: Go ahead though an index, a constraint or another model depends
                on the property.
            keep: On a packed model, leave the newest sealed steps: `288`, or `"7d"`.
            snap: Also delete readings that are off the grid. Only the backup keeps their times.
        """
        choices = CompactChoices(
            backup=_path(backup),
            no_backup=no_backup,
            ignore_dependents=ignore_dependents,
            keep=keep,
            snap=snap,
        )
        return compact(self._database, name, choices, self._progress)

    def restore(
        self,
        name: str,
        *,
        backup: str | os.PathLike[str] | None = None,
        prepend: bool = False,
        set_aside: bool = False,
        discard_compacted: bool = False,
        trust_keys: bool = False,
    ) -> RestoreReport:
        """Put compacted values back, never over newer ones. See the report's `left`.

        Args:
            name: The model's name.
            backup: What `compact` wrote. Without it, approximations are restored.
            prepend: Where a node has a newer list, put the old one in front of it.
            set_aside: Write a value whose place is taken to the property `P_restored`.
            discard_compacted: Lose the values that cannot go back.
            trust_keys: Match the backup by key, even where keys seem to have been renumbered.
        """
        choices = RestoreChoices(
            backup=_path(backup),
            prepend=prepend,
            set_aside=set_aside,
            discard_compacted=discard_compacted,
            trust_keys=trust_keys,
        )
        report = restore(self._database, name, choices, self._progress)
        if report.left and report.next_step:
            self._progress.note(report.next_step)
        return report

    def drop(self, name: str, *, discard_compacted: bool = False) -> None:
        """Remove a model. Your own nodes, relationships and properties stay as they are.

        A compacted model is refused, unless `discard_compacted` gives up the values that it holds.
        """
        drop(self._database, name, discard_compacted, self._progress)

    def upgrade(self, name: str | None = None) -> list[UpgradeReport]:
        """Convert a model from an earlier release's format, or all models. It removes no value.

        It is safe to interrupt, and to repeat. Earlier releases cannot read the result.
        """
        return upgrade_models(self._database, name, self._progress)

    def plugin_status(self) -> PluginStatus:
        """Whether the server has the jar of server functions, and whether it is this release's."""
        return plugin_status(self._database, is_local=self._connection.local is not None)

    def _assign(
        self, target: str, options: Any, ask: Callable[[str], None], dry_run: bool
    ) -> AssignReport:
        definition = self._define(None, options)
        origin = origin_of(self._database, definition, self._progress)
        return assign(origin, target, definition, ask, dry_run)

    def _define(self, name: str | None, options: DefinitionOptions) -> Definition:
        given = _given(options, DefinitionOptions)
        is_new = name is None or bool(given.keys() & {"label", "series"})
        stored = (
            None
            if is_new
            else require_model(self._database, name or "", any_format=True).definition
        )
        if "series" in given or (stored and stored.series):
            if given.keys() & {"start", "stop", "last"}:  # A window is given whole.
                given = {"since": given.pop("start", None), "stop": None, "last": None, **given}
            return stored.changed(**given) if stored else inheriting(self._database, given)
        if stored:
            return stored.changed(**given)
        return Definition(**{"label": None, "properties": (), **given})


def _given(options: Mapping[str, Any], known: type) -> dict[str, Any]:
    """Without those that are None."""
    given = {field: value for field, value in options.items() if value is not None}
    for field in given.keys() - known.__annotations__.keys():
        raise InputError(
            f"There is no option {field!r}. {did_you_mean(field, known.__annotations__)}"
        )
    return given


def _path(file: str | os.PathLike[str] | None) -> Path | None:
    return None if file is None else Path(file)

"""The Python API: a connection, and what can be done through it."""

import dataclasses
import os
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Self, Unpack, cast

import neo4j
import pandas as pd

from wavecut_neo4j._api.applying import apply_file
from wavecut_neo4j._api.defining import define, without_none
from wavecut_neo4j._api.fit import Fit
from wavecut_neo4j._api.keys import Keys, as_list
from wavecut_neo4j._api.model import Model
from wavecut_neo4j._api.options.methods import takes_options
from wavecut_neo4j._api.options.typed import DefinitionOptions, IngestOptions
from wavecut_neo4j._api.relationship_fit import RelationshipFit
from wavecut_neo4j._catalog.copies import recover_models
from wavecut_neo4j._catalog.jar import PluginStatus, plugin_status
from wavecut_neo4j._catalog.models import model_names, require_model
from wavecut_neo4j._catalog.schema import OWN_NAMES
from wavecut_neo4j._database import Database
from wavecut_neo4j._database.connection import Auth, Connection, open_connection
from wavecut_neo4j._definition.choices import (
    CompactChoices,
    EraseChoices,
    EventChoices,
    IngestChoices,
    LoadChoices,
    RestoreChoices,
    SyncChoices,
    sync_choices,
)
from wavecut_neo4j._definition.definition import check_name
from wavecut_neo4j._definition.log_options import LogOptions
from wavecut_neo4j._files import read_graph
from wavecut_neo4j._files.sources import Source
from wavecut_neo4j._graph.memory import Estimate
from wavecut_neo4j._jobs.compact import compact
from wavecut_neo4j._jobs.drop import drop
from wavecut_neo4j._jobs.events import find_events
from wavecut_neo4j._jobs.ingest import erase_values, expire_steps, ingest_tables
from wavecut_neo4j._jobs.load import (
    LoadReport,
    load,
    pointing_to_ingest,
    stored_keys,
    without_codes,
)
from wavecut_neo4j._jobs.products import origin_of
from wavecut_neo4j._jobs.restore import restore
from wavecut_neo4j._jobs.several import refresh_all
from wavecut_neo4j._jobs.sync import fit_without_writing, refresh_model, sync_model
from wavecut_neo4j._jobs.verify import verify
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._messages.terminal import terminal_progress
from wavecut_neo4j._regions.assign import assign
from wavecut_neo4j._regions.preview import estimate_cost
from wavecut_neo4j._reports.jobs import (
    AssignReport,
    CompactReport,
    EraseReport,
    ExpireReport,
    IngestReport,
    ModelResult,
    RestoreReport,
    SyncReport,
    UpgradeReport,
)
from wavecut_neo4j._reports.verify import VerifyReport
from wavecut_neo4j._time.window import Window
from wavecut_neo4j._upgrade.models import upgrade_models
from wavecut_neo4j._values.fill_values import codes_and_texts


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

    @takes_options
    def load(
        self,
        nodes: Source,
        edges: Source | None = None,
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
        missing: float | str | Sequence[float | str] = (),
        append: bool = False,
        replace: bool = False,
        accept: bool = False,
        layer: str | None = None,
        corners: bool = False,
        overlaps: bool = False,
    ) -> LoadReport:
        """Load files or DataFrames as a graph. It is safe to repeat.

        Args:
            nodes: A column of keys, and properties in the others. Or polygons, in a file or a
                GeoDataFrame, whose shared borders are then the edges. Or GraphML, GEXF or GML.
            edges: Two columns of keys, and properties in the others.
        """
        check_name("--label", label)
        check_name("--relationship", relationship)
        OWN_NAMES.refuse([label], [relationship])
        codes, texts = codes_and_texts(missing)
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
                missing=texts,
                find_stored=partial(stored_keys, self._database, label),
            )
            noticed(tables)
        choices = LoadChoices(append=append, replace=replace, accept=accept)
        tables = without_codes(tables, codes)
        return load(self._database, tables, label, relationship, choices, self._progress)

    @takes_options
    def ingest(
        self,
        name: str,
        tables: Source | Sequence[Source],
        *,
        create: bool = False,
        accept: bool = False,
        dry_run: bool = False,
        scheduler: str | None = None,
        **options: Unpack[IngestOptions],
    ) -> IngestReport:
        """Put loggers' rows into the packed model `name`, and make that if need be.

        A table is long (node, time, and a column for each property) or wide (a time, and a column
        for each node). A later table corrects an earlier one, and an empty cell changes nothing.
        The model remembers the options, so later calls need only the tables.

        Args:
            name: The model's name.
            tables: Files, folders of them, or data frames of pandas, Polars or Arrow.
        """
        check_name("The model", name)
        given = without_none(options)
        reading = LogOptions.given(given)
        # The other options define the model, as the step does too.
        for keyword in vars(reading).keys() - {"every"}:
            given.pop(keyword, None)
        choices = IngestChoices(
            reading=reading, create=create, accept=accept, dry_run=dry_run, scheduler=scheduler
        )
        is_several = isinstance(tables, Sequence | Set | Iterator) and not isinstance(tables, str)
        sources = list(cast(Sequence[Source], tables if is_several else [tables]))
        return ingest_tables(self._database, name, sources, given, choices, self._progress)

    @takes_options
    def expire(
        self,
        name: str,
        *,
        before: str | date | None = None,
        keep: int | str | timedelta | None = None,
        dry_run: bool = False,
    ) -> ExpireReport:
        """Remove a packed model's values `before` a time, or all but the newest to `keep`.

        `keep` counts back from the model's last step, not from today.
        """
        return expire_steps(self._database, name, before, keep, dry_run, self._progress)

    @takes_options
    def erase(
        self,
        name: str,
        *,
        keys: Keys | None = None,
        start: date | str | None = None,
        stop: date | str | None = None,
        properties: str | Sequence[str] | None = None,
        dry_run: bool = False,
    ) -> EraseReport:
        """Remove a packed model's values for good: those that fit all that is given.

        It needs keys, a time or a property.
        """
        choices = EraseChoices(
            keys=None if keys is None else as_list(keys),
            start=start,
            stop=stop,
            properties=[properties] if isinstance(properties, str) else properties,
            dry_run=dry_run,
        )
        return erase_values(self._database, name, choices, self._progress)

    @takes_options
    def events(
        self,
        name: str,
        *,
        start: int | date | str | None = None,
        stop: int | date | str | None = None,
        last: str | timedelta | None = None,
        cycle: int | str | timedelta | None = None,
        limit: int = 10,
        usual_from: int | date | str | None = None,
        usual_to: int | date | str | None = None,
        usual_last: int | str | timedelta | None = None,
        property: str | None = None,
        dry_run: bool = False,
    ) -> pd.DataFrame:
        """Find events and faulty sensors in a window, and store them. A lasting one keeps its node.

        Returns `kind`, `fault`, `from`, `to`, `size`, `score`, `nodes`, `measured`, `expected`,
        `id`, `open` and `new` for up to `limit` events, and then as many suspects.
        """
        choices = EventChoices(
            window=Window(start, stop, last),
            property=property,
            cycle=cycle,
            limit=limit,
            usual_from=usual_from,
            usual_to=usual_to,
            usual_last=usual_last,
            dry_run=dry_run,
        )
        return find_events(self._database, name, choices, self._progress)

    @takes_options
    def estimate(self, **options: Unpack[DefinitionOptions]) -> Estimate:
        """Check a definition and count what it selects, without pulling it. See `sync`.

        Example:
            >>> client.estimate(label="County", properties="rate").nodes
            3185
        """
        definition = define(self._database, None, options)
        return estimate_cost(origin_of(self._database, definition, self._progress), definition)

    @takes_options
    def fit(
        self,
        *,
        accept: bool = False,
        values_on: str | None = None,
        **options: Unpack[DefinitionOptions],
    ) -> Fit:
        """Pull a subgraph and fit a tree to it, writing nothing. See `sync` and `Fit`."""
        definition = define(self._database, None, {**options, "values_on": values_on})
        choices = SyncChoices(accept=accept)
        fit_class = RelationshipFit if values_on else Fit
        return fit_class(*fit_without_writing(self._database, definition, choices, self._progress))

    @takes_options
    def sync(
        self,
        name: str,
        *,
        dry_run: bool = False,
        force: bool = False,
        accept: bool = False,
        max_missing: float | str | None = None,
        max_moved: float | str | None = None,
        scheduler: str | None = None,
        trust_lists: bool = False,
        corrected: bool = False,
        lists_from: int | date | str | None = None,
        look_back: int | str | timedelta | None = None,
        **options: Unpack[DefinitionOptions],
    ) -> SyncReport:
        """Fit a tree to a subgraph and publish it as the model `name`.

        With `label` and `properties`, the arguments are a whole new definition. Otherwise the
        stored definition is used, changed by whichever arguments are given.

        Args:
            name: The model's name.

        Example:
            >>> report = client.sync("jobs", label="County", properties="rate", regions=50)
            >>> report.figures.regions
            50
            >>> client.sync("jobs").outcome
            'unchanged'
        """
        check_name("The model", name)
        if not dry_run:
            recover_models(self._database, name, self._progress)
        definition = define(self._database, name, options)
        choices = dataclasses.replace(
            sync_choices(dry_run, accept, max_missing, max_moved, scheduler),
            force=force,
            trust_lists=trust_lists,
            corrected=corrected,
            lists_from=lists_from,
            look_back=look_back,
        )
        return sync_model(self._database, name, definition, choices, self._progress)

    @takes_options
    def refresh(
        self,
        name: str,
        *,
        dry_run: bool = False,
        accept: bool = False,
        max_missing: float | str | None = None,
        max_moved: float | str | None = None,
        scheduler: str | None = None,
    ) -> SyncReport:
        """Update a model's regions to the graph, starting from the stored ones.

        The outcome is `"refreshed"` or `"unchanged"`. Where that cannot be done, it is a sync's,
        and `full_sync_because` says why. `scheduler` is for such a sync.
        """
        choices = sync_choices(dry_run, accept, max_missing, max_moved, scheduler)
        return refresh_model(self._database, name, choices, self._progress)

    @takes_options
    def refresh_all(
        self,
        *,
        dry_run: bool = False,
        accept: bool = False,
        max_missing: float | str | None = None,
        max_moved: float | str | None = None,
        scheduler: str | None = None,
    ) -> list[ModelResult]:
        """Refresh every model, each after those that it reads.

        One that fails stops only those that read it. The first error is raised at the end.
        """
        choices = sync_choices(dry_run, accept, max_missing, max_moved, scheduler)
        return _all_or_first_error(refresh_all(self._database, choices, self._progress))

    @takes_options
    def apply(
        self,
        file: str | os.PathLike[str],
        *,
        dry_run: bool = False,
        accept: bool = False,
        max_missing: float | str | None = None,
        max_moved: float | str | None = None,
        scheduler: str | None = None,
    ) -> list[ModelResult]:
        """Sync those models of a definitions file that are new, or whose definitions differ.

        Other models stay as they are. Failures are as in `refresh_all`.

        Args:
            file: TOML with a table `[models.NAME]` for each model, whose keys are those of `sync`.
        """
        choices = sync_choices(dry_run, accept, max_missing, max_moved, scheduler)
        return _all_or_first_error(apply_file(self._database, Path(file), choices, self._progress))

    @takes_options
    def assign(
        self,
        property: str,
        *,
        values_on: str | None = None,
        overwrite: bool = False,
        accept: bool = False,
        max_missing: float | str | None = None,
        max_moved: float | str | None = None,
        dry_run: bool = False,
        **options: Unpack[DefinitionOptions],
    ) -> AssignReport:
        """Fit regions, and write each node's region number to a property. No model is stored.

        Run again, it keeps the numbers and writes only those that change. A property that seems to
        be your own is refused, unless you allow `overwrite`.

        Example:
            >>> client.assign("zone", label="County", properties="rate", regions=8).written
            3185
        """

        def ask(question: str) -> None:
            if not overwrite:
                raise InputError(f"{question} If so, pass overwrite=True.")

        choices = sync_choices(dry_run, accept, max_missing, max_moved)
        return self._assign(property, {**options, "values_on": values_on}, ask, choices)

    def models(self) -> list[str]:
        """The names of the database's models."""
        return model_names(self._database)

    def model(self, name: str) -> Model:
        """Open a model by name."""
        return Model(self._database, require_model(self._database, name), self._progress)

    @takes_options
    def verify(self, name: str, *, scheduler: str | None = None) -> VerifyReport:
        """Compare a model with the graph as it is now. See the report's `ok`."""
        return verify(self._database, name, scheduler, self._progress)

    @takes_options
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

        Give either `backup` or `no_backup`. An exact model needs neither, as it loses nothing.

        Args:
            name: The model's name.
        """
        choices = CompactChoices(
            backup=_path(backup),
            no_backup=no_backup,
            ignore_dependents=ignore_dependents,
            keep=keep,
            snap=snap,
        )
        return compact(self._database, name, choices, self._progress)

    @takes_options
    def restore(
        self,
        name: str,
        *,
        backup: str | os.PathLike[str] | None = None,
        approximate: bool = False,
        prepend: bool = False,
        set_aside: bool = False,
        discard_compacted: bool = False,
        trust_keys: bool = False,
    ) -> RestoreReport:
        """Put compacted values back, never over newer ones. See the report's `left`.

        Args:
            name: The model's name.
        """
        choices = RestoreChoices(
            backup=_path(backup),
            approximate=approximate,
            prepend=prepend,
            set_aside=set_aside,
            discard_compacted=discard_compacted,
            trust_keys=trust_keys,
        )
        report = restore(self._database, name, choices, self._progress)
        if report.left and report.next_step:
            self._progress.note(report.next_step)
        return report

    @takes_options
    def drop(
        self, name: str, *, discard_compacted: bool = False, ignore_dependents: bool = False
    ) -> None:
        """Remove a model and its findings, with whatever you added to them. Your nodes stay.

        A compacted model is refused, unless `discard_compacted` gives up the values that it holds.
        """
        drop(self._database, name, discard_compacted, ignore_dependents, self._progress)

    def upgrade(
        self, name: str | None = None, *, key: str | None = None, write_keys: bool = False
    ) -> list[UpgradeReport]:
        """Convert a model from an earlier release's format, or all models. It removes no value.

        It is safe to interrupt, and to repeat. Earlier releases cannot read the result.

        Args:
            name: The model's name. By default, all models.
            key: The property that identifies a node, if the model has none that does.
            write_keys: If no such property is found either, give each node a random `wavecut_id`.
        """

        def ask(question: str) -> None:
            if not write_keys:
                raise InputError(f"{question} If so, pass write_keys=True.")

        return self._upgrade(name, key, ask)

    def plugin_status(self) -> PluginStatus:
        """Whether the server has the jar of server functions, and whether it is this release's."""
        return plugin_status(self._database, is_local=self._connection.local is not None)

    def _upgrade(
        self, name: str | None, key: str | None, ask: Callable[[str], None]
    ) -> list[UpgradeReport]:
        return upgrade_models(self._database, name, key, ask, self._progress)

    def _assign(
        self,
        target: str,
        options: Mapping[str, object],
        ask: Callable[[str], None],
        choices: SyncChoices,
    ) -> AssignReport:
        definition = define(self._database, None, options)
        origin = origin_of(self._database, definition, self._progress)
        return assign(origin, target, definition, ask, choices)


def _all_or_first_error(results: Iterator[ModelResult]) -> list[ModelResult]:
    finished = list(results)
    for result in finished:
        if result.error:
            result.error.add_note(f"The model was {result.name!r}.")
            raise result.error
    return finished


def _path(file: str | os.PathLike[str] | None) -> Path | None:
    return None if file is None else Path(file)

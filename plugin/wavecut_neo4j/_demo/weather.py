"""The demo's second part: a month of hourly temperatures in Brittany."""

from importlib.resources import as_file, files

import pandas as pd

from wavecut_neo4j._api.client import Client
from wavecut_neo4j._catalog.models import find_model
from wavecut_neo4j._messages.errors import InputError
from wavecut_neo4j._reports.jobs import IngestReport

MODEL = "celsius"
_LABEL = "WeatherStation"

DAILY_MEANS = f"""\
MATCH (s:{_LABEL})
UNWIND wavecut.buckets(s, '{MODEL}', duration('P1D'), null, date('2014-01-06')) AS day
RETURN toString(date(day.start)) AS date, round(avg(day.mean), 1) AS mean, min(day.min) AS lowest
ORDER BY date"""


def demo_weather() -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Weather stations (`station`, `lat`, `lon`), their edges, and their hourly temperatures.

    The last has a row for each hour of January 2014, and a column for each station, in °C. The
    data's credits are beside its files, in `CREDITS.md`.
    """
    data = files(__package__) / "data"
    with (
        as_file(data / "stations.csv") as nodes,
        as_file(data / "nearest.csv") as edges,
        as_file(data / "temperatures.csv") as log,
    ):
        return (
            pd.read_csv(nodes, dtype={"station": str}),
            pd.read_csv(edges, dtype=str),
            pd.read_csv(log, index_col="time", parse_dates=True),
        )


def ingest_weather(client: Client) -> IngestReport:
    """Load the stations and ingest their file, unless that would mix them with the user's own."""
    if _has_other_stations(client):
        raise InputError(
            f"This database has {_LABEL} nodes or a model {MODEL!r} of its own. "
            "Run the demo on another, or set WAVECUT_HOME to an empty folder."
        )
    stations, edges, _ = demo_weather()
    client.load(stations, edges, label=_LABEL, relationship="NEAR")
    with as_file(files(__package__) / "data" / "temperatures.csv") as log:
        return client.ingest(MODEL, log, label=_LABEL, relationships="NEAR", key="station")


def _has_other_stations(client: Client) -> bool:
    """Whether the demo's model name, or else its label, is in use for something else."""
    if model := find_model(client._database, MODEL):
        return model.definition.label != _LABEL
    return bool(client._database.read(f"MATCH (n:{_LABEL}) WHERE n.station IS NULL RETURN 1"))

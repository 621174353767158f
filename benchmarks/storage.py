"""Bytes in a real store: float lists, a bounded and a packed model, and plain quantisation."""

import argparse
from pathlib import Path
from typing import Any

import neo4j
import numpy as np

import wavecut_neo4j
from benchmarks.database import create_graph, set_values
from benchmarks.datasets import Dataset, load
from benchmarks.store import Store, new_store
from benchmarks.table import print_header, print_row

_CASES = {
    "los_loop": 0.01,
    "molene_temperature": 0.01,
    "us_county_covid": 0.01,
    "uk_temperature": 0.01,
    "water_pressure": 0.001,
}
_DAYS = 7


def quantised(values: np.ndarray, bound: float) -> np.ndarray:
    """Count each node's values from its least, in units of twice the bound. 0 marks a gap."""
    steps = np.round((values - np.nanmin(values)) / (2 * bound))
    has_gaps = np.isnan(values).any(axis=1, keepdims=True)
    steps -= np.fmin.reduce(steps, axis=1, keepdims=True) - has_gaps
    return np.nan_to_num(steps).astype(np.int64)


def bound_of(dataset: Dataset) -> float:
    return _CASES[dataset.name] * float(np.nanmax(dataset.values) - np.nanmin(dataset.values))


def measure(store: Store, dataset: Dataset) -> int:
    """Print a row, and return the packed model's bytes."""
    client = wavecut_neo4j.connect(store.driver)
    label = dataset.name
    bound = bound_of(dataset)
    create_graph(store.driver, dataset, label)
    store.growth()
    set_values(store.driver, label, "v", dataset.values)
    floats = store.growth()
    definition: dict[str, Any] = {"label": label, "properties": "v", "max_error": bound}
    figures = client.sync(f"{label} packed", **definition, pack=True).figures
    packed = store.growth()
    client.sync(f"{label} plain", **definition)
    plain = store.growth()
    set_values(store.driver, label, "q", quantised(dataset.values, bound))
    smaller = (f"{floats / size:.1f}x" for size in (store.growth(), plain, packed))
    off = f"{figures.source_bytes / floats - 1:+.0%}, {figures.model_bytes / packed - 1:+.0%}"
    share = f"{100 * _CASES[label]:g}%"
    print_row(f"`{label}`", share, floats, *smaller, packed, figures.regions, off)
    return packed


def daily_rounds(dataset: Dataset) -> tuple[list[neo4j.Record], list[neo4j.Record]]:
    """Append, sync and compact each day. Returns the model's nodes and relationships."""
    with new_store() as store:
        driver = store.driver
        client = wavecut_neo4j.connect(store.driver)
        create_graph(driver, dataset, "Daily")
        for day in np.array_split(dataset.values, _DAYS, axis=1):
            set_values(driver, "Daily", "v", day, appending=True)
            client.sync("m", label="Daily", properties="v", max_error=bound_of(dataset), pack=True)
            client.compact("m", no_backup=True)
        back = client.model("m").value(range(len(dataset.values)))["value"].tolist()
        np.testing.assert_allclose(back, dataset.values, rtol=0, atol=bound_of(dataset))
        nodes = "MATCH (n) WHERE NOT n:Daily RETURN elementId(n), labels(n), properties(n)"
        links = (
            "MATCH (a)-[r:!LINK]->(b) RETURN "
            "coalesce(a.k, elementId(a)), type(r), properties(r), coalesce(b.k, elementId(b))"
        )
        return driver.execute_query(nodes).records, driver.execute_query(links).records


def copy_model(driver: neo4j.Driver, nodes: list[neo4j.Record], links: list[neo4j.Record]) -> None:
    """Write a model again. In its own store, it has reused the records that its lists freed."""
    ids = dict(map(tuple, driver.execute_query("MATCH (n:Daily) RETURN n.k, elementId(n)").records))
    for old, labels, stored in nodes:
        create = f"CREATE (n:{':'.join(labels)} $stored) RETURN elementId(n)"
        ids[old] = driver.execute_query(create, stored=stored).records[0][0]
    for a, kind, stored, b in links:
        driver.execute_query(
            f"MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b "
            f"CREATE (a)-[:{kind} $p]->(b)",
            a=ids[a],
            b=ids[b],
            p=stored,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of data sets")
    data = parser.parse_args().data
    week = load(data, "los_loop")
    grown = daily_rounds(week)
    columns = ("float lists", "quantised", "bounded", "packed", "its bytes", "its regions")
    print_header(
        "Bytes in the store, and times smaller", "set", "bound", *columns, "estimates off by"
    )
    with new_store() as store:
        packed = {name: measure(store, load(data, name)) for name in _CASES}
        create_graph(store.driver, week, "Daily")
        store.growth()
        copy_model(store.driver, *grown)
        daily = store.growth()
    print(f"\n`los_loop` in {_DAYS} rounds: {daily:,} bytes, {daily / packed[week.name]:.2f}x one.")


if __name__ == "__main__":
    main()

"""A test's own view of a database: small graphs to sync, and plain Cypher to look at them."""

import time

import neo4j
import numpy as np
import psutil
from scipy import sparse

import wavecut_cypher
import wavecut_neo4j


def grid_edges(side):
    ids = np.arange(side * side).reshape(side, side)
    across = np.column_stack([ids[:, :-1].ravel(), ids[:, 1:].ravel()])
    down = np.column_stack([ids[:-1].ravel(), ids[1:].ravel()])
    return np.concatenate([across, down])


def quadrants(side, noise=0.3, length=None, seed=0):
    """Values on a grid: a level for each quadrant, plus noise."""
    rng = np.random.default_rng(seed)
    row, column = np.divmod(np.arange(side * side), side)
    quadrant = 2 * (row >= side // 2) + (column >= side // 2)
    levels = np.array([0.0, 4.0, 9.0, 20.0])[quadrant]
    if length:
        levels = levels[:, None] * rng.uniform(0.5, 1.5, length)
    return levels + rng.normal(0, noise, levels.shape)


def adjacency(edges, n):
    return sparse.coo_array((np.ones(len(edges)), tuple(np.asarray(edges).T)), shape=(n, n))


_ENDPOINTS = {}


def _endpoint_of(server):
    """Asking a server for it takes a tenth of a second, so keep it while the process lives."""
    if server not in _ENDPOINTS or not psutil.pid_exists(_ENDPOINTS[server].pid):
        _ENDPOINTS[server] = server.start()
    return _ENDPOINTS[server]


class Graph:
    """A database, reached by a plain driver and by wavecut. Its `Cell` nodes are keyed by `k`."""

    def __init__(self, server):
        self.server = server
        self.endpoint = _endpoint_of(server)
        self.auth = (self.endpoint.username, self.endpoint.password)
        self.driver = neo4j.GraphDatabase.driver(
            self.endpoint.uri, auth=self.auth, notifications_min_severity="OFF"
        )
        self.client = wavecut_neo4j.connect(self.driver)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.driver.close()

    @property
    def environment(self):
        names = ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD")
        return dict(zip(names, (self.endpoint.uri, *self.auth), strict=True))

    def run(self, query, **parameters):
        with self.driver.session() as session:
            return [dict(record) for record in session.run(query, parameters)]

    def one(self, query, **parameters):
        [row] = self.run(query, **parameters)
        [value] = row.values()
        return value

    def clear(self):
        self.run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 500 ROWS")
        self.run("MATCH (n) CALL (n) { DELETE n } IN TRANSACTIONS OF 500 ROWS")
        for row in self.run("SHOW CONSTRAINTS YIELD name WHERE NOT name STARTS WITH 'wavecut_'"):
            self.run(f"DROP CONSTRAINT `{row['name']}`")
        return self

    def create(self, edges, **properties):
        """Make `Cell` nodes 0, 1, ... linked by `NEXT`. None stands for an absent property."""
        columns = {
            name: values.tolist() if isinstance(values, np.ndarray) else values
            for name, values in properties.items()
        }
        rows = [
            {"k": k, **dict(zip(columns, values, strict=True))}
            for k, values in enumerate(zip(*columns.values(), strict=True))
        ]
        self.run(
            """
            UNWIND $rows AS row CREATE (n:Cell) SET n = row
            WITH collect(n) AS cells UNWIND $edges AS edge
            WITH cells[edge[0]] AS a, cells[edge[1]] AS b, edge[2] AS weight
            CREATE (a)-[:NEXT {weight: weight}]->(b)
            """,
            rows=rows,
            edges=edges.tolist() if isinstance(edges, np.ndarray) else edges,
        )

    def create_grid(self, side=8, **options):
        values = quadrants(side, **options)
        self.create(grid_edges(side), v=values)
        return values

    def sync(self, name="m", **options):
        defaults = {"label": "Cell", "relationships": "NEXT", "properties": "v", "key": "k"}
        return self.client.sync(name, **defaults | options)

    def create_series(self, values):
        """Make a path of `Cell` nodes, with a list each."""
        self.create([(k, k + 1) for k in range(len(values) - 1)], v=values)

    def append(self, values, keys=None):
        """Add row `i` to the list of the node with the `i`th key, as the manual tells users to."""
        rows = list(zip(keys or range(len(values)), np.asarray(values).tolist(), strict=True))
        self.run(
            "UNWIND $rows AS row MATCH (n:Cell {k: row[0]}) SET n.v = coalesce(n.v, []) + row[1]",
            rows=rows,
        )

    def each(self, expression="n.v", **parameters):
        """An expression's value on each `Cell`, in the order of their keys."""
        query = f"MATCH (n:Cell) RETURN {expression} AS x ORDER BY n.k"
        return [row["x"] for row in self.run(query, **parameters)]

    def helper(self, name, /, **parameters):
        """Run a helper's text as a user would; a node helper, after matching every `Cell`."""
        helper = wavecut_cypher.load(name)
        query = helper.cypher
        if helper.per_node:
            query = f"MATCH (n:Cell) {query} RETURN {', '.join(helper.columns)} ORDER BY n.k"
        return self.run(query, **{"model": "m", "property": "v", "index": None} | parameters)

    def snapshot(self):
        """Everything in the database, in a form that can be compared."""
        nodes = self.run("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
        edges = self.run(
            "MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)"
        )

        def text(row):
            return repr([sorted(v.items()) if isinstance(v, dict) else v for v in row.values()])

        return sorted(map(text, nodes + edges))

    def wait_until_idle(self):
        """Return once no transaction of a job is open."""
        while self.run("SHOW TRANSACTIONS YIELD metaData WHERE metaData.wavecut_job"):
            time.sleep(0.05)

    def expire_leases(self):
        """Skip the wait for a silent holder's lease to run out."""
        self.wait_until_idle()
        self.run("MATCH (lease:WavecutLease) SET lease.expires = timestamp() - 1")

    def builds(self):
        return self.one("MATCH (r:WavecutRegion) RETURN count(DISTINCT r.build)")

    def assert_whole(self, name="m", alone=True):
        """The live build is complete; if `alone`, nothing else of wavecut's is left."""
        model = self.one("MATCH (m:WavecutModel {name: $name}) RETURN m {.*}", name=name)
        counts = self.one(
            """
            RETURN [
              COUNT { (:WavecutModel {build: $build})-[:WAVECUT_ROOT]->()
                      -[:WAVECUT_CHILD*0..]->(:WavecutRegion {build: $build}) },
              COUNT { MATCH (page:WavecutMembers {build: $build})
                      UNWIND range(0, size(page.keys) - 1) AS row
                      WITH page, row WHERE NOT coalesce(page.rows_absent[row], false)
                      RETURN DISTINCT page.keys[row] },
              COUNT { (:WavecutLeaf {build: $build})-[:WAVECUT_CUT]->(:WavecutLeaf) },
              COUNT { ()-[:WAVECUT_IN]->({build: $build}) },
              COUNT { ()-[:WAVECUT_CUT {build: $build}]->() }]
            """,
            build=model["build"],
        )
        nodes = model["nodes"]
        cuts = model["cut_edges"]
        links = [nodes, cuts] if model.get("attach") else [0, 0]
        assert counts == [2 * model["regions"] - 1, nodes, cuts, *links]
        if alone:
            assert self.builds() == 1
            assert self.one("RETURN COUNT { ()-[:WAVECUT_CUT]->() }") == cuts + links[1]
            pages = self.one("MATCH (:WavecutModel)-->(root) RETURN root.members[1]")
            assert self.one("RETURN COUNT { (:WavecutMembers) }") == pages
            assert self.one("RETURN COUNT { (:WavecutLease) }") == 0


def column(rows, name):
    """One column of a helper's answer as floats, with NaN for null."""
    return np.array([np.nan if row[name] is None else row[name] for row in rows], dtype=float)

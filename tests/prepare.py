"""Download the test servers, and compile the engine and the jar, once for all test processes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

import wavecut
import wavecut_neo4j
from tests.conftest import JAR_CACHE
from wavecut.updating import refit
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._server import VERSIONS
from wavecut_neo4j._server.jars import fetch_jars, pinned_jars
from wavecut_neo4j._server.plugin_jar import current_jar

if __name__ == "__main__":
    jars = list({jar for version in VERSIONS for jar in pinned_jars(version)})
    with ThreadPoolExecutor() as pool:
        download = pool.submit(fetch_jars, jars, JAR_CACHE, Progress())
        nodes, edges = wavecut_neo4j.demo_data()
        wavecut.fit(edges, nodes[["fips", "rate"]], regions=50, cut_edges=2000)
        wavecut.fit(edges, nodes[["fips", "rate"]], regions=8, min_size=100)
        star = sparse.coo_array((np.ones(59), (np.zeros(59, int), np.arange(1, 60))), (60, 60))
        wavecut.fit(star, np.arange(60.0), regions=3)
        refit(sparse.eye_array(60, k=1), np.arange(60.0) ** 2, np.zeros(60, int), regions=2)
        waves = np.sin(np.arange(100) / 5) * np.arange(1, 21)[:, None]
        wavecut.unpack(wavecut.pack(sparse.eye_array(20, k=1), waves, 0.01).to_bytes())
        download.result()
    current_jar(JAR_CACHE, Progress())

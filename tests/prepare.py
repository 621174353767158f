"""Download the test servers, and compile the engine and the jar, once for all test processes."""

from concurrent.futures import ThreadPoolExecutor

from tests.conftest import JAR_CACHE
from wavecut._compile import compile_kernels
from wavecut_neo4j._messages.progress import Progress
from wavecut_neo4j._server import VERSIONS
from wavecut_neo4j._server.jars import fetch_jars, pinned_jars
from wavecut_neo4j._server.plugin_jar import current_jar

if __name__ == "__main__":
    jars = list({jar for version in VERSIONS for jar in pinned_jars(version)})
    with ThreadPoolExecutor() as pool:
        download = pool.submit(fetch_jars, jars, JAR_CACHE, Progress())
        compile_kernels()
        download.result()
    current_jar(JAR_CACHE, Progress())

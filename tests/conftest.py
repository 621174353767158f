"""Real Neo4j servers for the tests, kept apart from any database of the developer's."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest

from wavecut_neo4j._server import VERSIONS, LocalServer

JAR_CACHE = Path(__file__).parents[1] / ".cache" / "jars"

# Test servers are short-lived, so the optimising compiler would cost more than it saves.
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"

# Every test changes the graph's statistics, and planning costs more than running on small graphs.
KEEP_PLANS = {"dbms.cypher.min_replan_interval": "1h"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Keep each shared server's tests in one process, so that it boots and plans only once."""
    for item in items:
        fixtures = getattr(item, "fixturenames", ())
        if "server" in fixtures:
            item.add_marker(pytest.mark.xdist_group(VERSIONS[0]))
        elif "any_server" in fixtures:
            item.add_marker(pytest.mark.xdist_group(item.callspec.params["any_server"]))


@pytest.fixture(scope="session", autouse=True)
def _isolated_session(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """Hide the developer's connection and local server, from fixtures of every scope."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.delenv("WAVECUT_HEAP", raising=False)
        patch.setenv("WAVECUT_HOME", str(tmp_path_factory.mktemp("default-home")))
        patch.setenv("JDK_JAVA_OPTIONS", QUICK_JVM)
        default_server = LocalServer()
        yield
        default_server.stop()


@pytest.fixture(scope="session")
def start_server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Callable[..., LocalServer]]:
    """Start a server in a home of its own, as in `start_server(**{"a.neo4j.setting": "8m"})`."""
    with ExitStack() as cleanup:

        def start(version: str = VERSIONS[0], **settings: object) -> LocalServer:
            home = tmp_path_factory.mktemp("server")
            server = LocalServer(version, home=home, jars=JAR_CACHE, heap="1g", settings=settings)
            cleanup.callback(server.stop)
            server.start()
            return server

        yield start


@pytest.fixture(scope="session")
def server(start_server: Callable[..., LocalServer]) -> LocalServer:
    """A running server of the default version, shared by all tests."""
    return start_server(**KEEP_PLANS)


@pytest.fixture(scope="session")
def newest_server(start_server: Callable[..., LocalServer]) -> LocalServer:
    """A running server of the newest version, shared by all tests."""
    return start_server(VERSIONS[-1], **KEEP_PLANS)


@pytest.fixture(scope="session", params=VERSIONS)
def any_server(request: pytest.FixtureRequest) -> LocalServer:
    """Each of the two shared servers in turn."""
    return request.getfixturevalue("server" if request.param == VERSIONS[0] else "newest_server")

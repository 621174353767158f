"""A loopback proxy that breaks connections at chosen moments, and child processes to kill."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

from tests.plugin.child import Child

# A Bolt chunk of two bytes: a structure with no fields, tagged COMMIT.
COMMIT = b"\x00\x02\xb0\x12"


class Proxy:
    """Passes Bolt on to a server. `on_commit(statements)` says what happens to each commit.

    It gets the bytes sent since the last commit, and returns None to let it through, "before"
    to cut the connection instead, or "after" to deliver the commit and lose its answer.
    """

    def __init__(self, uri, on_commit=lambda sent: None):
        self.sent = bytearray()
        self._server = ("127.0.0.1", urlsplit(uri).port)
        self._on_commit = on_commit
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *exception):
        _close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                try:
                    server, muted = socket.create_connection(self._server), threading.Event()
                except ConnectionError:
                    _close(client)
                    continue
                for connection in (client, server):
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                shared = client, server, muted, threading.Event()
                for pump in (self._requests, self._answers):
                    threading.Thread(target=pump, args=shared, daemon=True).start()

    def _requests(self, client, server, muted, answered):
        sent = b""
        with suppress(OSError):
            while data := client.recv(65536):
                sent += data
                self.sent += data
                if data.startswith(COMMIT):
                    answered.clear()
                    fault, sent = self._on_commit(sent), b""
                    if fault == "before":
                        break
                    if fault == "after":
                        muted.set()
                server.sendall(data)
                if data.startswith(COMMIT):
                    # If the client was killed, hanging up at once could still stop the commit.
                    answered.wait(10)
        _close(client, server)

    def _answers(self, client, server, muted, answered):
        with suppress(OSError):
            while (data := server.recv(65536)) and not muted.is_set():
                answered.set()
                client.sendall(data)
        answered.set()
        _close(client, server)


def _close(*sockets):
    for connection in sockets:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)
        connection.close()


def signal_at(graph, marker, number, *arguments):
    """Run `wavecut`, and signal it at the commit of the first statement that holds `marker`.

    Returns the proxy, to be closed, and the child.
    """
    reached = threading.Event()

    def on_commit(sent):
        if marker.encode() in sent and not reached.is_set():
            child.send_signal(number)
            reached.set()

    proxy = Proxy(graph.endpoint.uri, on_commit).__enter__()
    child = Child(graph.environment | {"NEO4J_URI": proxy.uri}, arguments)
    while not reached.wait(0.1):
        assert child.returncode is None, f"{marker!r} was never sent:\n{child.output(0)}"
    return proxy, child

"""A process that answers the requests for documents that a web worker hands it, one at a time, at a low priority.

It runs the whole request again, so every check of who may see what is the portal's own. It needs no job queue, and so
no write lock. It ends when its web worker does.
"""

import io
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from multiprocessing.connection import Connection

from flask import Flask
from werkzeug.test import run_wsgi_app
from werkzeug.wsgi import ClosingIterator

Head = tuple[str, list[tuple[str, str]]]  # an answer's status and headers


class DocumentWorker:
    """The web worker's end."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            command = [sys.executable, "-P", "-m", "app", "document-worker", str(theirs.fileno())]
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], process_group=0
            )
            self._pipe = Connection(ours.detach())
        self._is_answering = False

    @property
    def is_ready(self) -> bool:
        return not self._is_answering and self._process.poll() is None

    def ask(self, environ: Mapping[str, object]) -> Head:
        self._is_answering = True
        self._pipe.send({name: value for name, value in environ.items() if isinstance(value, str)})
        return self._pipe.recv()

    def body(self) -> Iterator[bytes]:
        """If the process dies, this raises, so that half a document never passes for the whole."""
        yield from iter(self._pipe.recv_bytes, b"")
        self._is_answering = False

    def stop(self) -> None:
        self._pipe.close()
        self._process.kill()
        self._process.wait()


def answer_requests(app: Flask, descriptor: int) -> None:
    """The process's end."""
    with suppress(EOFError, ConnectionError), Connection(descriptor) as pipe:
        while True:
            environ = pipe.recv() | {"wsgi.input": io.BytesIO(), "wsgi.errors": sys.stderr}
            pieces, status, headers = run_wsgi_app(app, environ)
            pipe.send((status, headers.to_wsgi_list()))
            with closing(ClosingIterator(pieces)) as body:
                for piece in filter(None, body):
                    pipe.send_bytes(piece)
            pipe.send_bytes(b"")

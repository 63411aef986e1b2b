"""Serves the portal on Waitress. The first web worker keeps the others, and the job worker, running beside it."""

import logging
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

from waitress import create_server

from app.errors import Refusal
from app.features.loading.uploads import LARGEST
from app.home import Home
from app.operation import logs, metrics
from app.portal import documents
from app.portal.factory import create_app

log = logging.getLogger(__name__)
THREADS = 12  # 4 may wait for the write lock and 5 for documents, which leaves 3 that only ever read
_RESTART_SECONDS, _STOP_SECONDS = 2, 10


@dataclass(frozen=True)
class Options:
    host: str = "127.0.0.1"
    port: int = 8000
    workers: int = 1
    with_job_worker: bool = True
    proxy: str | None = None
    metrics_host: str = "127.0.0.1"
    metrics_port: int | None = None


def serve(home: Home, options: Options, say: Callable[[str], None]) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        with _listening(options.host, options.port, "--host or --port"):
            family, _, _, _, address = socket.getaddrinfo(options.host, options.port, type=socket.SOCK_STREAM)[0]
            listener = stack.enter_context(socket.create_server(address, family=family, backlog=1024))
        folder = None
        if options.metrics_port is not None:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="csdr-metrics-"))
            with _listening(options.metrics_host, options.metrics_port, "--metrics-host or --metrics-port"):
                port = metrics.listen(home, options.metrics_host, options.metrics_port, folder)
            say(f"Metrics on {_url(options.metrics_host, port)}/metrics")
        server = web_server(home, listener, options.proxy, folder)

        passed = [f"--{name}={value}" for name, value in (("proxy", options.proxy), ("metrics", folder)) if value]
        children = [_Child(["worker", "--until-eof"])] if options.with_job_worker else []
        for _ in range(options.workers - 1):
            children.append(_Child(["web-worker", str(listener.fileno()), *passed], listener.fileno()))
        stack.callback(_stop, children)
        say(f"Serving on {_url(options.host, listener.getsockname()[1])} (Ctrl+C stops it)")
        server.run()


def web_server(home: Home, listener: socket.socket, proxy: str | None, metrics_folder: str | None) -> Any:
    app = create_app(replace(home, has_worker=True))
    documents.install(app)
    logs.log_requests(app)
    if metrics_folder:
        metrics.count_requests(app, metrics_folder)
    forwarded = {"trusted_proxy": proxy, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"} if proxy else {}
    return create_server(
        app,
        sockets=[listener],
        threads=THREADS,
        connection_limit=400,
        asyncore_use_poll=True,
        ident="",
        max_request_body_size=LARGEST + (1 << 20),
        **forwarded,
    )


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def _listening(host: str, port: int, flags: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise Refusal(f"Cannot listen on {host}:{port}: {error}. Choose another with {flags}.") from None


class _Child:
    """A command that is started again whenever it ends. It ends when its input closes, so it is never orphaned."""

    def __init__(self, arguments: list[str], *descriptors: int) -> None:
        self._arguments, self._descriptors = arguments, descriptors
        self._stopping, self._lock = threading.Event(), threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self.keeper = threading.Thread(target=self._keep, daemon=True)
        self.keeper.start()

    def _keep(self) -> None:
        while True:
            try:
                status = self._run()
            except OSError:
                log.exception("%s could not be started", self._arguments[0])
            else:
                if not self._stopping.is_set():
                    log.error("%s ended with status %s; starting another", self._arguments[0], status)
            if self._stopping.wait(_RESTART_SECONDS):
                return

    def _run(self) -> int:
        with self._lock:
            if self._stopping.is_set():
                return 0
            command = [sys.executable, "-P", "-m", "app", *self._arguments]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, pass_fds=self._descriptors, process_group=0
            )
        log.info("%s started", self._arguments[0], extra={"fields": {"child_pid": self._process.pid}})
        with self._process as process:
            return process.wait()

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
            if self._process and self._process.stdin:
                self._process.stdin.close()


def _stop(children: list[_Child]) -> None:
    for child in children:
        child.stop()
    deadline = time.monotonic() + _STOP_SECONDS
    for child in children:
        child.keeper.join(max(0, deadline - time.monotonic()))

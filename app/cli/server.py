"""Commands that keep running: the portal, its worker, and the demo."""

import os
import signal
import socket
import sys
import threading
from typing import Any

import click

from app.cli.options import installation, operator, say

_PORT = click.IntRange(0, 65535)
_port_option = click.option("--port", type=_PORT, default=8000, show_default=True)


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@_port_option
@click.option("--workers", type=click.IntRange(1, 64), default=1, show_default=True, help="Web workers: one a core.")
@click.option("--no-worker", is_flag=True, help="Leave uploads and other jobs to a separate `csdr-portal worker`.")
@click.option("--proxy", metavar="ADDRESS", help="The reverse proxy whose X-Forwarded-For and -Proto to trust.")
@click.option("--metrics-port", type=_PORT, help="Also serve Prometheus metrics, on this port.")
@click.option("--metrics-host", default="127.0.0.1", show_default=True)
def serve(no_worker: bool, **options: Any) -> None:
    """Serve the portal."""
    from app.operation import logs
    from app.portal import server

    with logs.to_standard_error(), installation() as home:
        server.serve(home, server.Options(with_job_worker=not no_worker, **options), say)


def _end_with_parent() -> None:
    """`serve` holds the other end of standard input, which closes however it ends."""

    def watch() -> None:
        while os.read(0, 4096):
            pass
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()


@click.command("web-worker", hidden=True)
@click.argument("descriptor", type=int)
@click.option("--proxy")
@click.option("--metrics")
def web_worker(descriptor: int, proxy: str | None, metrics: str | None) -> None:
    """One more process on the socket of `serve`."""
    _end_with_parent()
    from app.operation import logs
    from app.portal.server import web_server

    with logs.to_standard_error(), installation() as home:
        server = web_server(home, socket.socket(fileno=descriptor), proxy, metrics)
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # Waitress then finishes the requests under way
        server.run()


@click.command(hidden=True)
@click.argument("descriptor", type=int)
def document_worker(descriptor: int) -> None:
    """Makes the downloads of the web worker that started it."""
    os.nice(10)  # before any thread is started, so that all give way to the web workers
    from dataclasses import replace

    from app.operation import logs
    from app.portal.document_worker import answer_requests
    from app.portal.factory import create_app

    with logs.to_standard_error(), installation() as home:
        answer_requests(create_app(replace(home, has_worker=True)), descriptor)


@click.command()
@click.option("--until-eof", is_flag=True, hidden=True)
def worker(until_eof: bool) -> None:
    """Run the portal's background jobs. `serve` starts one by itself."""
    if until_eof:
        _end_with_parent()
    from app.operation import logs
    from app.portal.worker import work

    with logs.to_standard_error(), installation() as home:
        work(home)


@click.command()
@_port_option
@click.option("--no-serve", is_flag=True, help="Only build it.")
@click.option("--platform", type=click.Choice(["T2S"], case_sensitive=False), help="Build a CSD that settles in T2S.")
def demo(port: int, no_serve: bool, platform: str | None) -> None:
    """Build a fictional CSD, print a login for each role, and serve it."""
    from app.demo.build import build_demo
    from app.operation import logs
    from app.portal import server

    logins = build_demo(operator(), say, platform=platform)
    click.echo(f"{'role':<12} {'email':<36} {'password':<18} who")
    for login in logins:
        click.echo(f"{login.role:<12} {login.email:<36} {login.password:<18} {login.who}")
    if not no_serve:
        os.environ.setdefault("CSDR_LOG_LEVEL", "WARNING")  # so that the logins stay on the screen
        with logs.to_standard_error(), installation() as home:
            server.serve(home, server.Options(port=port), say)


COMMANDS = (serve, web_worker, document_worker, worker, demo)

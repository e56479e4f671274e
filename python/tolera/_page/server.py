"""Serves the page on this machine."""

from __future__ import annotations

import secrets
import socket
import tempfile
import webbrowser
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui

import tolera
from tolera._page.frame import Frame
from tolera._page.guard import Guard
from tolera._page.session import Session

_LOOPBACK = "127.0.0.1"
_ICON = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="M3 6h10M8 1v10M3 14h10" stroke="#1f5fa8" stroke-width="2"/></svg>'  # noqa: E501


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError):
        raise tolera.ModelError(f"{port} cannot be used; name another, or leave it out for any", "--port") from None
    # An edit is answered in several small messages, none of which may wait for the next.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(file: Path | None, port: int, *, opens_browser: bool) -> None:
    """Runs until it is interrupted. Port 0 stands for any that is free."""
    if file is not None and not file.is_file():
        raise tolera.ModelError("there is no such file; check the path", file=str(file))
    with _listening(port) as listener, tempfile.TemporaryDirectory() as scratch:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address, session = f"http://{_LOOPBACK}:{port}/{token}/", Session(Path(scratch), file)

        @ui.page("/")
        def page() -> None:
            Frame(session)

        outer = FastAPI(openapi_url=None)
        ui.run_with(
            outer,
            title="Tolera",
            favicon=_ICON,
            mount_path=f"/{token}",
            tailwind=False,
            binding_refresh_interval=None,
            reconnect_timeout=30,
            gzip_middleware_factory=None,
            show_welcome_message=False,
        )
        app.on_shutdown(session.work.cancel)
        print(f"Tolera is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if opens_browser:
            webbrowser.open(address)
        config = uvicorn.Config(Guard(outer, token, port), log_level="error", timeout_graceful_shutdown=2)
        uvicorn.Server(config).run([listener])

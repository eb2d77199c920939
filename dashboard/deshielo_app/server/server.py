"""Run the web server."""

import asyncio
import os
import re
import secrets
import signal
import sys
import threading
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any

import panel as pn
from panel.io.server import get_server
from tornado.web import RequestHandler
from tornado.websocket import WebSocketClosedError

from deshielo_app.pages import jobs
from deshielo_app.server.access import Access
from deshielo_app.server.login import LoginProvider, login_from_cookies
from deshielo_app.server.memory import MemorySweeper
from deshielo_app.server.window import BrowserWindow

if TYPE_CHECKING:
    from deshielo.workspace.services.rivers import Store

CLOSED_PAGE_CHECK_MS = 3000
GRACE_SECONDS = 5


class _Health(RequestHandler):
    def get(self) -> None:
        self.write("ok")


class _UnknownHost(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish("Este nombre no está en --origin. This host name is not in --origin.")


def serve(workspace: "Future[Store]", port: int, access: Access) -> None:
    """Serve the dashboard until Ctrl-C or SIGTERM. If the workspace fails to open, stop and raise its error."""
    sweeper = MemorySweeper()

    def page() -> Any:
        pn.state.on_session_destroyed(lambda _: sweeper.page_closed())
        login = login_from_cookies(pn.state.cookies, access) if access.users else None
        return BrowserWindow(workspace, access, login).view

    prefix = access.path
    pn.extension()
    server = get_server(
        {"/": page},
        port=port,
        address=access.address,
        prefix=prefix,
        title="Deshielo",
        websocket_origin=[f"127.0.0.1:{port}", f"localhost:{port}", *_with_ports(access.origins)],
        extra_patterns=[("/health", _Health)],
        check_unused_sessions_milliseconds=CLOSED_PAGE_CHECK_MS,
        use_xheaders=bool(access.origins),
        **_login_options(access, prefix),
    )
    known_hosts = "|".join(map(re.escape, access.host_names))
    server._tornado.add_handlers(rf"(?!(?:{known_hosts})$).*", [(r".*", _UnknownHost)])
    loop = server.io_loop
    loop.asyncio_loop.set_exception_handler(log_unless_visitor_left)
    signal.signal(signal.SIGTERM, lambda *_: loop.asyncio_loop.call_soon_threadsafe(loop.stop))  # as Panel does Ctrl-C
    workspace.add_done_callback(lambda opened: opened.exception() and loop.add_callback(loop.stop))
    server.start()
    print(f"Deshielo: {access.local_url(port)}", file=sys.stderr, flush=True)
    loop.start()
    server.unlisten()
    _shut_down(workspace.result())


def log_unless_visitor_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Log an event loop's exception, unless a visitor only closed a page while it was being written to."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _with_ports(origins: tuple[str, ...]) -> list[str]:
    return [host for origin in origins for host in ([origin] if ":" in origin else [f"{origin}:80", f"{origin}:443"])]


def _login_options(access: Access, prefix: str) -> dict[str, Any]:
    if access.users is None:
        return {}
    return {
        "auth_provider": LoginProvider(access, f"{prefix}/"),
        "cookie_secret": access.cookie_secret,
        "root_path": f"{prefix}/",
        "sign_sessions": True,  # or a visitor could write the token that says who they are
        "secret_key": secrets.token_bytes(32),
    }


def _shut_down(workspace: "Store") -> None:
    """Cancel all jobs. Force an exit after `GRACE_SECONDS`, but let a save in progress finish first."""
    from deshielo.workspace.services.history import recover_pending_change

    def force_exit() -> None:
        recover_pending_change(workspace.root)
        os._exit(0)

    jobs.cancel_all()
    timer = threading.Timer(GRACE_SECONDS, force_exit)
    timer.daemon = True
    timer.start()

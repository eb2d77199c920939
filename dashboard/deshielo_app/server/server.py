"""The web server."""

import gc
import os
import secrets
import sys
import webbrowser
from typing import Any

import panel as pn
from bokeh.server.util import bind_sockets
from panel.io.server import get_server
from tornado.web import RequestHandler

from deshielo.base.messages import InputError
from deshielo.workspace.workspace import Workspace
from deshielo_app.server.access import Access
from deshielo_app.server.memory import Sweeper
from deshielo_app.server.window import Window
from deshielo_app.widgets.custom import WEB

CLOSED_PAGE_CHECK_MS = 3000


class _Health(RequestHandler):
    def get(self) -> None:
        self.write("ok")


def serve(workspace: Workspace, port: int, browser: bool, access: Access) -> None:
    sweeper = Sweeper()

    def page() -> Any:
        pn.state.on_session_destroyed(lambda _: sweeper.page_closed())
        user = pn.state.user if access.users else None
        return Window(workspace, access.may_write(pn.state.user), user).view

    prefix = f"/{access.prefix.strip('/')}".rstrip("/")
    port = _free_port(access.address, port)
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
        **_login(access, prefix),
    )
    gc.freeze()  # what the imports made lasts, so collections need not walk it
    server.start()
    address = f"http://127.0.0.1:{port}{prefix}/"
    print(f"Deshielo: {address}", file=sys.stderr, flush=True)
    if browser:
        server.io_loop.add_callback(webbrowser.open, address)
    server.io_loop.start()


def _free_port(address: str, port: int) -> int:
    """The port must be known before the server is made, as it is part of the origins allowed."""
    try:
        sockets, port = bind_sockets(address, port)
    except OSError as error:
        raise InputError(
            "Cannot listen on port {port} ({reason}); choose another with --port", port=str(port), reason=error.strerror
        ) from None
    for socket in sockets:
        socket.close()
    return port


def _with_ports(origins: tuple[str, ...]) -> list[str]:
    return [each for origin in origins for each in ([origin] if ":" in origin else [f"{origin}:80", f"{origin}:443"])]


def _login(access: Access, prefix: str) -> dict[str, Any]:
    if access.users is None:
        return {}
    secret = os.environ.get("DESHIELO_COOKIE_SECRET") or secrets.token_hex(32)
    return {
        "basic_auth": access.passwords(),
        "cookie_secret": secret,
        "cookie_path": prefix or "/",
        "root_path": f"{prefix}/",
        "login_template": str(WEB / "login.html"),
        "logout_template": str(WEB / "login.html"),
        "sign_sessions": True,  # or a visitor could write the token that says who they are
        "secret_key": secrets.token_bytes(32),
    }

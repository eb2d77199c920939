"""The web server."""

import gc
import sys
import webbrowser
from typing import Any

import panel as pn
from panel.io.server import get_server

from deshielo.io.workspace import Workspace
from deshielo.messages import InputError
from deshielo_app.window import Window


def serve(workspace: Workspace, port: int, browser: bool) -> None:
    def page() -> Any:
        return Window(workspace).view

    pn.extension()
    try:
        server = get_server({"/": page}, port=port, address="127.0.0.1", title="Deshielo", start=False, verbose=False)
    except OSError as error:
        raise InputError(
            "Cannot listen on port {port} ({reason}); choose another with --port", port=str(port), reason=error.strerror
        ) from None
    address = f"http://127.0.0.1:{server.port}/"
    server._tornado.websocket_origins.update({f"127.0.0.1:{server.port}", f"localhost:{server.port}"})
    gc.freeze()  # what the imports made lasts, so collections need not walk it
    server.start()
    print(f"Deshielo: {address}", file=sys.stderr, flush=True)
    if browser:
        server.io_loop.add_callback(webbrowser.open, address)
    server.io_loop.start()

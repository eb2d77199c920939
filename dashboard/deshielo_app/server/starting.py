"""Show a page at once, while the dashboard's libraries load. This module imports none of them."""

import os
import socket
import socketserver
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler

from deshielo.base.messages import InputError

POLL_SECONDS = 0.005
PAGE = """<!doctype html>
<html lang="es">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Deshielo</title>
<link rel="icon" href="data:,">
<body style="margin: 0; font: 18px Roboto, Helvetica, Arial, sans-serif; color: #1b2733">
<header style="background: #0b5a94; color: white; padding: 20px 32px; font-size: 24px"><b>Deshielo</b></header>
<main style="padding: 24px 32px">
  <p>Iniciando. El pronóstico se abrirá aquí en unos segundos.</p>
  <p lang="en">Starting. The forecast will open here in a few seconds.</p>
  <progress></progress>
  <p id="late" hidden>Si no avanza, mire la terminal.
    <span lang="en">If nothing happens, look at the terminal.</span></p>
</main>
<script>
async function openWhenReady() {
  const answer = await fetch("health", {cache: "no-store"}).catch(() => null);
  if (answer && !answer.headers.has("Retry-After")) location.reload();
  else setTimeout(openWhenReady, 50);
}
openWhenReady();
setTimeout(() => late.hidden = false, 20000);
</script>
</html>
""".encode()


class _Starting(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        """Answer every address with the page, and with a status that tells a program to ask again."""
        self.send_response(HTTPStatus.SERVICE_UNAVAILABLE)
        self.send_header("Retry-After", "1")
        self.send_header("Cache-Control", "no-store")
        self.send_header("Content-Type", "text/html; charset=utf-8")
        self.send_header("Content-Length", str(len(PAGE)))
        self.end_headers()
        self.wfile.write(PAGE)

    def log_message(self, *_: object) -> None:
        pass


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = os.name != "nt"  # there it would let two programs have one port
    daemon_threads = True

    def __init__(self, address: str, port: int) -> None:
        self.address_family = socket.AF_INET6 if ":" in address else socket.AF_INET
        super().__init__((address, port), _Starting)

    def handle_error(self, *_: object) -> None:
        """Say nothing of a browser that left before its answer."""


@contextmanager
def starting_page(address: str, port: int) -> Iterator[int]:
    """Serve the page until the block ends, and yield its port. Port 0 takes a free one."""
    try:
        server = _Server(address, port)
    except OSError as error:
        raise InputError(
            "Cannot listen on port {port} ({reason}); choose another with --port", port=str(port), reason=error.strerror
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(POLL_SECONDS,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()

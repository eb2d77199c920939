"""Trust the operating system's certificates. An office that inspects TLS installs its own there."""

import ssl
from typing import Any

import requests
import truststore


class _SystemTrust(requests.adapters.HTTPAdapter):
    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, **options, ssl_context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT))


def trusting_session() -> requests.Session:
    """Return a session that trusts the system's certificates, as well as those that `requests` brings."""
    session = requests.Session()
    session.mount("https://", _SystemTrust())
    return session

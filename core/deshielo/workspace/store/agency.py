"""Store the agency's name and logo, which head its bulletins."""

import base64
from dataclasses import dataclass
from pathlib import Path

from deshielo.base.messages import InputError, Message
from deshielo.workspace.store import forecast_tables
from deshielo.workspace.store.folder import Store
from deshielo.workspace.store.reading import HOW_TO_RECOVER, or_else, parsing

FORMAT = 1
FILE = f"{forecast_tables.FOLDER}/agency.json"
LONGEST_NAME = 100  # letters
LARGEST_LOGO_MB = 2
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "image/png", b"\xff\xd8\xff": "image/jpeg"}
_SVG_HEAD = 2000  # bytes within which an SVG's root element must begin


@dataclass(frozen=True)
class Agency:
    name: str = ""
    logo: str = ""  # a data URI


def read_agency(workspace: Store) -> Agency:
    """Return the agency. A damaged file gives a warning, and no name or logo."""
    path = workspace.root / FILE
    return or_else(lambda: _read(path), Agency()) if path.is_file() else Agency()


def _read(path: Path) -> Agency:
    with parsing(
        path, FORMAT, InputError("{file}: it is damaged. {advice}", file=str(path), advice=HOW_TO_RECOVER)
    ) as document:
        agency = Agency(str(document.get("name", "")), str(document.get("logo", "")))
    if agency.logo and not agency.logo.startswith("data:image/"):  # a link would make the bulletin fetch it
        raise InputError("{file}: {key} cannot be {value}", file=str(path), key="logo", value=agency.logo[:40])
    return agency


def set_agency(workspace: Store, name: str | None = None, logo: str | None = None) -> int | None:
    """Save the name and logo, and return the change's number. An argument that is None keeps the stored value."""
    if name and len(name) > LONGEST_NAME:
        raise InputError("An agency's name needs letters or digits, and at most {most}", most=LONGEST_NAME)
    with workspace.transaction("agency", Message("Set the agency's name and logo")) as change:
        before = read_agency(workspace)
        name = before.name if name is None else name.strip()
        logo = before.logo if logo is None else logo
        change.write_json(workspace.root / FILE, {"format": FORMAT, "name": name, "logo": logo})
    return change.number


def logo_of(content: bytes, file: str) -> str:
    """Return a picture as a data URI. Raise unless it is a small enough PNG, JPEG or SVG."""
    kind = next((kind for signature, kind in _SIGNATURES.items() if content.startswith(signature)), None)
    if kind is None and b"<svg" in content[:_SVG_HEAD]:
        kind = "image/svg+xml"
    if kind is None or len(content) > LARGEST_LOGO_MB * 2**20:
        raise InputError(
            "{file}: a logo must be a PNG, JPEG or SVG of up to {most} MB", file=file, most=LARGEST_LOGO_MB
        )
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"

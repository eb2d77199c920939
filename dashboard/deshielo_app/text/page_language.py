"""Word messages for the pages, whose readers have no command line and cannot open the server's folders."""

import json
import re
from functools import cache, lru_cache
from pathlib import Path, PurePath
from typing import Any

from deshielo.base.messages import Listing, Message
from deshielo.io.readers import VARIABLES
from deshielo.prepare.flags import variable_label
from deshielo.prepare.recipe import base_name
from deshielo_app.text.language import Language
from deshielo_assets import FOLDER

# Labels of the keys that are no variable of a series.
OTHER_LABELS = {
    "--season": Message("Season"),
    "area_km2": Message("Area (km²)"),
    "elevation_m": Message("Elevation (m)"),
    "glacier_km2": Message("Glaciers (km²)"),
    "latitude": Message("Latitude"),
    "longitude": Message("Longitude"),
    "volume_hm3": Message("Volume (hm³)"),
}
# The placeholders that stand for a quantity. Others, such as {column}, {key} and {names}, quote the user's file.
QUANTITY_FIELDS = "variable", "variables", "name"

_PATH_START = r"""(?<![^\s'"“«(])(?:file://)?"""
_FOLDER_NAME = r"""(?!\s)[^/\\:,'"\n]+(?<!\s)"""  # it may hold spaces, but not at its ends
_FOLDERS = rf"(?:/|[A-Za-z]:[/\\]|\\\\)(?:{_FOLDER_NAME}[/\\]+)+"


@cache
def page_wordings() -> dict[str, dict[str, str]]:
    """Return, by English template and then by language, what a page says in the template's place."""
    return json.loads((FOLDER / "translations" / "page_wordings.json").read_text("utf-8"))


class PageLanguage(Language):
    """This language names the page's controls in place of flags, gives labels for keys, and hides server folders."""

    def __init__(self, code: str, workspace_root: Path | str) -> None:
        super().__init__(code)
        self._hidden = _hidden_folders(workspace_root)

    def __call__(self, text: Message | str, /, **values: Any) -> str:
        template, values = (text.template, text.values) if isinstance(text, Message) else (text, values)
        wording = page_wordings().get(template)
        if not values:
            return wording[self.code] if wording else self.without_folders(super().__call__(template))
        if fields := _quantity_fields(wording["en"] if wording else template):
            values = values | {name: _labelled(values[name]) for name in fields}
        return self.format(wording[self.code], **values) if wording else super().__call__(template, **values)

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        """Return the value converted. A page wording writes `{column!l}` to have a key's label."""
        return _labelled(value) if conversion == "l" else super().convert_field(value, conversion)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, str | PurePath | OSError):
            return format(self.without_folders(str(value)), format_spec)
        return super().format_field(value, format_spec)

    def without_folders(self, text: str) -> str:
        """Return the text with paths in the workspace relative to it, and other absolute paths as their file names."""
        if "/" not in text and "\\" not in text:
            return text
        return self._hidden.sub("", text)


@lru_cache(maxsize=16)
def _hidden_folders(root: Path | str) -> re.Pattern[str]:
    """Return a pattern for the start of an absolute path: the workspace's folder, or else all the path's folders."""
    spellings = {str(Path(root).absolute()), str(Path(root).resolve())}
    workspace = "|".join(map(re.escape, sorted(spellings, key=len, reverse=True)))
    return re.compile(rf"{_PATH_START}(?:(?:{workspace})[/\\]|{_FOLDERS})(?=\S)")


@lru_cache(maxsize=4096)
def _quantity_fields(template: str) -> tuple[str, ...]:
    """Return the placeholders that may hold a key. One in quotation marks repeats what the user wrote."""
    return tuple(name for name in QUANTITY_FIELDS if re.search(rf"(?<!['“]){{{name}}}", template))


def _labelled(value: Any) -> Any:
    """Return the label of a key, or of each key in a `Listing`. Anything else is returned as it is."""
    if isinstance(value, Listing):
        return Listing(map(_labelled, value))
    if not isinstance(value, str):
        return value
    if value in VARIABLES:
        label = variable_label(value)
        return VARIABLES[value] if label.values else label  # `variable_label` repeats a key that it does not know
    if base_name(value) in VARIABLES:
        return variable_label(value)
    return OTHER_LABELS.get(value, value)

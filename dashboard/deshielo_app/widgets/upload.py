"""A button that takes files."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from deshielo.io.files import LARGEST_FILE_MB


def file_button(label: str, act: Callable[..., object], take: Callable[..., None], **look: Any) -> pmui.FileInput:
    """`act` runs `take(content, name)`; with `multiple=True` both are lists. The same file can then be given again."""
    most = LARGEST_FILE_MB * 2**20
    usual = {"variant": "outlined", "margin": 0, "max_file_size": most, "max_total_file_size": most}
    button = pmui.FileInput(label=label, uploaded_label=label, **usual | look)

    def arrived() -> None:
        given = button.value, button.filename
        button.clear()
        take(*given)

    button.param.watch(lambda event: event.new and act(arrived), "value")
    return button

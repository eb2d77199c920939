"""The private parts of Bokeh and Panel that the dashboard uses are where it expects them.

If one of these fails after an upgrade, mend its use before raising the limit in pyproject.toml.
"""

import inspect
import re
from pathlib import Path

import bokeh
import pytest
from bokeh.server.server import BaseServer
from panel.custom import JSComponent
from panel.io import hold

from support import ROOT

SCRIPT = (ROOT / "assets/deshielo_assets/web/charts.js").read_text("utf-8")
BUNDLE = (Path(bokeh.__file__).parent / "server/static/js/bokeh.min.js").read_text("utf-8")


@pytest.mark.parametrize("name", sorted(set(re.findall(r'(?:View\.|prototype\.|")(_[a-z_]+)', SCRIPT))))
def test_bokeh_has_the_methods_that_the_charts_patch(name):
    assert re.search(rf"\b{name}\(\w?\){{", BUNDLE)


@pytest.mark.parametrize("module", re.findall(r'Bokeh\.require\("(.+?)"\)', SCRIPT))
def test_bokeh_has_the_modules_that_the_charts_patch(module):
    assert f'"{module}":' in BUNDLE


def test_the_server_and_the_components_have_what_is_called():
    assert "self._tornado =" in inspect.getsource(BaseServer.__init__)
    assert list(inspect.signature(JSComponent._send_msg).parameters) == ["self", "data"]
    assert callable(JSComponent._handle_msg)
    assert "'bundle':" in inspect.getsource(JSComponent._get_properties)
    assert "freeze" in inspect.signature(hold).parameters

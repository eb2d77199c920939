"""Display results in a console and in a notebook."""

from html import escape

import pandas as pd


class Displayable:
    """A subclass shows as its `_caption` in a console, and as that caption over its `_table` in a notebook."""

    def _caption(self) -> str:
        raise NotImplementedError

    def _table(self) -> pd.DataFrame:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{self._caption()}>"

    def _repr_html_(self) -> str:
        table = self._table().to_html(float_format="{:.4g}".format, na_rep="", max_rows=40)
        return f"<p><b>{escape(self._caption())}</b></p>{table}"

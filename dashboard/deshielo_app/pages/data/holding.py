"""What a river's records cover, in a sentence and a picture."""

from collections.abc import Sequence

from deshielo.base.messages import InputError, Message
from deshielo.workspace.services.inventory import RiverInventory, inventory_of, spans_of
from deshielo.workspace.services.rivers import River, WorkspaceSnapshot
from deshielo_app.charts import basin as charts
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.board import Cell


def what_it_lacks(holding: RiverInventory, t: Language) -> str:
    """Return what the river lacks, followed by its stored series that nothing uses."""
    lacks = markup.lead(t("Lacking:")) + markup.bullets(map(t, holding.lacks))
    return (lacks if holding.lacks else markup.lead(t("It lacks nothing."))) + unused_list(holding.unused, t)


def unused_list(unused: Sequence[Message], t: Language) -> str:
    """Return the sentences on unused series as a list under a heading, or nothing if there are none."""
    return markup.lead(t("Unused:")) + markup.bullets(map(t, unused)) if unused else ""


def what_it_holds(gauges: WorkspaceSnapshot, river: River, t: Language) -> tuple[str, list[Cell]]:
    lead = what_it_lacks(inventory_of(gauges, river), t)
    try:
        spans = spans_of(gauges, river)
    except InputError:  # it is among what the river lacks
        return markup.tag("h1", river.name) + lead, []
    if not spans:
        return markup.tag("h1", t("{basin} has no records yet", basin=river.name)) + lead, []
    last_day = max(period.end for _, period in spans)
    answer = t("{basin}: its records reach {date}", basin=river.name, date=t.date(last_day))
    return markup.tag("h1", answer) + lead, [charts.spans(spans, t)]

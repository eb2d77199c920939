"""What a river's records cover, in a sentence and a picture."""

from deshielo.base.messages import InputError
from deshielo.workspace.services.inventory import RiverInventory, inventory_of, spans_of
from deshielo.workspace.store.river_index import River
from deshielo.workspace.store.snapshot import WorkspaceSnapshot
from deshielo_app.charts import basin as charts
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.board import Cell


def what_it_lacks(holding: RiverInventory, t: Language) -> str:
    if not holding.lacks:
        return markup.lead(t("It lacks nothing."))
    return markup.lead(t("Lacking:")) + markup.bullets(map(t, holding.lacks))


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

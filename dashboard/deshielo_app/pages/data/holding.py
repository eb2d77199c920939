"""What a river's records cover, in a sentence and a picture."""

from deshielo.base.messages import InputError
from deshielo.workspace.basins import River
from deshielo.workspace.gauges import Gauges
from deshielo.workspace.holdings import holding_of, spans_of
from deshielo_app.charts import basin as charts
from deshielo_app.text import markup
from deshielo_app.text.language import Language
from deshielo_app.widgets.board import Cell


def what_it_holds(gauges: Gauges, river: River, t: Language) -> tuple[str, list[Cell]]:
    lacks = " ".join(map(t, holding_of(gauges, river).lacks))
    lead = markup.lead(f"{t('Lacking:')} {lacks}" if lacks else t("It lacks nothing."))
    try:
        spans = spans_of(gauges, river)
    except InputError:  # it is among what the river lacks
        return markup.tag("h1", river.name) + lead, []
    if not spans:
        return markup.tag("h1", t("{basin} has no records yet", basin=river.name)) + lead, []
    last_day = max(period.end for _, period in spans)
    answer = t("{basin}: its records reach {date}", basin=river.name, date=t.date(last_day))
    return markup.tag("h1", answer) + lead, [charts.spans(spans, t)]

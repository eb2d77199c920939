"""Read the fields in which a reservoir's volumes are typed."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

from deshielo.workspace.services.reservoir_editing import Reservoir
from deshielo_app.widgets.form import Form


def as_seen(reservoir: Reservoir, fields: Mapping[dt.date, str], form: Form) -> Reservoir:
    """Return the reservoir without the volumes that were stored after the user began to type in their fields."""
    unseen = {
        day
        for day, name in fields.items()
        if day in reservoir.stored_hm3 and form.as_seen(name) != form.number_text(reservoir.stored_hm3[day])
    }
    seen = {day: volume for day, volume in reservoir.stored_hm3.items() if day not in unseen}
    return replace(reservoir, stored_hm3=seen)

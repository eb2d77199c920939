"""Put the comparison with a snow pillow into sentences and a table."""

from deshielo.snow.pillow.comparison import PillowComparison
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet


def scores(compared: PillowComparison, t: Language) -> Sheet:
    fits = {t("Untuned"): compared.untuned} | ({t("Tuned"): compared.tuned} if compared.tuned else {})
    dates = [compared.melt_out, *(fit.melt_out for fit in fits.values())]

    def column(name: str) -> tuple[list[float], int]:
        return [float("nan"), *(getattr(fit, name) for fit in fits.values())], 0

    columns = {
        t("Series"): [t("Snow pillow"), *fits],
        t("Melt-out"): [t.day(date) if date else t("not known") for date in dates],
        t("Days late"): column("days_late"),
        t("RMSE (mm)"): column("rmse_mm"),
    }
    return Sheet.of(t("Season {year}", year=compared.season.year), columns, width=410)


def remarks(compared: PillowComparison, t: Language) -> list[str]:
    sentences = [t(note) for note in compared.season.notes]
    if compared.tuned:
        model = compared.tuned.model
        values = (f"{t(model.quantities[name].label)} {t.number(model.values[name])}" for name in compared.moved)
        text = t(
            "Tuned to these same days, so its error understates that of another season: {values}.",
            values="; ".join(values),
        )
        sentences.append(text)
    return sentences

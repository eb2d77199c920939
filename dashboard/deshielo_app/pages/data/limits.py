"""Show a station's suspect values, and edit the limits that find them and the dates to exclude."""

from dataclasses import replace

from deshielo.base.messages import Message
from deshielo.prepare.flags import SUSPECT, Flag, variable_label
from deshielo.prepare.recipe import Exclusion, Limits, base_name
from deshielo.prepare.stations.screening import with_defaults
from deshielo_app.charts.quality import REMOVED
from deshielo_app.pages.data.station_section import StationSection
from deshielo_app.text import markup
from deshielo_app.widgets.board import Rows

NUMBERS = {
    "lowest": Message("Lowest possible"),
    "highest": Message("Highest possible"),
    "rise": Message("Largest rise"),
    "fall": Message("Largest fall"),
    "stuck_days": Message("Stuck after (days)"),
}


class SuspectValues(StationSection):
    tab = "limits"
    title = Message("Suspect values and limits")
    by_station = True

    def rows(self) -> Rows:
        t = self.t
        values = self.readings.values[self.station]
        flags = self.readings.flags[self.station]
        answer = t(
            "Suspect values, which stay in use: {suspect}. Values removed: {removed}.",
            suspect=int(flags.isin(SUSPECT).sum()),
            removed=int(flags.isin(REMOVED).sum()),
        )
        review = self.flag_table(t("To review"), values, flags, [Flag.MARKED, *SUSPECT, *REMOVED])
        return [
            [markup.lead(answer)],
            [self.series_chart(values, flags)],
            [self._exclusions() + markup.folded(t("Change the limits"), self._limits())],
            [review] if len(review.frame) else [],
        ]

    def _exclusions(self) -> str:
        t = self.t
        form = self.form
        lines = [
            f"{t(variable_label(exclusion.variable))} · {self.screened.name(exclusion.station)} · "
            f"{exclusion.period} · {exclusion.reason}"
            for exclusion in self.recipe.exclusions
        ]
        controls = markup.fields(
            form.date(self.key("first"), t("From"), ""),
            form.date(self.key("last"), t("To"), ""),
            form.text(self.key("reason"), t("Reason")),
            self.button(t("Exclude these dates"), self._exclude),
        )
        return controls + self.undo_list("exclusions", lines)

    def _limits(self) -> str:
        """Return the HTML of the form that sets the limits beyond which a station's value is suspect or impossible."""
        t = self.t
        limits = self.recipe.limits_of(self.variable, self.station)
        usual = with_defaults(limits)
        advice = t(
            "Limits apply to each reading of the raw record. Impossible values are removed; the other checks only "
            "mark a value as suspect. Months with no limit of their own use the percentile; 0 turns a check off."
        )
        numbers = markup.fields(
            *(self.number(name, t(label), getattr(usual, name)) for name, label in NUMBERS.items()),
            self.number("tail_pct", t("Monthly percentile (%)"), limits.tail_pct),
        )
        monthly = {"low": (t("Lowest"), limits.monthly_lowest), "high": (t("Highest"), limits.monthly_highest)}
        choices = markup.fields(
            self.check("drop", t("Remove suspect values too"), limits.drop_suspect),
            self.check("all", t("For every station"), False),
            self.apply_button(self._apply),
            self.button(t("Back to the defaults"), self._reset),
        )
        return markup.paragraph(advice, "quiet") + numbers + self.month_fields(monthly) + choices

    def _other_limits(self) -> tuple[Limits, ...]:
        return tuple(
            limit
            for limit in self.recipe.limits
            if limit.variable != base_name(self.variable) or not (self.ticked("all") or limit.station == self.station)
        )

    def _apply(self) -> None:
        """Save the limits. An untouched number keeps following the default, which depends on the time step."""
        typed = {name: self.optional(name) for name in NUMBERS if self.key(name) in self.form.typed}
        limits = replace(
            self.recipe.limits_of(self.variable, self.station),
            station="" if self.ticked("all") else self.station,
            tail_pct=self.optional("tail_pct") or 0.0,
            monthly_lowest=self.monthly_values("low"),
            monthly_highest=self.monthly_values("high"),
            drop_suspect=self.ticked("drop"),
            **typed,  # type: ignore[arg-type]
        )
        self.save(limits=(*self._other_limits(), limits))

    def _reset(self) -> None:
        in_force = self.recipe.limits_of(self.variable, self.station)
        self.save(limits=tuple(limit for limit in self._other_limits() if limit != in_force))

    def _exclude(self) -> None:
        first, last, reason = (self.form[self.key(name)] for name in ("first", "last", "reason"))
        exclusion = Exclusion(self.station, self.variable, f"{first}:{last or first}", reason)
        self.save(exclusions=(*self.recipe.exclusions, exclusion))

"""Round a seasonal forecast's figures, once, so that they read the same wherever they are shown."""

from deshielo.base.variables import Array
from deshielo.forecast.distribution import MEDIAN, P5, P95
from deshielo.forecast.seasonal.remaining import remaining_of
from deshielo.forecast.seasonal.result import Forecast
from deshielo_app.text.language import Language, band_decimals

VOLUME_FIGURES = 2  # at least: with one, "at least 40 hm³" could stand for 35


def exceeded(percent: int, t: Language) -> str:
    """Return the heading of the figure that has this chance of being exceeded."""
    return t("Exc. {percent}", percent=t.percent(percent / 100))


def rounded(percentiles: Array, t: Language, edge: int = MEDIAN, fewest_figures: int = 1) -> str:
    """Format one of the percentiles, to the precision that their 5-95 % band deserves."""
    return t.banded(percentiles[edge], percentiles[P95] - percentiles[P5], fewest_figures)


def season_volume(forecast: Forecast, t: Language, edge: int = MEDIAN) -> str:
    """Format the season's volume. The median keeps up to three figures, if fewer would change its percentages."""
    median = forecast.median
    width = forecast.volume[P95] - forecast.volume[P5]
    if edge != MEDIAN or not (median > 0 and width > 0):
        return rounded(forecast.volume, t, edge, VOLUME_FIGURES)

    def percentages(volume: float) -> list[int]:
        return [round(100 * volume / normal) for normal in (forecast.normal, forecast.normal_median) if normal]

    decimals = band_decimals(median, width, VOLUME_FIGURES)
    most = band_decimals(median, median / 1e6)  # as many as any band could deserve
    while decimals < most and percentages(round(median, decimals)) != percentages(median):
        decimals += 1
    return t.rounded(median, decimals)


def volume_to_come(forecast: Forecast, t: Language, edge: int = MEDIAN) -> str:
    """Format the volume from the issue date to the season's end."""
    remaining = remaining_of(forecast)
    is_whole_season = remaining.days == forecast.days.sum()
    return season_volume(forecast, t, edge) if is_whole_season else rounded(remaining.volume, t, edge, VOLUME_FIGURES)


def flow_to_come(forecast: Forecast, t: Language, edge: int = MEDIAN) -> str:
    """Format the mean flow (m³/s) of the volume to come, as that volume is shown."""
    return t.amount(remaining_of(forecast).mean_flow(t.value_of(volume_to_come(forecast, t, edge))))


def against_median(volume_hm3: float, forecast: Forecast, t: Language) -> str:
    """Return a volume as a share of the median season's, or of the mean if half the seasons bring nothing."""
    if t.stated(volume_hm3) == season_volume(forecast, t):  # one figure must never have two percentages
        volume_hm3 = forecast.median
    if forecast.normal_median:
        return t("{percent} of the median", percent=t.percent(volume_hm3 / forecast.normal_median))
    return t("{percent} of the mean", percent=t.percent(volume_hm3 / forecast.normal))

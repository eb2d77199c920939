"""Put the studies of pillows, surveys and new stations into sentences and tables."""

import math

import pandas as pd

from deshielo.base.messages import Listing, Message
from deshielo.snow.siting.design import Design
from deshielo.snow.siting.pillows import CLASSES
from deshielo_app.text.language import Language
from deshielo_app.text.tables import Sheet

POWER = (Message("Not significant"), *CLASSES)
IN_SAMPLE = Message("These R² are in sample: they describe the years fitted, and a forecast will do less well.")


def agreement(scores: pd.DataFrame, t: Language) -> Sheet:
    columns = {
        t("Station"): scores.index,
        t("Seasons"): scores["seasons"],
        "R²": (scores["r2"], 2),
        t("Bias (mm)"): (scores["bias_mm"], 0),
        t("Mean absolute error (mm)"): (scores["mean_absolute_error_mm"], 0),
        t("Standard error (mm)"): (scores["standard_error_mm"], 0),
    }
    return Sheet.of(t("Reconstructed against observed peaks"), columns)


def ranking(stations: pd.DataFrame, t: Language) -> Sheet:
    columns = {
        t("Station"): stations.index,
        t("Basin"): stations["basin"],
        t("Seasons"): stations["seasons"],
        t("R² of the pillow"): (stations["r2"], 2),
        t("Predictive power"): [t(POWER[power]) for power in stations["class"]],
        t("R² of its pixel"): (stations["reconstructed_r2"], 2),
    }
    return Sheet.of(t("Stations by how well they predict the melt volume"), columns)


def station_headline(stations: pd.DataFrame, station: str, t: Language) -> str:
    """Return a sentence on how well a station predicts the melt volume. `stations` is ranked, best first."""
    ranked = stations[stations.index == station].dropna(subset="r2")
    if ranked.empty:
        return t("{station} has no melt volumes to be compared with", station=station)
    return t(
        "The snow at {station} explains {share} of how the melt volume of {basin} varies",
        station=station,
        share=t.percent(ranked["r2"].iloc[0]),
        basin=ranked["basin"].iloc[0],
    )


def surroundings(table: pd.DataFrame, t: Language) -> Sheet:
    columns = {
        t("Station"): table["station"],
        t("Season"): table["season"],
        t("Surroundings (mm)"): (table["grid_mm"], 0),
        t("Station (mm)"): (table["station_mm"], 0),
        t("Error (%)"): (100 * table["error"], 0),
        t("Sample beside it (mm)"): (table["manual_mm"], 0),
        t("Its error (%)"): (100 * table["manual_error"], 0),
    }
    return Sheet.of(t("Each station against its surroundings"), columns)


def sites(table: pd.DataFrame, t: Language) -> Sheet:
    columns = {
        t("Site"): [name or t("Whole survey") for name in table.index],
        t("Points"): table["points"],
        t("Depth (cm)"): (table["depth_cm"], 0),
        t("Snow water (mm)"): (table["grid_mm"], 0),
        t("Station (mm)"): (table["station_mm"], 0),
        t("Error (%)"): (100 * table["error"], 0),
    }
    return Sheet.of(t("Survey by site"), columns)


def pits(table: pd.DataFrame, t: Language) -> Sheet:
    columns = {
        t("Pit"): table.index,
        t("Depth (cm)"): (table["depth_cm"], 0),
        t("Density (kg/m³)"): (table["density_kg_m3"], 0),
    }
    return Sheet.of(t("Pits"), columns)


def survey_against_map(pixels: int, r: float, t: Language) -> str:
    if math.isnan(r):
        return t("The survey covers {count} pixels of the maps: too few, or too alike, to compare.", count=pixels)
    return t("Survey against map on {count} pixels: R² {r2:.2f} (r = {r:.2f}).", count=pixels, r2=r**2, r=r)


def zones(design: Design, t: Language) -> Sheet:
    table = design.zones
    columns = {
        t("Zone"): table.index,
        t("Mean R²"): (table["mean_r2"], 2),
        t("Area (km²)"): (table["area_km2"], t.amount),
        t("Of the basin (%)"): (100 * table["share"], 1),
        t("From (m)"): (table["lowest_m"], 0),
        t("To (m)"): (table["highest_m"], 0),
        t("Dry-year snow (mm)"): (table["dry_swe_mm"], 0),
        t("Site's latitude"): (table["latitude"], 4),
        t("Site's longitude"): (table["longitude"], 4),
        t("Site's elevation (m)"): (table["elevation_m"], 0),
    }
    return Sheet.of(t("Candidate zones"), columns)


def classes(design: Design, t: Language) -> Sheet:
    columns = {t("Predictive power"): map(t, POWER), t("Of the basin (%)"): (100 * design.class_shares, 1)}
    return Sheet.of(t("Area by class"), columns)


def headline(design: Design, t: Language) -> str:
    if math.isnan(design.floor_m):
        return t("No zone: no elevation holds {swe:g} mm in dry years. Try a lower threshold.", swe=design.threshold_mm)
    if design.zones.empty:
        return t("No zone above {floor:.0f} m predicts the volume well, beyond chance.", floor=design.floor_m)
    return t(
        "The best zone for a new station covers {area_km2:.1f} km² from {lowest_m:.0f} to {highest_m:.0f} m, "
        "with a mean R² of {mean_r2:.2f}.",
        **design.zones.iloc[0],
    )


def basis(design: Design, t: Language) -> str:
    text = t(
        "From {count} seasons; the driest are {dry}. Patches left out as possible luck: {discarded}.",
        count=len(design.seasons),
        dry=Listing(design.dry_seasons),
        discarded=design.discarded,
    )
    return f"{t(IN_SAMPLE)} {text}"

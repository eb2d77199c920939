"""Explain what a file that gave no records seems to be, and what to do about it."""

import re

from deshielo.base.messages import Message
from deshielo.io.files import slugify
from deshielo.io.readers.json_replies import is_json

_HEAD_CHARACTERS = 3000


def known_refusal(text: str, file: str) -> Message | None:
    """Return why the file is not read, if it is of a kind known to be unsupported. Else return None."""
    head = text[:_HEAD_CHARACTERS]
    words = slugify(head)
    if re.search(r'"unixtime"|^time\b.*\n1\d{9}\b', head, re.M):
        return Message("{file}: its times are seconds since 1970; download it with ISO 8601 dates", file=file)
    if is_json(head):
        if reason := re.search(r'"(?:reason|messages?|detail)"\s*:\s*\[?\s*"([^"]+)"', head):
            return Message(
                "{file}: it is a service's error, not data ({reason}); download it again", file=file, reason=reason[1]
            )
        return Message(
            "{file}: it is JSON, but not a whole reply of Open-Meteo or NASA POWER; give the records as CSV", file=file
        )
    if re.match(r"\s*<(!doctype html|html)", head, re.I):
        return Message("{file}: it is a web page with no table of records; download the data again", file=file)
    if re.search(r"seas_yr_total_anom|djf_jfm_fma", words):
        return Message(
            "{file}: it seems to be NOAA's Oceanic Niño Index (ONI). Of such indices only the SOI is read; give "
            "NOAA CPC's file of the SOI",
            file=file,
        )
    if re.search(r"maxim[oa]s?_anual|anual(es)?_maxim|annual_(max|peak)|peak_va", words):
        return Message(
            "{file}: it seems to hold annual maxima, which are not read; give the daily or monthly series", file=file
        )
    if re.search(r"begin_header.*climatolog", words):
        return Message("{file}: it holds long-term means, which have no dates; give the daily series", file=file)
    return None


def no_table_message(text: str, file: str) -> Message:
    years = re.findall(r"^\W?((?:19|20)\d\d)\W?[,;\t ]", text[:_HEAD_CHARACTERS], re.M)
    if len(years) > 2 and len(set(years)) == len(years):
        return Message(
            "{file}: it seems to have a row for each year, and annual series are not read. Give daily or monthly "
            "values; for seasons' volumes, use the headings season and volume_hm3",
            file=file,
        )
    return Message(
        "{file}: no table of records was found; it needs a row of headings, and dates, seasons, or years and months",
        file=file,
    )

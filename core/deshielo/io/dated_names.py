"""Find the date in the name of a file or of an image."""

import datetime as dt
import re


def date_in(name: str) -> dt.date | None:
    """Return the date written as 2020-09-01, 2020_09_01, 20200901, A2020245 or doy2020245, or else None."""
    try:
        if found := re.search(r"(?:A|doy)((?:19|20)\d{5})(?:000000)?(?!\d)", name):
            return dt.datetime.strptime(found[1], "%Y%j").date()
        if found := re.search(r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)", name):
            return dt.date(*map(int, found.groups()))
    except ValueError:
        pass
    return None

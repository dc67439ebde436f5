"""Laser Clearinghouse reports for tests: made-up ones, and real ones moved in time."""

import re
from datetime import UTC, datetime, timedelta

_HEADER_TIME = "%Y %b %d %H:%M:%S"
_ROW_TIME = "%Y %b %d (%j) %H%M %S"
SITE = (20.710, -156.253, 3052)


def _format(time_s, layout):
    return datetime.fromtimestamp(time_s, UTC).strftime(layout)


def _geometry(target):
    """`target` is spelt radec:RA,DEC, azel:AZ,EL or field:AZ,AZ,EL,EL."""
    kind, _, angles = target.partition(":")
    layouts = {
        "radec": "Right Ascension And Declination\nCatalog Date:    J2000\n"
        "Right Ascension: {} degrees\nDeclination:     {} degrees",
        "azel": "Fixed Azimuth/Elevation\nAzimuth:   {} degrees\nElevation: {} degrees",
        "field": "Fixed Field of View\nAzimuth Range: {} to {} degrees\n"
        "Elevation Range: {} to {} degrees",
    }
    return layouts[kind].format(*angles.split(","))


def _row(start_s, end_s):
    minutes, seconds = divmod(int(end_s) - int(start_s), 60)
    times = (_format(int(time_s), _ROW_TIME) for time_s in (start_s, end_s))
    return "    ".join([*times, f"{minutes:04}:{seconds:02}\n"])


def pam_text(start_s, end_s, targets, site=SITE, issued_s=None, comment="For execution"):
    """`targets` pairs each target with its open spans. Times are cut to whole seconds."""
    latitude_deg, longitude_deg, height_m = site
    text = f"""\t\tClassification: UNCLASSIFIED

A MADE-UP TIME WINDOWS REPORT

Mission ID:                      Example_589nm_1_P
Laser Owner/Operator:            Example
Report Date/Time (UTC):          {_format(issued_s or start_s - 86400, _HEADER_TIME)}
Mission Name:                    Example_589nm
Mission Start Date/Time (UTC):   {_format(start_s, _HEADER_TIME)}
Mission Stop  Date/Time (UTC):   {_format(end_s, _HEADER_TIME)}
Type of Windows in this report:  Authorized Shoot (Open) Windows
Comment:                         {comment}
Number of Targets:               {len(targets)}
"""
    for index, (target, spans) in enumerate(targets, 1):
        text += f"""
YYYY MMM dd (DDD) HHMM SS    YYYY MMM dd (DDD) HHMM SS      MM:SS
-------------------------    -------------------------    -------
{"".join(_row(*span) for span in spans)}
Percent = {sum(end - start for start, end in spans) / (end_s - start_s):.2%}

Source Geometry: (WGS-84)
---------------
Method: Fixed Point
Latitude:  {abs(latitude_deg)} degrees {"NS"[latitude_deg < 0]}
Longitude: {abs(longitude_deg)} degrees {"EW"[longitude_deg < 0]}
Altitude:  {height_m / 1000} km

Target Geometry: (WGS-84) {index}
---------------
Method: {_geometry(target)}
"""
    return text


def moved(text, shift_s):
    """The report with each of its times `shift_s` later, rounded to a whole second."""

    def move(match):
        layout = _ROW_TIME if "(" in match[0] else _HEADER_TIME
        moment = datetime.strptime(match[0], layout).replace(tzinfo=UTC)
        return (moment + timedelta(seconds=round(shift_s))).strftime(layout)

    return re.sub(r"\d{4} \w{3} \d\d (?:\(\d{3}\) \d{4} |\d\d:\d\d:)\d\d", move, text)

"""Where ERFA puts a star. It shares no code with gated's frames."""

import math

import erfa

VACUUM = (0.0, 0.0, 0.0, 0.55)
"""Pressure in hPa, temperature in °C, humidity, and wavelength in µm."""


def _utc(time_s):
    days, seconds = divmod(time_s, 86400)
    return 2440587.5 + days, seconds / 86400


def _tt(time_s):
    return _utc(time_s + 69.184)


def of_date_deg(ra_deg, dec_deg, time_s):
    """The apparent place of a catalog position."""
    ra, dec, origins = erfa.atci13(*map(math.radians, (ra_deg, dec_deg)), 0, 0, 0, 0, *_tt(time_s))
    return math.degrees(ra - origins) % 360, math.degrees(dec)


def j2000_deg(ra_deg, dec_deg, time_s):
    ra = math.radians(ra_deg) + erfa.eo06a(*_tt(time_s))
    ra, dec, _ = erfa.atic13(ra, math.radians(dec_deg), *_tt(time_s))
    return math.degrees(ra) % 360, math.degrees(dec)


def observed_deg(ra_deg, dec_deg, site, time_s, air=VACUUM, ut1_minus_utc_s=0.0):
    """Azimuth, elevation, RA and Dec of a tube that is aimed at an apparent place."""
    latitude_deg, longitude_deg, height_m = site
    origins = erfa.eo06a(*_tt(time_s))
    place = math.radians(longitude_deg), math.radians(latitude_deg), height_m, 0.0, 0.0
    # The ufunc returns its warning of a year beyond the table of leap seconds as a status.
    azimuth, zenith, _, dec, ra, _ = erfa.ufunc.atio13(
        math.radians(ra_deg) + origins,
        math.radians(dec_deg),
        *_utc(time_s),
        ut1_minus_utc_s,
        *place,
        *air,
    )
    return tuple(map(math.degrees, (azimuth, math.pi / 2 - zenith, (ra - origins) % math.tau, dec)))


def sidereal_deg(time_s):
    """At Greenwich."""
    return math.degrees(erfa.gst06a(*_utc(time_s), *_tt(time_s)))


def apart_arcsec(first_deg, second_deg):
    return math.degrees(erfa.seps(*map(math.radians, (*first_deg, *second_deg)))) * 3600

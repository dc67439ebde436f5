"""Apparent directions of the Moon, planets and stars. Importing Skyfield is slow: import late."""

import atexit
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from skyfield.api import Star, load, load_file, wgs84
from skyfield.errors import EphemerisRangeError
from skyfield.framelib import mean_equator_and_equinox_of_date, true_equator_and_equinox_of_date
from skyfield.nutationlib import iau2000b_radians
from skyfield.sgp4lib import TEME

from gated.base.errors import InputError
from gated.base.times import DAY_S
from gated.sky.arrays import Floats, unit
from gated.sky.site import Site


@cache
def _timescale() -> Any:
    return load.timescale(builtin=True)


@cache
def _solar_system() -> Any:
    # The package's own path function warns about an expired table that is not used here.
    kernel = load_file(str(files("skyfield_data") / "data" / "de421.bsp"))
    atexit.register(kernel.close)
    return kernel


def _moments(times_s: Floats) -> Any:
    days, seconds = np.divmod(times_s, DAY_S)
    moments = _timescale().utc(1970, 1, 1 + days.astype(np.int64), 0, 0, seconds)
    # The short nutation series is good to a milliarcsecond and many times faster.
    moments._nutation_angles_radians = iau2000b_radians(moments)
    return moments


def rotations_from_gcrf(frame: str, times_s: Floats) -> Floats:
    """To TEME, to the true (TOD) or mean (MOD) equator and equinox of date, or to GCRF itself."""
    if frame == "GCRF":
        return np.repeat(np.eye(3)[:, :, None], len(times_s), axis=2)
    axes = {
        "TEME": TEME,
        "TOD": true_equator_and_equinox_of_date,
        "MOD": mean_equator_and_equinox_of_date,
    }
    rotations: Floats = axes[frame].rotation_at(_moments(times_s))
    return rotations


def gcrf_to_teme(vectors: Floats, times_s: Floats) -> Floats:
    turned: Floats = np.einsum("ijn,jn->in", rotations_from_gcrf("TEME", times_s), vectors)
    return turned


def body_directions_teme(name: str, site: Site, times_s: Floats) -> Floats:
    """`name` is DE421's."""
    return _apparent_teme(_solar_system()[name], site, times_s)


def star_directions_teme(site: Site, times_s: Floats, ra_deg: float, **star: float) -> Floats:
    """`star` holds further arguments of Skyfield's `Star`."""
    return _apparent_teme(Star(ra_hours=ra_deg / 15, **star), site, times_s)


def _apparent_teme(target: Any, site: Site, times_s: Floats) -> Floats:
    place = wgs84.latlon(site.latitude_deg, site.longitude_deg, elevation_m=site.height_m)
    moments = _moments(times_s)
    try:
        apparent = (_solar_system()["earth"] + place).at(moments).observe(target).apparent()
    except EphemerisRangeError:
        raise InputError("the Moon, planets and stars are known from 1900 to 2053 only") from None
    return unit(apparent.frame_xyz(TEME).km)

import re

import numpy as np
import pytest

from gated.base.errors import InputError
from tests.support.ephemerides import as_sp3, error_km


@pytest.mark.parametrize("with_velocities", [False, True])
@pytest.mark.parametrize(
    ("system", "ahead_s"), [("UTC", 0), ("GPS", 18), ("GAL", 18), ("BDT", 4), ("TAI", 37)]
)
def test_time_systems_are_honoured(read, system, ahead_s, with_velocities):
    assert error_km(read(as_sp3(system, ahead_s, with_velocities=with_velocities))[0]) < 0.003


def test_seconds_need_not_be_whole(read):
    [whole], [table] = read(as_sp3()), read(as_sp3(ahead_s=18.25))
    assert table.times_s[0] - whole.times_s[0] == 0.25


def test_each_satellite_has_its_own_table_and_number(read):
    first, second = read(as_sp3(numbers={"E11": 37846, "R02": 39155}))
    assert (first.catalog_number, second.catalog_number) == (37846, 39155)
    assert np.array_equal(first.positions_km, -second.positions_km)


def test_a_position_of_zeros_is_none(read):
    lines = as_sp3().split("\n")
    row = [at for at, line in enumerate(lines) if line.startswith("P")][4]
    lines[row] = "PG05" + "      0.000000" * 3 + " 999999.999999"
    [table] = read("\n".join(lines))
    assert len(table.times_s) == 11
    assert error_km(table) < 0.003


def test_a_stated_accuracy_can_only_widen_the_radius(read):
    assert read(as_sp3(exponent=21))[0].uncertainty_km == pytest.approx(3 * 2**21 / 1e6)


def two():
    return as_sp3(numbers={"E11": 5, "R02": 6})


FAULTS = {
    "EOF is missing": lambda: as_sp3().replace("EOF", ""),
    "counts 13": lambda: as_sp3().replace("12 ORBIT", "13 ORBIT"),
    "first line's time": lambda: as_sp3().replace("V2026  3 10", "V2026  3 11"),
    "time system 'GLO'": lambda: as_sp3("GLO"),
    "time system 'CCC'": lambda: as_sp3("ccc"),
    "names no frame": lambda: as_sp3().replace("IGS20", "B1950"),
    "number of R02": lambda: re.sub(r"/\* R02.*", "", two()),
    "comment of its own": lambda: two().replace("/* E11", "/*"),
    "two positions": lambda: two().replace("PR02", "PE11"),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_doubtful_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS[cause]())


@pytest.mark.parametrize(("system", "ahead_s"), [("UTC", 0), ("ccc", 18)])
def test_an_old_version_is_in_gps_time_unless_it_states_another(read, system, ahead_s):
    assert error_km(read("#b" + as_sp3(system, ahead_s)[2:])[0]) < 0.003

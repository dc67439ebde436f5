import numpy as np
import pytest

from gated.base.errors import InputError
from gated.orbits.tabulated import Tabulated
from tests.support.ephemerides import START_S, as_cpf, error_km


@pytest.mark.parametrize("with_velocities", [False, True])
@pytest.mark.parametrize("frame", ["ITRF", "TOD", "GCRF"])
def test_each_frame_is_read(read, frame, with_velocities):
    [table] = read(as_cpf(frame, with_velocities=with_velocities))
    assert error_km(table) < 0.003
    assert (table.velocities_km_s is not None) == with_velocities


def test_the_radius_follows_the_stated_accuracy_and_goes_on_growing(read):
    headers = "H3 0 0 0 0 3000 4000 12000 0 0\n"
    [table] = read(as_cpf(offsets_s=np.arange(0, 30 * 3600.0 + 1, 600), headers=headers))
    parts = Tabulated(table).parts
    edges_s = [edge_s for span, _ in parts for edge_s in span]
    assert (edges_s[0], edges_s[-1]) == table.span
    assert edges_s[1:-1:2] == edges_s[2::2]
    for hours, stated_km in ((0, 2), (6, 5), (15, 8.5), (24, 12), (30, 18.75)):
        for (start_s, end_s), radius_km in parts:
            if start_s <= START_S + 3600 * hours <= end_s:
                assert stated_km <= radius_km < 1.5 * stated_km + 0.5


FAULTS = {
    "record 99 is missing": ("99\n", ""),
    "frame '3'": ("60 1 1 0", "60 1 1 3"),
    "lunar": ("10 0 6", "10 1 6"),
    "contradicts its header": (" 61109 ", " 61190 "),
    "H2 from 2026-03-10T00:00:00.000Z to 2026-03-11": ("3 10 0 11 0", "3 11 0 11 0"),
    "H3 record has 3 fields": ("H9", "H3 1 2\nH9"),
    "H1 record is missing": ("\n99\n", "\n99\n10 0 61109 720.0 0 7e6 0 0\n"),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_doubtful_file_is_refused_with_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(as_cpf().replace(*FAULTS[cause]))

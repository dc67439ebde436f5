"""What the planner makes of the files that the config names."""

import time

import numpy as np
import pytest

from gated.base.errors import InputError
from gated.base.times import DAY_S, format_time
from gated.catalog.archive.store import store
from gated.catalog.retrieval.source import archive_path
from gated.catalog.synthetic import format_csv, write_csv
from gated.config.build import load_config
from gated.daemon.planning import in_worker
from gated.sky import rotation
from tests.support.daemon import write_config
from tests.support.oem import oem_text
from tests.support.skies import ring_catalog

RING = ring_catalog(objects=10)


def archive(folder, elements, age_s=0.0):
    data = format_csv(elements).encode()
    return store(archive_path(folder / "state"), data, "csv", time.time() - age_s)


def plan(folder, **sections):
    (folder / "catalog.csv").write_text("")
    plan_settings = load_config(write_config(folder, **sections)).beams[0].plan_settings
    return in_worker.plan(plan_settings, None, time.time(), time.time() + 60)


def hovering_oem(number):
    """An object that stays 1,000 km above the site."""
    times = [format_time(time.time() + offset_s)[:-1] for offset_s in range(-600, 601, 60)]
    return (
        f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {times[0]}\nORIGINATOR = TEST\nMETA_START\n"
        f"OBJECT_NAME = HOVER\nOBJECT_ID = {number}\nCENTER_NAME = EARTH\nREF_FRAME = ITRF\n"
        f"TIME_SYSTEM = UTC\nSTART_TIME = {times[0]}\nSTOP_TIME = {times[-1]}\nMETA_STOP\n"
    ) + "".join(f"{moment} 7378.137 0 0 0 0 0\n" for moment in times)


def test_without_a_catalog_there_is_no_plan(tmp_path):
    with pytest.raises(InputError, match="no catalog yet"):
        plan(tmp_path)


@pytest.mark.parametrize(("days_left", "is_warned"), [(-1, True), (2, False)])
def test_a_plan_past_the_ut1_table_carries_a_warning(tmp_path, monkeypatch, days_left, is_warned):
    table = time.time() + (days_left - 1) * DAY_S, np.zeros(2)
    monkeypatch.setattr(rotation, "_ut1_table", lambda: table)
    archive(tmp_path, RING)
    assert ("astropy-iers-data" in (plan(tmp_path).plan.ut1_warning or "")) == is_warned


def test_supgp_ephemeris_and_satcat_files_are_used_and_a_bad_one_is_reported(tmp_path):
    archive(tmp_path, RING.take(np.arange(8)))
    write_csv(RING.take(np.arange(8, 10)), tmp_path / "sup.csv")
    (tmp_path / "oem").mkdir()
    (tmp_path / "oem" / "good.oem").write_text(hovering_oem(90_001))
    (tmp_path / "oem" / "bad.oem").write_text("not an ephemeris")
    (tmp_path / "satcat.csv").write_text(
        "OBJECT_NAME,NORAD_CAT_ID,OBJECT_TYPE,OPS_STATUS_CODE,DECAY_DATE\nRING 0,90000,DEB,,\n"
    )
    files = {"supplemental_files": "sup.csv", "ephemeris_files": "oem", "satcat": "satcat.csv"}
    planned = plan(tmp_path, catalog=files)
    assert planned.plan.objects == 9
    assert (90_001, "ephemeris") in [(c.catalog_number, c.source) for c in planned.plan.crossings]
    (problem,) = planned.catalog.problems
    assert "bad.oem" in problem


def test_a_supplemental_file_that_is_cut_protects_as_before_in_a_new_worker(tmp_path):
    def plan_anew():
        in_worker._caches.clear()
        return plan(tmp_path, catalog={"supplemental_files": "sup.csv"}).plan

    archive(tmp_path, RING.take(np.arange(8)))
    for rows in ([8, 9], [8]):
        write_csv(RING.take(np.array(rows)), tmp_path / "sup.csv")
        assert (plan_anew().objects, plan_anew().census.doubts) == (10, ())
    (tmp_path / "sup.csv").write_text("<html>")
    assert (plan_anew().objects, len(plan_anew().census.doubts)) == (10, 1)

    write_csv(RING.take(np.array([8])), tmp_path / "sup.csv")
    data = format_csv(RING.take(np.arange(8))).encode()
    store(archive_path(tmp_path / "state"), data, "csv", time.time(), prefix="catalog-afresh")
    assert plan_anew().objects == 9


def test_an_ephemeris_that_is_cut_between_tables_protects_as_before_in_a_new_worker(tmp_path):
    def objects():
        in_worker._caches.clear()
        return plan(tmp_path, catalog={"ephemeris_files": "oem"}).plan.objects

    archive(tmp_path, RING)
    (tmp_path / "oem").mkdir()
    path, first, second = tmp_path / "oem" / "both.oem", hovering_oem(1), hovering_oem(2)
    for text in (first + second[second.index("META_START") :], first, first):
        path.write_text(text)
        assert objects() == 12
    path.unlink()
    assert objects() == 10
    path.write_text(first)
    assert objects() == 11


def test_an_ephemeris_that_is_dated_ahead_displaces_no_other(tmp_path):
    archive(tmp_path, RING)
    (tmp_path / "oem").mkdir()
    now_s, satellite = time.time(), RING.take(np.array([0]))
    (tmp_path / "oem" / "true.oem").write_text(hovering_oem(90_000))
    (tmp_path / "oem" / "ahead.oem").write_text(
        oem_text(satellite, now_s - 600, now_s + 9000, now_s + 7200)
    )
    crossings = plan(tmp_path, catalog={"ephemeris_files": "oem"}).plan.crossings
    assert max(each.leave_s - each.enter_s for each in crossings) > 59


def test_a_damaged_newest_file_is_reported_and_the_one_before_is_used(tmp_path):
    archive(tmp_path, RING.take(np.arange(8)), age_s=3600)
    newest = archive(tmp_path, RING)
    assert plan(tmp_path).plan.objects == 10
    newest.write_bytes(newest.read_bytes()[:99])
    planned = plan(tmp_path)
    assert planned.plan.objects == 8
    assert newest.name in planned.catalog.problems[0]


def test_a_file_stored_while_the_clock_was_far_ahead_does_not_hide_later_ones(tmp_path):
    archive(tmp_path, RING.take(np.arange(3)), age_s=-400 * DAY_S)
    archive(tmp_path, RING)
    assert plan(tmp_path).plan.objects == 10


@pytest.mark.parametrize(
    ("sections", "code"),
    [
        ({"site": {"horizon_mask_deg": [[0, 70], [180, 10]]}}, "horizon_mask"),
        ({"beam": {"sun_avoidance": "179.9deg"}}, "sun"),
    ],
)
def test_the_limits_of_the_sky_reach_the_plan(tmp_path, sections, code):
    archive(tmp_path, RING)
    beam = {"target": "azel:0,60"} | sections.get("beam", {})
    (closure,) = plan(tmp_path, **sections | {"beam": beam}).plan.closures
    assert [reason.code for reason in closure.reasons] == [code]

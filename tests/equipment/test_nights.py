"""Whole gates at 0°N 0°E, under a ring of satellites that crosses declination 0 every 6 s.

The judge is brute force, on the PLC's record of its coil and the simulator's word on its place.
"""

import signal
import time

import numpy as np
from sgp4.api import SatrecArray
from sgp4.propagation import gstime

from gated.catalog.synthetic import write_csv
from tests.support.broker import wait_for
from tests.support.brute_force import satrec_of
from tests.support.daemon import CLEAR_TARGET
from tests.support.erfa_sky import sidereal_deg
from tests.support.gate import whole_gate
from tests.support.namespace import isolated
from tests.support.scenarios import Scenarios
from tests.support.simulators import Alpaca, Epics, Indi
from tests.support.skies import ring_catalog

LEASE_S = POINTING_MAX_AGE_S = 2.0
KEEP_OUT_KM = 1.0
"""Half of the beam's diameter and half of the sphere's."""

scenario = Scenarios()


def instants_in_the_beam(ring, path):
    """Every 10 ms along a mount's `path`. The equinoxes and UT1 are left out, which is 70 m."""
    looks_s, ra_deg, dec_deg = np.transpose(path)
    times_s = np.arange(looks_s[0], looks_s[-1], 0.01)
    ra = np.interp(times_s, looks_s, np.unwrap(np.radians(ra_deg)))
    dec = np.interp(times_s, looks_s, np.radians(dec_deg))
    axis = np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], axis=-1)
    turn = gstime(2440587.5 + times_s[0] / 86400) + 7.2921159e-5 * (times_s - times_s[0])
    site_km = 6378.137 * np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=-1)

    def sight_km(satellites, chosen):
        days = times_s[chosen] / 86400
        teme_km = SatrecArray(satellites).sgp4(np.full(len(days), 2440587.5), days)[1]
        return teme_km - site_km[chosen]

    satellites = [satrec_of(ring, row) for row in range(len(ring))]
    ranges_km = np.linalg.norm(sight_km(satellites, slice(None, None, 500)), axis=-1)
    risen = [satellites[row] for row in np.flatnonzero((ranges_km < 1200).any(axis=1))]
    off_axis_km = np.linalg.norm(np.cross(sight_km(risen, slice(None)), axis), axis=-1)
    return times_s[(off_axis_km < KEEP_OUT_KM).any(axis=0)]


def night(folder, simulator):
    ring = ring_catalog()
    write_csv(ring, folder / "catalog.csv")
    ra_deg = float(np.clip(sidereal_deg(time.time()), 1, 359))
    clear, on_the_ring = (ra_deg, 25.0), (ra_deg, 0.0)
    mount = simulator(folder)
    with mount, whole_gate(folder, {"target": "mount", "mount": mount.table}) as gate:
        gate.listener.wait_for_command("OFF", "pointing")
        assert gate.plc.high_spans() == []
        mount.start(clear)
        gate.opens()

        mount.slew(on_the_ring)
        wait_for(lambda: mount.look()[1] < 24.9, "the slew")
        slewing_s = time.time()
        mount.arrive(on_the_ring)
        # The mount may have stopped a little before it was seen to.
        moving_s = max(time_s for time_s, _, dec_deg in mount.path if dec_deg > 0.1)
        lit = [s for s in gate.plc.high_spans() if s[0] < moving_s]
        assert lit[-1][1] < slewing_s + POINTING_MAX_AGE_S

        gate.opens()
        open_on_the_ring_s = time.time()
        gate.listener.wait_for_command("OFF", "satellite")
        gate.opens()

        mount.look()
        mount.signal(signal.SIGSTOP)
        gate.stays_shut_from(time.time() + POINTING_MAX_AGE_S)
        gate.listener.wait_for_command("OFF", "pointing")
        mount.signal(signal.SIGCONT)
        gate.opens()

        mount.look()
        mount.kill()
        gate.stays_shut_from(time.time() + POINTING_MAX_AGE_S)
        gate.listener.wait_for_command("OFF", "pointing")
        mount.start(on_the_ring)
        gate.opens()

        gate.shutter.process.terminate()
        assert gate.shutter.process.wait(60) == 0
        assert not gate.plc.writes[-1][1]
        mount.look()
        assert not [line for line in gate.daemon.logs if {"not_json", "exception"} & set(line)]

    in_the_beam_s = instants_in_the_beam(ring, mount.path)
    assert (in_the_beam_s > open_on_the_ring_s).any()
    for start_s, end_s in gate.plc.high_spans():
        assert not ((start_s <= in_the_beam_s) & (in_the_beam_s <= end_s)).any()


@scenario
@isolated
def test_a_night_with_indi(folder):
    night(folder, Indi)


@scenario
@isolated
def test_a_night_with_alpaca(folder):
    night(folder, Alpaca)


@scenario
@isolated
def test_a_night_with_epics(folder):
    night(folder, Epics)


@scenario
def test_killing_or_freezing_any_process_drops_the_coil_within_a_lease(folder):
    write_csv(ring_catalog(), folder / "catalog.csv")
    with whole_gate(folder, {"target": CLEAR_TARGET}) as gate:
        for part in (gate.daemon, gate.broker, gate.shutter):
            gate.opens()
            part.process.send_signal(signal.SIGSTOP)
            gate.stays_shut_from(time.time() + LEASE_S)
            part.process.send_signal(signal.SIGCONT)

            gate.opens()
            part.kill()
            gate.stays_shut_from(time.time() + LEASE_S)
            part.start()
        gate.opens()


@scenario
def test_a_shutter_that_sticks_open_holds_the_beam_until_it_is_released(folder):
    write_csv(ring_catalog(), folder / "catalog.csv")
    with whole_gate(folder, {}, shutter={"shut_input": 0}) as gate:
        gate.opens()
        gate.plc.jammed = "open"
        held = gate.listener.wait_for_command("OFF", "hold")
        assert "shutter" in held["reasons"][0]
        gate.plc.jammed = None
        gate.stays_shut_from(time.time(), lasting_s=1.5)
        assert gate.listener.order("release")["ok"]
        gate.opens()

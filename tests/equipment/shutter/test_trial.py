"""`gated shutter --test`, on PLCs that are right and wrong in each way."""

import subprocess
import sys

from gated.config.shutter import load_shutter_config
from gated.equipment.shutter.claim import claimed
from tests.support.daemon import write_config
from tests.support.plc import RESET, Plc
from tests.support.scenarios import Scenarios

scenario = Scenarios(at_once=3)


def trial(folder, plc, lead="0.5s", **table):
    config = write_config(folder, beam={"lead": lead, "shutter": plc.table | table})
    command = [sys.executable, "-m", "gated", "shutter", "--config", config, "--test"]
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert not plc.high
    return result.returncode, result.stdout + result.stderr


@scenario
def test_a_sound_shutter_passes_and_its_travel_is_measured(folder):
    with Plc(travel_s=0.2, latches=True) as plc:
        code, text = trial(folder, plc, "0.8s", shut_input=0, watchdog_reset=[RESET])
    assert (code, [line.split()[0] for line in text.splitlines()]) == (0, ["ok"] * 4), text
    assert float(text.partition("shuts in ")[2].split()[0]) >= 0.2


@scenario
def test_a_watchdog_that_is_off_or_longer_than_stated_fails(folder):
    with Plc(watchdog_s=0.9) as plc:
        code, text = trial(folder, plc)
    assert code == 1 and "FAILED   the coil is still high" in text, text
    assert "warning  the travel time is not measured" in text


@scenario
def test_a_slow_shutter_fails_and_a_watchdog_that_reads_feed_is_told(folder):
    with Plc(travel_s=0.3, reads_feed=True) as plc:
        code, text = trial(folder, plc, "0.2s", shut_input=0)
    assert code == 1 and "raise lead" in text, text
    assert "warning  reading feeds the watchdog" in text


@scenario
def test_a_coil_that_does_not_stay_high_is_not_taken_for_a_watchdog(folder):
    with Plc(watchdog_s=0.01) as plc:
        code, text = trial(folder, plc)
    assert code == 1 and "does not stay high" in text, text


@scenario
def test_it_refuses_while_the_service_drives_the_coil(folder):
    with Plc() as plc:
        config = write_config(folder, beam={"shutter": plc.table})
        with claimed(load_shutter_config(config).settings):
            code, text = trial(folder, plc)
    assert (code, plc.writes) == (2, []) and "stop it first" in text

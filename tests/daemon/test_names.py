"""Targets by name, from the config's list to the command and the record."""

from gated.catalog.synthetic import write_csv
from tests.support.broker import running_broker
from tests.support.daemon import CLEAR_TARGET, DaemonProcess, Listener, write_config
from tests.support.skies import ring_catalog


def test_a_name_is_followed_recorded_and_planned_anew_when_its_list_changes(tmp_path, cli):
    write_csv(ring_catalog(), tmp_path / "catalog.csv")
    listed = tmp_path / "targets.txt"
    listed.write_text(f"Park {CLEAR_TARGET}\nFlat field {CLEAR_TARGET}\n")
    with running_broker(tmp_path) as broker, Listener(broker) as mqtt:
        beams, control = [{"target": "name:Park"}], {"targets": listed.name}
        config = write_config(tmp_path, broker.url, beam=beams, control=control)
        with DaemonProcess(config):
            assert mqtt.wait_for_command("ON")["target"] == "name:Park"
            refused = mqtt.order("retarget", target="name:../catalog.csv")
            assert (refused["ok"], "no target is named" in refused["message"]) == (False, True)
            assert cli("ctl", "retarget", "name:Flat field", "--url", broker.url).code == 0
            wanted = "ON", "name:Flat field"
            mqtt.wait_for("command", lambda each: (each["state"], each["target"]) == wanted)
            listed.write_text("Flat field azel:0,10\n")
            mqtt.wait_for_command("OFF", "low_elevation")
            listed.write_text(f"Park {CLEAR_TARGET}\n")
            mqtt.wait_for("status", lambda each: "no target is named" in str(each))
    record = cli("log", "--config", config, "--format", "csv").stdout
    assert f"name:Flat field ({CLEAR_TARGET})" in record

from gated.equipment.shutter.switch import Switch


def test_it_has_lead_to_shut_counted_from_the_first_off():
    switch = Switch(lead_s=0.5)
    switch.wrote(True, 0.0)
    for time_s, stuck in ((10.0, False), (10.5, False), (10.51, True)):
        switch.wrote(False, time_s)
        switch.read("open", time_s, held=True)
        assert switch.stuck_open == stuck


def test_a_switch_that_never_says_open_is_a_fault_that_does_not_hold_the_beam():
    switch = Switch(lead_s=0.5)
    switch.wrote(True, 0.0)
    switch.read("shut", 1.0, held=False)
    assert switch.fault is None
    switch.read("shut", 3.0, held=False)
    assert "did not open" in switch.fault and switch.allows_on
    switch.read("open", 4.0, held=False)
    assert switch.fault is None

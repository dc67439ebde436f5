"""Each rule alone: its level, its code, its words, and how long its verdict holds."""

import math
import re
from dataclasses import replace

import pytest

from gated.base.errors import InputError
from gated.base.units import format_duration
from gated.gate.airspace import Airspace
from gated.gate.census import Census
from gated.gate.crossing import Unprotected
from gated.gate.decision import RULES, decide, decisions
from gated.gate.inputs import (
    ORBITS,
    REPORTS,
    TARGET,
    Clock,
    ControlPath,
    Files,
    Inhibit,
    Inputs,
    Limits,
    Pointing,
    Reports,
    Shutter,
)
from gated.gate.plan import Closure, Plan, Reason

NOW, NEVER, AGE = 100.0, math.inf, Limits.max_catalog_age_s
PLAN = Plan(0, 1000, "moon", (), objects=1, median_epoch_s=0, versions={ORBITS: 1, TARGET: 1})
CLEARED = Limits(require_clearinghouse=True)
POINTED = Limits(require_pointing=True, pointing_tolerance_deg=0.5)
CURRENT = Files(1, {1: 99})


def closure(start_s, end_s, code="clearinghouse"):
    return Closure(start_s, end_s, (Reason(code, f"from {start_s}"),))


def files(**kinds):
    return Inputs(files=kinds)


def reports(seen, known=CURRENT, *doubts, limits=CLEARED):
    return Inputs(limits, files={REPORTS: known}, reports=seen and Reports(seen, doubts))


def pointing(*report, **more):
    return Inputs(POINTED, pointing=Pointing(*report, **more))


def blankets(*spans):
    return Inputs(blankets=tuple(closure(*span, "blanket") for span in spans))


def sky(start_s, end_s, *spans, **more):
    closures = tuple(closure(*span, "aircraft") for span in spans)
    return Inputs(
        airspace=Airspace(start_s=start_s, end_s=end_s, closures=closures, summary="quiet"), **more
    )


def counted(lost=0, **census):
    unprotected = tuple(Unprotected(number, "it has decayed") for number in range(lost))
    return replace(PLAN, objects=100, unprotected=unprotected, census=Census(**census))


CASES = [
    ("files", files(), "ok", NEVER, "seen"),
    ("files", files(orbits=CURRENT), "ok", 104, "seen"),
    ("files", files(orbits=Files(1, {1: 95})), "no_plan", NEVER, "cannot be checked"),
    ("files", files(orbits=Files(2, {1: 95.5, 2: 100})), "ok", 100.5, "soon will"),
    (
        "files",
        files(orbits=Files(2, {1: 95, 2: 100})),
        "no_plan",
        NEVER,
        "orbit files have changed",
    ),
    ("files", files(orbits=Files(2, {2: 100})), "no_plan", NEVER, "have changed"),
    (
        "files",
        replace(files(orbits=Files(1, {1: 95}, True)), limits=Limits(9)),
        "no_plan",
        NEVER,
        "have changed",
    ),
    ("files", files(orbits=Files(1, {1: math.nan})), "no_plan", NEVER, "orbit"),
    ("files", files(orbits=Files(2, {1: 96}), target=CURRENT), "ok", 101, "seen"),
    ("files", files(orbits=CURRENT, target=Files(2, {1: 101})), "no_plan", NEVER, "target's files"),
    ("files", files(target=Files(2, {1: 100})), "no_plan", NEVER, "target's files"),
    ("files", replace(files(target=Files(2)), planning_problem="cut"), "no_plan", NEVER, "(cut)"),
    ("reports", Inputs(CLEARED), "ok", NEVER, "no folder"),
    ("reports", reports(1), "ok", 104, "in force"),
    ("reports", reports(None), "clearinghouse", NEVER, "have changed"),
    ("reports", reports(1, Files(2, {1: 100, 2: 100})), "clearinghouse", NEVER, "have changed"),
    ("reports", reports(1, Files(1, {1: 95})), "clearinghouse", NEVER, "cannot be checked"),
    ("reports", reports(1, CURRENT, closure(0, 100), closure(101, 200)), "ok", 101, "in force"),
    (
        "reports",
        reports(1, CURRENT, closure(100, 150), closure(0, 200)),
        "clearinghouse",
        150,
        "from 100 (and 1 more)",
    ),
    ("reports", reports(None, limits=Limits()), "warning", NEVER, "not enforced"),
    ("reports", reports(1, limits=Limits()), "ok", NEVER, "in force"),
    ("control", Inputs(), "ok", NEVER, "no operators"),
    ("control", Inputs(control=ControlPath(96)), "ok", 101, "gets through"),
    ("control", Inputs(control=ControlPath(96, 99)), "ok", 101, "gets through"),
    ("control", Inputs(control=ControlPath(95, 99, True)), "fault", NEVER, "may be lost"),
    ("aircraft", sky(100, 110), "ok", 110, "quiet"),
    ("aircraft", sky(101, 110), "aircraft", 101, "no recent check"),
    ("aircraft", sky(90, 100), "aircraft", NEVER, "no recent check"),
    ("aircraft", sky(100, 100), "aircraft", NEVER, "no recent check"),
    ("aircraft", sky(90, 110, (100, 105)), "aircraft", 105, "from 100"),
    (
        "aircraft",
        sky(90, 110, (100.5, 105), limits=Limits(shortest_on_s=5)),
        "ok",
        100.5,
        "quiet; clear until",
    ),
    (
        "aircraft",
        sky(90, 110, (105, 106), limits=Limits(shortest_on_s=5), was_on=False),
        "ok",
        105,
        "quiet",
    ),
    (
        "aircraft",
        sky(90, 110, (104, 106), limits=Limits(shortest_on_s=5), was_on=False),
        "short_window",
        104,
        "under 5 s",
    ),
    ("control", Inputs(control=ControlPath(95, 96)), "warning", 101, "write control"),
    ("control", Inputs(control=ControlPath(95, 95)), "fault", NEVER, "may be lost"),
    ("control", Inputs(control=ControlPath(math.nan, math.nan)), "fault", NEVER, "may be lost"),
    ("control", Inputs(control=ControlPath(), broker="down"), "warning", NEVER, "unknown"),
    ("broker", Inputs(), "ok", NEVER, "connected"),
    ("broker", Inputs(broker="new"), "fault", NEVER, "just connected"),
    ("broker", Inputs(broker="down"), "fault", NEVER, "no connection"),
    ("orders", Inputs(), "ok", NEVER, "saved"),
    ("orders", Inputs(unsaved="no room"), "hold", NEVER, "no room"),
    ("hold", Inputs(holds=("crew",)), "hold", NEVER, "crew"),
    ("shutter", Inputs(), "ok", NEVER, "none"),
    ("shutter", Inputs(shutter=Shutter(97.5)), "ok", NEVER, "running"),
    ("shutter", Inputs(shutter=Shutter(97)), "warning", NEVER, "not heard"),
    ("shutter", Inputs(shutter=Shutter(99, fault="no PLC")), "warning", NEVER, "no PLC"),
    ("shutter", Inputs(shutter=Shutter(99, True)), "hold", NEVER, "was open"),
    ("clock", Inputs(clock=Clock(0.25)), "ok", NEVER, "about 250 ms"),
    ("clock", Inputs(clock=Clock(0.2, note="lost")), "warning", NEVER, "ms: lost"),
    ("clock", Inputs(clock=Clock(0.26, note="lost")), "clock", NEVER, "0.25 s: lost"),
    ("clock", Inputs(clock=Clock(0, "it stepped")), "clock", NEVER, "it stepped"),
    ("clock", Inputs(), "warning", NEVER, "cannot tell"),
    ("pointing", pointing(99, 0.5), "ok", 101, "0.5000°"),
    ("pointing", pointing(100.25, 0), "ok", 102.25, "0.0000°"),
    ("pointing", pointing(101, 0), "pointing", 100.75, "future"),
    ("pointing", pointing(98, 0), "pointing", NEVER, "over 2 s old"),
    ("pointing", pointing(99, 0.6), "pointing", NEVER, "over 0.5° from the planned direction: 0.6"),
    ("pointing", pointing(100, 0.25, 0.5), "ok", 100.5, "0.2500°"),
    ("pointing", pointing(100, 0.25, 0.01), "ok", 102, "0.2500°"),
    ("pointing", pointing(99.5, 0.25, 0.5), "pointing", NEVER, "drifting"),
    ("pointing", pointing(100, 0, math.nan), "pointing", NEVER, "no planned direction"),
    ("pointing", pointing(100, 0, objection="parked"), "pointing", NEVER, "parked"),
    ("pointing", Inputs(POINTED), "pointing", NEVER, "has not reported"),
    ("blanket", blankets((0, 100), (300, 400), (200, 250)), "ok", 200, "00:03:20"),
    ("blanket", blankets((100, 300), (0, 200)), "blanket", 200, "from 100"),
    ("clearinghouse", Inputs(CLEARED, clearinghouse_open=((100, 120),)), "ok", 120, "00:02:00"),
    (
        "clearinghouse",
        Inputs(CLEARED, clearinghouse_open=((0, 100), (120, 130))),
        "clearinghouse",
        120,
        "00:02:00",
    ),
    ("clearinghouse", Inputs(CLEARED), "clearinghouse", NEVER, "no Clearinghouse report"),
    ("inhibits", Inputs(inhibits=(Inhibit("a", 103), Inhibit("b", 102))), "ok", 102, "a, b"),
    ("inhibits", Inputs(inhibits=(Inhibit("a", 100),)), "inhibit", NEVER, "a: no recent word"),
    ("inhibits", Inputs(inhibits=(Inhibit("a", 200, "near"),)), "inhibit", NEVER, "a: near"),
]
PLANS = [
    ("plan", replace(PLAN, start_s=100), "ok", 1000, "00:16:40"),
    ("plan", replace(PLAN, start_s=120), "no_plan", 120, "starts at"),
    ("plan", replace(PLAN, end_s=100), "no_plan", NEVER, "run out"),
    ("plan", None, "no_plan", NEVER, "the first plan"),
    ("sky", replace(PLAN, closures=(closure(100, 120, "sun"),)), "sun", 120, "from 100"),
    ("sky", replace(PLAN, closures=(closure(120, 130),)), "ok", 120, "00:02:00"),
    (
        "catalog_age",
        replace(PLAN, median_epoch_s=40),
        "ok",
        40 + AGE,
        f"is {format_duration(60)} old",
    ),
    ("catalog_age", replace(PLAN, median_epoch_s=100 + AGE), "ok", 100 + 2 * AGE, " ahead"),
    (
        "catalog_age",
        replace(PLAN, median_epoch_s=101 + AGE),
        "catalog_age",
        101,
        "is the clock right",
    ),
    ("catalog_age", replace(PLAN, median_epoch_s=100 - AGE), "catalog_age", NEVER, " old"),
    ("catalog_age", replace(PLAN, median_epoch_s=math.nan), "catalog_age", NEVER, "unknown"),
    ("unprotected", counted(oldest_named=(101 - AGE, 7)), "ok", 101, "all 100 objects"),
    (
        "unprotected",
        counted(oldest_named=(100 - AGE, 7)),
        "unprotected",
        NEVER,
        "object 7 are over 72.0 h old",
    ),
    ("unprotected", counted(epochs_s=[-AGE, 0, 0]), "warning", 2 * AGE, "unprotected, and 1 have"),
    ("unprotected", counted(epochs_s=[0] * 100, judged_at=(0, AGE)), "ok", NEVER, "all 100"),
    ("unprotected", counted(doubts=("a.oem",)), "unprotected", NEVER, "the config: a.oem"),
    ("unprotected", counted(1, named=frozenset({0})), "unprotected", NEVER, "named object 0"),
    ("unprotected", counted(2, named=frozenset({7})), "warning", NEVER, "2 of 100"),
    ("unprotected", counted(3), "unprotected", NEVER, "unprotected, over the limit of 2%"),
    ("ut1", PLAN, "ok", NEVER, "no plan runs past"),
    ("ut1", replace(PLAN, ut1_warning="upgrade"), "warning", NEVER, "upgrade"),
    *((rule, None, "warning", NEVER, "unknown") for rule in ("files", "sky", "catalog_age")),
]


def assert_says(verdict, outcome, until_s, words):
    level = outcome if outcome in ("ok", "warning") else "closed"
    assert (verdict.level, verdict.until_s) == (level, until_s)
    assert {reason.code for reason in verdict.reasons} == {outcome} - {level}
    assert all(reason.text for reason in verdict.reasons)
    assert words in verdict.text
    assert not re.search(r"None|and 0 more", verdict.text)


@pytest.mark.parametrize(("rule", "inputs", "outcome", "until_s", "words"), CASES)
def test_a_rules_verdict_on_its_inputs(rule, inputs, outcome, until_s, words):
    assert_says(RULES[rule](PLAN, inputs, NOW), outcome, until_s, words)


@pytest.mark.parametrize(("rule", "plan", "outcome", "until_s", "words"), PLANS)
def test_a_rules_verdict_on_the_plan(rule, plan, outcome, until_s, words):
    assert_says(RULES[rule](plan, Inputs(), NOW), outcome, until_s, words)


def test_a_plan_that_names_no_version_has_seen_nothing():
    assert not decide(replace(PLAN, versions={}), files(orbits=CURRENT), NOW).on


def test_a_beam_that_waits_for_its_mount_says_so_and_a_plan_ends_that():
    inputs = Inputs(awaits_mount=True)
    assert_says(RULES["plan"](None, inputs, NOW), "pointing", NEVER, "mount has settled")
    assert RULES["plan"](PLAN, inputs, NOW).level == "ok"


def test_the_daemons_own_checks_do_not_cut_the_longest_lease():
    inputs = Inputs(Limits(10), files={ORBITS: CURRENT}, control=ControlPath(99))
    assert decide(PLAN, inputs, NOW).valid_until_s == 110


@pytest.mark.parametrize("lease_s", [0, -1, math.inf, math.nan])
def test_a_lease_must_end(lease_s):
    with pytest.raises(InputError, match="lease"):
        Limits(lease_s)
    assert decide(PLAN, Inputs(Limits(0.5)), NOW).valid_until_s == 100.5


@pytest.mark.parametrize("plan", [None, PLAN])
@pytest.mark.parametrize(
    "inputs",
    [Inputs(), Inputs(Limits(0.5, require_synchronised_clock=True)), reports(1), sky(0, 200)],
)
def test_every_verdict_has_words(plan, inputs):
    for verdict in decide(plan, inputs, NOW).verdicts.values():
        assert verdict.text
        assert not re.search(r"None|and 0 more", verdict.text)


def test_a_closed_gate_waits_out_a_short_window_to_its_end():
    inputs = replace(blankets((105, 106)), limits=Limits(shortest_on_s=5), was_on=False)
    assert decide(PLAN, inputs, 100).reasons == ()
    assert_says(decide(PLAN, inputs, 101).verdicts["sky"], "short_window", 105, "under 5 s")


def test_a_period_is_cut_into_stretches_that_end_with_it():
    stretches = decisions(PLAN, blankets((105, 106)), 100, 106)
    assert [(*span, each.on) for *span, each in stretches] == [(100, 105, True), (105, 106, False)]
    assert decide(None, Inputs(), NOW).next_change_s == NEVER

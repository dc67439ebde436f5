from dataclasses import replace

from gated.daemon.commanding.messages import MOST_CLOSURES, command_message, schedule_message
from gated.gate.decision import decide
from gated.gate.inputs import Inputs, Limits
from gated.gate.plan import Closure, Plan, Reason

SATELLITE = (Reason("satellite", "SAT 1"),)
PLAN = Plan(
    0,
    9000,
    "moon",
    (Closure(1, 2, SATELLITE), Closure(100.0006, 103.0002, SATELLITE)),
    objects=1,
    median_epoch_s=0,
)
WHO = {"mode": "live", "target": "moon"}


def test_rounding_to_the_millisecond_cannot_lengthen_a_lease():
    command = command_message(decide(PLAN, Inputs(), 99), boot_id="b", seq=1, time_s=99, **WHO)
    assert (command.state, command.valid_until) == ("ON", 100.0)


def test_the_schedule_has_every_foreseen_closure_and_none_that_is_over():
    inputs = Inputs(
        Limits(require_clearinghouse=True, shortest_on_s=5),
        blankets=(Closure(105, 110, (Reason("blanket", "launch"),)),),
        clearinghouse_open=((5, 8000),),
    )
    schedule = schedule_message(PLAN, inputs, time_s=10, **WHO)
    assert [(item.start, item.end, item.reason_codes) for item in schedule.closures] == [
        (100.0, 110, ("satellite", "short_window", "blanket")),
        (8000, 9000, ("clearinghouse",)),
    ]


def test_a_schedule_that_is_cut_short_claims_no_more_than_it_lists():
    closures = tuple(Closure(2 * n, 2 * n + 1, SATELLITE) for n in range(MOST_CLOSURES + 9))
    schedule = schedule_message(replace(PLAN, closures=closures), Inputs(), time_s=0, **WHO)
    assert (len(schedule.closures), schedule.valid_until) == (MOST_CLOSURES, 2 * MOST_CLOSURES)


def test_without_a_plan_the_schedule_covers_no_time():
    assert schedule_message(None, Inputs(), time_s=10, **WHO).valid_until == 10

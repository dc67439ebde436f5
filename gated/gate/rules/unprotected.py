"""A few objects without a usable orbit do not close the sky. Many do, and so does a named one."""

import math
from bisect import bisect_left
from dataclasses import replace
from operator import ge

from gated.base.units import format_duration
from gated.gate.inputs import Inputs, Limits
from gated.gate.plan import Plan
from gated.gate.verdict import Verdict, closed, ok, warning

UNPROTECTED = "unprotected"
# On the eve of a daily refresh, up to 2.7% of a sound catalog is over three days old, and under 1%
# over six. So an object counts in part from the limit of age, and whole from twice that.
_PARTLY_OLD_PER_OBJECT = 3


def check(plan: Plan | None, inputs: Inputs, time_s: float) -> Verdict:
    if plan is None:
        return warning("unknown without a plan")
    limits, census = inputs.limits, plan.census
    if fault := _fault(plan, limits):
        return closed(UNPROTECTED, fault)
    time_s, age_s = census.judged_at or (time_s, limits.max_catalog_age_s)
    age = f"over {format_duration(age_s)} old"
    named_epoch_s, number = census.oldest_named or (math.inf, 0)
    named_old_s = named_epoch_s + age_s
    if not time_s < named_old_s:
        return closed(UNPROTECTED, f"the elements of named object {number} are {age}")

    old = census.older_than(time_s - age_s)
    text = f"{len(plan.unprotected):,} of {plan.objects:,} objects are unprotected"
    if old:
        text += f", and {old:,} have elements that are {age}"
    too_many_s = _too_many_s(plan, limits.max_unprotected_share, age_s)
    if not time_s < too_many_s:
        limit = f"over the limit of {limits.max_unprotected_share * 100:g}%"
        return closed(UNPROTECTED, f"{text}, {limit}{remedy(plan, limits)}")
    until_s = math.inf if census.judged_at else min(too_many_s, named_old_s)
    if plan.unprotected or old:
        return replace(warning(text), until_s=until_s)
    return ok(f"all {plan.objects:,} objects are protected", until_s)


def remedy(plan: Plan, limits: Limits) -> str:
    """The end of a reason, where objects that the source has dropped may be its cause."""
    unlisted = plan.census.unlisted
    if unlisted <= limits.max_unprotected_share * plan.census.catalog_objects:
        return ""
    return (
        f"; if the source has dropped {unlisted:,} objects on purpose, run "
        "`gated catalog afresh --config FILE`"
    )


def _fault(plan: Plan, limits: Limits) -> str:
    """What closes the gate at any time."""
    census = plan.census
    if plan.objects <= 0:
        return "the catalog holds no object to protect"
    if census.catalog_objects < limits.min_objects:
        return (
            f"the catalog holds {census.catalog_objects:,} objects, and the least is "
            f"{limits.min_objects:,}"
        )
    if census.doubts:
        remedies = "mended, or taken out of its folder or the config"
        return f"an orbit is in doubt until this file is {remedies}: {census.doubts[0]}"
    for entry in plan.unprotected if census.named else ():
        if entry.catalog_number in census.named:
            return f"named object {entry.catalog_number} has no usable orbit: {entry.reason}"
    return ""


def _too_many_s(plan: Plan, share: float, age_s: float) -> float:
    """The instant from which the unprotected and the old together pass the share."""
    spare = share * plan.objects - len(plan.unprotected) + 1e-9
    if not spare >= 0:
        return -math.inf
    epochs_s = plan.census.epochs_s

    def oldest_turn_s(count: int, after_s: float) -> float:
        if count > len(epochs_s):
            return math.inf
        return epochs_s[count - 1] + after_s if count > 0 else -math.inf

    # With `whole` objects over twice the age, it takes `old(whole)` over the age itself. The first
    # instant rises with `whole` and the second falls, so the earliest is where they meet.
    def old(whole: int) -> int:
        return math.floor((spare - whole) * _PARTLY_OLD_PER_OBJECT) + whole + 1

    def instants_s(whole: int) -> tuple[float, float]:
        return oldest_turn_s(whole, 2 * age_s), oldest_turn_s(old(whole), age_s)

    counts = range(math.floor(spare) + 2)
    met = bisect_left(counts, True, key=lambda whole: ge(*instants_s(whole)))
    return min(max(instants_s(whole)) for whole in counts[max(met - 1, 0) : met + 1])

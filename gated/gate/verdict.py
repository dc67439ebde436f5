"""What one rule says."""

import math
from dataclasses import dataclass
from typing import Literal

from gated.gate.plan import Reason


@dataclass(frozen=True)
class Verdict:
    level: Literal["ok", "warning", "closed"]
    text: str
    reasons: tuple[Reason, ...] = ()
    """Why the rule closes the gate; empty unless it does."""
    until_s: float = math.inf
    """Until then, time alone cannot make this rule open or close the gate."""


def ok(text: str, until_s: float = math.inf) -> Verdict:
    return Verdict("ok", text, until_s=until_s)


def closed(code: str, text: str, until_s: float = math.inf) -> Verdict:
    return Verdict("closed", text, (Reason(code, text),), until_s)


def closed_by(reasons: tuple[Reason, ...], until_s: float = math.inf) -> Verdict:
    more = f" (and {len(reasons) - 1} more)" if len(reasons) > 1 else ""
    return Verdict("closed", reasons[0].text + more if reasons else "closed", reasons, until_s)


def warning(text: str, until_s: float = math.inf) -> Verdict:
    return Verdict("warning", text, until_s=until_s)

"""What one check found."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["ok", "warning", "failed", "skipped"]


@dataclass(frozen=True)
class Finding:
    item: str
    verdict: Verdict
    """Only `failed` needs mending. `skipped` is what the site lacks or the doctor cannot see."""
    found: str
    remedy: str = ""
    beam: str | None = None


def failed_if(grave: bool) -> Verdict:
    return "failed" if grave else "warning"

"""The Laser Clearinghouse's reports."""

import time

from gated.base.times import format_time
from gated.clearinghouse.refusal import refused_subfolders
from gated.clearinghouse.windows import read_reports
from gated.commissioning.doctor.finding import Finding, failed_if
from gated.config.build import Config

_ITEM = "clearinghouse"


def check_reports(config: Config) -> list[Finding]:
    section = config.settings.clearinghouse
    require = "set clearinghouse.required, with a folder for the reports"
    if section.folder is None:
        return [Finding(_ITEM, "warning", "no reports are read", require)]
    reports, refusals = read_reports([section.folder], config.beams[0].plan_settings.setup.site)
    refusals += refused_subfolders(section.folder)
    bad = failed_if(section.required)
    findings = [Finding(_ITEM, bad, refusal.text, "mend or remove it") for refusal in refusals]
    ahead = [report for report in reports if report.period[1] > time.time()]
    if not ahead:
        found = f"{section.folder} holds no report for the present or the future"
        remedy = "put the Clearinghouse's report there; `gated prm write` makes the request"
        return [*findings, Finding(_ITEM, bad, found, remedy)]
    start_s = min(report.period[0] for report in ahead)
    end_s = max(report.period[1] for report in ahead)
    found = f"{len(ahead)} report(s), from {format_time(start_s)} to {format_time(end_s)}"
    if section.required:
        return [*findings, Finding(_ITEM, "ok", found)]
    return [*findings, Finding(_ITEM, "warning", f"{found}, which are not enforced", require)]

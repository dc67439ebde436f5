"""`gated pam`: Laser Clearinghouse reports."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gated.base.spans import total_s
from gated.base.times import format_time
from gated.clearinghouse.pam import read_pam
from gated.clearinghouse.report import Approval, FieldOfView, Report
from gated.cli.output import Format, FormatOption, print_csv, print_json, print_table, printable

command = typer.Typer(
    no_args_is_help=True,
    help="Read Laser Clearinghouse reports (PAM).\n\nExample: gated pam show PAM_tonight.txt",
)


@command.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A PAM report.")],
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Print a report's targets and their open windows, without buffers.

    Example: gated pam show PAM_tonight.txt --format json
    """
    report = read_pam(file)
    if output_format is Format.JSON:
        print_json(_document(report))
        return
    header = ("target", "start", "end", "open_s")
    rows: list[tuple[object, ...]] = []
    for approval in report.approvals:
        label = approval.target.label
        rows += [
            (label, format_time(start_s), format_time(end_s), round(end_s - start_s))
            for start_s, end_s in approval.open
        ] or [(label, None, None, 0)]
    if output_format is Format.CSV:
        print_csv(header, rows)
        return
    for label, value in (
        ("Mission", report.mission),
        ("Site", "; ".join(dict.fromkeys(each.site.label for each in report.approvals))),
        ("Issued", format_time(report.issued_s)),
        ("Period", " to ".join(map(format_time, report.period))),
        ("Comment", report.comment),
        ("Targets", len(report.approvals)),
    ):
        print(f"{label:<8} {printable(value)}")
    if rows:
        print()
        print_table(header, rows)


def _document(report: Report) -> dict[str, Any]:
    return {
        "mission": report.mission,
        "issued": format_time(report.issued_s),
        "start": format_time(report.period[0]),
        "end": format_time(report.period[1]),
        "comment": report.comment,
        "targets": [_target(approval) for approval in report.approvals],
    }


def _target(approval: Approval) -> dict[str, Any]:
    target = approval.target
    extent = {}
    if isinstance(target, FieldOfView):
        extent = {"azimuth_deg": target.azimuth_deg, "elevation_deg": target.elevation_deg}
    return {
        "target": target.label,
        **extent,
        "site": approval.site.label,
        "open_s": total_s(approval.open),
        "open": [
            {"start": format_time(start_s), "end": format_time(end_s)}
            for start_s, end_s in approval.open
        ],
    }

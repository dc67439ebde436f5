"""`gated doctor`."""

from dataclasses import asdict
from typing import Annotated

import typer

from gated.base.errors import InputError
from gated.base.units import parse_duration_s
from gated.cli import broker_options as options
from gated.cli.output import Format, FormatOption, print_csv, print_json, printable
from gated.commissioning.doctor.examine import examine
from gated.commissioning.doctor.finding import Finding


def command(
    config: options.ConfigOption = None,
    timeout: Annotated[
        str, typer.Option(metavar="D", help="How long to wait for the broker and the daemon.")
    ] = "10s",
    format: FormatOption = Format.TABLE,
    username: options.UsernameOption = None,
    password_file: options.PasswordFileOption = None,
    cert_file: options.CertFileOption = None,
    key_file: options.KeyFileOption = None,
) -> None:
    """Check that a running site is fit to fire, and give the remedy for what is not.

    It opens no gate, leaves no hold and downloads nothing. The credentials are an operator's, and
    are needed only if operator.crt does not lie beside the daemon's certificate.

    Exits 1 if something needs mending. What the config waives is only a warning.

    Example: gated doctor --config /etc/gated/gated.toml
    """
    config = options.required_config(config)
    config.open("rb").close()
    if not 0 < (patience_s := parse_duration_s(timeout)) <= 3600:
        raise InputError("--timeout must be above zero, and at most 1h")
    login: dict[str, object] = {}
    if username or password_file:
        login |= {"password_file": password_file} | ({"username": username} if username else {})
    if cert_file or key_file:
        login |= {"key_file": key_file} | ({"cert_file": cert_file} if cert_file else {})
    findings = examine(config, login, patience_s)
    fit = all(finding.verdict != "failed" for finding in findings)
    rows = [asdict(finding) for finding in findings]
    if format is Format.JSON:
        print_json({"ok": fit, "items": rows})
    elif format is Format.CSV:
        print_csv(list(rows[0]), (list(row.values()) for row in rows))
    else:
        _show(findings)
    raise typer.Exit(0 if fit else 1)


def _show(findings: list[Finding]) -> None:
    several = len({finding.beam for finding in findings} - {None}) > 1
    names = [
        f"{each.item} ({each.beam})" if several and each.beam else each.item for each in findings
    ]
    width = max(map(len, names))
    for name, finding in zip(names, findings, strict=True):
        verdict = "FAILED" if finding.verdict == "failed" else finding.verdict
        print(printable(f"{verdict:7}  {name:{width}}  {finding.found}"))
        if finding.remedy:
            print(printable(f"{'':7}  {'':{width}}  -> {finding.remedy}"))
    named = list(zip(names, findings, strict=True))
    if failed := dict.fromkeys(name for name, each in named if each.verdict == "failed"):
        print(f"\nTo mend: {', '.join(failed)}.")
    else:
        warnings = sum(finding.verdict == "warning" for finding in findings)
        print(f"\nNothing needs mending. Warnings: {warnings}.")

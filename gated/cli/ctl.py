"""`gated ctl`."""

import asyncio
import getpass
from contextlib import suppress
from enum import StrEnum
from typing import Annotated, Any

import typer

from gated.base.errors import InputError
from gated.base.times import format_time, parse_time
from gated.base.units import parse_duration_s
from gated.cli import broker_options as options
from gated.cli.output import print_table, printable, warn
from gated.protocol import Status, Topics
from gated.protocol.operator_client import NoAnswer, ask, make_request, read_status

_Text = str | None


class Action(StrEnum):
    HOLD = "hold"
    RELEASE = "release"
    RETARGET = "retarget"
    CLOSE = "close"
    CANCEL = "cancel"
    STATUS = "status"


def command(
    action: Annotated[Action, typer.Argument(metavar="ACTION", help=" | ".join(Action))],
    argument: Annotated[_Text, typer.Argument(metavar="[TARGET|ID]", help="See above.")] = None,
    config: options.ConfigOption = None,
    beam: Annotated[
        _Text, typer.Option(metavar="ID", help="Default: the config's only beam, or main.")
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")] = "",
    operator: Annotated[
        _Text, typer.Option(metavar="NAME", help="Who asks. Default: your login name.")
    ] = None,
    start: Annotated[_Text, typer.Option(metavar="TIME", help="For close. Default: now.")] = None,
    end: Annotated[_Text, typer.Option(metavar="TIME", help="For close.")] = None,
    duration: Annotated[
        _Text, typer.Option(metavar="D", help="For close, in place of --end.")
    ] = None,
    timeout: Annotated[str, typer.Option(metavar="D", help="How long to wait.")] = "10s",
    prefix: Annotated[
        _Text, typer.Option(metavar="TOPIC", help="Default: the config's topic prefix, or gated.")
    ] = None,
    url: options.UrlOption = None,
    username: options.UsernameOption = None,
    password_file: options.PasswordFileOption = None,
    ca_file: options.CaFileOption = None,
    cert_file: options.CertFileOption = None,
    key_file: options.KeyFileOption = None,
) -> None:
    """Give a running daemon an order over MQTT, and print its reply.

    \b
    hold             close the gate until it is released
    release          end every hold
    retarget TARGET  close at once, and open when the new plan is ready
    close            schedule a blanket closure, and print its id
    cancel ID        remove a blanket closure
    status           show each rule's verdict, the holds and the alarms

    Exits 1 if the order is refused or nothing answers.

    Example: gated ctl hold --reason "crew on the roof"
    """
    site = options.find_site(config, look=url is None)
    broker = site.broker(url, username, password_file, ca_file, cert_file, key_file)
    topics = Topics(
        site.only_beam() if beam is None else beam, site.prefix if prefix is None else prefix
    )
    patience_s = parse_duration_s(timeout)
    fields = _fields(action, argument, start, end, duration)
    try:
        if action is Action.STATUS:
            _show(asyncio.run(read_status(broker, topics, patience_s)))
            return
        who = _login_name() if operator is None else operator
        request = make_request(
            patience_s, action=action.value, operator=who, reason=reason, **fields
        )
        reply = asyncio.run(ask(broker, topics, request, patience_s))
    except NoAnswer as silence:
        warn(str(silence))
        raise typer.Exit(1) from None
    if not reply.ok:
        warn(f"refused: {reply.message}")
        raise typer.Exit(1)
    print(printable(reply.message))


def _fields(
    action: Action, argument: _Text, start: _Text, end: _Text, duration: _Text
) -> dict[str, Any]:
    name = {Action.RETARGET: "target", Action.CANCEL: "closure_id"}.get(action)
    if name and argument is None:
        raise InputError(f"{action} needs a {name.replace('_', ' ')}")
    if not name and argument is not None:
        raise InputError(f"{action} takes no argument: give a reason as --reason TEXT")
    if action is not Action.CLOSE:
        if start or end or duration:
            raise InputError("--start, --end and --duration go with close")
        return {name: argument} if name else {}
    if (end is None) == (duration is None):
        raise InputError("close needs one of --end and --duration")
    start_s = parse_time(start or "now")
    end_s = parse_time(end) if end else start_s + parse_duration_s(duration or "")
    return {"start": start_s, "end": end_s}


def _login_name() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return ""


def _show(status: Status) -> None:
    rows = [(rule.name, rule.verdict, rule.text) for rule in status.rules]
    title = f"Target {status.target}, at {format_time(status.issued_at)}"
    print_table(("Rule", "Verdict", "Why"), rows, title)
    lines = [
        *(f"Hold: {hold}" for hold in status.holds),
        *(
            f"{item.id}: {format_time(item.start)} to {format_time(item.end)}, {item.reason}"
            for item in status.blanket_closures
        ),
        *(f"ALARM: {alarm}" for alarm in status.alarms),
    ]
    for line in lines:
        print(printable(line))

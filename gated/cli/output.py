"""Results on stdout and progress on stderr. Text from outside stays text in each format."""

import csv
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, Any

import typer


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]


def printable(text: object) -> str:
    """Without control characters, which could drive a terminal."""
    return "".join(character if character.isprintable() else "?" for character in str(text))


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in row)


def _inert(text: str) -> str:
    return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + printable(text)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], title: str | None = None
) -> None:
    """Aligned columns, never cut or wrapped. Columns that start with a digit are set right."""
    cells = [["" if cell is None else printable(cell) for cell in row] for row in rows]
    columns = list(zip(header, *cells, strict=True))
    widths = [max(map(len, column)) for column in columns]
    numeric = [
        all(cell.lstrip("-+")[:1] in "0123456789" for cell in column[1:]) for column in columns
    ]
    if title:
        print(printable(title))
    for line in (header, ["-" * width for width in widths], *cells):
        padded = (
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(line, widths, numeric, strict=True)
        )
        print("  ".join(padded).rstrip())


def print_section(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """A titled table and a blank line, or nothing if there are no rows."""
    if rows:
        print_table(header, rows, title)
        print()


def warn(text: str) -> None:
    print(f"gated: {printable(text)}", file=sys.stderr)


@contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done, 0 to 1. Shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=1.0)
        yield lambda share: bar.update(task, completed=share)

"""Progress, results, reports and exit statuses."""

import io
import sys
from pathlib import Path
from typing import Any, NoReturn

import typer

import tolera
from tolera._cli import streams
from tolera._cli.options import Ask
from tolera._reports import progress

STATUSES = {"pass": 0, "optimal": 0, "feasible": 0, "fail": 1, "infeasible": 1, "undecided": 3, "limit": 3}
BAD_INPUT = 2

_Result = tolera.Analysis | tolera.Chains | tolera.Network | tolera.Synthesis


def answer(solver: Any, model: object, **options: Any) -> Any:
    """Calls a solver with a progress bar. An error in one of its options is reported under the flag's name."""
    try:
        with progress.shown() as report:
            return solver(model, progress=report, **options)
    except tolera.ModelError as error:
        if error.place in options and not error.file:
            raise tolera.ModelError(error.message, "--" + error.place.replace("_", "-")) from None
        raise


def print_data(text: str) -> None:
    """Prints the content of a file, which is in UTF-8 whatever the terminal is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def show(result: _Result, json: bool) -> None:
    if json:
        print_data(result.to_json())
        return
    from rich.console import Console

    from tolera._reports import chains, syntheses, terminal

    summaries: dict[str, Any] = {"analyze": terminal.analysis, "network": syntheses.network, "chains": chains.chains}
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    with console.capture() as capture:
        console.print(summaries.get(result.command, syntheses.synthesis)(result))
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def finish(result: _Result, ask: Ask) -> NoReturn:
    """Shows a result, saves the reports that were asked for, and exits with its status."""
    with streams.whether_or_not_read():
        show(result, ask.json)
    if ask.html:
        tolera.save_html(
            result, ask.model, ask.html, author=ask.author, revision=ask.revision, date=ask.date, picture=ask.picture
        )
    if ask.xlsx:
        tolera.save_xlsx(result, ask.model, ask.xlsx)
    if isinstance(result, tolera.Chains):
        raise typer.Exit
    if isinstance(result, tolera.Network):
        raise typer.Exit(STATUSES["pass" if result.consistent else "fail"])
    raise typer.Exit(STATUSES[result.verdict if isinstance(result, tolera.Analysis) else result.status])


def finish_synthesis(result: tolera.Synthesis, ask: Ask, write: Path | None) -> NoReturn:
    if write and result.unmet:
        complain(f"{write} was not written, as the requirements are not met")
    elif write:
        try:
            result.apply(ask.model).save(write)
        except tolera.ModelError:
            show(result, ask.json)
            raise
    finish(result, ask)


def complain(message: str, *details: str) -> None:
    from tolera._reports.layout import printable

    print(f"tolera: {printable(message)}", *map(printable, details), sep="\n", file=sys.stderr)

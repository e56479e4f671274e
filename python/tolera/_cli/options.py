"""The options that commands share, and how a function becomes a command."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import tolera
from tolera._reports import progress

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

File = Annotated[str, typer.Argument(metavar="FILE", help="A model, a table, a STEP file, or - for standard input.")]
Json = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]
Samples = Annotated[float, typer.Option(metavar="N", help="Monte Carlo samples, such as 1e6; 0 for none.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of the samples.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Threads to use; all cores by default.")]
Effort = Annotated[float, typer.Option(metavar="X", help="Scales the work that a proof may take.")]
Write = Annotated[
    Path | None, typer.Option(metavar="PATH", help="Save the model with the new tolerances, comments intact.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop the search, and give the best so far.")]
Round = Annotated[float | None, typer.Option(metavar="STEP", help="Make the new tolerances multiples of this.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"tolera {tolera.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Tolerance analysis and synthesis, with proven worst cases.

    Exit status: 0 met or solved, 1 not met or infeasible, 2 bad input, 3 undecided.
    """


@dataclass(frozen=True, slots=True)
class Ask:
    """What every question has: its model, and where the answer goes."""

    model: tolera.Model
    json: bool
    html: Path | None
    xlsx: Path | None
    author: str | None = None
    revision: str | None = None
    date: str | None = None
    picture: Path | None = None


def option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words)


def _outputs(
    json: Json = False,
    html: Annotated[Path | None, option("PATH", "Save a report as one page.")] = None,
    xlsx: Annotated[Path | None, option("PATH", "Save the report's tables as a workbook.")] = None,
    author: Annotated[str | None, option("NAME", "For --html: the author, in the title block.")] = None,
    revision: Annotated[str | None, option("TEXT", "For --html: the revision.")] = None,
    date: Annotated[str | None, option("TEXT", "For --html: the date.")] = None,
    picture: Annotated[Path | None, option("PATH", "For --html: a PNG or JPEG picture to show.")] = None,
) -> dict[str, Any]:
    of_page = {"author": author, "revision": revision, "date": date, "picture": picture}
    for name, value in of_page.items():
        if value is not None and not html:
            raise tolera.ModelError("it is for the report; add --html PATH", f"--{name}")
    return {"json": json, "html": html, "xlsx": xlsx} | of_page


def read_input(
    file: File,
    min: Annotated[float | None, option("X", "For a table or STEP: the least that each gap may be.")] = None,
    max: Annotated[float | None, option("X", "For a table or STEP: the most.")] = None,
    reliability: Annotated[float | None, option("P", "For a table or STEP: the share that must pass.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    decimal: Annotated[str | None, option("MARK", "For a table: point or comma.")] = None,
    minus: Annotated[str | None, option("READING", "For a table's lower deviation: signed or magnitude.")] = None,
    encoding: Annotated[str | None, option("NAME", "For a table: its code page, like cp1251.")] = None,
    general: Annotated[
        str | None, option("CLASS", 'For a table or STEP: a general tolerance, like "ISO 2768-m".')
    ] = None,
    units: Annotated[str | None, option("UNIT", "For a table: that of the sizes that state none.")] = None,
    column: Annotated[
        list[str] | None, option("HEADER=ROLE", 'For a table: what a column is, like "Pcs=quantity" or "F=ignore".')
    ] = None,
    skip_row: Annotated[list[str] | None, option("N", "For a table: a row to leave out, or rows like 7-12.")] = None,
    keep_row: Annotated[list[str] | None, option("N", "For a table: a row that is a dimension.")] = None,
    analysis: Annotated[str | None, option("KIND", "For an assembly: chain or 3d, in place of its own.")] = None,
    gap: Annotated[
        list[str] | None, option("FACE,FACE", 'For STEP: a further gap, like "lid.bottom_z0,base.top_z20".')
    ] = None,
    temperature: Annotated[
        str | None, option("RANGE", 'For a table with a column CTE: the temperatures, like "-40..120 degC".')
    ] = None,
) -> tolera.Model:
    columns = {}
    for entry in column or ():
        if "=" not in entry:
            raise tolera.ModelError(f'{entry!r} gives no role; write it like "Pcs=quantity"', "--column")
        header, _, role = entry.rpartition("=")
        columns[header] = role
    how: dict[str, Any] = {"sheet": sheet, "decimal": decimal, "minus": minus, "encoding": encoding, "general": general}
    how |= {"units": units, "columns": columns or None, "skip_rows": skip_row or None, "keep_rows": keep_row or None}
    how |= {"analysis": analysis, "gaps": pairs_of(gap), "temperature": temperature}
    with progress.shown() as report:
        return tolera.load(file, min=min, max=max, reliability=reliability, progress=report, **how)


def shares_of(text: str | None) -> list[float]:
    try:
        return [float(share) for share in text.split(",")] if text else []
    except ValueError:
        raise tolera.ModelError(f"{text!r} is no list of shares; write it like 0.01,0.5,0.99", "--quantiles") from None


def pairs_of(gaps: list[str] | None) -> list[list[str]]:
    return [gap.split(",") for gap in gaps or ()]


def parameters(function: Callable[..., object]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def command(name: str, run: Callable[..., None], signature: list[inspect.Parameter], words: str | None) -> None:
    """Registers `run` as a command. Typer reads the options from `signature`, and `words` are the help."""
    vars(run)["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in signature])
    app.command(name, help=words)(run)


def question(function: Callable[..., None]) -> None:
    """Makes a command of a function, with the options for input and output in place of its first parameter."""
    file, *reading = parameters(read_input)
    _, *specific = parameters(function)
    outputs = parameters(_outputs)

    def run(**given: Any) -> None:
        wanted = _outputs(**{p.name: given.pop(p.name) for p in outputs})
        model = read_input(**{p.name: given.pop(p.name) for p in (file, *reading)})
        function(Ask(model, **wanted), **given)

    command(function.__name__, run, [file, *specific, *outputs, *reading], function.__doc__)

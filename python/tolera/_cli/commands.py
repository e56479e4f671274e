"""The commands."""

import importlib.util
import itertools
import textwrap
from pathlib import Path
from typing import Annotated, Any

import msgspec
import typer

import tolera
from tolera._cli import streams
from tolera._cli.options import (
    Ask,
    Effort,
    Json,
    Round,
    Samples,
    Seed,
    Threads,
    TimeLimit,
    Write,
    app,
    command,
    option,
    pairs_of,
    parameters,
    question,
    read_input,
    shares_of,
)
from tolera._cli.output import BAD_INPUT, STATUSES, answer, finish, finish_synthesis, print_data, show
from tolera._files.text import CAD, check_apart
from tolera._model.compiled import compiled
from tolera._reports import progress
from tolera._solvers.common import PRECISION, SAMPLES

__all__ = ["app"]
_LONGEST_NOTE = 600


@question
def analyze(
    ask: Ask,
    samples: Samples = SAMPLES,
    seed: Seed = 0,
    threads: Threads = None,
    precision: Annotated[
        float, typer.Option(metavar="X", help="How tightly to bound a range, as a share of its width.")
    ] = PRECISION,
    effort: Effort = 1.0,
    quantiles: Annotated[str | None, option("SHARES", "Also give these quantiles, like 0.01,0.5,0.99.")] = None,
) -> None:
    """Prove each requirement's range and find how often it fails."""
    options = {"samples": samples, "seed": seed, "threads": threads, "precision": precision, "effort": effort}
    result = answer(tolera.analyze, ask.model, quantiles=shares_of(quantiles), **options)
    finish(result, ask)


@question
def select(
    ask: Ask,
    write: Write = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="auto, or lee-woo for the published procedure.")] = "auto",
    best: Annotated[int | None, typer.Option(metavar="K", help="List the K cheapest selections.")] = None,
    time_limit: TimeLimit = None,
    samples: Samples = SAMPLES,
    seed: Seed = 0,
    threads: Threads = None,
    effort: Effort = 1.0,
) -> None:
    """Choose the cheapest processes that meet the requirements."""
    options = {"samples": samples, "seed": seed, "threads": threads, "effort": effort}
    if best is None:
        result = answer(tolera.select, ask.model, method=method, time_limit=time_limit, **options)
        finish_synthesis(result, ask, write)
    if write or time_limit or method != "auto" or ask.html or ask.xlsx:
        raise tolera.ModelError("it lists several; leave out --write, --time-limit, --method and reports", "--best")
    ranked = answer(tolera.select_best, ask.model, count=best, **options)
    with streams.whether_or_not_read():
        if ask.json:
            print_data("[\n" + ",\n".join(result.to_json().rstrip() for result in ranked) + "\n]\n")
        else:
            for result in ranked:
                show(result, json=False)
                print()
    raise typer.Exit(STATUSES[ranked[0].status])


@question
def tighten(
    ask: Ask,
    write: Write = None,
    by: Annotated[str, typer.Option(metavar="NAME", help="Narrow by width, uniform amounts, or nominal.")] = "width",
    round: Round = None,
    time_limit: TimeLimit = None,
    samples: Samples = SAMPLES,
    seed: Seed = 0,
    threads: Threads = None,
    effort: Effort = 1.0,
) -> None:
    """Narrow tolerances until the requirements pass, without costs."""
    options = {"samples": samples, "seed": seed, "threads": threads, "effort": effort}
    result = answer(tolera.tighten, ask.model, by=by, round=round, time_limit=time_limit, **options)
    finish_synthesis(result, ask, write)


@question
def allocate(
    ask: Ask,
    write: Write = None,
    round: Round = None,
    curve: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show the cost against this requirement's width.")
    ] = None,
    time_limit: TimeLimit = None,
    samples: Samples = SAMPLES,
    seed: Seed = 0,
    threads: Threads = None,
    effort: Effort = 1.0,
) -> None:
    """Find the cheapest tolerances that meet the requirements."""
    options = {"samples": samples, "seed": seed, "threads": threads, "effort": effort}
    result = answer(tolera.allocate, ask.model, round=round, curve=curve, time_limit=time_limit, **options)
    finish_synthesis(result, ask, write)


@question
def solve(
    ask: Ask,
    dimension: Annotated[str, typer.Argument(metavar="DIMENSION", help="The dimension to solve for.")],
    find: Annotated[str, typer.Option(metavar="WHAT", help="limits, or nominal to keep its tolerance.")] = "limits",
    write: Write = None,
    samples: Samples = SAMPLES,
    seed: Seed = 0,
    threads: Threads = None,
    effort: Effort = 1.0,
) -> None:
    """Find one dimension's limits or nominal, given the others."""
    options = {"samples": samples, "seed": seed, "threads": threads, "effort": effort}
    result = answer(tolera.solve, ask.model, dimension=dimension, find=find, **options)
    finish_synthesis(result, ask, write)


@question
def network(ask: Ask) -> None:
    """Propagate the tolerances forward through the constraint network."""
    finish(tolera.network(ask.model), ask)


@question
def chains(
    ask: Ask,
    dot: Annotated[Path | None, typer.Option(metavar="PATH", help="Save the mating graph for Graphviz.")] = None,
) -> None:
    """Find each gap's chain of dimensions from the mates."""
    result = tolera.chains(ask.model)
    if dot:
        check_apart(compiled(ask.model).file, dot)
        result.save_dot(dot)
    finish(result, ask)


def _import_step(file: str, gap: list[str] | None, *, solids: bool, **options: Any) -> tuple[tolera.Model, Any]:
    taken = {key: options.pop(key) for key in ("general", "all_features", "min", "max", "reliability", "analysis")}
    if given := [key for key, value in options.items() if value is not None]:
        raise tolera.ModelError("it is for a table; leave it out", f"--{given[0].replace('_', '-')}")
    with progress.shown() as report:
        imported = tolera.import_step(file, gaps=pairs_of(gap), progress=report, solids=solids, **taken)
    return imported.model, imported.solids


def _import(
    output: Annotated[str, typer.Option("--output", "-o", metavar="PATH", help="The model file.")] = "-",
    all_features: Annotated[bool, typer.Option("--all-features", help="Make no face of a STEP file spare.")] = False,
    html: Annotated[Path | None, option("PATH", "Save a page that shows the features with their names.")] = None,
    **reading: Any,
) -> None:
    """Make a model file from a STEP file or a stack-up table."""
    from tolera._reports.layout import printable

    for path in (html or "-", output):
        check_apart(reading["file"], path)
    solids = None
    if reading["file"].lower().endswith(CAD):
        model, solids = _import_step(all_features=all_features, solids=html is not None, **reading)
    else:
        table = read_input(**reading)
        notes = "".join(f"# {printable(note)}\n" for note in compiled(table).core.notes())
        model = tolera.Model.from_text(notes + table.to_toml())
    if html:
        result = tolera.chains(model) if compiled(model).assembly else tolera.analyze(model)
        tolera.save_html(result, model, html, solids=solids)
    if output == "-":
        print_data(model.to_toml())
        return
    model.save(output)
    for line in itertools.takewhile(lambda line: line.startswith("# "), model.to_toml().splitlines()):
        print(textwrap.shorten(line[2:], _LONGEST_NOTE, placeholder=" ... (the model has the rest)"))


command("import", _import, [*parameters(read_input), *parameters(_import)[:-1]], _import.__doc__)


@app.command()
def fit(
    size: Annotated[list[str], typer.Argument(metavar="FIT", help='Like "25 H7/g6" or "25 g6".')], json: Json = False
) -> None:
    """Look up an ISO 286 fit."""
    result = tolera.fit(" ".join(size))
    if json:
        print_data(msgspec.json.format(msgspec.json.encode(result).decode()) + "\n")
        return
    for name, limits in (("hole", result.hole), ("shaft", result.shaft)):
        if limits:
            deviations = (round(limit - result.nominal, 9) for limit in limits)
            lower, upper = (f"{deviation:+g}" if deviation else "0" for deviation in deviations)
            print(f"{name:9}  {limits[0]:.10g} .. {limits[1]:.10g} mm  ({upper}/{lower})")
    if result.clearance:
        print(f"clearance  {result.clearance[0]:g} .. {result.clearance[1]:g} mm  ({result.kind} fit)")


@app.command()
def batch(
    verb: Annotated[str, typer.Argument(metavar="VERB", help="select, analyze, or any other question.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help="A model in JSON on each line, or - for standard input.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="PATH", help="A result on each line.")] = "-",
    resume: Annotated[bool, typer.Option("--resume", help="Go on from where an earlier run stopped.")] = False,
    full: Annotated[bool, typer.Option("--full", help="Give each selection with its whole analysis.")] = False,
    threads: Threads = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    time_limit: TimeLimit = None,
    samples: Annotated[float | None, typer.Option(metavar="N", help="Monte Carlo samples for each model.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The seed of the samples.")] = None,
    effort: Annotated[float | None, typer.Option(metavar="X", help="Scales the work that a proof may take.")] = None,
    round: Round = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="As for tighten.")] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="As for select.")] = None,
    dimension: Annotated[str | None, typer.Option(metavar="NAME", help="The dimension that solve is for.")] = None,
    find: Annotated[str | None, typer.Option(metavar="WHAT", help="As for solve.")] = None,
) -> None:
    """Answer many models, each on a line of JSON.

    The results are JSON Lines too. Read them a line at a time, as with json.loads in Python.
    """
    verb_options = {
        "time_limit": time_limit,
        "samples": samples,
        "seed": seed,
        "effort": effort,
        "round": round,
        "by": by,
        "method": method,
        "dimension": dimension,
        "find": find,
    }
    options = {key: value for key, value in verb_options.items() if value is not None}
    how = {"resume": resume, "full": full, "threads": threads, "scheduler": scheduler}
    counts = answer(tolera.batch, verb, source=file, target=output, **how, **options)
    if output != "-":
        print(", ".join(f"{count:,} {word}" for word, count in counts.items()) or "no models")
    statuses = {STATUSES.get(word, BAD_INPUT) for word in counts}
    worst_first = (BAD_INPUT, STATUSES["fail"], STATUSES["undecided"])
    raise typer.Exit(next((status for status in worst_first if status in statuses), 0))


@app.command("open")
def open_page(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A model, a sheet or a STEP file.")] = None,
    port: Annotated[int, typer.Option(metavar="N", help="The port; by default any that is free.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """See and change a design on a page in your browser."""
    if not importlib.util.find_spec("nicegui"):
        raise tolera.ModelError('the page needs NiceGUI; run pip install ".[gui]" in the clone of Tolera')
    from tolera._page.server import serve

    serve(file, port, opens_browser=not no_browser)


@app.command()
def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None) -> None:
    """List the example models, or print one."""
    if name is not None:
        print_data(tolera.example(name).to_toml())
        return
    known = tolera.examples()
    for other, description in known.items():
        print(f"{other:{max(map(len, known))}}  {description}")

"""The command line. It only calls the public API and prints what comes back."""

import gc
import os
import sys
from typing import NoReturn

import tolera
from tolera._cli import streams
from tolera._cli.commands import app
from tolera._cli.output import BAD_INPUT, complain

__all__ = ["app", "main"]
_INTERNAL, _INTERRUPTED = 70, 130
#: Typer ends so itself where a closed pipe raises `BrokenPipeError`.
_CUT_SHORT = 1


def _run() -> int:
    try:
        app(prog_name="tolera")
    except SystemExit as stop:
        return int(stop.code or 0)
    except tolera.ModelError as error:
        complain(str(error), *getattr(error, "__notes__", ()))
        return BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except MemoryError:
        complain("there is not enough memory; split the model, or free some")
        return BAD_INPUT
    except OSError as error:
        if streams.is_closed_pipe(error):
            return _CUT_SHORT
        complain(f"the output could not be written ({error.strerror}); check where it goes")
        return BAD_INPUT
    except BaseException as error:
        if os.environ.get("TOLERA_TRACEBACK"):
            raise
        complain(f"internal error ({type(error).__name__}: {error}); please report it with the model")
    return _INTERNAL


def main() -> NoReturn:
    # A large model is many small objects that stay, which the collector would otherwise search again and again.
    gc.set_threshold(100_000)
    streams.spell_what_cannot_be_encoded()
    status = _run()
    try:
        sys.stdout.flush()
    except OSError as error:
        if not streams.is_closed_pipe(error):
            complain(f"the output could not be written ({error.strerror}); check where it goes")
            status = BAD_INPUT
        streams.discard_output()
    # On its way out, Python would otherwise search all that the libraries have made for cycles.
    gc.freeze()
    sys.exit(status)

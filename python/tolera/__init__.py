"""Tolerance analysis and synthesis, with proven worst cases."""

import importlib as _importlib
import typing as _typing

from tolera._core import VERSION as _VERSION
from tolera._errors import ModelError
from tolera._examples import example, examples
from tolera._model.costs import CostFit, fit_cost
from tolera._model.dimension import Dimension, Process
from tolera._model.expression import Expression
from tolera._model.fits import Fit, fit
from tolera._model.functions import (
    acos,
    asin,
    atan,
    atan2,
    cbrt,
    cos,
    degrees,
    exp,
    hypot,
    log,
    log2,
    log10,
    maximum,
    minimum,
    pi,
    radians,
    sin,
    sqrt,
    tan,
)
from tolera._model.hyperbolic import acosh, asinh, atanh, cosh, sinh, tanh
from tolera._model.loops import Unknown
from tolera._model.model import Model
from tolera._model.requirement import Requirement
from tolera._readers.inspection import TableImport, import_table
from tolera._readers.loading import load
from tolera._reports.files import save_html, save_xlsx
from tolera._results.analysis import Analysis, Form, Linear, MonteCarlo, Outcome, Range
from tolera._results.base import Result, Verdict
from tolera._results.chains import Chains
from tolera._results.network import Network
from tolera._results.reading import load_result
from tolera._results.selection import Selection
from tolera._results.synthesis import Check, Choice, Status, Synthesis
from tolera._solvers.allocate import allocate
from tolera._solvers.analyze import analyze
from tolera._solvers.chains import chains
from tolera._solvers.evaluator import Evaluator
from tolera._solvers.network import network
from tolera._solvers.sampling import Samples, sample
from tolera._solvers.select import select, select_best
from tolera._solvers.shapes import Shape, shapes
from tolera._solvers.solve import solve
from tolera._solvers.tighten import tighten

if _typing.TYPE_CHECKING:
    from tolera._batch.api import batch, select_many
    from tolera._batch.arrays import Sweep, select_sweep
    from tolera._intervals.base import inner_rounding
    from tolera._intervals.semantics import ModalEvaluation, ModalTrajectory, evaluate_modal, iterate_modal
    from tolera._intervals.systems import ModalSolution, enclose_all_solutions, solve_modal
    from tolera._intervals.types import Interval, Modal
    from tolera._readers.step.importer import StepImport, import_step
    from tolera._solvers.spatial.inspection import TorsorSystem, torsor_system, zones_for
else:

    def __getattr__(name: str) -> object:
        # These bring in NumPy or threads, which the command line can start without.
        modules = [f"_intervals.{module}" for module in ("types", "base", "semantics", "systems")]
        modules = ["_readers.step.importer", "_batch.api", *modules, "_batch.arrays", "_solvers.spatial.inspection"]
        for module in modules if name in __all__ else ():
            if member := vars(_importlib.import_module(f"tolera.{module}")).get(name):
                globals()[name] = member
                return member
        raise AttributeError(f"module 'tolera' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = _VERSION
__all__ = [
    "Analysis",
    "Chains",
    "Check",
    "Choice",
    "CostFit",
    "Dimension",
    "Evaluator",
    "Expression",
    "Fit",
    "Form",
    "Interval",
    "Linear",
    "Modal",
    "ModalEvaluation",
    "ModalSolution",
    "ModalTrajectory",
    "Model",
    "ModelError",
    "MonteCarlo",
    "Network",
    "Outcome",
    "Process",
    "Range",
    "Requirement",
    "Result",
    "Samples",
    "Selection",
    "Shape",
    "Status",
    "StepImport",
    "Sweep",
    "Synthesis",
    "TableImport",
    "TorsorSystem",
    "Unknown",
    "Verdict",
    "acos",
    "acosh",
    "allocate",
    "analyze",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "batch",
    "cbrt",
    "chains",
    "cos",
    "cosh",
    "degrees",
    "enclose_all_solutions",
    "evaluate_modal",
    "example",
    "examples",
    "exp",
    "fit",
    "fit_cost",
    "hypot",
    "import_step",
    "import_table",
    "inner_rounding",
    "iterate_modal",
    "load",
    "load_result",
    "log",
    "log2",
    "log10",
    "maximum",
    "minimum",
    "network",
    "pi",
    "radians",
    "sample",
    "save_html",
    "save_xlsx",
    "select",
    "select_best",
    "select_many",
    "select_sweep",
    "shapes",
    "sin",
    "sinh",
    "solve",
    "solve_modal",
    "sqrt",
    "tan",
    "tanh",
    "tighten",
    "torsor_system",
    "zones_for",
]

"""The result of `analyze`. The page on results in the manual explains each key."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from tolera._results.base import (
    Basis,
    Bounds,
    FrozenDict,
    LazyRecord,
    Method,
    Record,
    RecordWithMaps,
    Result,
    Values,
    Verdict,
    counted,
)
from tolera._results.production import Capability, ConditionValue, Measurements, Shims, Sorting, UnderConditions


class Sides(Record, frozen=True):
    """A number for each limit, or None where there is none."""

    min: float | None
    max: float | None


class Parts(RecordWithMaps, frozen=True):
    """The sizes of the dimensions, each in its own unit, for each end or limit."""

    min: Values | None
    max: Values | None


class Witness(Parts, frozen=True):
    """The sizes that give each end of a range, and sizes for which there is no value."""

    undefined: Values | None


class Range(Record, frozen=True):
    """The true range of a requirement over all allowed parts, bounded from both sides.

    Attributes
    ----------
    outer : tuple[float | None, float | None]
        Bounds that contain the true range. An end is None if it is unbounded or has no value.
    inner : tuple[float | None, float | None]
        Bounds that the true range reaches. If it is a single value, they may cross by rounding.
    witness : record
        The sizes by name that give the ends of `inner`, as `min` and `max`, and sizes that give no value, as
        `undefined`.
    converged : bool
        Whether `outer` and `inner` agree within the precision.
    defined : bool or None
        Whether all allowed parts give a value; None if that is unsettled.
    open_loop : str or None
        The loops that do not close for the sizes of `witness.undefined`.

    Examples
    --------
    >>> import tolera
    >>> true_range = tolera.Evaluator(tolera.example("clutch"), "contact").range()
    >>> [round(end, 4) for end in true_range.outer], true_range.converged
    ([4.0838, 5.4405], True)
    """

    outer: Bounds
    inner: Bounds
    witness: Witness
    converged: bool
    defined: bool | None
    open_loop: str | None


class Linear(RecordWithMaps, frozen=True):
    """The stack-up of a requirement that is linearised at the means.

    Attributes
    ----------
    mean : float
        Its value at the means of the dimensions.
    sigma : float or None
        The standard deviation of the linearisation.
    worst_case : tuple[float | None, float | None]
        The range of the linearisation over the limits of the dimensions.
    rss : tuple[float | None, float | None]
        The mean ± 3σ.
    modified_rss : tuple[float | None, float | None]
        The RSS range, widened by Drake's factor.
    sensitivities : Mapping[str, float | None]
        The slope for each dimension: by the model's unit of length, by the radian, or for any other quantity by its own
        unit.
    contributions : Mapping[str, float | None]
        Each dimension's share of the variance, largest first.
    cp, cpk, ppm : float or None
        The capability indices and the failures per million of a normal distribution with this mean and σ; None where
        the limits do not give one.

    Examples
    --------
    >>> import tolera
    >>> linear = tolera.Evaluator(tolera.example("clutch"), "contact").linear()
    >>> [round(end, 3) for end in linear.worst_case], round(linear.contributions["a"], 2)
    ([4.139, 5.482], 0.82)
    """

    mean: float
    sigma: float | None
    worst_case: Bounds
    rss: Bounds
    modified_rss: Bounds
    sensitivities: Values
    contributions: Values
    cp: float | None
    cpk: float | None
    ppm: float | None


class Form(Record, frozen=True):
    """The result of the first-order reliability method (FORM) for a requirement.

    Attributes
    ----------
    beta : record
        The signed reliability index of each limit, as `min` and `max`. It is None without that limit, if it is
        infinite, or if the search failed.
    failure : float or None
        The failure rate Φ(−β), summed over the limits; None if the search failed.
    design_point : record
        The likeliest sizes at each limit by name, as `min` and `max`.
    residual : float
        The distance of those sizes from the limit, in sigmas.

    Examples
    --------
    >>> import tolera
    >>> form = tolera.Evaluator(tolera.example("clutch"), "contact").form()
    >>> round(form.beta.min, 2), round(form.beta.max, 2)
    (4.95, 4.94)
    """

    beta: Sides
    failure: float | None
    design_point: Parts
    residual: float


class MonteCarlo(Record, frozen=True):
    """The result of sampling a requirement.

    Attributes
    ----------
    samples : int
        The number of sampled assemblies.
    seed : int
        The seed of the samples.
    mean, sigma : float or None
        The mean and the standard deviation of the sampled values.
    undefined : int
        The number of samples that had no value. In three dimensions, these are the ones that did not go together.
    failure : float or None
        The share of assemblies that fail. In three dimensions, it is a share of those that went together.
    failure_interval : tuple[float | None, float | None] or None
        The 95% confidence interval of that share.
    method : str
        How the last two were found, such as "monte_carlo" or "importance_sampling".

    Examples
    --------
    >>> import tolera
    >>> run = tolera.Evaluator(tolera.example("clutch"), "contact").monte_carlo(10_000)
    >>> round(run.mean, 1), round(run.sigma, 2), run.undefined
    (4.8, 0.15, 0)
    """

    samples: int
    seed: int
    mean: float | None
    sigma: float | None
    undefined: int
    failure: float | None
    failure_interval: Bounds | None
    method: Method


class Failure(Record, frozen=True):
    """The best figure for how often a requirement fails in production."""

    rate: float
    ppm: float
    basis: Basis
    method: Method
    interval: Bounds | None


class Adjustment(RecordWithMaps, frozen=True):
    """What the adjustable parts can do for a requirement. The modal intervals' ends may come in either order."""

    interval: Bounds
    inner: Bounds
    statement: str | None
    formula: str | None
    shared_with: tuple[str, ...]
    travel: Mapping[str, tuple[float, float] | None]
    witness: Values | None


@dataclass(frozen=True, slots=True)
class Outcome(LazyRecord):
    """All that is known of one requirement, as the `requirements` of an `Analysis` or a `Synthesis` give it.

    Samples that the verdict does not need are drawn when `monte_carlo`, `failure` or `form` is first read.

    Attributes
    ----------
    verdict : {"pass", "fail", "undecided"} or None
        Whether the requirement is met; None if it has no limits and is only reported.
    basis : {"proven", "numerical", "sampled", "assumed"} or None
        How sure the verdict is. It is "assumed" where it would be proven, if the outcome were not `assumed`.
    method : str or None
        What gave the verdict: "range", "modal", "continuation", "torsor", "closed_form", "form", "monte_carlo",
        "importance_sampling" or "subset_simulation".
    nominal : float or None
        Its value at the nominals.
    limits : record
        The required limits, as `min` and `max`.
    reliability : float or None
        The required probability of being within the limits, or under a Cpk within each; None for the worst case.
    margin : float or None
        The distance from the proven range, or the modal interval, to the nearer limit. It is negative beyond it.
    failure : record or None
        The best figure for how often it fails in production: `rate`, `ppm`, `basis`, `method`, and if it was sampled a
        99.99% `interval`.
    range : Range
        Its true range over all allowed parts.
    linear : Linear or None
        Its linear stack-up.
    form : Form or None
        Its reliability indices.
    monte_carlo : MonteCarlo or None
        Its sampled figures.
    modal : record or None
        What the adjustable parts can do for it: the modal `interval` and its `inner` bound, their meaning as
        `statement` and `formula`, the `travel` that each adjuster needs, the requirements that the setting is
        `shared_with`, and a `witness` for which no setting works.
    shares : record or None
        In three dimensions, each tolerance's share in each end of the range, as `min` and `max`.
    unit : str or None
        The unit of its values; None for the model's units and radians.
    assumptions : tuple[str, ...]
        What its verdict takes for granted that the model does not say, such as a freedom that is taken as exact.
    between : tuple[str, str] or None
        The two features of an assembly that it measures, if it names any.
    assumed : bool
        Whether it rests on a tolerance or on a choice of mates that no drawing gives.
    cpk : record or None
        The `required` Cpk, and the one `achieved` by a normal process that breaks a limit as often.
    conditions : record or None
        If it depends on conditions: their values `at` which it is nearest to a limit and their `state`, the
        `witness_states` of the range's ends, its range in each of the `states`, and its `bands` against each
        condition. `linear` and the sampled mean and sigma are those `at` these values.
    mean_shifts : Mapping[str, float] or None
        How far off each mean is where it fails most often. The sampled figures are for these means.
    quantiles : Mapping[str, float] or None
        The sampled value below which each share that was asked for lies, under that share as text.

    Examples
    --------
    >>> import tolera
    >>> contact = tolera.analyze(tolera.example("clutch"), samples=0).requirements["contact"]
    >>> contact
    <Outcome pass: range [4.08381, 5.44048]>
    >>> contact.basis, round(contact.margin, 4)
    ('proven', 0.0595)
    """

    verdict: Verdict | None
    basis: Basis | None
    method: Method | None
    nominal: float | None
    limits: Sides
    reliability: float | None
    margin: float | None
    failure: Failure | None
    range: Range
    linear: Linear | None
    form: Form | None
    monte_carlo: MonteCarlo | None
    modal: Adjustment | None
    shares: Parts | None
    unit: str | None = field(default=None, kw_only=True)
    assumptions: tuple[str, ...] = field(default=(), kw_only=True)
    between: tuple[str, str] | None = field(default=None, kw_only=True)
    assumed: bool = field(default=False, kw_only=True)
    cpk: Capability | None = field(default=None, kw_only=True)
    conditions: UnderConditions | None = field(default=None, kw_only=True)
    mean_shifts: Values | None = field(default=None, kw_only=True)
    quantiles: Values | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if type(self.mean_shifts) is dict:
            object.__setattr__(self, "mean_shifts", FrozenDict(self.mean_shifts))
        if type(self.quantiles) is dict:
            object.__setattr__(self, "quantiles", FrozenDict(self.quantiles))

    def __repr__(self) -> str:
        lo, hi = ("None" if end is None else f"{end:.6g}" for end in self.range.outer)
        unit = f" {self.unit}" if self.unit else ""
        return f"<{type(self).__name__} {self.verdict or 'without limits'}: range [{lo}, {hi}]{unit}>"


class Misfit(Record, frozen=True):
    """A mate that allowed parts miss, because the mates that it is `against` hold them already."""

    mate: str
    between: tuple[str, str]
    against: tuple[str, ...]
    #: By how much, on one side.
    amount: float


class Fitting(RecordWithMaps, frozen=True, omit_defaults=True):
    """Whether the parts of an assembly always go together."""

    verdict: Verdict
    #: The least clearance in the best placement of the worst parts, bounded from below and from both sides.
    margin: float | None
    margin_bounds: Bounds
    #: The instances among which it is least, and their worst deviations.
    joint: tuple[str, ...]
    witness: Values | None
    failure: float | None
    failure_interval: Bounds | None
    loops: int
    mobility: int
    overconstraint: int
    misfits: tuple[Misfit, ...] = ()
    #: How often they must go together, if the verdict rests on the samples.
    reliability: float | None = None
    assumptions: tuple[str, ...] = ()


class Rejects(Record, frozen=True):
    """The sampled assemblies that fail at least one requirement."""

    samples: int
    seed: int
    failure: float
    failure_interval: Bounds


class DimensionValue(Record, frozen=True):
    """A dimension as it was analysed, in its own unit."""

    nominal: float
    limits: tuple[float, float]
    tolerance: float
    unit: str
    distribution: str
    process: int | None
    adjustable: bool


class UnknownValue(Record, frozen=True):
    """An unknown of the loops, in its own unit."""

    nominal: float
    unit: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Analysis(Result):
    """The result of `analyze`: the verdict, and all that is known of each requirement.

    Attributes
    ----------
    verdict : {"pass", "fail", "undecided"}
        It is "fail" if any requirement or the assembly fails, else "undecided" if any is, else "pass". It is also
        "pass" if there was nothing to judge.
    requirements : Mapping[str, Outcome]
        The outcome of each requirement by name.
    dimensions : mapping
        Each dimension as it was analysed, in its own unit: `nominal`, `limits`, `tolerance`, `unit`, `distribution`,
        `process` and `adjustable`.
    conditions : mapping
        The `limits` and the `unit` of each condition.
    measurements : mapping
        For each measured dimension, the `count`, `mean`, `sigma`, `cp` and `cpk` of its measurements.
    shims : mapping
        For each graded part: its `sizes`, the `shares` of the assemblies that take them, and the `fewest` sizes that
        cover all parts.
    sorting : tuple
        For each set of sorted dimensions: their names as `between`, the `grades` with their `limits`, `shares` and
        `ranges`, the share of parts `left_over`, and the `fewest` equal grades that meet the requirements.
    unknowns : mapping
        The `nominal` and the `unit` of each unknown of the loops.
    monte_carlo : record or None
        The `samples` and the `seed` of the Monte Carlo run, and the share of assemblies that fail any requirement, as
        `failure` with its 95% `failure_interval`.
    assembly : record or None
        In three dimensions, and for a chain with a loop of fits, whether the parts always go together: `verdict`,
        `margin`, `margin_bounds`, `joint`, `witness`, `failure`, `failure_interval`, `loops`, `mobility`,
        `overconstraint`, and any `misfits`, `reliability` and `assumptions`.
    format : int
        The version of the JSON's layout.
    command : str
        The name of the function that gave the result, such as "analyze".
    version : str
        The version of Tolera that gave it.
    title : str or None
        The title of the model.
    units : str
        The model's unit of length.
    warnings : tuple[str, ...]
        What the reader should know before relying on the result.
    notes : tuple[str, ...]
        Remarks on how the input was read.

    Examples
    --------
    >>> import tolera
    >>> result = tolera.analyze(tolera.example("tank"), samples=0)
    >>> result
    <Analysis fail: 1 of 4 requirements met>
    >>> [name for name, outcome in result.requirements.items() if outcome.verdict == "fail"]
    ['T1', 'T2', 'T3']
    """

    verdict: Verdict
    requirements: Mapping[str, Outcome]
    dimensions: Mapping[str, DimensionValue]
    unknowns: Mapping[str, UnknownValue]
    monte_carlo: Rejects | None
    assembly: Fitting | None
    conditions: Mapping[str, ConditionValue] = field(default_factory=FrozenDict)
    measurements: Mapping[str, Measurements] = field(default_factory=FrozenDict)
    shims: Mapping[str, Shims] = field(default_factory=FrozenDict)
    sorting: tuple[Sorting, ...] = ()

    def __repr__(self) -> str:
        verdicts = [outcome.verdict for outcome in self.requirements.values() if outcome.verdict]
        facts = []
        if verdicts:
            facts.append(f"{verdicts.count('pass')} of {counted(len(verdicts), 'requirement')} met")
        if self.assembly:
            facts.append(f"assembly {self.assembly.verdict}")
        if not facts:
            # The verdict is "pass" here, which would mislead, since nothing was judged.
            return f"<Analysis without limits: {counted(len(self.requirements), 'requirement')} reported>"
        return f"<Analysis {self.verdict}: {', '.join(facts)}>"

"""From a dimension's limits and statistical keys to its distribution, in the form that the core reads."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

from tolera._errors import ModelError, choose_from
from tolera._model.schema import DimensionEntry
from tolera._model.sizes import Size

Variation = dict[str, Any]

_ROLES = ("manufactured", "adjustable")
# The statistical keys that each distribution takes.
_KEYS = {
    "normal": ("mean", "sigma", "cp", "cpk"),
    "uniform": (),
    "triangular": ("mean",),
    "truncated_normal": ("mean", "sigma", "cp", "cpk"),
    "measured": ("samples",),
}


def check_keys(entry: DimensionEntry) -> None:
    if entry.role not in _ROLES:
        raise ModelError(f"unknown role '{entry.role}'; {choose_from(entry.role, _ROLES)}", "role")
    if entry.role == "adjustable":
        for key in ("distribution", "mean", "sigma", "cp", "cpk", "samples", "processes", "cost", "tolerance_range"):
            if getattr(entry, key) not in (None, "normal"):
                raise ModelError("an adjustable part is set at assembly, anywhere in its travel; remove this key", key)
    kind = entry.distribution
    if kind not in _KEYS:
        raise ModelError(f"unknown distribution '{kind}'; {choose_from(kind, _KEYS)}", "distribution")
    for key in ("mean", "sigma", "cp", "cpk", "samples"):
        value = getattr(entry, key)
        if value is not None and key not in _KEYS[kind]:
            takers = " or ".join(f'"{other}"' for other, keys in _KEYS.items() if key in keys)
            raise ModelError(f"a {kind} distribution takes no {key}; remove it, or set distribution to {takers}", key)
        if value is not None and key in ("sigma", "cp", "cpk") and not 1e-100 <= value <= 1e100:
            raise ModelError(f"{value} is out of range; give a positive number", key)
    if kind == "measured" and len(set(entry.samples or ())) < 2:
        raise ModelError("a measured distribution needs measurements; give at least two different ones", "samples")
    if entry.sigma is not None and (entry.cp or entry.cpk):
        raise ModelError("cp and cpk set the spread too; give either sigma or those", "sigma")


def variation(entry: DimensionEntry, size: Size, sigma: float | None) -> Variation:
    """`sigma` is the dimension's own, or that of its process."""
    return {
        "nominal": float(size.nominal),
        "extent": {"lo": str(size.lo), "hi": str(size.hi if size.hi > size.lo else size.lo)},
        "distribution": _distribution(entry, size, sigma),
    }


def _distribution(entry: DimensionEntry, size: Size, sigma: float | None) -> str | dict[str, Any]:
    kind, lo, hi = entry.distribution, float(size.lo), float(size.hi)
    mean = float(size.mid) if entry.mean is None else entry.mean
    if entry.role == "adjustable":
        # Sampling sets it; the linear stack-up holds it at mid-travel.
        return {"normal": {"mean": mean, "sigma": 0}}
    if kind == "measured":
        return {kind: entry.samples}
    if not lo <= mean <= hi and (kind != "normal" or sigma is None):
        raise ModelError(f"{mean} is outside the limits {lo}..{hi}; give the mean size itself, not its offset", "mean")
    if kind == "normal" and sigma is not None:
        return {kind: {"mean": mean, "sigma": sigma}}
    if lo == hi:
        return "exact"
    if kind == "uniform":
        return kind
    if kind == "triangular":
        mode = mean if entry.mean is None else 3 * mean - lo - hi
        if not lo - 1e-9 * (hi - lo) <= mode <= hi + 1e-9 * (hi - lo):
            raise ModelError(f"a triangle's mean lies in the middle third of {lo}..{hi}; move it there", "mean")
        return {kind: {"mode": min(max(mode, lo), hi)}}
    sigma = sigma or _sigma(entry, size, mean)
    if kind == "truncated_normal" and sigma > 100 * (hi - lo):
        raise ModelError('so wide a normal is flat between the limits; use distribution = "uniform"', "sigma")
    return {kind: {"mean": mean, "sigma": sigma}}


def _sigma(entry: DimensionEntry, size: Size, mean: float) -> float:
    half = float(size.tolerance)
    if entry.cpk is None:
        return half / (3 * (entry.cp or 1))
    room = half if entry.mean is None else float(min(Decimal(repr(mean)) - size.lo, size.hi - Decimal(repr(mean))))
    if room <= 0:
        raise ModelError("a mean at a limit has a Cpk of 0; move it inside, or give sigma instead of cpk", "mean")
    if entry.cp is None:
        return room / (3 * entry.cpk)
    if entry.cpk > entry.cp:
        raise ModelError(f"cpk ({entry.cpk}) cannot exceed cp ({entry.cp}); swap them, or give only one", "cpk")
    if not math.isclose(room / entry.cpk, half / entry.cp, rel_tol=0.01):
        # The side matters in a stack, and guessing it could pass a design that fails.
        shift, mid = half * (1 - entry.cpk / entry.cp), float(size.mid)
        remedy = f"give mean = {mid - shift:.10g} or mean = {mid + shift:.10g}, or only cpk for a centred process"
        raise ModelError(f"cp and cpk put the mean {shift:.4g} to one side of the mid-point; {remedy}", "cpk")
    return max(room / entry.cpk, half / entry.cp) / 3

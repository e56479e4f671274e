"""What the view of an assembly marks and moves for one requirement."""

from __future__ import annotations

import numpy as np

import tolera

Moves = dict[str, list[float]]


def faces_of(chains: tolera.Chains, name: str) -> list[str]:
    """The faces that a requirement's chain runs through."""
    chain = chains.requirements.get(name)
    return list(dict.fromkeys(face for link in chain.links for face in link.between)) if chain else []


def worst_end(outcome: tolera.Outcome) -> str:
    """The end of the range that is nearer to its limit. Without limits it is the lower."""
    (lo, hi), limits = outcome.range.inner, outcome.limits
    if limits.max is None or hi is None:
        return "min"
    return "max" if limits.min is None or lo is None or limits.max - hi < lo - limits.min else "min"


def moves(model: tolera.Model, chains: tolera.Chains, name: str, outcome: tolera.Outcome) -> Moves:
    """How far the worst parts move each instance, and each face on its instance. Tilt is not shown."""
    witness = getattr(outcome.range.witness, worst_end(outcome)) or {}
    found: Moves = {}
    if outcome.method == "torsor" or name not in chains.requirements:
        for face in (key.removesuffix(".dx") for key in witness if key.endswith(".dx")):
            if instance := chains.instances.get(face.rpartition(".")[0]):
                frame = np.array([instance.x_axis, np.cross(instance.z_axis, instance.x_axis), instance.z_axis])
                found[face] = (np.array([witness.get(f"{face}.d{axis}") or 0 for axis in "xyz"]) @ frame).tolist()
        return found
    chain, slopes = chains.requirements[name], outcome.linear.sensitivities if outcome.linear else {}
    direction, travelled = np.array(chain.direction), 0.0
    entries = {chain.between[0].rpartition(".")[0]: 0.0}
    for link in chain.links:
        if link.dimension and link.dimension in witness and link.dimension in model.dimensions:
            deviation = witness[link.dimension] - model.dimensions[link.dimension].nominal
            travelled += (slopes.get(link.dimension) or link.factor) * deviation
        entered = entries.setdefault(link.between[1].rpartition(".")[0], travelled)
        found[link.between[1]] = ((travelled - entered) * direction).tolist()
    return found | {instance: (along * direction).tolist() for instance, along in entries.items()}

//! The first-order reliability method: the Hasofer–Lind index β of each limit, and the failure rate Φ(−β).

use serde::Serialize;

use super::limit_state::{DesignPoint, HORIZON, LimitState, is_drowned};
use super::{modes, sides};
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Limits, Named, Requirement, Variation};
use crate::numerics::normal;
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::tape::Tape;

/// A limit that holds while every dimension is within this many standard deviations is out of reach.
/// Each dimension strays further with a probability of 1.5e-23.
const REACH: f64 = 10.0;
/// Where the slopes vary by less than this share, a limit is as good as a plane, with one design point.
const ONE_MODE: f64 = 0.3;

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Sides<T> {
    pub min: Option<T>,
    pub max: Option<T>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Form {
    /// Negative where the median assembly fails, and infinite where the limit is out of reach.
    pub beta: Sides<f64>,
    /// The failure rate, or `None` if a search did not converge.
    pub failure: Option<f64>,
    pub design_point: Sides<Named>,
    pub residual: f64,
}

/// The index of one limit, `None` if the search did not converge.
#[derive(Debug, Clone, Default)]
pub struct Index {
    pub beta: Option<f64>,
    pub(crate) point: Option<DesignPoint>,
}

impl Index {
    pub(super) fn infinite(sign: f64) -> Self {
        Self { beta: Some(sign * f64::INFINITY), point: None }
    }
}

/// The index from the origin alone. A search from many starts can only lower it.
pub fn quick_index(tape: &Tape, inputs: &[Variation], (sign, limit): (f64, Decimal)) -> Option<f64> {
    let mut state = LimitState::new(tape, inputs, sign, limit.near);
    let side = state.value(&state.origin()).signum();
    state.descend(state.origin()).filter(|point| point.converged).map(|point| side * point.distance)
}

pub fn index(tape: &Tape, inputs: &[Variation], (sign, limit): (f64, Decimal), watch: &Watch) -> Result<Index> {
    let mut state = LimitState::new(tape, inputs, sign, limit.near);
    let centre = state.value(&state.origin());
    // Where the median assembly fails, the search is for the nearest one that does not.
    let side = if centre < 0.0 { -1.0 } else { 1.0 };
    state.sign *= side;
    let first = state.descend(state.origin()).filter(|point| point.converged);
    let index_at = |point: DesignPoint| Index { beta: Some(side * point.distance), point: Some(point) };
    let linear = state.is_plane || tape.is_linear(|input| inputs[input].varies());
    if let Some(point) = first.as_ref().filter(|point| {
        let bounded = inputs.iter().all(Variation::is_bounded);
        (!bounded || point.distance < 3.0) && (linear || state.is_flat(point.distance + 1.0, ONE_MODE))
    }) {
        return Ok(index_at(point.clone()));
    }

    let reach: Vec<_> = inputs.iter().map(|input| input.reach(REACH)).collect();
    let only = |sign: f64| {
        if sign > 0.0 { Limits { min: Some(limit), max: None } } else { Limits { min: None, max: Some(limit) } }
    };
    let holds = |sign| range::find(tape, &reach, only(sign), Goal::verdict(0.01), watch);
    let within = holds(sign)?;
    let outside = if sign > 0.0 { within.outer.lo >= limit.near } else { within.outer.hi <= limit.near };
    if within.verdict == Verdict::Pass || outside {
        // A true index beyond the reach is still worth showing.
        let far = first.filter(|point| point.distance > REACH && !inputs.iter().all(Variation::is_bounded));
        return Ok(far.map_or(Index::infinite(1.0), index_at));
    }
    if side < 0.0 && first.is_none() && holds(-sign)?.verdict == Verdict::Pass {
        return Ok(Index::infinite(-1.0));
    }
    if linear || centre.is_nan() {
        return Ok(first.map_or_else(Index::default, index_at));
    }
    let radius = first.as_ref().map_or(3.0, |point| point.distance.min(HORIZON));
    Ok(match modes::explore(&mut state, radius, watch)?.into_iter().next() {
        Some(point) if point.converged => index_at(point),
        point => Index { beta: None, point },
    })
}

/// The index of each of `limits`, in the order min, max.
pub fn indices(tape: &Tape, inputs: &[Variation], limits: Limits, watch: &Watch) -> Result<[Option<Index>; 2]> {
    let of_side = |k: usize| limits.sides()[k].map(|side| index(&sides::tape_of(tape, k), inputs, side, watch));
    let [min, max] = [0, 1].map(|k| of_side(k).transpose());
    Ok([min?, max?])
}

/// The distance from the origin beyond which too few assemblies lie to matter.
///
/// It grows with the number of inputs, since a typical assembly lies √n from the origin. Under 1e-13 lie further by 6.
pub(super) fn reach(inputs: usize) -> f64 {
    REACH.max((inputs as f64).sqrt() + 6.0)
}

/// Whether each limit is so far off that the rate is negligible, or all but 1, whatever its shape.
pub(super) fn is_out_of_reach(indices: &[Option<Index>; 2], inputs: usize) -> bool {
    indices.iter().flatten().all(|index| index.beta.is_some_and(|beta| beta.abs() > reach(inputs)))
}

/// A limit's rate with its curvature allowed for is taken to be right within this share, and a tenth of that allowance.
pub const CURVED_ACCURACY: f64 = 0.005;

/// The rate of one limit to the second order, with its error. `None` unless the dimensions are normal and the limit is
/// nearly a plane: its slopes keep their direction, and the curvature at its design point changes the rate by under 8%.
pub fn curved_rate(
    tape: &Tape,
    inputs: &[Variation],
    (sign, limit): (f64, Decimal),
    index: &Index,
) -> Option<Interval> {
    let DesignPoint { u, distance, .. } = index.point.as_ref().filter(|_| index.beta > Some(1.0))?;
    if !inputs.iter().all(Variation::is_normal) {
        return None;
    }
    let mut state = LimitState::new(tape, inputs, sign, limit.near);
    let mut at = |along: f64, axis: usize, across: f64| {
        let offset = |i: usize| f64::from(i == axis) - u[i] * u[axis] / (distance * distance);
        state.value(&(0..u.len()).map(|i| along * u[i] + across * offset(i)).collect::<Vec<_>>())
    };
    let rate = normal::below(-distance);
    // Each bend is how far the limit moves outward, on average, as the parts scatter along one axis.
    let scale = normal::density(*distance) / rate * 0.1 * distance / at(0.9, 0, 0.0);
    let bends = (0..u.len()).map(|axis| 0.5 * scale * (at(1.0, axis, 1.0) + at(1.0, axis, -1.0)));
    let (sum, size) = bends.fold((0.0, 0.0), |(sum, size), bend| (sum + bend, size + bend.abs()));
    let (rate, error) = (rate * pxfm::f_exp(-sum), CURVED_ACCURACY + 0.1 * size);
    (size < 0.08 && state.is_flat(distance + 1.0, 1.0))
        .then(|| Interval::new(rate * (1.0 - error), rate * (1.0 + error)))
}

/// The sum of [`curved_rate`] over the limits, if each has one and rounding does not drown them.
pub fn curved_rates(
    tape: &Tape,
    inputs: &[Variation],
    limits: Limits,
    indices: &[Option<Index>; 2],
) -> Option<Interval> {
    let mut sides = limits.sides().into_iter().zip(indices).filter_map(|(side, index)| side.zip(index.as_ref()));
    let sum = sides.try_fold(Interval::ZERO, |sum, (side, index)| Some(sum + curved_rate(tape, inputs, side, index)?));
    sum.filter(|_| tape.outputs.len() == 1 && !is_drowned(tape, inputs, limits))
}

/// The two limits cannot be broken at once, so their rates add.
pub fn failure(indices: &[Option<Index>; 2]) -> Option<f64> {
    let rates = indices.iter().flatten().map(|index| index.beta.map(|beta| normal::below(-beta)));
    rates.sum::<Option<f64>>().map(|failure| failure.min(1.0))
}

/// The result of some indices. `sizes` gives those of the dimensions at a point of the standard normal variables.
pub fn described(indices: &[Option<Index>; 2], sizes: impl Fn(&[f64]) -> Named) -> Form {
    let beta = |side: usize| indices[side].as_ref()?.beta;
    let point = |side: usize| indices[side].as_ref()?.point.as_ref().filter(|point| point.converged);
    let [min, max] = [0, 1].map(|side| point(side).map(|point| sizes(&point.u)));
    Form {
        beta: Sides { min: beta(0), max: beta(1) },
        failure: failure(indices),
        design_point: Sides { min, max },
        residual: [0, 1].into_iter().filter_map(point).fold(0.0, |most, point| point.residual.max(most)),
    }
}

impl Form {
    pub fn new(requirement: &Requirement, inputs: &[Variation], indices: &[Option<Index>; 2]) -> Self {
        described(indices, |u| requirement.named(inputs.iter().zip(u).map(|(input, &u)| input.at(u).0).collect()))
    }
}

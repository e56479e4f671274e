//! How the two limits of a statistical requirement share its allowed failures.
//!
//! If it is linear in normal dimensions whose means stay, both indices are a gap over one standard deviation. The
//! rates then add up to the allowed one at a single deviation, and the shares there lose nothing. For any other
//! requirement the indices at the present tolerances give shares that are safe, but a design that they rule out may still pass.

use crate::model::{Distribution, Limits, Variation};
use crate::numerics::normal;
use crate::statistics::assess::Subject;
use crate::statistics::form;
use crate::tape::{Sweep, Tape};

/// The least share of a limit that is far away, where the shares are exact and where they are not.
const LEAST_EXACT: f64 = 1e-10;
const LEAST: f64 = 0.02;

#[derive(Clone, Copy)]
pub enum Sharing<'a> {
    /// Each limit gets half, as in Lee and Woo's procedure.
    Halves,
    /// None are shared out: a requirement is tested whole, or if it is stated as a Cpk, each limit may take all.
    Whole,
    /// Each gets as many as occur there. The function tells whether a dimension keeps its mid-point.
    ByGaps(&'a dyn Fn(usize) -> bool),
    /// The same where that is exact. Elsewhere each limit may take all, which rules out only designs that fail.
    Lenient(&'a dyn Fn(usize) -> bool),
}

pub struct Shares {
    /// That of the lower limit and that of the upper, or of the only one.
    pub of_limits: [f64; 2],
    /// Whether they may rule out a design that passes.
    pub are_strict: bool,
}

impl Sharing<'_> {
    pub fn is_whole(self) -> bool {
        match self {
            Self::Whole => true,
            Self::Halves | Self::ByGaps(_) | Self::Lenient(_) => false,
        }
    }

    /// For each input of `tape`, `dimensions` has its place among the `variations`.
    pub fn shares(
        self,
        tape: &Tape,
        dimensions: &[usize],
        variations: &[Variation],
        limits: Limits,
        allowed: f64,
    ) -> Shares {
        let whole = Shares { of_limits: [1.0; 2], are_strict: false };
        let Limits { min: Some(min), max: Some(max) } = limits else { return whole };
        let halves = Shares { of_limits: [0.5; 2], are_strict: true };
        let (stays, is_lenient) = match self {
            Self::Halves => return halves,
            Self::Whole => return whole,
            Self::ByGaps(stays) => (stays, false),
            Self::Lenient(stays) => (stays, true),
        };
        let inputs: Vec<_> = dimensions.iter().map(|&dimension| variations[dimension].clone()).collect();
        let is_still = dimensions.iter().all(|&dimension| stays(dimension));
        let is_exact = is_still && Subject { tape, inputs: &inputs, limits, allowed: None }.has_closed_form();
        if !is_exact && is_lenient {
            return whole;
        }
        let (below, above) = if is_exact {
            let centre = Sweep::default().value(tape, &inputs.iter().map(|input| input.at(0.0).0).collect::<Vec<_>>());
            (centre - min.near, max.near - centre)
        } else {
            // Of normal dimensions, the ratio of two indices stays the same when all deviations are scaled alike.
            let normals: Vec<_> = inputs.iter().map(as_normal).collect();
            [(1.0, min), (-1.0, max)].map(|side| form::quick_index(tape, &normals, side).unwrap_or(0.0)).into()
        };
        if !(is_still && below > 0.0 && above > 0.0) {
            return halves;
        }
        let far =
            far_share(below.max(above) / below.min(above), allowed).max(if is_exact { LEAST_EXACT } else { LEAST });
        Shares { of_limits: if below > above { [far, 1.0 - far] } else { [1.0 - far, far] }, are_strict: !is_exact }
    }
}

fn as_normal(input: &Variation) -> Variation {
    let (mean, sigma) = input.moments();
    let distribution = if input.varies() { Distribution::Normal { mean, sigma } } else { Distribution::Exact };
    Variation { distribution, ..*input }
}

/// The share of the failures at a limit that is `ratio` times as far as the other, when all are spent.
fn far_share(ratio: f64, allowed: f64) -> f64 {
    if ratio < 1.0 + 1e-12 {
        return 0.5;
    }
    let (mut low, mut high) = (-normal::quantile(allowed), -normal::quantile(0.5 * allowed));
    for _ in 0..50 {
        let index = 0.5 * (low + high);
        if normal::below(-index) + normal::below(-ratio * index) > allowed { low = index } else { high = index }
    }
    normal::below(-ratio * high) / allowed
}

//! Knapsack rows that every passing design satisfies.
//!
//! Let `g` be the distance from the centre's value to a limit, and `m` the least mean size of each slope on the way
//! there, within the loosest tolerances. Moving each dimension against the limit by `d` uses up at least Σ m·d of `g`. Hence
//!
//! - in the worst case, Σ m·t ≤ g;
//! - for an index β with normal dimensions, Σ (β·m·σ)² ≤ g²;
//! - for an index β otherwise, Σ m·d ≤ g, where `d` is the offset at any one point at a distance β.
//!
//! A design that breaks the second is shown to fail by the moves d = g·m·σ² / Σ (m·σ)², each of which is less than
//! β·σ times β·m·σ / g. So the slopes are needed only that far, which for most dimensions is well short of β·σ.
//!
//! For a linear requirement the first two say all there is to say.

use super::condition::{Condition, Test};
use crate::interval::Interval;
use crate::model::Variation;
use crate::tape::{Regularity, Sweep, Tape};

/// One row, as a budget that the inputs share: their weights add up to at most 1.
pub struct Budget {
    /// For each input, m/g.
    pub slopes: Vec<f64>,
    /// If the row is complete, weights that stay this far under 1 pass whatever the rounding.
    pub clearance: f64,
    measure: Measure,
}

enum Measure {
    Tolerance,
    Variance(f64),
    /// The point, in standard normal variables.
    Offset(Vec<f64>),
}

impl Budget {
    /// A weight goes with this power of the tolerance.
    pub fn power(&self) -> i32 {
        match self.measure {
            Measure::Variance(_) => 2,
            Measure::Tolerance | Measure::Offset(_) => 1,
        }
    }

    #[inline]
    pub fn weight(&self, input: usize, x: &Variation) -> f64 {
        let slope = self.slopes[input];
        match &self.measure {
            Measure::Tolerance => slope * 0.5 * (x.extent.hi.bounds.lo - x.extent.lo.bounds.hi).max(0.0),
            Measure::Variance(beta) => (beta * slope * x.moments().1).powi(2),
            Measure::Offset(u) => slope * (x.at(u[input]).0 - x.at(0.0).0).abs(),
        }
    }
}

/// The rows for tolerances up to `loosest`, and whether they leave nothing else to test but rounding. `target` is
/// the index of a statistical condition. Its offsets are chosen to be most telling for tolerances near `typical`.
pub fn rows(
    condition: &Condition,
    target: Option<f64>,
    loosest: &[Variation],
    typical: &[Variation],
) -> (Vec<Budget>, bool) {
    let tape = &condition.tape;
    let middle = |x: &Variation| (x.extent.lo.bounds + x.extent.hi.bounds) * Interval::point(0.5);
    let (cell, centre): (Vec<_>, Vec<_>) = match (target, &condition.test) {
        _ if !condition.grading.is_empty() => return (Vec::new(), false),
        (Some(beta), _) if beta > 0.0 => loosest.iter().map(|x| (x.span(beta), x.span(0.0))).unzip(),
        (None, Test::WorstCase) => loosest.iter().map(|x| (x.extent.outer(), middle(x))).unzip(),
        (Some(_), _) | (None, Test::Adjusted(_) | Test::Index { .. } | Test::Rate(_)) => return (Vec::new(), false),
    };
    let (mut sweep, mut slopes) = (Sweep::default(), cell.clone());
    sweep.value(tape, &cell);
    if sweep.regularity(tape) != Regularity::Continuous {
        return (Vec::new(), false);
    }
    sweep.gradient(tape, &mut slopes);
    let (value, normal) = (sweep.value(tape, &centre), loosest.iter().all(Variation::is_normal));
    let is_linear = tape.is_linear(|input| loosest[input].varies());
    let point = |distance: f64| {
        let spread =
            |(slope, x): (&Interval, &Variation)| (slope.mignitude() * x.moments().1).copysign(slope.hi + slope.lo);
        let spreads = || slopes.iter().zip(typical).map(spread);
        let length = spreads().map(|spread| spread * spread).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        spreads().map(|share| distance * share / length).collect()
    };

    let (mut rows, mut complete) = (Vec::new(), is_linear && (normal || target.is_none()));
    for (sign, limit) in condition.limits.sides().into_iter().flatten() {
        let gap = (value - limit.bounds) * Interval::point(sign);
        let clearance = 1e-7 + 100.0 * gap.width() / gap.hi;
        // Widened by more than the rounding that the tests themselves excuse.
        let gap = (gap.hi + 8.0 * gap.width()) * (1.0 + 1e-8);
        if !(gap > 0.0 && gap.is_finite()) {
            complete = false;
            continue;
        }
        let measure = match target {
            None => Measure::Tolerance,
            Some(beta) if normal => Measure::Variance(beta),
            Some(beta) => Measure::Offset(point(-sign * beta)),
        };
        let mut least = match measure {
            Measure::Tolerance if !is_linear => mean_slopes(tape, &cell, &centre, sign, |_, _| 1.0),
            Measure::Variance(beta) if !is_linear => {
                let reach = |input: usize, slope: f64| {
                    (beta * slope * loosest[input].moments().1 / gap * (1.0 + 1e-9)).min(1.0)
                };
                mean_slopes(tape, &cell, &centre, sign, reach)
            }
            Measure::Tolerance | Measure::Variance(_) | Measure::Offset(_) => {
                slopes.iter().map(|slope| slope.mignitude()).collect()
            }
        };
        least.iter_mut().for_each(|slope| *slope /= gap);
        rows.push(Budget { slopes: least, clearance, measure });
    }
    (rows, complete)
}

/// The least mean size of each slope along any straight line from the centre toward a limit, within the cell.
/// `reach` gives the share of the cell that an input may cross, from the size of its slope at the centre.
///
/// Such a line keeps to one orthant, and its first k-th part keeps to the first k-th part of that.
fn mean_slopes(
    tape: &Tape,
    cell: &[Interval],
    centre: &[Interval],
    sign: f64,
    reach: impl Fn(usize, f64) -> f64,
) -> Vec<f64> {
    const PARTS: usize = 8;
    let (mut sweep, mut slopes, mut means) = (Sweep::default(), centre.to_vec(), vec![0.0; cell.len()]);
    sweep.value(tape, centre);
    sweep.gradient(tape, &mut slopes);
    // An input moves only if its slope at the centre has a sign.
    let senses: Vec<_> = slopes.iter().map(|slope| f64::from(slope.lo > 0.0) - f64::from(slope.hi < 0.0)).collect();
    let reaches: Vec<_> = slopes.iter().enumerate().map(|(input, slope)| reach(input, slope.magnitude())).collect();
    for part in 1..=PARTS {
        for (i, side) in slopes.iter_mut().enumerate() {
            let end = Interval::point(if sign * senses[i] > 0.0 { cell[i].lo } else { cell[i].hi });
            let share = Interval::point(senses[i].abs() * reaches[i] * part as f64 / PARTS as f64);
            *side = centre[i].hull(centre[i] + (end - centre[i]) * share);
        }
        sweep.value(tape, &slopes);
        sweep.gradient(tape, &mut slopes);
        for ((mean, slope), sense) in means.iter_mut().zip(&slopes).zip(&senses) {
            *mean += if *sense > 0.0 {
                slope.lo
            } else if *sense < 0.0 {
                -slope.hi
            } else {
                0.0
            } / PARTS as f64;
        }
    }
    means.into_iter().map(|mean: f64| if mean.is_finite() { mean.max(0.0) } else { 0.0 }).collect()
}

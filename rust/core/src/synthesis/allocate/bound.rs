//! Lower bounds on the cost, by Lagrangian duality on rows that every passing design satisfies.
//!
//! The rows hold only up to some tolerances T. But a passing design still passes when each t is cut to T, so they hold
//! for min(t, T) without limit. Each curve's priced minimum is then enclosed, so the cost need not be convex.

use super::barrier;
use super::continuous::{Design, add_row};
use super::problem::{Curve, Problem};
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::{Extent, Variation};
use crate::range;
use crate::synthesis::necessary;
use crate::tape::{Binary, Graph};

/// The most tolerances for which branch and bound on all of them at once is tried.
const DIRECT_SIZE: usize = 40;

/// Any design costs at least `base` plus the charge of each tolerance's curve.
pub struct Cut {
    pub base: f64,
    pub charges: Vec<Vec<f64>>,
}

impl Cut {
    /// The bound on the cost with a curve chosen for the first tolerances, and the best one for each of the rest.
    pub fn bound(&self, chosen: &[usize]) -> f64 {
        let charge = |(i, charges): (usize, &Vec<f64>)| {
            chosen.get(i).map_or_else(|| charges.iter().copied().fold(f64::INFINITY, f64::min), |&k| charges[k])
        };
        self.base + self.charges.iter().enumerate().map(charge).sum::<f64>()
    }
}

fn below(range: Interval, cap: f64) -> Interval {
    Interval::new(range.lo, range.hi.min(cap).max(range.lo))
}

impl Problem<'_> {
    /// Cuts that are tight near a design. A wide T keeps min(t, T) from mattering; a narrow one gives sharper slopes.
    pub fn cuts(&self, curves: &[&Curve], design: &Design) -> Result<Vec<Cut>> {
        let mut cuts = Vec::new();
        for reach in [1e3, 4.0, 2.0] {
            let widest = |i: usize| self.curves(i).iter().map(|curve| curve.range().hi).fold(0.0, f64::max);
            let caps: Vec<_> = design.t.iter().enumerate().map(|(i, t)| widest(i).min(reach * t)).collect();
            let (mut rows, mut complete) = (Vec::new(), true);
            for condition in &self.conditions[..self.required] {
                let (loosest, typical) = (self.inputs(condition, &caps), self.inputs(condition, &design.t));
                let (necessary, is_all) = necessary::rows(condition, condition.target(), &loosest, &typical);
                complete &= is_all;
                for row in necessary {
                    let weights = loosest.iter().enumerate().map(|(input, x)| row.weight(input, x));
                    let mut row = self.row(condition, weights, &caps, row.power(), 1.0);
                    // Scaled by its largest factor, so that the two limits of a requirement are seen to be alike.
                    let largest = row.terms.iter().map(|term| term.1).fold(f64::MIN_POSITIVE, f64::max);
                    row.terms.iter_mut().for_each(|term| term.1 /= largest);
                    row.room /= largest;
                    add_row(&mut rows, row, ());
                }
            }
            let rows: Vec<_> = rows.into_iter().map(|(row, ())| row).collect();
            // Any prices give a bound. Complete rows are the design's own but for their scale, and take its prices.
            let prices = if complete && rows.len() == design.rows.len() {
                let rescaled = |k: usize| design.prices[k] * design.rows[k].terms[0].1 / rows[k].terms[0].1;
                (0..rows.len()).map(rescaled).collect()
            } else {
                let (costs, bounds): (Vec<_>, Vec<_>) =
                    curves.iter().zip(&caps).map(|(curve, &cap)| (&curve.cost, below(curve.range(), cap))).unzip();
                barrier::solve(&costs, &bounds, &rows, self.watch)?.prices
            };
            cuts.push(self.cut(&caps, &rows, prices)?);
            if complete {
                break;
            }
        }
        Ok(cuts)
    }

    /// A bound for one choice of curves: the least of the cost plus the priced margins at the worst points, by branch
    /// and bound on the true, nonlinear margins. It meets the design's cost where that sum has no lower valley
    /// elsewhere.
    pub fn direct_bound(&self, curves: &[&Curve], design: &Design, share: f64) -> Result<f64> {
        if curves.len() > DIRECT_SIZE {
            return Ok(f64::NEG_INFINITY);
        }
        let mut graph = Graph::default();
        let t: Vec<_> = (0..curves.len()).map(|i| graph.input(i)).collect();
        let mut terms: Vec<_> =
            curves.iter().zip(&t).map(|(curve, &t)| (false, graph.splice(&curve.cost.0, &[t])[0])).collect();
        for binding in design.bindings.iter().filter(|binding| binding.price > 0.0) {
            let Some(limit) = binding.limit.map(|limit| &self.limits[limit]) else { continue };
            let condition = &self.conditions[limit.condition];
            if !limit.holds_for_all_tolerances() || condition.requirements.is_empty() {
                continue;
            }
            let size = |((&d, input), &at): ((&usize, Variation), &f64)| {
                let (centre, offset, _) = limit.place(&input, at);
                let Some(i) = self.scales_with(d, condition).filter(|&i| design.t[i] > 0.0) else {
                    return graph.constant(Decimal::about(centre + offset));
                };
                let [centre, rate] = [centre, offset / design.t[i]].map(|value| graph.constant(Decimal::about(value)));
                let offset = graph.binary(Binary::Mul, rate, t[i]);
                graph.binary(Binary::Add, centre, offset)
            };
            let sizes: Vec<_> = condition
                .tape
                .inputs
                .iter()
                .zip(self.inputs(condition, &design.t))
                .zip(&binding.scenario)
                .map(size)
                .collect();
            let (value, price) = (graph.splice(&limit.tape, &sizes)[0], graph.constant(Decimal::exact(binding.price)));
            let margin = graph.margin(value, limit.side);
            terms.push((true, graph.binary(Binary::Mul, price, margin)));
        }
        // A tolerance that fails while all others are at their tightest is beyond every passing design.
        let (tightest, mut extents): (Vec<_>, _) = (curves.iter().map(|curve| curve.range().lo).collect(), Vec::new());
        for (i, curve) in curves.iter().enumerate() {
            let (mut trial, widest) = (tightest.clone(), curve.range().hi);
            trial[i] = design.t[i];
            while trial[i] < widest {
                trial[i] = widest.min(1.5 * trial[i]);
                if self.failing(&trial)?.map_or(Ok(false), |condition| self.fails(condition, &trial))? {
                    break;
                }
            }
            extents.push(Extent::exact(Interval::new(tightest[i], trial[i])));
        }
        let total = graph.sum(&terms);
        let tape = graph.tape(&[total]);
        range::lower_bound(&tape, &tape.gather(&extents), share, 2.0 * self.options.effort, self.watch)
    }

    fn cut(&self, caps: &[f64], rows: &[barrier::Constraint], row_prices: Vec<f64>) -> Result<Cut> {
        let (mut base, mut prices) = (0.0, vec![[0.0; 2]; caps.len()]);
        for (row, price) in rows.iter().zip(row_prices) {
            base -= price * row.room;
            row.terms.iter().for_each(|&(i, factor)| prices[i][row.power as usize - 1] += price * factor);
        }
        let charges = |i: usize| -> Result<Vec<f64>> {
            let ([linear, square], cap) = (prices[i], caps[i]);
            let charge = |curve: &Curve| {
                let range = curve.range();
                let within = if range.lo <= cap {
                    curve.cost.least(prices[i], below(range, cap), self.watch)?
                } else {
                    f64::INFINITY
                };
                let beyond = match range.intersect(Interval::new(cap, f64::INFINITY)) {
                    rest if range.hi > cap => {
                        curve.cost.least([0.0; 2], rest, self.watch)? + (linear + square * cap) * cap
                    }
                    _ => f64::INFINITY,
                };
                Ok(within.min(beyond))
            };
            self.curves(i).iter().map(charge).collect()
        };
        Ok(Cut { base, charges: (0..caps.len()).map(charges).collect::<Result<_>>()? })
    }
}

//! What an allocation needs for a requirement that shows only its [`Rate`], or that a tighter tolerance may harm.

use super::barrier::Constraint;
use super::problem::{Curve, Part, Problem};
use crate::messages::error::Result;
use crate::model::Equations;
use crate::synthesis::condition::{Condition, Test};
use crate::synthesis::rate::Rate;

/// No more tolerances than this are moved one at a time.
const MOST_POLISHED: usize = 12;

impl Problem<'_> {
    pub fn rates(&self) -> impl Iterator<Item = (&Condition, &Rate)> {
        self.conditions[..self.required].iter().filter_map(|condition| match &condition.test {
            Test::Rate(rate) => Some((condition, &**rate)),
            Test::WorstCase | Test::Adjusted(_) | Test::Index { .. } => None,
        })
    }

    /// The row that matches the square of a rate's load and its slopes at `t`, which are found by differences. For a
    /// linear requirement it is exact.
    pub fn row_of_rate(&self, condition: &Condition, rate: &Rate, t: &[f64]) -> Result<Constraint> {
        let load = |t: &[f64]| rate.load(&self.inputs(condition, t), self.watch);
        let mut free: Vec<_> = condition.tape.inputs.iter().filter_map(|&d| self.places[d]).collect();
        free.sort_unstable();
        free.dedup();
        let (here, step) = (load(t)?.powi(2), if rate.is_sampled { 0.1 } else { 1e-4 });
        let mut row = Constraint { terms: Vec::new(), power: 2, room: 1.0 - here };
        for i in free {
            let mut wider = t.to_vec();
            wider[i] *= 1.0 + step;
            let weight = (load(&wider)?.powi(2) - here) / (step * (2.0 + step));
            if weight > 0.0 {
                row.terms.push((i, weight / t[i].powi(2)));
                row.room += weight;
            }
        }
        // Far beyond the limit the slopes say too little, and every tolerance is then halved.
        let used: f64 = row.terms.iter().map(|&(i, factor)| factor * t[i].powi(2)).sum();
        row.room = row.room.max(0.25 * used);
        Ok(row)
    }

    /// The least margin of all conditions, which is negative where one fails.
    fn margin(&self, t: &[f64]) -> Result<f64> {
        self.conditions[..self.required].iter().try_fold(f64::INFINITY, |least, condition| {
            Ok(least.min(condition.margin(&self.inputs(condition, t), self.watch)?))
        })
    }

    /// The parts with floors under the tolerances that must match another, if the tightest fail and those pass.
    ///
    /// The search counts on the tightest tolerances to pass. A piston that is far more precise than its bores does not
    /// fill their grades, though, and one that is correlated with its bore no longer makes up for that. An ISO class
    /// narrows toward one limit, and takes its mean along.
    pub fn with_floors(&self, equations: &Equations) -> Result<Option<Vec<Part>>> {
        let lowest = |i: usize| self.curves(i).iter().map(|curve| curve.range[0]).fold(f64::INFINITY, f64::min);
        let mut t: Vec<_> = (0..self.free.len()).map(lowest).collect();
        if self.failing(&t)?.is_none() {
            return Ok(None);
        }
        let is_tied =
            |&d: &usize| equations.is_sorted(d) || equations.is_correlated(d) || self.parts[d].resizable.lean != 0.0;
        let tied: Vec<_> = (0..self.parts.len()).filter(is_tied).map(|d| equations.dimensions[d].leader).collect();
        let scaled =
            |&d: &usize| (-12..=6).map(move |k| self.parts[d].resizable.tolerance() * 2f64.powf(0.5 * f64::from(k)));
        let candidates: Vec<_> = tied.iter().take(8).flat_map(scaled).collect();
        let mut best = self.margin(&t)?;
        for i in tied.iter().chain(&tied).filter_map(|&d| self.places[d]) {
            for &candidate in
                candidates.iter().filter(|&&t| self.curves(i).iter().any(|curve| curve.range().contains(t)))
            {
                let trial = [&t[..i], &[candidate], &t[i + 1..]].concat();
                let margin = self.margin(&trial)?;
                if margin > best {
                    (best, t) = (margin, trial);
                }
            }
        }
        if self.failing(&t)?.is_some() {
            t = self.free.iter().map(|&d| self.parts[d].resizable.tolerance()).collect();
        }
        let mut parts = self.parts.to_vec();
        for (&d, &floor) in self.free.iter().zip(&t) {
            for curve in parts[d].curves.iter_mut().filter(|curve| curve.range().contains(floor)) {
                curve.range[0] = floor;
            }
        }
        let floors: Vec<_> = self
            .free
            .iter()
            .map(|&d| parts[d].curves.iter().map(|curve| curve.range[0]).fold(f64::INFINITY, f64::min))
            .collect();
        Ok(self.failing(&floors)?.is_none().then_some(parts))
    }

    /// Betters some tolerances by moving one at a time, and scaling them all back onto the limits.
    ///
    /// A row has no term for a tolerance that helps, as one of two correlated parts may, so the rows miss the optimum.
    pub fn polish(&self, curves: &[&Curve], t: &mut Vec<f64>) -> Result<()> {
        if t.len() > MOST_POLISHED
            || !self.rates().any(|(_, rate)| rate.is_correlated())
            || self.rates().any(|(_, rate)| rate.is_sampled)
        {
            return Ok(());
        }
        let on_the_limits = |trial: &[f64]| -> Result<Option<Vec<f64>>> {
            let scaled = |factor: f64| -> Vec<f64> {
                trial.iter().zip(curves).map(|(t, curve)| (t * factor).clamp(curve.range[0], curve.range[1])).collect()
            };
            let (mut passing, mut failing) = (None, 2.0);
            for _ in 0..16 {
                let factor = 0.5 * (passing.unwrap_or(0.0) + failing);
                if self.margin(&scaled(factor))? >= 0.0 { passing = Some(factor) } else { failing = factor }
            }
            Ok(passing.map(scaled))
        };
        for step in [0.5, 0.5, 0.5, 0.2, 0.2, 0.07, 0.07, 0.02, 0.02] {
            for (i, factor) in (0..t.len()).flat_map(|i| [(i, 1.0 + step), (i, 1.0 / (1.0 + step))]) {
                let trial = [&t[..i], &[t[i] * factor], &t[i + 1..]].concat();
                if let Some(found) =
                    on_the_limits(&trial)?.filter(|found| self.cost(curves, found) < self.cost(curves, t))
                {
                    *t = found;
                }
            }
        }
        Ok(())
    }
}

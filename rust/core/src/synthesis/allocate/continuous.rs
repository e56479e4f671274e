//! The cheapest tolerances for one choice of curves.
//!
//! Each limit is replaced by rows that match its margin and gradient at the worst points found so far. The cost is
//! minimised under those, and the rows are made anew until the tolerances stand still. A linear limit needs one round.

use super::barrier::{self, Constraint};
use super::problem::{Curve, Problem};
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::synthesis::Deadline;
use crate::synthesis::sensitivity::{Limit, Scenario};
use crate::tape::Sweep;

const ROUNDS: usize = 60;
const MAX_SCENARIOS: usize = 64;

pub struct Design {
    pub t: Vec<f64>,
    pub cost: f64,
    /// The rows at the end, the price of each one's room, and what each stands for.
    pub rows: Vec<Constraint>,
    pub prices: Vec<f64>,
    pub bindings: Vec<Binding>,
}

/// A limit in one scenario, with the saving if the limit moves outward by one unit.
pub struct Binding {
    /// `None` for the row of a rate, which has neither a scenario nor a price.
    pub limit: Option<usize>,
    pub scenario: Scenario,
    pub price: f64,
}

/// Whether two scenarios stand for the same way to fail: the same face of the box, or nearby on the sphere.
fn is_same(limit: &Limit, a: &[f64], b: &[f64]) -> bool {
    match limit.target() {
        Some(beta) => a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() <= 0.01 * beta * beta,
        None => a.iter().zip(b).all(|(a, b)| a.trunc() == b.trunc()),
    }
}

/// Rows with the same terms, as the two limits of a linear requirement have, are kept only at their tightest.
pub fn add_row<T>(rows: &mut Vec<(Constraint, T)>, row: Constraint, tag: T) {
    let alike = |other: &Constraint| {
        let close = |(a, b): (&(usize, f64), &(usize, f64))| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-9 * a.1;
        other.power == row.power
            && other.terms.len() == row.terms.len()
            && other.terms.iter().zip(&row.terms).all(close)
    };
    match rows.last_mut().filter(|(other, _)| alike(other)) {
        Some(kept) if kept.0.room > row.room => *kept = (row, tag),
        None if !row.terms.is_empty() => rows.push((row, tag)),
        _ => {}
    }
}

impl Problem<'_> {
    pub fn cost(&self, curves: &[&Curve], t: &[f64]) -> f64 {
        let mut sweep = Sweep::default();
        curves.iter().zip(t).map(|(curve, &t)| curve.cost.value(&mut sweep, t)).sum()
    }

    /// Each row's price is that for a price of one on its room.
    fn linearise(&self, scenarios: &mut [Vec<Scenario>], t: &[f64]) -> Result<Vec<(Constraint, Binding)>> {
        let mut rows = Vec::new();
        for (index, (limit, scenarios)) in self.limits.iter().zip(scenarios).enumerate() {
            let condition = &self.conditions[limit.condition];
            let inputs = self.inputs(condition, t);
            if let Some(mut worst) = limit.worst(&inputs, self.watch)? {
                limit.sensitivity(&inputs, &mut worst);
                scenarios.retain(|other| limit.holds_for_all_tolerances() && !is_same(limit, other, &worst));
                scenarios.truncate(MAX_SCENARIOS);
                scenarios.insert(0, worst);
            }
            let mut seen: Vec<Scenario> = Vec::new();
            for mut scenario in std::mem::take(scenarios) {
                let sensitivity = limit
                    .sensitivity(&inputs, &mut scenario)
                    .filter(|_| !seen.iter().any(|other| is_same(limit, other, &scenario)));
                let Some(mut sensitivity) = sensitivity else { continue };
                // Where one limit stays, the other moves twice as far.
                for ((uses, &d), side) in sensitivity.uses.iter_mut().zip(&condition.tape.inputs).zip(scenario.iter()) {
                    *uses *= if limit.target().is_none() { 1.0 + self.parts[d].resizable.lean * side } else { 1.0 };
                }
                seen.push(scenario.clone());
                let used: f64 = sensitivity.uses.iter().map(|used| used.max(0.0)).sum();
                let room = (used + sensitivity.margin).max(0.0);
                // Statistical uses add as squares: the total is the root of Σ used·uses·(t/t₀)².
                let (power, weight, gain) =
                    if limit.target().is_some() { (2, used, 2.0 * room) } else { (1, 1.0, 1.0) };
                let row =
                    self.row(condition, sensitivity.uses.iter().map(|uses| weight * uses), t, power, room.powi(power));
                add_row(&mut rows, row, Binding { limit: Some(index), scenario, price: gain });
            }
            *scenarios = seen;
        }
        for (condition, rate) in self.rates() {
            add_row(
                &mut rows,
                self.row_of_rate(condition, rate, t)?,
                Binding { limit: None, scenario: Vec::new(), price: 0.0 },
            );
        }
        Ok(rows)
    }

    /// The tightest tolerances of `curves` must pass. It starts near the drawing, or else from `wide` tolerances.
    pub fn optimise(&self, curves: &[&Curve], wide: Option<Vec<f64>>, deadline: Deadline) -> Result<Design> {
        let (costs, ranges): (Vec<_>, Vec<_>) = curves.iter().map(|curve| (&curve.cost, curve.range())).unzip();
        let drawn = self.free.iter().map(|&d| self.parts[d].resizable.tolerance());
        let mut t: Vec<_> = drawn.zip(&ranges).map(|(t, range)| t.clamp(range.lo, range.hi)).collect();
        let limits = &self.limits;
        let is_centred = self.parts.iter().all(|part| part.resizable.lean == 0.0);
        let linear = is_centred
            && self.rates().next().is_none()
            && limits.iter().all(|limit| limit.is_linear(&self.inputs(&self.conditions[limit.condition], &t)));
        match wide {
            Some(wide) => t = wide,
            None if !linear => self.retreat(&ranges, &mut t, 6)?,
            None => {}
        }
        let (mut scenarios, mut bindings, mut rows) =
            (vec![Vec::new(); limits.len()], Vec::<Binding>::new(), Vec::new());
        let mut prices = Vec::new();
        for round in 0..ROUNDS {
            (rows, bindings) = self.linearise(&mut scenarios, &t)?.into_iter().unzip();
            // Far from where they were made the rows mean little, so a round may only go so far.
            let trusted = |(range, &t): (&Interval, &f64)| {
                if linear { *range } else { Interval::new(range.lo.max(t / 8.0), range.hi.min(t * 4.0)) }
            };
            let solution =
                barrier::solve(&costs, &ranges.iter().zip(&t).map(trusted).collect::<Vec<_>>(), &rows, self.watch)?;
            prices = solution.prices;
            bindings.iter_mut().zip(&prices).for_each(|(binding, price)| binding.price *= price);
            let change = t.iter().zip(&solution.t).map(|(old, new)| (new / old - 1.0).abs()).fold(0.0, f64::max);
            // If it has not settled soon it is swinging, and shorter steps calm it.
            let share = if round < 16 { 1.0 } else { 0.9f64.powi(round as i32 - 12) };
            t.iter_mut().zip(solution.t).for_each(|(t, new)| *t = new + (1.0 - share) * (*t - new));
            // Differences of samples are too rough to settle.
            let is_rough = round >= 10 && self.rates().any(|(_, rate)| rate.is_sampled);
            if linear || is_rough || change < 1e-7 || deadline.has_passed() {
                break;
            }
        }
        // An interior point method stops just short of a bound.
        for (t, range) in t.iter_mut().zip(&ranges) {
            *t = [range.lo, range.hi].into_iter().find(|bound| (*t / bound - 1.0).abs() < 3e-8).unwrap_or(*t);
        }
        self.retreat(&ranges, &mut t, 36)?;
        let before = t.clone();
        self.polish(curves, &mut t)?;
        if t != before {
            self.retreat(&ranges, &mut t, 36)?;
        }
        Ok(Design { cost: self.cost(curves, &t), t, rows, prices, bindings })
    }

    /// Moves the tolerances of each failing condition toward their tightest until it passes, by so many bisections.
    fn retreat(&self, ranges: &[Interval], t: &mut Vec<f64>, bisections: usize) -> Result<()> {
        for condition in &self.conditions[..self.required] {
            let scaled = |share: f64| {
                let mut trial = t.clone();
                for i in condition.tape.inputs.iter().filter_map(|&d| self.places[d]) {
                    trial[i] = ranges[i].lo + share * (t[i] - ranges[i].lo);
                }
                trial
            };
            if self.passes(condition, t)? {
                continue;
            }
            // Mostly it fails by very little, so the retreat grows from there; it may also have to be very long.
            let shares = (1..=9).rev().map(|k| 1.0 - 0.1f64.powi(k)).chain((1..40).map(|k| 0.5f64.powi(k)));
            let (mut passing, mut failing) = (0.0, 1.0);
            for share in shares.filter(|&share| bisections > 10 || share < 0.95) {
                if self.passes(condition, &scaled(share))? {
                    passing = share;
                    break;
                }
                failing = share;
            }
            for _ in 0..bisections {
                let share = 0.5 * (passing + failing);
                if failing - passing < 2e-9 * passing {
                    break;
                } else if self.passes(condition, &scaled(share))? {
                    passing = share;
                } else {
                    failing = share;
                }
            }
            *t = scaled(passing);
        }
        Ok(())
    }

    /// Rounds down to multiples of `step`, which the ends of the ranges are, then spends what that frees where it
    /// saves most.
    pub fn round(&self, curves: &[&Curve], design: &mut Design, step: f64) -> Result<()> {
        let is_stepped = |i: usize| curves[i].range().width() > 0.0;
        let down = |snap: f64| {
            (0..design.t.len())
                .map(|i| if is_stepped(i) { (design.t[i] / step + snap).floor() * step } else { design.t[i] })
                .collect::<Vec<_>>()
        };
        let mut t = down(1e-6);
        if self.failing(&t)?.is_some() {
            t = down(-1e-6).into_iter().zip(curves).map(|(t, curve)| t.max(curve.range().lo)).collect();
        }
        let mut sweep = Sweep::default();
        let mut saving =
            |i: usize, t: f64| curves[i].cost.value(&mut sweep, t) - curves[i].cost.value(&mut sweep, t + step);
        let mut open: Vec<_> = (0..t.len()).filter(|&i| is_stepped(i)).map(|i| (i, saving(i, t[i]))).collect();
        for _ in 0..20 * t.len() {
            let Some(best) = (0..open.len()).max_by(|&a, &b| open[a].1.total_cmp(&open[b].1)) else { break };
            let (i, before) = (open[best].0, t[open[best].0]);
            t[i] = (before / step + 1.0).round() * step;
            let mut fits = t[i] <= curves[i].range().hi + 0.5 * step && open[best].1 > 0.0;
            for condition in self.conditions[..self.required].iter().filter(|c| c.tape.inputs.contains(&self.free[i])) {
                fits = fits && self.passes(condition, &t)?;
            }
            if fits {
                open[best].1 = saving(i, t[i]);
            } else {
                t[i] = before;
                open.swap_remove(best);
            }
        }
        (design.cost, design.t) = (self.cost(curves, &t), t);
        Ok(())
    }
}

//! The cheapest tolerances along cost curves, and where a dimension has several curves, the cheapest choice of them.
//!
//! [`continuous`] solves one choice, by [`barrier`] on linearised limits, and checks it against the true ones.
//! [`bound`] turns each solution into a lower bound on every choice, which prunes the enumeration of the others.

mod barrier;
mod bound;
mod continuous;
mod cost;
mod problem;
#[cfg(test)]
mod tests;
mod tied;

pub use cost::Cost;
pub use problem::{Curve, Part};

use self::bound::Cut;
use self::continuous::Design;
use self::problem::Problem;
use super::shares::Sharing;
use super::{Counters, Deadline};
use crate::analysis;
use crate::messages::error::{Error, Result};
use crate::model::Equations;
use crate::runtime::watch::Watch;

/// A choice is not worth solving unless it may save this share of the cost.
const WORTHWHILE: f64 = 1e-7;
/// Equal shares of the failures are tried too, if the guessed ones add more than this share to the cost.
const POOR_GUESS: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Options {
    pub analysis: analysis::Options,
    /// The amount added to each statistical requirement's target index.
    pub shifts: Vec<f64>,
    /// The step of which all tolerances must be multiples.
    pub step: Option<f64>,
    pub time_limit: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Allocation {
    /// For each dimension that has curves, the chosen one and the tolerance. The tightest, if none passes.
    pub choices: Vec<(usize, f64)>,
    /// Infinite if none passes.
    pub cost: f64,
    /// `None` if even the tightest tolerances are not shown to pass.
    pub lower_bound: Option<f64>,
    /// The requirements that they then miss.
    pub unmet: Vec<usize>,
    pub timed_out: bool,
    /// For each requirement, the saving if each of its limits moves outward by one unit; NaN if that is not known.
    pub prices: Vec<f64>,
    pub search: Counters,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    step: Option<f64>,
    deadline: Deadline,
    /// For each tolerance, the curve that reaches lowest.
    tightest: Vec<usize>,
    cuts: Vec<Cut>,
    best: Option<(Vec<usize>, Design)>,
    /// The least bound of all that has been set aside.
    floor: f64,
    counters: Counters,
}

impl<'a> Search<'a> {
    /// The chosen curves, and the tightest for the tolerances that have none yet.
    fn curves(&self, chosen: &[usize]) -> Vec<&'a Curve> {
        (0..self.tightest.len()).map(|i| &self.problem.curves(i)[*chosen.get(i).unwrap_or(&self.tightest[i])]).collect()
    }

    fn lowest(&self, chosen: &[usize]) -> Vec<f64> {
        self.curves(chosen).iter().map(|curve| curve.range().lo).collect()
    }

    fn bound(&self, chosen: &[usize]) -> f64 {
        self.cuts.iter().map(|cut| cut.bound(chosen)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The least cost known, with this design counted.
    fn least(&self, design: &Design) -> f64 {
        self.best.as_ref().map_or(design.cost, |(_, best)| best.cost.min(design.cost))
    }

    fn may_save(&self, bound: f64, design: &Design) -> bool {
        bound < self.least(design) - 5.0 * WORTHWHILE * self.least(design).abs() && !self.deadline.has_passed()
    }

    /// A lower bound for the chosen curves, from what a design on them shows.
    fn certify(&mut self, chosen: &[usize], design: &Design) -> Result<f64> {
        let curves = self.curves(chosen);
        self.cuts.extend(self.problem.cuts(&curves, design)?);
        let bound = self.bound(chosen);
        if !self.may_save(bound, design) {
            return Ok(bound);
        }
        let share = WORTHWHILE.max(0.5 * (design.cost - self.least(design)) / design.cost.abs());
        Ok(bound.max(self.problem.direct_bound(&curves, design, share)?))
    }

    fn solve(&mut self, chosen: Vec<usize>) -> Result<()> {
        let curves = self.curves(&chosen);
        let mut design = self.problem.optimise(&curves, None, self.deadline)?;
        check_bounded(self.problem, &curves, &design)?;
        let mut bound = self.certify(&chosen, &design)?;
        if self.may_save(bound, &design) {
            // Where a limit is not convex there may be a better valley, in which some tolerance is far wider.
            let widest = design.t.iter().copied().fold(0.0, f64::max);
            let wide = curves.iter().map(|curve| curve.range().hi.min(4.0 * widest).max(curve.range().lo)).collect();
            let other = self.problem.optimise(&curves, Some(wide), self.deadline)?;
            if other.cost < design.cost - WORTHWHILE * design.cost.abs() {
                check_bounded(self.problem, &curves, &other)?;
                (bound, design) = (bound.max(self.certify(&chosen, &other)?), other);
            }
        }
        self.floor = self.floor.min(bound);
        if let Some(step) = self.step {
            self.problem.round(&curves, &mut design, step)?;
        }
        if self.best.as_ref().is_none_or(|(_, best)| design.cost < best.cost) {
            self.best = Some((chosen, design));
            self.counters.incumbents += 1;
        }
        Ok(())
    }

    /// Searches depth first, with the most promising curve first. Returns whether time ran out.
    fn run(&mut self) -> Result<bool> {
        self.solve(self.tightest.clone())?;
        let (mut stack, mut late) = (vec![Vec::new()], self.deadline.has_passed());
        while let Some(mut chosen) = stack.pop() {
            while chosen.len() < self.tightest.len() && self.problem.curves(chosen.len()).len() == 1 {
                chosen.push(0);
            }
            self.counters.nodes += 1;
            if chosen == self.tightest {
                continue;
            }
            let (bound, cost) = (self.bound(&chosen), self.best.as_ref().map_or(f64::INFINITY, |(_, best)| best.cost));
            late = self.deadline.has_passed();
            if late || bound >= cost - WORTHWHILE * cost.abs() {
                self.floor = self.floor.min(bound);
                self.counters.pruned_by_cost += u64::from(!late);
            } else if let Some(condition) = self.problem.failing(&self.lowest(&chosen))? {
                // A test that is merely undecided rules nothing out.
                if !self.problem.fails(condition, &self.lowest(&chosen))? {
                    self.floor = self.floor.min(bound);
                }
                self.counters.pruned_as_infeasible += 1;
            } else if chosen.len() == self.tightest.len() {
                self.solve(chosen)?;
            } else {
                let mut children: Vec<_> =
                    (0..self.problem.curves(chosen.len()).len()).map(|k| [&chosen[..], &[k]].concat()).collect();
                children.sort_by(|a, b| self.bound(b).total_cmp(&self.bound(a)));
                stack.extend(children);
            }
        }
        Ok(late)
    }
}

/// A tolerance that no row holds may still be bounded, by a loop that ceases to close.
fn check_bounded(problem: &Problem, curves: &[&Curve], design: &Design) -> Result<()> {
    let mut held = vec![false; curves.len()];
    design.rows.iter().flat_map(|row| &row.terms).for_each(|&(i, _)| held[i] = true);
    for (i, curve) in curves.iter().enumerate().filter(|(_, curve)| curve.open) {
        let far = 0.5 * curve.range().hi;
        let widened = || [&design.t[..i], &[far], &design.t[i + 1..]].concat();
        let is_adrift = !held[i] && design.t[i] > 2e-4 * far;
        if design.t[i] > far || (is_adrift && problem.failing(&widened())?.is_none()) {
            let remedy = "give it a tolerance_range, mark it fixed = true, or add a requirement that depends on it";
            let message = format!("nothing bounds its tolerance, which would widen without end; {remedy}");
            return Err(Error::input(&curve.place, message));
        }
    }
    Ok(())
}

/// `parts` has an entry for each dimension of the model.
pub fn allocate(equations: &Equations, parts: &[Part], options: &Options, watch: &Watch) -> Result<Allocation> {
    let has_rates = equations.requirements.iter().any(|requirement| requirement.allowed.is_some());
    let moves_a_mean = parts.iter().any(|part| part.resizable.lean != 0.0);
    // FORM cannot judge exact parts that a search has adjusted, so the tightest tolerances may seem to fail.
    let is_adjusted = equations.dimensions.iter().any(|dimension| dimension.is_adjustable());
    if equations.is_monotonic() && !(has_rates && (moves_a_mean || is_adjusted)) {
        return from_tightest(equations, parts, options, watch);
    }
    let problem = Problem::new(equations, parts, &options.shifts, Sharing::Halves, options.analysis, watch)?;
    let Some(floored) = problem.with_floors(equations)? else { return from_tightest(equations, parts, options, watch) };
    let found = from_tightest(equations, &floored, options, watch)?;
    Ok(Allocation { lower_bound: found.lower_bound.map(|_| f64::MIN), ..found })
}

/// The allocation, given that the tightest tolerances pass if any do.
fn from_tightest(equations: &Equations, parts: &[Part], options: &Options, watch: &Watch) -> Result<Allocation> {
    let deadline = Deadline::after(options.time_limit);
    let stays = |dimension: usize| parts[dimension].resizable.lean == 0.0;
    let problem = |sharing| Problem::new(equations, parts, &options.shifts, sharing, options.analysis, watch);
    let strict = problem(Sharing::ByGaps(&stays))?;
    let mut found = solve(equations, &strict, options.step, deadline)?;
    if !strict.conditions.iter().any(|condition| condition.is_strict) {
        return Ok(found);
    }
    // Shares of the failures that are only a guess bound just the designs that keep to them.
    let lenient = solve(equations, &problem(Sharing::Lenient(&stays))?, None, deadline)?;
    if found.cost - lenient.cost > POOR_GUESS * lenient.cost.abs() {
        let halves = solve(equations, &problem(Sharing::Halves)?, options.step, deadline)?;
        found = if halves.cost < found.cost { halves } else { found };
    }
    let lower_bound = found.lower_bound.map(|_| lenient.lower_bound.unwrap_or(f64::MIN));
    Ok(Allocation { lower_bound, timed_out: found.timed_out || lenient.timed_out, ..found })
}

fn solve(equations: &Equations, problem: &Problem, step: Option<f64>, deadline: Deadline) -> Result<Allocation> {
    let tightest = |i: usize| {
        let curves = problem.curves(i);
        (0..curves.len()).min_by(|&a, &b| curves[a].range().lo.total_cmp(&curves[b].range().lo)).unwrap_or(0)
    };
    let tightest = (0..problem.free.len()).map(tightest).collect();
    let mut search = Search {
        problem,
        step,
        deadline,
        tightest,
        cuts: Vec::new(),
        best: None,
        floor: f64::INFINITY,
        counters: Counters::default(),
    };
    let (lowest, mut unmet, mut prices) = (search.lowest(&[]), Vec::new(), vec![0.0; equations.requirements.len()]);
    for condition in &problem.conditions[..problem.required] {
        if !problem.passes(condition, &lowest)? {
            unmet.extend(&condition.requirements);
        }
    }
    let timed_out = unmet.is_empty() && search.run()?;
    let Some((chosen, design)) = search.best else {
        let choices = search.tightest.into_iter().zip(lowest).collect();
        return Ok(Allocation {
            choices,
            cost: f64::INFINITY,
            lower_bound: None,
            unmet,
            timed_out,
            prices,
            search: search.counters,
        });
    };
    for binding in &design.bindings {
        let Some(limit) = binding.limit else { continue };
        let condition = &problem.conditions[problem.limits[limit].condition];
        condition.requirements.iter().for_each(|&k| prices[k] += binding.price);
    }
    problem.rates().flat_map(|(condition, _)| &condition.requirements).for_each(|&k| prices[k] = f64::NAN);
    let (choices, cost) = (chosen.into_iter().zip(design.t).collect(), design.cost);
    Ok(Allocation {
        choices,
        cost,
        lower_bound: Some(search.floor.max(f64::MIN)),
        unmet,
        timed_out,
        prices,
        search: search.counters,
    })
}

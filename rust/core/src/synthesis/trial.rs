//! Tests a model at limits other than its own.

use super::condition::Condition;
use super::shares::Sharing;
use crate::analysis::Options;
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Distribution, Equations, Extent, Limits, Variation};
use crate::numerics::normal;
use crate::range;
use crate::runtime::watch::Watch;
use crate::statistics::assess::is_within;
use crate::statistics::form;
use crate::tape::Sweep;

/// A dimension whose limits may change. Its distribution goes with them, unless it is `rigid`: then its sigma stays.
#[derive(Debug, Clone)]
pub struct Resizable {
    /// The variation at some tolerance other than zero, if it may change at all.
    pub variation: Variation,
    pub rigid: bool,
    /// 1 if an allocation keeps its lower limit, −1 if its upper, and 0 if its mid-point.
    pub lean: f64,
}

impl Resizable {
    pub fn centre(&self) -> f64 {
        0.5 * (self.variation.extent.lo.near + self.variation.extent.hi.near)
    }

    pub fn tolerance(&self) -> f64 {
        0.5 * (self.variation.extent.hi.near - self.variation.extent.lo.near)
    }

    /// The new limits stand for the decimals that they will be written as, so they are given a rounding's room.
    pub fn between(&self, lo: f64, hi: f64) -> Variation {
        let Variation { nominal, extent, ref distribution } = self.variation;
        if (lo, hi) == (extent.lo.near, extent.hi.near) {
            return self.variation.clone();
        }
        let (centre, ratio) = (0.5 * (lo + hi), 0.5 * (hi - lo) / self.tolerance());
        let spread = |sigma: f64| if self.rigid { sigma } else { sigma * ratio };
        let distribution = match *distribution {
            Distribution::Normal { sigma, .. } if spread(sigma) > 0.0 => {
                Distribution::Normal { mean: centre, sigma: spread(sigma) }
            }
            _ if lo >= hi => Distribution::Exact,
            Distribution::TruncatedNormal { sigma, .. } => {
                Distribution::TruncatedNormal { mean: centre, sigma: spread(sigma) }
            }
            Distribution::Triangular { .. } => Distribution::Triangular { mode: centre },
            // A uniform distribution follows its limits by itself. Measurements and a lack of spread stay as they are.
            Distribution::Uniform | Distribution::Measured(_) | Distribution::Exact | Distribution::Normal { .. } => {
                distribution.clone()
            }
            // Its limits are held.
            Distribution::Skewed(_) => distribution.clone(),
        };
        Variation { nominal, extent: Extent { lo: Decimal::about(lo), hi: Decimal::about(hi) }, distribution }
    }
}

pub struct Trial {
    dimensions: Vec<Resizable>,
    conditions: Vec<Condition>,
    /// For each requirement, its conditions.
    by_requirement: Vec<Vec<usize>>,
    options: Options,
}

/// New limits for the dimensions, by their place in the model.
#[derive(Clone, Copy)]
pub struct Proposal<'a> {
    pub lo: &'a [f64],
    pub hi: &'a [f64],
}

impl Trial {
    pub fn new(equations: &Equations, dimensions: Vec<Resizable>, shifts: &[f64], options: Options) -> Self {
        let variations: Vec<_> = dimensions.iter().map(|dimension| dimension.variation.clone()).collect();
        let conditions = Condition::all(equations, &variations, shifts, Sharing::Halves);
        let mut by_requirement = vec![Vec::new(); equations.requirements.len()];
        for (index, condition) in conditions.iter().enumerate() {
            condition.requirements.iter().for_each(|&k| by_requirement[k].push(index));
        }
        Self { dimensions, conditions, by_requirement, options }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.dimensions.len(), self.by_requirement.len())
    }

    fn of(&self, requirement: usize) -> impl Iterator<Item = &Condition> {
        self.by_requirement[requirement].iter().map(|&index| &self.conditions[index])
    }

    fn inputs(&self, condition: &Condition, Proposal { lo, hi }: Proposal) -> Vec<Variation> {
        condition.tape.inputs.iter().map(|&d| self.dimensions[d].between(lo[d], hi[d])).collect()
    }

    /// The dimensions that a requirement's verdict depends on.
    pub fn dimensions(&self, requirement: usize) -> Vec<usize> {
        let mut dimensions: Vec<_> =
            self.of(requirement).flat_map(|condition| &condition.tape.inputs).copied().collect();
        dimensions.sort_unstable();
        dimensions.dedup();
        dimensions
    }

    pub fn passes(&self, requirement: usize, proposal: Proposal, watch: &Watch) -> Result<bool> {
        if let Some((rate, allowed)) = self.rate_of_both(requirement, proposal, watch)? {
            return Ok(is_within(rate, allowed));
        }
        for condition in self.of(requirement) {
            if condition.verdict(&self.inputs(condition, proposal), self.options, watch)? != Verdict::Pass {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For a statistical requirement with two limits, the sum of their rates by FORM and that which is allowed. A
    /// proposal may move the mean, so no shares can be fixed beforehand.
    fn rate_of_both(&self, requirement: usize, proposal: Proposal, watch: &Watch) -> Result<Option<(f64, f64)>> {
        let mut sums = None;
        for condition in self.of(requirement).filter(|condition| condition.is_strict) {
            let Some((side, target)) = condition.side().zip(condition.target()) else { return Ok(None) };
            let index = form::index(&condition.tape, &self.inputs(condition, proposal), side, watch)?;
            let Some(beta) = index.beta else { return Ok(None) };
            let (rate, allowed) = sums.unwrap_or((0.0, 0.0));
            sums = Some((rate + normal::below(-beta), allowed + normal::below(-target)));
        }
        Ok(sums)
    }

    /// Encloses the values of a plain worst-case requirement.
    pub fn range(&self, requirement: usize, proposal: Proposal, watch: &Watch) -> Result<Interval> {
        self.of(requirement).try_fold(Interval::EMPTY, |all, condition| {
            let extents = condition.extents(&self.inputs(condition, proposal));
            Ok(all.hull(range::find(&condition.tape, &extents, Limits::default(), self.options.goal(), watch)?.outer))
        })
    }

    /// Encloses the slopes of a plain worst-case requirement by its [`Self::dimensions`].
    pub fn slopes(&self, requirement: usize, proposal: Proposal) -> Vec<Interval> {
        let (dimensions, mut sweep) = (self.dimensions(requirement), Sweep::default());
        let mut hulls = vec![Interval::EMPTY; dimensions.len()];
        for condition in self.of(requirement) {
            let mut slopes: Vec<_> =
                self.inputs(condition, proposal).iter().map(|input| input.extent.outer()).collect();
            sweep.value(&condition.tape, &slopes);
            sweep.gradient(&condition.tape, &mut slopes);
            let jumps = sweep.may_jump(&condition.tape);
            for (dimension, slope) in condition.tape.inputs.iter().zip(slopes) {
                let hull = &mut hulls[dimensions.partition_point(|other| other < dimension)];
                *hull = if jumps || slope.is_empty() { Interval::ENTIRE } else { hull.hull(slope) };
            }
        }
        hulls
    }

    /// The least margin of a requirement's limits, to guide a search; −∞ where it has no value.
    pub fn margin(&self, requirement: usize, proposal: Proposal, watch: &Watch) -> Result<f64> {
        self.of(requirement).try_fold(f64::INFINITY, |least, condition| {
            Ok(least.min(condition.margin(&self.inputs(condition, proposal), watch)?))
        })
    }
}

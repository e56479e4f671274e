//! What a design must pass, by the rules of the analysis.

use std::sync::Arc;

use super::rate::Rate;
use super::sensitivity::Limit;
use crate::adjust::Group;
use crate::analysis::Options;
use crate::interval::Decimal;
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Extent, Limits, Variation};
use crate::numerics::normal;
use crate::production::unfold::{Grading, graded};
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::statistics::assess::{Subject, is_within};
use crate::statistics::form;
use crate::tape::Tape;

#[derive(Clone)]
pub enum Test {
    WorstCase,
    /// One setting must meet all requirements of the group.
    Adjusted(Arc<Group>),
    /// The reliability index must reach `target`, which stands for the failure rate `allowed`.
    Index {
        target: f64,
        allowed: f64,
    },
    /// The same for a whole requirement whose dimensions are not all plain.
    Rate(Arc<Rate>),
}

impl Test {
    /// The reliability index that one limit must reach, if that is the test.
    pub fn target(&self) -> Option<f64> {
        match *self {
            Self::Index { target, .. } => Some(target),
            Self::WorstCase | Self::Adjusted(_) | Self::Rate(_) => None,
        }
    }

    /// Whether the test may choose a setting for each assembly, so that no single point decides it.
    pub fn has_setting(&self) -> bool {
        match self {
            Self::Adjusted(_) => true,
            Self::WorstCase | Self::Index { .. } | Self::Rate(_) => false,
        }
    }
}

/// A worst-case requirement, or one limit of a statistical one with its share of the allowed failures.
#[derive(Clone)]
pub struct Condition {
    /// The requirements that stand or fall with it.
    pub requirements: Vec<usize>,
    /// Each input is numbered as the dimension whose tolerance it has, so several may have one number.
    pub tape: Tape,
    pub limits: Limits,
    pub test: Test,
    /// Whether its share of the failures may rule out a design that passes.
    pub is_strict: bool,
    /// The grade that each sorted input is within.
    pub grading: Grading,
}

pub fn reaches(beta: f64, target: f64) -> Verdict {
    if is_within(normal::below(-beta), normal::below(-target)) { Verdict::Pass } else { Verdict::Fail }
}

impl Condition {
    /// The limits of its inputs, each within its grade.
    pub fn extents(&self, inputs: &[Variation]) -> Vec<Extent> {
        let whole: Vec<_> = inputs.iter().map(|input| input.extent).collect();
        if self.grading.is_empty() { whole } else { graded(&whole, &self.grading) }
    }

    /// The least margin of its limits, to guide a search; −∞ where it has no value.
    pub fn margin(&self, inputs: &[Variation], watch: &Watch) -> Result<f64> {
        if let Test::Rate(rate) = &self.test {
            return Ok(rate.index(inputs, watch)? - rate.target);
        }
        Limit::all(std::slice::from_ref(self)).iter().try_fold(f64::INFINITY, |least, limit| {
            let sensitivity =
                limit.worst(inputs, watch)?.and_then(|mut scenario| limit.sensitivity(inputs, &mut scenario));
            Ok(least.min(sensitivity.map_or(f64::NEG_INFINITY, |sensitivity| sensitivity.margin)))
        })
    }

    pub fn target(&self) -> Option<f64> {
        self.test.target()
    }

    /// The first limit, which is the only one of a statistical condition.
    pub fn side(&self) -> Option<(f64, Decimal)> {
        self.limits.sides().into_iter().flatten().next()
    }

    /// The verdict without sampling; `None` where FORM has no answer.
    pub fn computed(&self, inputs: &[Variation], effort: f64, watch: &Watch) -> Result<Option<Verdict>> {
        let extents = || self.extents(inputs);
        Ok(match (&self.test, self.side()) {
            (Test::Index { target, .. }, Some(side)) => {
                form::index(&self.tape, inputs, side, watch)?.beta.map(|beta| reaches(beta, *target))
            }
            (Test::Adjusted(group), _) => Some(group.decide(&extents(), effort, watch)?.verdict),
            (Test::Rate(rate), _) => Some(reaches(rate.index(inputs, watch)?, rate.target)),
            (Test::WorstCase, _) | (Test::Index { .. }, None) => {
                Some(range::find(&self.tape, &extents(), self.limits, Goal::verdict(effort), watch)?.verdict)
            }
        })
    }

    /// As [`Self::computed`], but an index that is only just reached also fails if the limit's curvature overturns it.
    /// The analysis would reject such a design, and a search would then have to sample.
    pub fn corrected(&self, inputs: &[Variation], effort: f64, watch: &Watch) -> Result<Option<Verdict>> {
        let Some((target, side)) = self.target().zip(self.side()) else { return self.computed(inputs, effort, watch) };
        let (index, allowed) = (form::index(&self.tape, inputs, side, watch)?, normal::below(-target));
        let is_overturned = |beta: f64| {
            normal::below(-beta) > 0.9 * allowed
                && form::curved_rate(&self.tape, inputs, side, &index)
                    .is_some_and(|rate| rate.mid() > allowed * (1.0 + form::CURVED_ACCURACY))
        };
        Ok(index.beta.map(|beta| if is_overturned(beta) { Verdict::Fail } else { reaches(beta, target) }))
    }

    fn subject<'a>(&'a self, inputs: &'a [Variation]) -> Subject<'a> {
        let allowed = match self.test {
            Test::Index { allowed, .. } => Some(allowed),
            Test::WorstCase | Test::Adjusted(_) | Test::Rate(_) => None,
        };
        Subject { tape: &self.tape, inputs, limits: self.limits, allowed }
    }

    /// The verdict on a statistical condition as the analysis would reach it, with sampling.
    pub fn sampled(&self, inputs: &[Variation], options: Options, watch: &Watch) -> Result<Verdict> {
        Ok(self.subject(inputs).assess(None, options.sampling, watch)?.verdict.unwrap_or(Verdict::Undecided))
    }

    /// The verdict for a step of a search. Where FORM has no answer, a few samples decide.
    pub fn verdict(&self, inputs: &[Variation], options: Options, watch: &Watch) -> Result<Verdict> {
        Ok(match self.computed(inputs, options.effort, watch)? {
            Some(verdict) => verdict,
            None => self.subject(inputs).screen(options.sampling, watch)?.unwrap_or(Verdict::Undecided),
        })
    }
}

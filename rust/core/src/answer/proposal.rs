//! What every synthesis shares: it proposes new sizes, and the analysis checks them, until the two agree.

use std::sync::Arc;

use super::Check;
use crate::analysis::{Options, Outcome};
use crate::compile::Design;
use crate::messages::error::{Error, Result};
use crate::model::verdict::{Basis, Verdict};
use crate::numerics::exact::Exact;
use crate::read::{Model, Size};
use crate::runtime::watch::Watch;
use crate::synthesis::calibration::{ROUNDS, corrected};

/// What a synthesis makes of one dimension.
#[derive(Debug, Clone)]
pub struct Change {
    pub size: Size,
    /// The place of its process, new or as it was.
    pub process: Option<usize>,
    pub cost: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Proposal {
    /// An entry for each dimension of the model; `None` for one that stays as it is.
    pub changes: Vec<Option<Change>>,
    /// The places of the requirements that the proposer knows it not to meet.
    pub unmet: Vec<usize>,
}

impl Proposal {
    /// The proposal that changes nothing.
    pub fn empty(model: &Model) -> Self {
        Self { changes: vec![None; model.dimensions.len()], unmet: Vec::new() }
    }

    /// Gives every instance of a part what its first instance got.
    pub fn share(&mut self, model: &Model) {
        for (place, member) in model.dimensions.values().enumerate() {
            if member.leader != place && self.changes[member.leader].is_some() {
                self.changes[place] = self.changes[member.leader].clone();
                if let Some(change) = self.changes[place].as_mut().filter(|_| member.is_repeat) {
                    change.cost = change.cost.map(|_| 0.0);
                }
            }
        }
    }

    pub fn costs(&self) -> impl Iterator<Item = f64> {
        self.changes.iter().filter_map(|change| change.as_ref()?.cost)
    }

    /// The total cost, or `None` if there are no costs.
    pub fn cost(&self) -> Option<f64> {
        self.costs().next().map(|_| total(self.costs()))
    }

    /// The places in a check of the requirements that this proposal is not shown to meet.
    pub fn unmet_in(&self, model: &Model, check: &Check) -> Vec<usize> {
        let is_given_up = |name| self.unmet.iter().any(|&place| model.requirement_name(place) == name);
        let is_unmet = |name, outcome: &Outcome| {
            outcome.verdict.is_some_and(|verdict| verdict != Verdict::Pass) || is_given_up(name)
        };
        check
            .outcomes()
            .enumerate()
            .filter(|&(_, (name, outcome))| is_unmet(name, outcome))
            .map(|(place, _)| place)
            .collect()
    }
}

/// Sums in decimals, so that 0.1 and 0.2 make 0.3.
pub fn total(mut costs: impl Iterator<Item = f64>) -> f64 {
    costs.try_fold(Exact::ZERO, |sum, cost| Some(&sum + &Exact::from_double(cost)?)).map_or(f64::NAN, |sum| sum.near())
}

/// For each dimension, the number of those that share its tolerance; zero if it shares another's.
pub fn instances(model: &Model) -> Vec<usize> {
    let mut counts = vec![0; model.dimensions.len()];
    model.dimensions.values().filter(|member| !member.is_repeat).for_each(|member| counts[member.leader] += 1);
    counts
}

/// Keeps those of the dimensions that may be widened. A limit at which a bonus starts is a constant of the equations.
pub fn keep_the_free<T>(model: &Model, candidates: &mut Vec<(usize, T)>, warnings: &mut Vec<String>) {
    candidates.retain(|&(place, _)| {
        let member = &model.dimensions[place];
        if member.leader == place && member.starts_bonus {
            warnings.push(format!("{}: it is kept as drawn, since a bonus starts at its limit", model.name(place)));
        }
        member.leader == place && !member.starts_bonus
    });
}

/// A synthesis counts on a tighter tolerance doing no harm.
pub fn check_reliabilities(model: &Model) -> Result<()> {
    let mut requirements = model.requirements.iter();
    let Some((name, _)) =
        requirements.find(|(_, requirement)| requirement.reliability.is_some_and(|share| share <= 0.5))
    else {
        return Ok(());
    };
    let problem = "at one half or less, a wider tolerance could do better than a tighter one";
    let message = format!("{problem}; give the probability of passing, such as 0.9973");
    Err(Error::input(format!("requirements.{name}.reliability"), message))
}

/// Finds the equations of an assembly anew, with the sizes of a proposal. A bonus or a route may depend on them.
pub type Redraw<'a> = &'a (dyn Fn(&Proposal) -> Result<Design> + Sync);

/// What a proposer is told of its earlier proposals.
#[derive(Debug, Clone)]
pub struct Attempt {
    /// For each requirement, a shift of its target index, which makes up for what sampling finds FORM to miss.
    pub shifts: Vec<f64>,
    /// The number of proposals that have failed by rounding, for which it must leave more room.
    pub caution: i32,
}

/// A proposal with its check.
pub struct Settled<T> {
    pub proposal: Proposal,
    /// Whatever else the proposer needs for its result.
    pub details: T,
    pub check: Check,
    /// Whether sampling moved any target away from FORM's.
    pub is_calibrated: bool,
}

#[derive(Clone, Copy)]
pub struct Verifier<'a> {
    pub design: &'a Design,
    pub redraw: Option<Redraw<'a>>,
    pub options: Options,
    pub watch: &'a Watch<'a>,
}

impl Verifier<'_> {
    /// Analyzes the very model that would be saved with this proposal.
    pub fn verify(&self, proposal: &Proposal) -> Result<Check> {
        let design = self.redraw.map_or_else(|| self.resized(proposal), |redraw| redraw(proposal))?;
        let variations = design.model.variations()?;
        Check::new(design, variations, self.options, self.watch)
    }

    fn resized(&self, proposal: &Proposal) -> Result<Design> {
        let mut model = Model::clone(&self.design.model);
        let mut has_moved = false;
        for (member, change) in model.dimensions.values_mut().zip(&proposal.changes) {
            if let Some(Change { size, process, .. }) = change {
                has_moved |= size.nominal != member.dimension.drawn.nominal;
                member.dimension = Arc::new(member.dimension.resized(size.clone(), *process));
            }
        }
        // The loops are solved at the nominals.
        if has_moved { Design::new(model.into()) } else { Ok(Design { model: model.into(), ..self.design.clone() }) }
    }

    /// Proposes and verifies until the two agree, and returns the best proposal that passes, or else the last.
    pub fn settle<T>(&self, mut propose: impl FnMut(&Attempt) -> Result<(Proposal, T)>) -> Result<Settled<T>> {
        let model = &*self.design.model;
        let mut attempt = Attempt { shifts: vec![0.0; model.requirements.len()], caution: 0 };
        let mut best: Option<Settled<T>> = None;
        let mut round = 0;
        loop {
            let (mut proposal, details) = propose(&attempt)?;
            proposal.share(model);
            let check = self.verify(&proposal)?;
            let unmet = proposal.unmet_in(model, &check);
            let requirements = model.requirements.iter().zip(&attempt.shifts);
            let shifts: Vec<_> = requirements
                .map(|((name, requirement), &shift)| {
                    corrected(check.outcome(name).zip(requirement.allowed), shift, round)
                })
                .collect();
            let is_unsampled = |&place: &usize| check.analysis.requirements[place].basis != Some(Basis::Sampled);
            let fails_by_rounding = proposal.unmet.is_empty() && unmet.iter().any(is_unsampled);
            round += 1;
            let is_last = (shifts == attempt.shifts && !fails_by_rounding) || round == ROUNDS;
            let cost = |proposal: &Proposal| proposal.cost().unwrap_or(0.0);
            let is_best = unmet.is_empty() && best.as_ref().is_none_or(|best| cost(&proposal) <= cost(&best.proposal));
            let latest =
                Settled { proposal, details, check, is_calibrated: attempt.shifts.iter().any(|&shift| shift != 0.0) };
            match (is_last, is_best) {
                (true, true) => return Ok(latest),
                (true, false) => return Ok(best.unwrap_or(latest)),
                (false, true) => best = Some(latest),
                (false, false) => {}
            }
            attempt = Attempt { shifts, caution: attempt.caution + i32::from(fails_by_rounding) };
        }
    }
}

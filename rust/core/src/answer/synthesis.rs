//! The result of a synthesis: new sizes, with the analysis that checks them.

use serde::{Deserialize, Serialize};

use super::proposal::total;
use super::{Check, Proposal};
use crate::compile::Design;
use crate::model::verdict::Verdict;
use crate::read::Model;
use crate::read::cost::Price;
use crate::synthesis::select::Method;
use crate::synthesis::{Counters, Status};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Command {
    Tighten,
    Allocate,
    Select,
    Solve,
}

pub struct Synthesis {
    pub command: Command,
    /// The model as it was drawn.
    pub design: Design,
    pub proposal: Proposal,
    pub check: Check,
    pub status: Status,
    /// The places in the check of the requirements that are not shown to be met.
    pub unmet: Vec<usize>,
    pub cost: Option<f64>,
    pub lower_bound: Option<f64>,
    /// The cost before, of the dimensions that have one now.
    pub cost_as_drawn: Option<f64>,
    /// For each requirement of the model, the saving for each unit by which its limits are moved apart.
    pub shadow_prices: Vec<Option<f64>>,
    pub search: Option<(Method, Counters)>,
    pub warnings: Vec<String>,
}

impl Synthesis {
    /// `status` is the one that holds if the proposal passes.
    pub fn new(command: Command, design: &Design, proposal: Proposal, check: Check, status: Status) -> Self {
        let unmet = proposal.unmet_in(&design.model, &check);
        // A proposer that gives up has reached its tightest design. If that is merely undecided, nothing is proven.
        let is_refuted = |&place: &usize| {
            let outcome = check.outcome(design.model.requirement_name(place));
            outcome.is_some_and(|outcome| outcome.verdict != Some(Verdict::Undecided))
        };
        // Nor is anything where tightening may harm, unless the proposer has tried all that there is.
        let is_exhaustive = design.equations.is_monotonic() || status == Status::Infeasible;
        let status = match (unmet.is_empty(), is_exhaustive && proposal.unmet.iter().any(is_refuted)) {
            (true, _) => status,
            (false, true) => Status::Infeasible,
            (false, false) => Status::Limit,
        };
        Self {
            command,
            design: design.clone(),
            cost: proposal.cost().filter(|_| unmet.is_empty()),
            proposal,
            check,
            status,
            unmet,
            lower_bound: None,
            cost_as_drawn: None,
            shadow_prices: Vec::new(),
            search: None,
            warnings: Vec::new(),
        }
    }

    pub fn saving(&self) -> Option<f64> {
        Some(total([self.cost_as_drawn?, -self.cost?].into_iter()))
    }
}

/// The cost of some dimensions, and of those that share their tolerances, given each one's place and present price.
/// `None` unless each has a cost at its present tolerance.
pub fn cost_as_drawn<'a>(model: &Model, prices: impl Iterator<Item = (usize, Option<&'a Price>)>) -> Option<f64> {
    let mut costs = Vec::new();
    for (place, price) in prices {
        let cost = price?.at(model.dimension(place).size().tolerance().near());
        costs.resize(model.dimensions.len(), None);
        costs[place] = Some(cost);
    }
    let counted = model.dimensions.values().filter(|member| !member.is_repeat);
    Some(total(counted.filter_map(|member| *costs.get(member.leader)?))).filter(|cost| cost.is_finite())
}

//! What an analysis says of each requirement. These records serialise to the JSON that users see.

use serde::Serialize;

use super::conditions::Conditions;
use crate::adjust::report::Modal;
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::verdict::{Basis, Method, Verdict};
use crate::model::{Limits, Named, Requirement, Variation};
use crate::range::domain::Domain;
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::statistics::Estimate;
use crate::statistics::assess::Assessment;
use crate::statistics::form::{self, Form, Sides};
use crate::statistics::linear::Linear;
use crate::statistics::monte_carlo::{self, Sampling, Tally};

#[derive(Debug, Clone, Serialize)]
pub struct Rejects {
    pub samples: u64,
    pub seed: u64,
    pub failure: f64,
    pub failure_interval: Interval,
}

impl Rejects {
    pub(super) fn new(failures: u64, Sampling { samples, seed, .. }: Sampling) -> Self {
        let estimate = Estimate::Counted { failures, samples };
        Self { samples, seed, failure: estimate.failure(), failure_interval: estimate.interval(CONFIDENCE) }
    }
}

/// A required Cpk, and that of a normal process which breaks its worse limit as often as this one does.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Capability {
    pub required: f64,
    pub achieved: f64,
}

/// What is known of a requirement in a model that is not all plain.
#[derive(Debug, Clone, Default)]
pub struct InProduction {
    pub conditions: Option<Conditions>,
    /// The governing value of each condition, by its place in the model.
    pub at: Vec<(usize, f64)>,
    /// For each sorting that it takes part in, by its place, the range in each grade.
    pub grades: Vec<(usize, Vec<Interval>)>,
    /// How far off each mean is at the worst: for every dimension of the model, and by name for those that are.
    pub offsets: Vec<f64>,
    pub means: Option<Named>,
    pub capability: Option<Capability>,
    /// Why its failure rate may be too low.
    pub doubt: Option<&'static str>,
}

#[derive(Debug, Clone)]
pub struct Outcome {
    pub nominal: f64,
    pub limits: Sides<f64>,
    pub verdict: Option<Verdict>,
    pub basis: Option<Basis>,
    pub method: Option<Method>,
    /// The distance from the proven range, or the modal interval, to the nearer limit; negative beyond it.
    pub margin: Option<f64>,
    pub failure: Option<Failure>,
    /// `None` where only verdicts were wanted, and this one does not rest on the range.
    pub range: Option<Range>,
    pub linear: Option<Linear>,
    pub form: Option<Form>,
    pub monte_carlo: Option<MonteCarlo>,
    pub modal: Option<Modal>,
    pub production: Option<Box<InProduction>>,
}

/// The best figure for the failure rate.
#[derive(Debug, Clone, Serialize)]
pub struct Failure {
    pub rate: f64,
    pub ppm: f64,
    pub basis: Basis,
    pub method: Method,
    pub interval: Option<Interval>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Range {
    pub outer: Interval,
    pub inner: Interval,
    pub witness: Witness,
    pub converged: bool,
    /// Whether every allowed part gives a value; `None` if that could not be settled.
    pub defined: Option<bool>,
    /// The loops that do not close for the parts without a value.
    pub open_loop: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Witness {
    pub min: Option<Named>,
    pub max: Option<Named>,
    pub undefined: Option<Named>,
}

#[derive(Debug, Clone, Serialize)]
pub struct MonteCarlo {
    pub samples: u64,
    pub seed: u64,
    pub mean: f64,
    pub sigma: f64,
    pub undefined: u64,
    pub failure: Option<f64>,
    pub failure_interval: Option<Interval>,
    pub method: Method,
}

/// The confidence level of the intervals that are reported for information. Verdicts use a higher one.
pub(super) const CONFIDENCE: f64 = 0.95;

impl Range {
    /// The range, with the worst-case verdict on `limits`. `inputs` are those of the requirement's tape, here and
    /// below.
    pub fn find(
        requirement: &Requirement,
        inputs: &[Variation],
        limits: Limits,
        goal: Goal,
        watch: &Watch,
    ) -> Result<(Self, Verdict)> {
        let extents: Vec<_> = inputs.iter().map(|input| input.extent).collect();
        Ok(Self::named(requirement, range::find(&requirement.tape, &extents, limits, goal, watch)?))
    }

    /// A range with its witnesses named, and its verdict.
    pub fn named(requirement: &Requirement, range: range::Range) -> (Self, Verdict) {
        let range::Range { outer, inner, witnesses, domain, converged, verdict } = range;
        let (defined, undefined, open_loop) = match domain {
            Domain::Whole => (Some(true), None, None),
            Domain::Broken(parts) => (Some(false), Some(requirement.named(parts)), None),
            Domain::Open(parts, name) => (Some(false), Some(requirement.named(parts)), Some(name)),
            Domain::Unknown => (None, None, None),
        };
        let [min, max] = witnesses.map(|parts| parts.map(|parts| requirement.named(parts)));
        (Self { outer, inner, witness: Witness { min, max, undefined }, converged, defined, open_loop }, verdict)
    }
}

impl Form {
    pub fn find(requirement: &Requirement, inputs: &[Variation], watch: &Watch) -> Result<Self> {
        Ok(Self::new(requirement, inputs, &form::indices(&requirement.tape, inputs, requirement.limits, watch)?))
    }
}

impl MonteCarlo {
    pub(super) fn new(tally: &Tally, seed: u64, estimate: Option<Estimate>) -> Self {
        Self {
            samples: tally.samples,
            seed,
            mean: tally.mean(),
            sigma: tally.sigma(),
            undefined: tally.undefined,
            failure: estimate.map(Estimate::failure),
            failure_interval: estimate.map(|estimate| estimate.interval(CONFIDENCE)),
            method: estimate.map_or(Method::MonteCarlo, Estimate::method),
        }
    }

    /// Plain sampling of one requirement.
    pub fn count(requirement: &Requirement, inputs: &[Variation], sampling: Sampling, watch: &Watch) -> Result<Self> {
        let (tallies, failures) = monte_carlo::run(&requirement.tape, inputs, &[requirement.limits], sampling, watch)?;
        let estimate = requirement.limits.any().then_some(Estimate::Counted { failures, samples: sampling.samples });
        Ok(Self::new(&tallies[0], sampling.seed, estimate))
    }
}

impl Outcome {
    /// Takes the failure rate of an assessment, and its verdict if it has one. `form` is `None` where the assessment is
    /// of a margin that several requirements share.
    pub(super) fn take(&mut self, assessment: &Assessment, form: Option<Form>) {
        let Assessment { failure, method, interval, verdict, .. } = *assessment;
        self.form = form;
        self.failure = failure.map(|rate| Failure { rate, ppm: 1e6 * rate, basis: method.basis(), method, interval });
        if verdict.is_some() {
            self.verdict = verdict;
            self.basis = Some(method.basis());
            self.method = Some(method);
        }
    }
}

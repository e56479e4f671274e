//! The analysis of a model: first the worst case of each requirement, then the failure rates, which may be put off.
//! Each requirement gets an [`Outcome`].

mod conditions;
pub mod fitting;
mod outcome;
mod rates;
pub mod single;

use serde::Deserialize;

pub use self::conditions::Conditions;
use self::conditions::Survey;
pub use self::outcome::{Capability, Failure, MonteCarlo, Outcome, Range, Rejects, Witness};
use crate::adjust::Plan;
use crate::adjust::report::{self, Modal};
use crate::messages::error::Result;
use crate::model::verdict::{Method, Verdict};
use crate::model::{Equations, Limits, Requirement, Variation};
use crate::range::Goal;
use crate::runtime::watch::Watch;
use crate::statistics::assess::Subject;
use crate::statistics::form::{Form, Sides};
use crate::statistics::linear::{self, Ties};
use crate::statistics::monte_carlo::{self, Sampling};
use crate::tape::Sweep;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Options {
    #[serde(flatten)]
    pub sampling: Sampling,
    pub precision: f64,
    pub effort: f64,
    #[serde(default)]
    pub detail: Detail,
}

/// How much of an analysis is wanted now. The verdicts follow the same rules in each.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Detail {
    #[default]
    Whole,
    /// The failure rates and the samples are put off, if no verdict can depend on them. For a synthesis, whose search
    /// also learns from the samples of every limit that is not a plane.
    Unsampled,
    /// The same, but also where a limit is nearly a plane and its rate far from the allowed one.
    UnsampledIfClear,
    /// Only the verdicts and the reliability indices are found. A limit that is nearly a plane is not sampled.
    Verdicts,
}

impl Detail {
    /// The factor by which the rate of a limit that is nearly a plane must clear the allowed one, to go unsampled.
    fn clearance(self) -> f64 {
        match self {
            Self::Whole | Self::Unsampled => f64::INFINITY,
            Self::UnsampledIfClear => 2.0,
            Self::Verdicts => 1.0,
        }
    }
}

impl Options {
    pub fn goal(&self) -> Goal {
        Goal { precision: Some(self.precision).filter(|_| self.detail != Detail::Verdicts), effort: self.effort }
    }
}

#[derive(Debug, Clone)]
pub struct Analysis {
    pub requirements: Vec<Outcome>,
    /// The share of sampled assemblies that fail any requirement.
    pub rejects: Option<Rejects>,
    /// False if failure rates and samples were left out.
    pub is_whole: bool,
}

/// `variations` has one entry for each dimension of the model.
pub fn analyze(equations: &Equations, variations: &[Variation], options: Options, watch: &Watch) -> Result<Analysis> {
    let goal = Goal { precision: Some(options.precision), effort: options.effort };
    let reports = report::find(equations, variations, goal, watch)?;
    let (mut requirements, is_plain) = (Vec::with_capacity(reports.len()), equations.is_all_plain());
    for (requirement, modal) in equations.requirements.iter().zip(reports) {
        watch.check("analysing", Some(requirements.len() as f64 / equations.requirements.len() as f64))?;
        let surveyed = Some(equations).filter(|_| !is_plain);
        requirements.push(worst_case(surveyed, requirement, variations, modal, options, watch)?);
    }
    let mut analysis = Analysis { requirements, rejects: None, is_whole: false };
    let has_rates = || equations.requirements.iter().any(|requirement| requirement.allowed.is_some());
    // Sampling may overrule FORM in ways that only the whole analysis of such a model finds.
    let is_needed =
        options.detail == Detail::Whole || (!is_plain && (has_rates() || options.detail != Detail::Verdicts));
    if !is_plain && !is_needed {
        return Ok(analysis);
    } else if is_needed || !analysis.judge_reliabilities(equations, variations, options, watch)? {
        analysis.complete(equations, variations, options.sampling, watch)?;
    }
    Ok(analysis)
}

impl Analysis {
    /// Gives each statistical requirement its verdict. False if one needs the samples of the whole analysis.
    fn judge_reliabilities(
        &mut self,
        equations: &Equations,
        variations: &[Variation],
        options: Options,
        watch: &Watch,
    ) -> Result<bool> {
        let plan = Plan::new(equations, variations);
        for (k, outcome) in self.requirements.iter_mut().enumerate() {
            let requirement = plan.subject(equations, k);
            if requirement.allowed.is_none() {
                continue;
            }
            let inputs = requirement.tape.gather(variations);
            let subject = Subject::new(requirement, &inputs);
            let assessment = match subject.foregone(options.detail.clearance(), watch)? {
                Some(assessment) => assessment,
                None if options.detail == Detail::Verdicts => subject.assess(None, options.sampling, watch)?,
                None => return Ok(false),
            };
            outcome.take(
                &assessment,
                (plan.judged_by[k] == k).then(|| Form::new(requirement, &inputs, &assessment.indices)),
            );
        }
        Ok(true)
    }

    /// Draws the samples, and adds the failure rate of every requirement, unless that has been done.
    pub fn complete(
        &mut self,
        equations: &Equations,
        variations: &[Variation],
        sampling: Sampling,
        watch: &Watch,
    ) -> Result<()> {
        if self.is_whole {
            return Ok(());
        } else if !equations.is_all_plain() {
            self.rejects = rates::complete(equations, variations, &mut self.requirements, sampling, watch)?;
            self.is_whole = true;
            return Ok(());
        }
        let plan = Plan::new(equations, variations);
        let Sampling { samples, seed, .. } = sampling;
        let mut tallies = Vec::new();
        if samples > 0 && !equations.requirements.is_empty() {
            let joint = plan.joint(equations);
            let failures;
            (tallies, failures) = monte_carlo::run(&joint, &joint.gather(variations), &plan.limits, sampling, watch)?;
            self.rejects = Some(Rejects::new(failures, sampling));
        }
        for (k, outcome) in self.requirements.iter_mut().enumerate() {
            watch.check("finding failure rates", Some(k as f64 / equations.requirements.len() as f64))?;
            let requirement = plan.subject(equations, k);
            let mut sampled = None;
            if requirement.limits.any() {
                let inputs = requirement.tape.gather(variations);
                let assessment =
                    Subject::new(requirement, &inputs).assess(tallies.get(plan.judged_by[k]), sampling, watch)?;
                outcome.take(
                    &assessment,
                    (plan.judged_by[k] == k).then(|| Form::new(requirement, &inputs, &assessment.indices)),
                );
                sampled = assessment.sampled;
            }
            outcome.monte_carlo = tallies.get(k).map(|tally| MonteCarlo::new(tally, seed, sampled));
        }
        self.is_whole = true;
        Ok(())
    }
}

/// The range and the stack-up, and the verdict of a requirement that must hold for every part. `surveyed` has the
/// model's equations unless those are all plain.
fn worst_case(
    surveyed: Option<&Equations>,
    requirement: &Requirement,
    variations: &[Variation],
    modal: Option<Modal>,
    options: Options,
    watch: &Watch,
) -> Result<Outcome> {
    let Requirement { ref tape, limits, allowed, .. } = *requirement;
    let has_figures = options.detail != Detail::Verdicts;
    let by_range = allowed.is_none() && modal.is_none();
    let inputs = if by_range || has_figures { tape.gather(variations) } else { Vec::new() };
    let proven = if by_range { limits } else { Limits::default() };
    let is_searched = by_range || has_figures;
    let survey = |equations| Survey::new(equations, requirement, &inputs, (proven, options.goal()), watch);
    let survey = surveyed.filter(|_| is_searched).map(survey).transpose()?;
    let (range, by_parts) = match &survey {
        Some(survey) => Some(Range::named(requirement, survey.range())),
        None => is_searched.then(|| Range::find(requirement, &inputs, proven, options.goal(), watch)).transpose()?,
    }
    .unzip();
    let is_open = range.as_ref().is_some_and(|range| range.open_loop.is_some());
    let (verdict, method) = match &modal {
        _ if allowed.is_some() => (None, Method::Form),
        Some(modal) => (modal.verdict, Method::Modal),
        None if is_open => (by_parts, Method::Continuation),
        None => (by_parts.filter(|&verdict| limits.any() || verdict != Verdict::Pass), Method::Range),
    };
    let reach = modal.as_ref().map(|modal| modal.interval).or(range.as_ref().map(|range| range.outer));
    let margins =
        reach.map(|reach| [limits.min.map(|min| reach.lo - min.near), limits.max.map(|max| max.near - reach.hi)]);
    // What a proven pass falls short by is rounding.
    let least = if verdict == Some(Verdict::Pass) { 0.0 } else { f64::NEG_INFINITY };
    let nominals =
        || survey.as_ref().map_or_else(|| inputs.iter().map(|input| input.nominal).collect(), Survey::nominals);
    let nominal = || Sweep::default().value(tape, &nominals()) + 0.0;
    let stack_up =
        || survey.as_ref().map_or_else(|| linear::stack_up(requirement, &inputs, &Ties::default()), Survey::stack_up);
    let report = |survey: &Survey| survey.report(has_figures.then_some(options.effort), watch).map(Box::new);
    Ok(Outcome {
        nominal: if has_figures { nominal() } else { f64::NAN },
        limits: Sides { min: limits.min.map(|min| min.near), max: limits.max.map(|max| max.near) },
        verdict,
        basis: verdict.map(|_| method.basis()),
        method: verdict.map(|_| method),
        margin: margins.into_iter().flatten().flatten().reduce(f64::min).map(|margin| margin.max(least)),
        failure: None,
        range,
        linear: has_figures.then(stack_up).flatten(),
        form: None,
        monte_carlo: None,
        modal,
        production: survey.as_ref().map(report).transpose()?,
    })
}

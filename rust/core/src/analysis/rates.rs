//! The failure rates of a model that has conditions, drifting means, correlation, sorting, shims or a required Cpk.
//!
//! Each requirement has its own worst means, and so is sampled on its own.

use super::outcome::{Capability, MonteCarlo, Outcome, Rejects};
use crate::adjust::{Group, Purpose};
use crate::messages::error::Result;
use crate::model::verdict::{Method, Verdict};
use crate::model::{Equations, Extent, Limits, Named, Role, Variation};
use crate::numerics::normal;
use crate::production::lowering::{Known, Lowered, Production};
use crate::production::means::Means;
use crate::production::worst::{self, Boxes};
use crate::range::Goal;
use crate::runtime::watch::Watch;
use crate::statistics::assess::Assessment;
use crate::statistics::limit_state::is_dear;
use crate::statistics::monte_carlo::{self, Sampling, Tally};
use crate::statistics::sides;

const CONDITIONS_UNSURE: &str = "the search for each assembly's worst conditions kept missing narrow peaks, so the \
    failure rate may be too low; split the range into states";
const MEANS_UNSURE: &str = "it has too many means that may harm it either way for all to be searched, so the failure \
    rate may be too low; give a mean_shift only to those that matter";

/// The parts beyond the reach of a dimension are a thousand times rarer than this.
const LEAST_RATE: f64 = 1e-12;

pub struct Rater<'a> {
    pub production: Production<'a>,
    sampling: Sampling,
    watch: &'a Watch<'a>,
}

/// One or both limits of a requirement at their worst means.
struct Rated {
    means: Means,
    lowered: Lowered,
    /// The requested samples, with the failures of both limits.
    tally: Option<Tally>,
    assessment: Assessment,
}

impl<'a> Rater<'a> {
    pub fn new(
        equations: &'a Equations,
        variations: &'a [Variation],
        wanted: &[usize],
        sampling: Sampling,
        watch: &'a Watch,
    ) -> Result<Self> {
        Ok(Self {
            production: Production::new(equations, variations, wanted, Known::default(), watch)?,
            sampling,
            watch,
        })
    }

    /// Whether every part lies within its limits, and the worst case passes.
    fn cannot_fail(&self, requirement: usize, limits: Limits) -> Result<bool> {
        let Production { equations, variations, .. } = self.production;
        let own = &equations.requirements[requirement];
        let is_within = |place: usize| {
            let dimension = &equations.dimensions[place];
            let scatters = [Role::Made, Role::Inaccuracy].contains(&dimension.role) && !equations.is_sorted(place);
            !scatters || (variations[place].is_bounded() && dimension.mean_shift.is_none())
        };
        if !equations.tied_to(requirement).into_iter().all(is_within) {
            return Ok(false);
        }
        let groups = Group::all(equations, variations, Purpose::Proof, |_| true);
        if let Some(group) = groups.iter().find(|group| group.requirements.contains(&requirement)) {
            return Ok(group.decide(&group.extents(variations), 0.05, self.watch)?.verdict == Verdict::Pass);
        }
        let inputs = own.tape.gather(variations);
        let pieces = Boxes::new(equations, own, &inputs)?.pieces(limits, Goal::verdict(0.05), self.watch)?;
        Ok(worst::joined(&pieces).verdict == Verdict::Pass)
    }

    /// Whether it holds at all conditions for all parts within reach, where only a dear search could say more.
    fn is_out_of_reach(&self, requirement: usize, limits: Limits, lowered: &Lowered) -> Result<bool> {
        let Production { equations, variations, ref reach, .. } = self.production;
        let own = &equations.requirements[requirement];
        if !is_dear(&lowered.tape)
            || equations.has_adjuster(&own.tape)
            || own.allowed.is_some_and(|rate| rate < LEAST_RATE)
        {
            return Ok(false);
        }
        let widened =
            |&place: &usize| match equations.dimensions[place].role == Role::Condition || equations.is_sorted(place) {
                true => variations[place].clone(),
                false => Variation { extent: Extent::exact(reach[place]), ..variations[place].clone() },
            };
        let inputs: Vec<_> = own.tape.inputs.iter().map(widened).collect();
        let pieces = Boxes::new(equations, own, &inputs)?.pieces(limits, Goal::verdict(0.5), self.watch)?;
        Ok(worst::joined(&pieces).verdict == Verdict::Pass)
    }

    fn rated(&self, requirement: usize, limits: Limits, allowed: Option<f64>) -> Result<Rated> {
        let Self { ref production, sampling, watch } = *self;
        let rate = |lowered: &Lowered| lowered.subject(None).comparable_rate(sampling, watch);
        let means = production.worst_means(requirement, limits, rate, watch)?;
        let lowered = production.lower(requirement, limits, &means.offsets);
        let mut tally = None;
        if sampling.samples > 0 {
            let limits = sides::limits_of(&lowered.tape, lowered.limits);
            let (mut tallies, failures) = monte_carlo::run(&lowered.tape, &lowered.inputs, &limits, sampling, watch)?;
            tallies[0].failures = failures;
            tally = Some(tallies[0]);
        }
        let assessment = if self.cannot_fail(requirement, limits)? {
            Assessment::never(limits, allowed, tally.as_ref())
        } else if self.is_out_of_reach(requirement, limits, &lowered)? {
            Assessment { method: Method::Form, ..Assessment::never(limits, allowed, tally.as_ref()) }
        } else {
            lowered.subject(allowed).assess(tally.as_ref(), sampling, watch)?
        };
        Ok(Rated { means, lowered, tally, assessment })
    }

    /// The verdict on a statistical requirement alone.
    pub fn verdict(&self, requirement: usize) -> Result<Verdict> {
        let own = &self.production.equations.requirements[requirement];
        let sides = if own.is_per_limit { own.limits.split().collect() } else { vec![own.limits] };
        sides.into_iter().try_fold(Verdict::Pass, |worst, limits| {
            Ok(worst.max(self.rated(requirement, limits, own.allowed)?.assessment.verdict.unwrap_or(Verdict::Pass)))
        })
    }

    /// Gives an outcome its failure rate, its samples and any statistical verdict. Returns how many samples failed.
    fn complete(&self, requirement: usize, outcome: &mut Outcome) -> Result<u64> {
        let Self { ref production, sampling, watch } = *self;
        let own = &production.equations.requirements[requirement];
        let is_apart = own.is_per_limit && own.limits.split().count() == 2;
        let allowed = own.allowed.filter(|_| !is_apart);
        let rated = own.limits.any().then(|| self.rated(requirement, own.limits, allowed)).transpose()?;
        let offsets =
            rated.as_ref().map_or_else(|| vec![0.0; production.variations.len()], |r| r.means.offsets.clone());
        let is_alone = production.partners(requirement).len() == 1;
        let mut report = outcome.production.take().unwrap_or_default();
        if sampling.samples > 0 {
            let tally = match rated.as_ref().and_then(|rated| rated.tally).filter(|_| is_alone && own.cases.is_empty())
            {
                Some(tally) => tally,
                None => {
                    let (tape, inputs) = production.value(requirement, &report.at, &offsets);
                    monte_carlo::run(&tape, &inputs, &[Limits::default()], sampling, watch)?.0[0]
                }
            };
            let sampled = rated.as_ref().and_then(|rated| rated.assessment.sampled);
            outcome.monte_carlo = Some(MonteCarlo::new(&tally, sampling.seed, sampled));
        }
        if let Some(Rated { means, lowered, assessment, .. }) = &rated {
            outcome.take(assessment, is_alone.then(|| production.form(requirement, lowered, &assessment.indices)));
            let sides = own.limits.split().filter(|_| is_apart).map(|side| self.rated(requirement, side, own.allowed));
            let sides = sides.collect::<Result<Vec<_>>>()?;
            let judged: Vec<_> =
                if is_apart { sides.iter().map(|side| &side.assessment).collect() } else { vec![assessment] };
            report.capability =
                own.allowed.filter(|_| own.is_per_limit).map(|allowed| judge_apart(&judged, allowed, outcome));
            let doubts = [
                (!production.is_sure(requirement)).then_some(CONDITIONS_UNSURE),
                (!means.is_sure || sides.iter().any(|side| !side.means.is_sure)).then_some(MEANS_UNSURE),
            ];
            report.doubt = doubts.into_iter().flatten().next().filter(|_| assessment.method != Method::Range);
            if report.doubt.is_some() && own.allowed.is_some() {
                outcome.verdict = outcome.verdict.max(Some(Verdict::Undecided));
            }
        }
        report.means = self.shifted(&offsets);
        report.offsets = offsets;
        outcome.production = Some(report);
        Ok(rated.and_then(|rated| rated.tally).map_or(0, |tally| tally.failures))
    }

    /// The offset of each mean that is off, by the name of its dimension.
    fn shifted(&self, offsets: &[f64]) -> Option<Named> {
        let dimensions = self.production.equations.dimensions.iter();
        let shifted = dimensions.zip(offsets).filter(|(_, offset)| **offset != 0.0);
        let (names, values): (Vec<_>, Vec<_>) =
            shifted.map(|(dimension, &offset)| (dimension.name.clone(), offset)).unzip();
        (!values.is_empty()).then(|| Named { names: names.into(), values })
    }
}

/// Gives an outcome the verdict of the worse of its limits, each of which may fail as often as is `allowed`.
fn judge_apart(sides: &[&Assessment], allowed: f64, outcome: &mut Outcome) -> Capability {
    let rate = |side: &Assessment| side.failure.unwrap_or(f64::NAN);
    if let Some(worse) = sides.iter().max_by(|a, b| a.verdict.cmp(&b.verdict).then(rate(a).total_cmp(&rate(b)))) {
        (outcome.verdict, outcome.method, outcome.basis) =
            (worse.verdict, Some(worse.method), Some(worse.method.basis()));
    }
    let index = |side: &&Assessment| match side.method {
        // An index keeps its digits where the rate underflows.
        Method::ClosedForm => side.indices.iter().flatten().find_map(|index| index.beta).unwrap_or(f64::NAN),
        Method::Range
        | Method::Modal
        | Method::Continuation
        | Method::Form
        | Method::MonteCarlo
        | Method::ImportanceSampling
        | Method::SubsetSimulation => -normal::quantile(rate(side)),
    };
    let required = (-normal::quantile(allowed) / 3.0 * 1e9).round() / 1e9;
    Capability { required, achieved: sides.iter().map(index).fold(f64::INFINITY, f64::min) / 3.0 }
}

/// The means of a whole run of assemblies. Each is where it is worst for the requirement that fails most often.
pub fn joint_offsets(outcomes: &[Outcome], dimensions: usize) -> Vec<f64> {
    let mut ranked: Vec<_> = outcomes.iter().collect();
    let rate = |outcome: &Outcome| outcome.failure.as_ref().map_or(0.0, |failure| failure.rate);
    ranked.sort_by(|a, b| rate(a).total_cmp(&rate(b)));
    let mut offsets = vec![0.0; dimensions];
    for report in ranked.into_iter().filter_map(|outcome| outcome.production.as_ref()) {
        offsets
            .iter_mut()
            .zip(&report.offsets)
            .filter(|(_, own)| **own != 0.0)
            .for_each(|(offset, own)| *offset = *own);
    }
    offsets
}

/// Completes each outcome, and counts the assemblies that fail any requirement.
pub fn complete(
    equations: &Equations,
    variations: &[Variation],
    outcomes: &mut [Outcome],
    sampling: Sampling,
    watch: &Watch,
) -> Result<Option<Rejects>> {
    let rater = Rater::new(equations, variations, &Vec::from_iter(0..outcomes.len()), sampling, watch)?;
    let (count, mut failures) = (outcomes.len(), 0);
    for (k, outcome) in outcomes.iter_mut().enumerate() {
        watch.check("finding failure rates", Some(k as f64 / count as f64))?;
        failures += rater.complete(k, outcome)?;
    }
    if sampling.samples == 0 || outcomes.is_empty() {
        return Ok(None);
    } else if equations.requirements.iter().filter(|requirement| requirement.limits.any()).count() > 1 {
        let (tape, inputs) = rater.production.assemblies(&[0], &[], &joint_offsets(outcomes, variations.len()));
        failures = monte_carlo::run(&tape, &inputs, &[Limits::NOT_NEGATIVE], sampling, watch)?.1;
    }
    Ok(Some(Rejects::new(failures, sampling)))
}

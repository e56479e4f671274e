//! Samples of one requirement, by the method that suits it: a count, importance sampling, or subset simulation.

use super::assess::{CONFIDENCE, Subject};
use super::confidence::Estimate;
use super::form::{self, Index};
use super::importance::Mixture;
use super::limit_state::jumps;
use super::monte_carlo::{self, CHUNK, Sampling};
use super::sides;
use super::subsets::Ladders;
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::Limits;
use crate::runtime::watch::Watch;

/// A count of fewer failures than this is replaced by a sharper estimate.
const RARE: u64 = 50;
/// With fewer inputs, the mixture's wide normal reaches every way to fail. With more, the walks take too much memory.
const CLIMBED_INPUTS: std::ops::RangeInclusive<usize> = 4..=2000;
/// Failures that are commoner than this are counted faster than they are climbed to.
const COMMON: f64 = 0.01;
/// The climbs that check a mixture, and the most variance of its weights, over the rate squared, that passes.
const CHECKS: u64 = 8;
const MOST_VARIANCE: f64 = 100.0;

pub struct Evidence<'a> {
    subject: &'a Subject<'a>,
    indices: &'a [Option<Index>; 2],
    /// The mixture for importance sampling, which is found when first needed.
    mixture: Option<Option<Mixture>>,
    /// The levels for subset simulation, once it is known that the mixture does not serve.
    ladders: Option<Option<Ladders<'a>>>,
    sampling: Sampling,
    watch: &'a Watch<'a>,
}

impl<'a> Evidence<'a> {
    pub fn new(subject: &'a Subject, indices: &'a [Option<Index>; 2], sampling: Sampling, watch: &'a Watch) -> Self {
        Self { subject, indices, mixture: None, ladders: None, sampling, watch }
    }

    pub fn count(&self, samples: u64) -> Result<Estimate> {
        let Subject { tape, inputs, limits, .. } = *self.subject;
        let sampling = Sampling { samples, ..self.sampling };
        let (_, failures) = monte_carlo::run(tape, inputs, &sides::limits_of(tape, limits), sampling, self.watch)?;
        Ok(Estimate::Counted { failures, samples })
    }

    /// A sharper estimate gains little from more samples than a million, so it stops there.
    pub fn unless_rare(&mut self, counted: Estimate, samples: u64) -> Result<Estimate> {
        let rare = match counted {
            Estimate::Counted { failures, .. } => failures < RARE,
            Estimate::Weighted { .. } | Estimate::Climbed { .. } => false,
        };
        if rare { self.sharpen(counted, samples.min(64 * CHUNK)) } else { Ok(counted) }
    }

    /// The estimate of a method for rare failures, if it is narrower than `known` and agrees with it.
    /// If it disagrees, it has missed a way to fail.
    pub fn sharpen(&mut self, known: Estimate, samples: u64) -> Result<Estimate> {
        let found = self.rare_rate(known.failure(), Sampling { samples, ..self.sampling })?;
        let before = known.interval(CONFIDENCE);
        let better = |after: Interval| after.width() < before.width() && !after.intersect(before).is_empty();
        Ok(found.filter(|found| better(found.interval(CONFIDENCE))).unwrap_or(known))
    }

    /// By importance sampling where that serves, and else by subset simulation. `rough` is the rate as known so far.
    fn rare_rate(&mut self, rough: f64, sampling: Sampling) -> Result<Option<Estimate>> {
        let (Subject { tape, inputs, limits, .. }, watch) = (*self.subject, self.watch);
        if self.mixture.is_none() {
            self.mixture = Some(Mixture::find(tape, inputs, limits, self.indices, watch)?);
        }
        let mixture = self.mixture.as_ref().and_then(Option::as_ref);
        let weighted = |tape, limits, sampling| match mixture {
            Some(mixture) => mixture.sample(tape, inputs, limits, sampling, watch),
            None => Ok(None),
        };
        if self.ladders.as_ref().is_none_or(Option::is_none) {
            let estimate = weighted(tape, limits, sampling)?;
            let is_sound = mixture.zip(estimate).is_some_and(|(own, found)| own.is_sound(found, sampling.samples));
            if self.ladders.is_some() || (is_sound && !jumps(tape)) || !self.may_climb() {
                return Ok(estimate);
            } else if rough > COMMON {
                return Ok(None);
            } else if self.ladders.insert(self.ladders_unless(mixture.zip(estimate))?).is_none() {
                return Ok(estimate);
            }
        }
        let Some(Some(ladders)) = &self.ladders else { return Ok(None) };
        // No level leads to the edge of a domain, but the mixture has a centre there.
        let own = sides::tape_of(tape, 0);
        let has_edges = mixture.is_some_and(|mixture| mixture.has_edges);
        let undefined = if has_edges { weighted(&own, Limits::default(), sampling)? } else { None };
        Ok(Some(ladders.sample(undefined.is_none(), sampling, watch)?.plus(undefined)))
    }

    fn may_climb(&self) -> bool {
        let inputs = self.subject.inputs.len();
        (CLIMBED_INPUTS.contains(&inputs) || (jumps(self.subject.tape) && inputs < *CLIMBED_INPUTS.end()))
            && !form::is_out_of_reach(self.indices, inputs)
    }

    /// The levels, unless the failures that they lead to are ones that a mixture draws often enough, or are far fewer
    /// than its estimate.
    fn ladders_unless(&self, weighted: Option<(&Mixture, Estimate)>) -> Result<Option<Ladders<'a>>> {
        let Subject { tape, inputs, limits, .. } = *self.subject;
        let ladders = Ladders::find(tape, inputs, limits, self.watch)?;
        let Some((found, (mixture, estimate))) = ladders.as_ref().zip(weighted) else { return Ok(ladders) };
        let failures = found.failures(CHECKS, self.watch)?;
        let rate: f64 = failures.iter().map(|(_, share)| share).sum();
        let second_moment: f64 = failures.iter().map(|(u, share)| share * mixture.weight(u)).sum();
        let has_missed = !mixture.has_edges && 2.0 * rate < estimate.interval(CONFIDENCE).lo;
        let serves = has_missed || second_moment < MOST_VARIANCE * estimate.failure().powi(2);
        Ok(ladders.filter(|_| !serves))
    }
}

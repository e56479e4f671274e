//! The failure rate of a requirement, and the verdict on its reliability.
//!
//! The closed form decides where it holds. Otherwise FORM's verdict stands only if the true rate is shown to lie on its
//! side of the allowed one, give or take 2%, and samples do not contradict it. Else sampling decides, with more samples
//! while its interval still straddles the allowed rate.

use std::borrow::Cow;

use super::condensed::condensed;
use super::confidence::Estimate;
use super::evidence::Evidence;
use super::form::{self, Index};
use super::limit_state::{is_dear, is_drowned, is_plane, jumps};
use super::monte_carlo::{CHUNK, Sampling, Tally};
use super::sides;
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::verdict::{Method, Verdict};
use crate::model::{Limits, Requirement, Variation};
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::tape::Tape;

pub(super) const CONFIDENCE: f64 = 0.9999;
/// The accuracy of a verdict by FORM, as a factor on the rate. With none, each optimum of a synthesis would lie within
/// the error of the samples, and be undecided.
pub const MATERIAL: f64 = 1.02;
/// A verdict gets at least this many samples, however few were asked for.
const LEAST_SAMPLES: u64 = 4 * CHUNK;

#[derive(Debug, Clone)]
pub struct Assessment {
    pub indices: [Option<Index>; 2],
    /// What the requested samples show.
    pub sampled: Option<Estimate>,
    /// The rate that `method` gives, and its 99.99% interval if that is sampling.
    pub failure: Option<f64>,
    pub interval: Option<Interval>,
    pub method: Method,
    /// The verdict against `allowed`, if there is one.
    pub verdict: Option<Verdict>,
}

impl Assessment {
    /// That of a requirement which is proven to hold for every part that is made.
    pub fn never(limits: Limits, allowed: Option<f64>, tally: Option<&Tally>) -> Self {
        Self {
            indices: limits.sides().map(|side| side.map(|_| Index::infinite(1.0))),
            sampled: tally.map(|tally| Estimate::Counted { failures: tally.failures, samples: tally.samples }),
            failure: Some(0.0),
            interval: None,
            method: Method::Range,
            verdict: allowed.map(|_| Verdict::Pass),
        }
    }
}

/// One requirement, or one of its limits, with the variations of its tape's inputs.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// It has one output, or one for each of two limits, as [`sides`] describes.
    pub tape: &'a Tape,
    pub inputs: &'a [Variation],
    pub limits: Limits,
    pub allowed: Option<f64>,
}

/// Whether a computed rate is within the allowed one, give or take rounding.
pub fn is_within(failure: f64, allowed: f64) -> bool {
    failure <= allowed * (1.0 + 1e-9)
}

impl<'a> Subject<'a> {
    pub fn new(requirement: &'a Requirement, inputs: &'a [Variation]) -> Self {
        Self { tape: &requirement.tape, inputs, limits: requirement.limits, allowed: requirement.allowed }
    }

    pub fn has_closed_form(&self) -> bool {
        is_plane(self.tape, self.inputs)
    }

    /// `tally` holds the requested samples, if any were drawn.
    pub fn assess(&self, tally: Option<&Tally>, sampling: Sampling, watch: &Watch) -> Result<Assessment> {
        let assessment = self.with_samples(self.by_form(watch)?, tally, sampling, watch)?;
        Ok(self.unless_drowned(assessment))
    }

    /// The assessment without any sample; `None` if samples might change its verdict.
    ///
    /// They cannot where the closed form or the worst case decides. Nor can they where each limit is so nearly a plane
    /// that its curvature confirms FORM, whose rate is clear of the allowed one by the factor `clearance`.
    pub fn foregone(&self, clearance: f64, watch: &Watch) -> Result<Option<Assessment>> {
        let assessment = self.by_form(watch)?;
        let is_clear = |(rate, allowed): (f64, f64)| {
            let is_confirmed = |rates| self.confirms(rates, &assessment);
            (rate * clearance <= allowed || allowed * clearance <= rate)
                && form::curved_rates(self.tape, self.inputs, self.limits, &assessment.indices)
                    .is_some_and(is_confirmed)
        };
        let is_foregone =
            assessment.method != Method::Form || assessment.failure.zip(self.allowed).is_some_and(is_clear);
        Ok(is_foregone.then(|| self.unless_drowned(assessment)))
    }

    /// Whether an interval for the true rate bears out FORM's verdict, to its accuracy.
    fn confirms(&self, rates: Interval, by_form: &Assessment) -> bool {
        match self.allowed.zip(by_form.verdict) {
            Some((allowed, Verdict::Pass)) => rates.lo <= allowed && rates.hi <= allowed * MATERIAL,
            Some((allowed, Verdict::Fail)) => rates.hi > allowed && rates.lo * MATERIAL > allowed,
            Some((_, Verdict::Undecided)) | None => false,
        }
    }

    /// A verdict that rests on doubles is undecided where rounding drowns the spread.
    fn unless_drowned(&self, mut assessment: Assessment) -> Assessment {
        if assessment.verdict.is_some()
            && assessment.method != Method::Range
            && sides::each(self.tape, self.limits).any(|(tape, limits)| is_drowned(&tape, self.inputs, limits))
        {
            assessment.verdict = Some(Verdict::Undecided);
        }
        assessment
    }

    /// What FORM says, before any sample.
    fn by_form(&self, watch: &Watch) -> Result<Assessment> {
        let indices = form::indices(self.tape, self.inputs, self.limits, watch)?;
        let failure = form::failure(&indices);
        let rates_add = self.tape.outputs.len() == 1 || sides::are_apart(&indices);
        let mut method =
            if self.has_closed_form() && failure.is_some() && rates_add { Method::ClosedForm } else { Method::Form };
        if failure == Some(0.0) && self.cannot_fail(watch)? {
            method = Method::Range;
        }
        let verdict = self.allowed.map(|allowed| match failure {
            Some(failure) if is_within(failure, allowed) => Verdict::Pass,
            Some(_) => Verdict::Fail,
            None => Verdict::Undecided,
        });
        Ok(Assessment { indices, sampled: None, failure, interval: None, method, verdict })
    }

    /// FORM's assessment, checked against samples and overruled where they contradict it.
    fn with_samples(
        &self,
        first: Assessment,
        tally: Option<&Tally>,
        sampling: Sampling,
        watch: &Watch,
    ) -> Result<Assessment> {
        let Assessment { ref indices, failure: by_form, method, .. } = first;
        let checked = method == Method::Form && self.allowed.is_some();
        let short = condensed(self.tape, self.inputs);
        let subject = short.as_ref().map_or(*self, |(tape, inputs)| Subject { tape, inputs, ..*self });
        let short_indices =
            short.as_ref().map(|(tape, inputs)| form::indices(tape, inputs, self.limits, watch)).transpose()?;
        let mut evidence = Evidence::new(&subject, short_indices.as_ref().unwrap_or(indices), sampling, watch);
        let counted = tally.map(|tally| Estimate::Counted { failures: tally.failures, samples: tally.samples });
        let sampled = counted.map(|counted| evidence.unless_rare(counted, sampling.samples)).transpose()?;

        let mut samples = sampling.samples.max(LEAST_SAMPLES);
        let mut best = sampled;
        if checked && (sampled.is_none() || samples > sampling.samples) {
            let counted = evidence.count(samples)?;
            best = Some(evidence.unless_rare(counted, samples)?);
        }
        let contradicts = |estimate: Estimate, factor: f64| {
            let interval = estimate.interval(CONFIDENCE);
            by_form.is_none_or(|failure| failure * factor < interval.lo || interval.hi * factor < failure)
        };
        // FORM sees no failure at a jump, so any that samples find there overrule it.
        let overrules =
            |estimate: Estimate| contradicts(estimate, 1.0) || (jumps(self.tape) && estimate.failure() > 0.0);
        let overruled = method == Method::Form && best.is_some_and(overrules);
        // Where samples are dear, a count is too short to stand as the rate.
        let sharpens = method == Method::Form && (!overruled || is_dear(self.tape));
        if let Some(counted @ Estimate::Counted { .. }) = best.filter(|_| sharpens) {
            best = Some(evidence.sharpen(counted, samples.min(16 * CHUNK))?);
        }
        let needs_proof = checked && !form::is_out_of_reach(indices, self.inputs.len());
        let stands = |estimate: Estimate| {
            let is_confirmed = !needs_proof || self.confirms(estimate.interval(CONFIDENCE), &first);
            !overruled && is_confirmed && (method != Method::Form || !contradicts(estimate, MATERIAL))
        };
        let Some(mut estimate) = best.filter(|&estimate| !stands(estimate)) else {
            return Ok(Assessment { sampled, ..first });
        };

        let verdict = |estimate| self.verdict(estimate);
        while verdict(estimate) == Some(Verdict::Undecided) && samples < 256 * CHUNK {
            samples *= 4;
            estimate = match estimate {
                Estimate::Weighted { .. } | Estimate::Climbed { .. } => evidence.sharpen(estimate, samples)?,
                Estimate::Counted { .. } => {
                    let counted = evidence.count(samples)?;
                    evidence.sharpen(counted, samples)?
                }
            };
            if stands(estimate) {
                return Ok(Assessment { sampled, ..first });
            }
        }
        let (failure, interval) = (Some(estimate.failure()), Some(estimate.interval(CONFIDENCE)));
        Ok(Assessment { sampled, failure, interval, method: estimate.method(), verdict: verdict(estimate), ..first })
    }

    /// The verdict of a small, fixed number of samples, for searches that ask it of many designs next to the limit.
    pub fn screen(&self, sampling: Sampling, watch: &Watch) -> Result<Option<Verdict>> {
        Ok(self.verdict(self.estimate(CHUNK, sampling, watch)?))
    }

    /// The rate by so many samples, counted and then weighted.
    pub fn estimate(&self, samples: u64, sampling: Sampling, watch: &Watch) -> Result<Estimate> {
        let indices = form::indices(self.tape, self.inputs, self.limits, watch)?;
        let mut evidence = Evidence::new(self, &indices, sampling, watch);
        let counted = evidence.count(samples)?;
        evidence.sharpen(counted, samples)
    }

    /// The rate for comparing designs that differ little: by the closed form, or else by a fixed number of samples.
    pub fn comparable_rate(&self, sampling: Sampling, watch: &Watch) -> Result<f64> {
        let by_form = self.has_closed_form().then(|| self.by_form(watch)).transpose()?;
        match by_form.filter(|assessment| assessment.method != Method::Form).and_then(|assessment| assessment.failure) {
            Some(rate) => Ok(rate),
            None => Ok(self.estimate(LEAST_SAMPLES, sampling, watch)?.failure()),
        }
    }

    fn verdict(&self, estimate: Estimate) -> Option<Verdict> {
        self.allowed.map(|allowed| match estimate.interval(CONFIDENCE) {
            interval if interval.hi <= allowed => Verdict::Pass,
            interval if interval.lo > allowed => Verdict::Fail,
            _ => Verdict::Undecided,
        })
    }

    /// Whether every dimension is bounded by its limits, and the worst case passes.
    fn cannot_fail(&self, watch: &Watch) -> Result<bool> {
        let extents: Vec<_> = self.inputs.iter().map(|input| input.extent).collect();
        let holds = |all: bool, (tape, limits): (Cow<Tape>, Limits)| {
            Ok(all && range::find(&tape, &extents, limits, Goal::verdict(0.01), watch)?.verdict == Verdict::Pass)
        };
        sides::each(self.tape, self.limits).try_fold(self.inputs.iter().all(Variation::is_bounded), holds)
    }
}

//! Moves the target of a search by what sampling finds FORM to miss.

use crate::analysis::Outcome;
use crate::model::verdict::{Basis, Verdict};
use crate::numerics::normal;

/// How often a search may be run with a new target.
pub const ROUNDS: i32 = 8;
/// Where sampling decides, a design aims below the allowed failures by twice the error of the samples, so that they can
/// show it to pass. It aims at no less than this share.
const AIM: f64 = 0.93;

/// The next shift of a target index, from the outcome of a statistical requirement and the rate that it allows.
pub fn corrected(statistical: Option<(&Outcome, f64)>, shift: f64, round: i32) -> f64 {
    let Some((outcome, allowed)) = statistical.filter(|(outcome, _)| outcome.basis == Some(Basis::Sampled)) else {
        return shift;
    };
    let by_form = outcome.form.as_ref().and_then(|form| form.failure);
    let by_form = by_form.filter(|&rate| 1e-3 * allowed < rate && rate < 0.5);
    let sampled = outcome.failure.as_ref().map(|failure| {
        let error = failure.interval.map_or(f64::INFINITY, |interval| interval.hi - failure.rate);
        (failure.rate + 2.0 * error).min(failure.rate / AIM)
    });
    let sampled = sampled.filter(|&rate| 0.0 < rate && rate < 0.5);
    let error =
        by_form.zip(sampled).map_or(shift, |(by_form, sampled)| normal::quantile(sampled) - normal::quantile(by_form));
    if outcome.verdict != Some(Verdict::Pass) {
        error.max(shift + 0.002 * 2f64.powi(round))
    } else if error < shift - 0.02 {
        error
    } else {
        shift
    }
}

//! What a reader must bear in mind about the outcome of a requirement.

use crate::analysis::{Outcome, Range};
use crate::messages::words::rounded;
use crate::model::verdict::{Basis, Verdict};

pub fn of_outcome(outcome: &Outcome, is_statistical: bool, has_loops: bool) -> impl Iterator<Item = String> + use<> {
    let range = outcome.range.as_ref();
    let open_loop = range
        .and_then(|range| range.open_loop.as_ref())
        .map(|name| format!("the loop ({name}) cannot close for some allowed parts; the range covers the others"));
    let of_range = || range.and_then(|range| of_range(range.defined, range.converged, has_loops)).map(String::from);
    let is_sharp = |range: &Range| range.defined == Some(true) && range.converged && outcome.modal.is_none();
    let is_settled = if is_statistical { outcome.failure.is_some() } else { range.is_some_and(is_sharp) };
    let is_undecided = outcome.verdict == Some(Verdict::Undecided);
    let of_setting = (outcome.modal.is_some() && is_undecided && outcome.basis == Some(Basis::Proven))
        .then_some("a setting that works was neither proven nor ruled out for all parts; try a higher effort");
    let doubt = outcome.production.as_ref().and_then(|report| report.doubt);
    let caveats = [
        open_loop.or_else(of_range),
        of_linearising(outcome).map(String::from),
        of_setting.map(String::from),
        of_form(outcome),
        doubt.map(String::from),
        (is_undecided && doubt.is_none())
            .then(|| of_undecided(outcome.basis == Some(Basis::Sampled), is_settled))
            .flatten()
            .map(String::from),
    ];
    caveats.into_iter().flatten()
}

/// `defined` says whether every allowed part gives a value, if that is known.
pub fn of_range(defined: Option<bool>, converged: bool, has_loops: bool) -> Option<&'static str> {
    match defined {
        None if has_loops => {
            Some("it could not be proven to have a value for all allowed parts; a loop may reach a toggle position")
        }
        None => Some("it could not be proven to have a value for all allowed parts; try a higher effort"),
        Some(false) => Some("some allowed parts leave it without a value; the range covers only the others"),
        Some(true) if converged => None,
        Some(true) => {
            Some("the outer range is proven but wider than the precision asked for; a higher effort may narrow it")
        }
    }
}

/// Why a verdict is undecided. `is_settled` says whether more effort would not change it.
pub fn of_undecided(is_sampled: bool, is_settled: bool) -> Option<&'static str> {
    if is_sampled {
        return Some("the samples cannot tell its failure rate from the allowed one; more samples may");
    }
    is_settled.then_some("rounding may hide whether it holds; write it without terms far larger than its own variation")
}

/// The stack-up of sorted parts is that of one grade, and FORM cannot follow them from one to the next.
fn is_sorted(outcome: &Outcome) -> bool {
    outcome.production.as_ref().is_some_and(|report| !report.grades.is_empty())
}

fn of_linearising(outcome: &Outcome) -> Option<&'static str> {
    let Some(linear) = &outcome.linear else {
        return Some("it has no value or no finite slope at the means, so there is no linear stack-up");
    };
    let sampled = outcome
        .monte_carlo
        .as_ref()
        .filter(|run| run.samples >= 10_000 && outcome.modal.is_none() && !is_sorted(outcome))?;
    let [by_slopes, by_samples] =
        [linear.sigma, sampled.sigma].map(|sigma| if sigma.is_finite() { sigma } else { 0.0 });
    let rounding = 1e-9 * if linear.mean == 0.0 { 1.0 } else { linear.mean.abs() };
    ((by_slopes - by_samples).abs() > 0.1 * by_samples + rounding)
        .then_some("it is far from linear, so the linear figures, Cp, Cpk and the contributors are only a guide")
}

fn of_form(outcome: &Outcome) -> Option<String> {
    match outcome.form.as_ref()?.failure {
        _ if is_sorted(outcome) => None,
        None if outcome.modal.is_some() => None,
        None if outcome.failure.is_some() => Some("FORM found no design point, so the failure rate is sampled".into()),
        None => Some("FORM found no design point".into()),
        Some(rate) => (outcome.basis == Some(Basis::Sampled)).then(|| {
            format!("sampling contradicts FORM's failure rate of {}, and so decides the verdict", rounded(rate, 3))
        }),
    }
}

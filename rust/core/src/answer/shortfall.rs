//! Says in words why a synthesis cannot meet a requirement: how near it comes, and what stands in the way.

use super::{Check, Command};
use crate::analysis::Outcome;
use crate::messages::words::{listed, rounded};
use crate::model::verdict::Verdict;
use crate::read::{Dimension, Model};

/// `check` is that of the tightest design, `place` that of the requirement in it, and `model` is as it was drawn.
pub fn explain(model: &Model, command: Command, check: &Check, place: usize) -> String {
    let outcome = &check.analysis.requirements[place];
    if let Some(words) = off_centre(command, outcome) {
        return words;
    }
    let shares =
        outcome.linear.iter().flat_map(|linear| linear.contributions.names.iter().zip(&linear.contributions.values));
    let culprit =
        |(name, _): (&String, _)| Some(format!("{name} ({})", bound(&model.dimensions.get(name)?.dimension, command)));
    let culprits: Vec<_> = shares.filter(|&(_, &share)| share > 1e-4).filter_map(culprit).collect();
    let nearest = nearest(check, place);
    if culprits.is_empty() { nearest } else { format!("{nearest}; the spread comes from {}", listed(culprits, 6)) }
}

/// The words for a requirement that misses a limit even without any tolerance.
fn off_centre(command: Command, outcome: &Outcome) -> Option<String> {
    let (centre, points) = match command {
        Command::Solve => return None,
        Command::Tighten if outcome.production.is_some() => (outcome.linear.as_ref()?.mean, "mid-points"),
        Command::Tighten => (outcome.nominal, "nominals"),
        Command::Allocate | Command::Select => (outcome.linear.as_ref()?.mean, "mid-points"),
    };
    let below = outcome.limits.min.filter(|&min| centre <= min).map(|min| ("min", min));
    let above = outcome.limits.max.filter(|&max| centre >= max).map(|max| ("max", max));
    let (side, limit) = below.or(above).filter(|_| outcome.modal.is_none() && centre.is_finite())?;
    let conditions = outcome.production.iter().flat_map(|report| &report.conditions).map(|conditions| &conditions.at);
    let values = conditions.flat_map(|at| at.names.iter().zip(&at.values));
    let at: String = values.map(|(name, &value)| format!(" and {name} = {}", rounded(value, 6))).collect();
    let problem =
        format!("it is {} at the {points}{at}, against a {side} of {}", rounded(centre, 6), rounded(limit, 6));
    Some(format!("{problem}, so no tolerance can help; move a nominal with `tolera solve`"))
}

/// What keeps a dimension from being tighter.
fn bound(dimension: &Dimension, command: Command) -> String {
    match (command, dimension.tolerance_range) {
        _ if dimension.is_fixed => "fixed".into(),
        (Command::Select, _) if !dimension.processes.is_empty() => "at its tightest process".into(),
        (Command::Allocate | Command::Tighten, Some((tightest, _))) => {
            format!("tolerance_range from {}", rounded(tightest, 6))
        }
        _ => "as drawn".into(),
    }
}

fn nearest(check: &Check, place: usize) -> String {
    let (outcome, model) = (&check.analysis.requirements[place], &check.design.model);
    if let Some(cpk) = outcome.production.as_ref().and_then(|report| report.capability) {
        return format!(
            "it fails as often as at a Cpk of {}, where {} is required",
            rounded(cpk.achieved, 3),
            cpk.required
        );
    } else if let Some(reliability) = model.requirements[place].reliability {
        let rate = outcome.failure.as_ref().map_or("an unknown share".into(), |failure| rounded(failure.rate, 3));
        let is_lopsided =
            outcome.verdict == Some(Verdict::Pass) && outcome.limits.min.and(outcome.limits.max).is_some();
        let reservation = if is_lopsided { ", but one limit takes more than its share of that" } else { "" };
        return format!(
            "it fails in {rate} of assemblies, where {} is allowed{reservation}",
            rounded(1.0 - reliability, 3)
        );
    }
    if let Some(modal) = &outcome.modal {
        let others: Vec<_> = modal.group.iter().filter(|&&k| k != place).map(|&k| model.requirement_name(k)).collect();
        let shared = if others.is_empty() { String::new() } else { format!(" together with {}", others.join(", ")) };
        let verb = if outcome.verdict == Some(Verdict::Fail) { "meets" } else { "is proven to meet" };
        return format!("for some parts no setting {verb} it{shared}");
    }
    let Some(range) = outcome.range.as_ref().filter(|range| range.defined != Some(false)) else {
        return "some parts leave it without a value".into();
    };
    let miss = |end: f64, limit: f64, beyond: &str| {
        let by = rounded((limit - end).abs(), 3);
        end.is_finite().then(|| format!("reaches {}, which is {by} {beyond} of {}", rounded(end, 6), rounded(limit, 6)))
    };
    let below = outcome
        .limits
        .min
        .filter(|&min| range.inner.lo < min)
        .and_then(|min| miss(range.inner.lo, min, "below its min"));
    let above = outcome
        .limits
        .max
        .filter(|&max| range.inner.hi > max)
        .and_then(|max| miss(range.inner.hi, max, "above its max"));
    let misses: Vec<_> = below.into_iter().chain(above).collect();
    if misses.is_empty() {
        "it could be neither proven nor refuted".into()
    } else {
        format!("it {}", misses.join(", and "))
    }
}

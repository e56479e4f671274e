//! What the analysis says about each requirement that has an adjuster.

use super::group::{Finding, is_continuous};
use super::{Group, Purpose};
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Equations, Named, Role, Variation};
use crate::range::Goal;
use crate::range::minimax::Star;
use crate::runtime::watch::Watch;
use crate::tape::Sweep;

#[derive(Debug, Clone)]
pub struct Modal {
    /// Includes f* in Kaucher's sense, with the adjusters improper; `inner` is included in it.
    pub interval: Interval,
    pub inner: Interval,
    /// Whether the requirement is proven continuous, without which the interval has no reading.
    pub continuous: bool,
    /// Whether the interval is instead the band that one setting can hold, at every condition and with the sizes there are.
    pub is_band: bool,
    /// The requirements that need the same settings, itself among them.
    pub group: Vec<usize>,
    /// For each of the group's adjusters, by its place in the model, the travel that meets all limits in the worst case.
    pub travel: Vec<(usize, Option<Interval>)>,
    /// Parts for which no setting works.
    pub witness: Option<Named>,
    pub verdict: Option<Verdict>,
}

/// One entry for each requirement of the model.
pub fn find(equations: &Equations, variations: &[Variation], goal: Goal, watch: &Watch) -> Result<Vec<Option<Modal>>> {
    let mut reports = Vec::new();
    for (k, requirement) in equations.requirements.iter().enumerate() {
        let tape = &requirement.tape;
        if !equations.has_adjuster(tape) {
            reports.push(None);
            continue;
        }
        let (extents, inner): (Vec<_>, Vec<_>) =
            tape.inputs.iter().map(|&d| (variations[d].extent, equations.dimensions[d].is_adjustable())).unzip();
        // A modal interval takes the setting for free, exact, and chosen anew at each condition.
        let is_band = !tape.inputs.iter().all(|&d| equations.has_one_value(d));
        let modal_goal = Goal { effort: 0.2 * goal.effort, ..goal };
        let star = (!is_band).then(|| Star::find(tape, &extents, &inner, modal_goal, watch)).transpose()?;
        let continuous = !is_band && is_continuous(tape, &extents, goal, watch)?;
        let (interval, inner) = star.map_or((Interval::ENTIRE, Interval::EMPTY), |star| (star.outer(), star.inner()));
        reports.push(Some(Modal {
            interval,
            inner,
            continuous,
            is_band,
            group: vec![k],
            travel: Vec::new(),
            witness: None,
            verdict: None,
        }));
    }
    for group in Group::all(equations, variations, Purpose::Proof, |_| true) {
        let (extents, mut travel) = (group.extents(variations), Vec::new());
        for k in (0..extents.len()).filter(|&k| group.is_adjuster[k] && group.sizes[k].is_none()) {
            travel.push((group.tape.inputs[k], group.travel(k, &extents, 0.005 * goal.effort, watch)?));
        }
        for &k in &group.requirements {
            let Some(report) = reports[k].as_mut().filter(|report| report.is_band) else { continue };
            let requirement = &equations.requirements[k];
            let cell: Vec<_> = requirement.tape.inputs.iter().map(|&d| variations[d].extent.outer()).collect();
            let values = Sweep::default().value(&requirement.tape, &cell);
            report.interval = group.band((k, requirement.limits), values, &extents, 0.002 * goal.effort, watch)?;
        }
        for &k in &group.requirements {
            reports[k]
                .iter_mut()
                .for_each(|report| (report.group, report.travel) = (group.requirements.clone(), travel.clone()));
        }
    }
    for group in Group::all(equations, variations, Purpose::Proof, |requirement| requirement.allowed.is_none()) {
        let Finding { verdict, parts } = group.decide(&group.extents(variations), goal.effort, watch)?;
        let witness = parts.map(|parts| {
            let sizes = group
                .tape
                .inputs
                .iter()
                .map(|&d| &equations.dimensions[d])
                .zip(parts)
                .filter(|(d, _)| d.role == Role::Made);
            let (names, values): (Vec<_>, _) = sizes.map(|(dimension, size)| (dimension.name.clone(), size)).unzip();
            Named { names: names.into(), values }
        });
        for &k in &group.requirements {
            reports[k]
                .iter_mut()
                .for_each(|report| (report.verdict, report.witness) = (Some(verdict), witness.clone()));
        }
    }
    Ok(reports)
}

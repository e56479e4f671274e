//! Adjustable parts: for all other parts, there must be one setting that meets the requirements together.
//!
//! Requirements that share adjusters form a [`Group`], which gives the worst-case verdict. Where they are linear in the
//! adjusters, [`eliminate`] turns that into ordinary range problems and an explicit setting. Otherwise the verdict is a
//! min-max search, and [`setter`] looks for each sample's setting. [`shims`] come in given sizes. [`Plan`]
//! is a model of plain dimensions as sampling sees it.

mod eliminate;
mod group;
pub mod report;
mod setter;
mod shims;
#[cfg(test)]
mod tests;
mod travel;

pub use group::{Group, Purpose};

use crate::interval::{Decimal, Interval};
use crate::model::{Equations, Limits, Requirement, Variation};
use crate::range::slack;
use crate::tape::{Graph, Sweep, Tape};

/// The requirements with every adjuster set as it would be at assembly.
pub struct Plan {
    /// For each requirement with an adjuster, what its failure rate is judged on: its value once adjusted or, if it
    /// shares adjusters with another, the least margin of them all.
    adjusted: Vec<Option<Requirement>>,
    /// The tape that [`Self::joint`] returns, or `None` without adjusters.
    joint: Option<Tape>,
    pub limits: Vec<Limits>,
    /// For each requirement, the output of the joint tape whose failures are its own.
    pub judged_by: Vec<usize>,
}

/// A setting that just reaches a limit does so only to within `noise`.
pub fn eased(limits: Limits, noise: f64) -> Limits {
    let ease = |sign: f64| move |limit: Decimal| limit + Decimal::exact(sign * slack(limit.near).min(noise));
    Limits { min: limits.min.map(ease(-1.0)), max: limits.max.map(ease(1.0)) }
}

/// Generously, what rounding and the precision of a setting do to a requirement, at the ends and the middle of its box.
pub fn noise(equations: &Equations, tape: &Tape, variations: &[Variation]) -> f64 {
    let at = |share: f64| {
        let blurred = |&dimension: &usize| {
            let side = variations[dimension].extent.outer();
            let blur = if equations.dimensions[dimension].is_adjustable() { 1e-11 * side.width() } else { 0.0 };
            Decimal::about(side.lo + share * side.width()).bounds + Interval::new(-blur, blur)
        };
        Sweep::default().value(tape, &tape.inputs.iter().map(blurred).collect::<Vec<_>>()).width()
    };
    let widths = [0.0, 0.5, 1.0].map(at).into_iter().filter(|width| width.is_finite());
    4.0 * widths.reduce(f64::max).unwrap_or(0.0)
}

impl Plan {
    /// The plan takes from `variations` only the travel of the adjusters and the rough sizes of the others.
    pub fn new(equations: &Equations, variations: &[Variation]) -> Self {
        let requirements = &equations.requirements;
        let mut limits: Vec<_> = requirements.iter().map(|requirement| requirement.limits).collect();
        let (mut adjusted, mut judged_by) = (vec![None; limits.len()], Vec::from_iter(0..limits.len()));
        if !requirements.iter().any(|requirement| equations.has_adjuster(&requirement.tape)) {
            return Self { adjusted, joint: None, limits, judged_by };
        }
        let plain = equations.tape_of(&judged_by);
        let mut graph = Graph::default();
        let resting =
            |(dimension, variation): (usize, &Variation)| match equations.dimensions[dimension].is_adjustable() {
                true => graph.constant(Decimal::exact(variation.extent.outer().mid())),
                false => graph.input(dimension),
            };
        let mut nodes: Vec<_> = variations.iter().enumerate().map(resting).collect();
        let mut margins = Vec::new();
        let own_noise =
            |r: &Requirement| if equations.has_adjuster(&r.tape) { noise(equations, &r.tape, variations) } else { 0.0 };
        let mut noises: Vec<_> = requirements.iter().map(own_noise).collect();
        for group in Group::all(equations, variations, Purpose::Setting, |_| true) {
            let mut inputs = group.tape.gather(&nodes);
            group.set(&mut graph, &mut inputs, &group.extents(variations));
            group.tape.inputs.iter().zip(&inputs).for_each(|(&dimension, &node)| nodes[dimension] = node);
            if group.requirements.len() > 1 {
                group.requirements.iter().for_each(|&k| judged_by[k] = limits.len());
                margins.push(graph.splice(&group.margin, &inputs)[0]);
                limits.push(Limits::NOT_NEGATIVE);
                noises.push(group.requirements.iter().map(|&k| noises[k]).fold(0.0, f64::max));
            }
        }
        let outputs = [graph.splice(&plain, &plain.gather(&nodes)), margins].concat();
        for (k, requirement) in requirements.iter().enumerate().filter(|(_, r)| equations.has_adjuster(&r.tape)) {
            let tape = graph.tape(&[outputs[judged_by[k]]]);
            let judged = if judged_by[k] == k { requirement.limits } else { Limits::NOT_NEGATIVE };
            let [plain, judged] = [requirement.limits, judged].map(|limits| eased(limits, noises[judged_by[k]]));
            (limits[k], limits[judged_by[k]]) = (plain, judged);
            adjusted[k] = Some(equations.requirement(tape, judged, requirement.allowed));
        }
        Self { adjusted, joint: Some(graph.tape(&outputs)), limits, judged_by }
    }

    /// The tape that is sampled. Its outputs are the requirements' values and then the shared margins.
    pub fn joint(&self, equations: &Equations) -> Tape {
        self.joint.clone().unwrap_or_else(|| equations.tape_of(&self.judged_by))
    }

    /// What the failure rate of a requirement is judged on.
    pub fn subject<'a>(&'a self, equations: &'a Equations, requirement: usize) -> &'a Requirement {
        self.adjusted[requirement].as_ref().unwrap_or(&equations.requirements[requirement])
    }
}

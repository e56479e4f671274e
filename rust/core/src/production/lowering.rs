//! A requirement as a tape over independent random inputs, which is all that the statistics know.

use std::sync::Arc;

use super::extremes::Extremes;
use super::line::Line;
use crate::adjust::{self, Group, Purpose};
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::{Equations, Limits, Named, Role, Variation};
use crate::runtime::watch::Watch;
use crate::statistics::assess::Subject;
use crate::statistics::form::{self, Form, Index};
use crate::tape::{Binary, Node, Sweep, Tape};

/// Too few parts to matter lie beyond so many standard deviations.
const REACH: f64 = 8.0;

/// The extremes of each requirement of a model, where they have been found.
#[derive(Clone, Default)]
pub struct Known(Vec<Option<Extremes>>);

impl Known {
    /// Only those that took a search, which are dear to find and hold for other tolerances too.
    pub fn searched(self) -> Self {
        Self(self.0.into_iter().map(|extremes| extremes.filter(|extremes| extremes.is_searched)).collect())
    }
}

/// A model with its variations, made ready to lower some of its requirements.
pub struct Production<'a> {
    pub equations: &'a Equations,
    pub variations: &'a [Variation],
    /// The sizes that each dimension may have, wherever its mean is.
    pub reach: Vec<Interval>,
    groups: Vec<Group>,
    pub known: Known,
}

/// What a failure rate is found of.
pub struct Lowered {
    /// Its outputs are those that [`crate::statistics::sides`] describes.
    pub tape: Tape,
    pub inputs: Vec<Variation>,
    pub limits: Limits,
    line: Line,
}

impl Lowered {
    pub fn subject(&self, allowed: Option<f64>) -> Subject<'_> {
        Subject { tape: &self.tape, inputs: &self.inputs, limits: self.limits, allowed }
    }

    /// The sizes of some dimensions at a point of the standard normal variables.
    pub fn sizes_at(&self, dimensions: &[usize], u: &[f64]) -> Vec<f64> {
        if dimensions.is_empty() {
            return Vec::new();
        }
        let (tape, inputs) = self.line.tape(&dimensions.iter().map(|&d| self.line.sizes[d]).collect::<Vec<_>>());
        let score = |dimension: &usize| self.tape.inputs.binary_search(dimension).map_or(0.0, |input| u[input]);
        let point: Vec<_> = tape.inputs.iter().zip(&inputs).map(|(d, input)| input.at(score(d)).0).collect();
        let mut sweep = Sweep::default();
        sweep.value(&tape, &point);
        tape.outputs.iter().map(|&output| sweep.values[output]).collect()
    }
}

impl<'a> Production<'a> {
    /// `known` may hold the extremes of some of the `wanted` requirements already.
    pub fn new(
        equations: &'a Equations,
        variations: &'a [Variation],
        wanted: &[usize],
        mut known: Known,
        watch: &Watch,
    ) -> Result<Self> {
        let reach = (0..variations.len()).map(|place| reach_of(equations, place, &variations[place])).collect();
        let mut groups = Group::all(equations, variations, Purpose::Setting, |_| true);
        groups.retain(|group| wanted.iter().any(|&k| shares_an_adjuster(equations, k, group)));
        known.0.resize(equations.requirements.len(), None);
        let mut production = Self { equations, variations, reach, groups, known };
        for k in wanted.iter().flat_map(|&k| production.partners(k)).collect::<Vec<_>>() {
            if production.known.0[k].is_none() {
                production.known.0[k] = Some(Extremes::new(&equations.requirements[k], &production.reach, watch)?);
            }
        }
        Ok(production)
    }

    /// The requirements that stand or fall with this one, itself among them.
    pub fn partners(&self, requirement: usize) -> Vec<usize> {
        let group = self.groups.iter().find(|group| group.requirements.contains(&requirement));
        group.map_or_else(|| vec![requirement], |group| group.requirements.clone())
    }

    fn groups_of(&self, requirements: &[usize]) -> impl Iterator<Item = &Group> {
        let sets = |group: &&Group| requirements.iter().any(|&k| shares_an_adjuster(self.equations, k, group));
        self.groups.iter().filter(sets).collect::<Vec<_>>().into_iter()
    }

    /// The dimensions that the values of some requirements depend on, with their adjusters set, in ascending order.
    fn used_by(&self, requirements: &[usize]) -> Vec<usize> {
        let others = self.groups_of(requirements).flat_map(|group| &group.requirements);
        let mut used: Vec<_> = requirements
            .iter()
            .chain(others)
            .flat_map(|&k| &self.equations.requirements[k].tape.inputs)
            .copied()
            .collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    fn line(&self, requirements: &[usize], used: &[usize], offsets: &[f64]) -> Line {
        let mut line = Line::new(self.equations, self.variations, used, offsets);
        self.groups_of(requirements).for_each(|group| line.set(group, self.variations));
        line
    }

    pub(super) fn ends(&self, requirement: usize) -> [Option<&Tape>; 2] {
        self.known.0[requirement].as_ref().map_or([None; 2], |extremes| extremes.ends.each_ref().map(Option::as_ref))
    }

    /// Whether the search for each sample's worst conditions has been seen to find them.
    pub fn is_sure(&self, requirement: usize) -> bool {
        self.partners(requirement).iter().all(|&k| self.known.0[k].as_ref().is_none_or(|extremes| extremes.is_sure))
    }

    /// Some limits of a requirement, with room for the rounding of its setting.
    fn eased(&self, requirement: usize, limits: Limits) -> Limits {
        let tape = &self.equations.requirements[requirement].tape;
        match self.equations.has_adjuster(tape) {
            true => adjust::eased(limits, adjust::noise(self.equations, tape, self.variations)),
            false => limits,
        }
    }

    /// The least distance of some requirements from any of their limits, at any condition.
    fn least_margin(&self, line: &mut Line, requirements: &[usize]) -> Option<Node> {
        let mut least = None;
        for &k in requirements {
            let limits = self.eased(k, self.equations.requirements[k].limits);
            for (side, end) in limits.sides().into_iter().zip(self.ends(k)).filter_map(|(side, end)| side.zip(end)) {
                let value = line.value(end);
                let margin = line.graph.margin(value, side);
                least = Some(least.map_or(margin, |least| line.graph.binary(Binary::Min, least, margin)));
            }
        }
        least
    }

    /// A requirement under one or both of its `limits`, with the mean of each dimension off by `offsets`. If it shares
    /// its adjusters, it fails whenever any of its partners does.
    pub fn lower(&self, requirement: usize, limits: Limits, offsets: &[f64]) -> Lowered {
        let partners = self.partners(requirement);
        let mut line = self.line(&[requirement], &self.used_by(&[requirement]), offsets);
        let (mut outputs, limits) = if partners.len() > 1 {
            (Vec::from_iter(self.least_margin(&mut line, &partners)), Limits::NOT_NEGATIVE)
        } else {
            let ends = limits.sides().into_iter().zip(self.ends(requirement)).filter_map(|(side, end)| side.and(end));
            (ends.map(|end| line.value(end)).collect(), self.eased(requirement, limits))
        };
        if self.equations.requirements[requirement].cases.is_empty() {
            outputs.truncate(1);
        }
        let (tape, inputs) = line.tape(&outputs);
        Lowered { tape, inputs, limits, line }
    }

    /// The value of a requirement where its conditions have these values, each by its place in the model.
    pub fn value(&self, requirement: usize, at: &[(usize, f64)], offsets: &[f64]) -> (Tape, Vec<Variation>) {
        let mut line = self.line(&[requirement], &self.used_by(&[requirement]), offsets);
        at.iter().for_each(|&(condition, value)| line.sizes[condition] = line.number(value));
        let value = line.value(&self.equations.requirements[requirement].tape);
        line.tape(&[value])
    }

    /// Whole assemblies, of which `wanted` picks some outputs by their places: the least margin of all limits at all
    /// conditions, then the size of each dimension, and then the value of each requirement at the conditions `at`.
    pub fn assemblies(&self, wanted: &[usize], at: &[(usize, f64)], offsets: &[f64]) -> (Tape, Vec<Variation>) {
        let (all, used) = (Vec::from_iter(0..self.equations.requirements.len()), Vec::from_iter(0..offsets.len()));
        let mut line = self.line(&all, &used, offsets);
        let mut outputs = vec![self.least_margin(&mut line, &all).unwrap_or_else(|| line.number(1.0))];
        at.iter().for_each(|&(condition, value)| line.sizes[condition] = line.number(value));
        outputs.extend(&line.sizes);
        outputs.extend(self.equations.requirements.iter().map(|requirement| line.value(&requirement.tape)));
        line.tape(&wanted.iter().map(|&place| outputs[place]).collect::<Vec<_>>())
    }

    /// The indices of a lowered requirement, with their design points as sizes of its dimensions.
    pub fn form(&self, requirement: usize, lowered: &Lowered, indices: &[Option<Index>; 2]) -> Form {
        let mut dimensions = self.equations.requirements[requirement].tape.inputs.clone();
        dimensions.retain(|&dimension| self.equations.dimensions[dimension].role != Role::Condition);
        let names = dimensions.iter().map(|&dimension| self.equations.dimensions[dimension].name.clone()).collect();
        form::described(indices, |u| Named { names: Arc::clone(&names), values: lowered.sizes_at(&dimensions, u) })
    }
}

fn shares_an_adjuster(equations: &Equations, requirement: usize, group: &Group) -> bool {
    let adjusters = group.tape.inputs.iter().filter(|&&dimension| equations.dimensions[dimension].is_adjustable());
    adjusters.into_iter().any(|adjuster| equations.requirements[requirement].tape.inputs.contains(adjuster))
}

/// The sizes that a dimension may have, wherever its mean is.
pub fn reach_of(equations: &Equations, place: usize, variation: &Variation) -> Interval {
    let dimension = &equations.dimensions[place];
    let scatters = match dimension.role {
        Role::Made | Role::Inaccuracy => !equations.is_sorted(place),
        Role::Adjustable | Role::Condition => false,
    };
    if !scatters {
        return variation.extent.outer();
    }
    let shift = dimension.mean_shift.map_or(0.0, |shift| shift.of(variation));
    variation.reach(REACH).outer() + Interval::new(-shift, shift)
}

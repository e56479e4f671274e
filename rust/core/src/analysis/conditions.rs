//! The worst case of a requirement that has conditions or sorted parts, and where in those it is worst.

use serde::Serialize;

use super::outcome::InProduction;
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::{Distribution, Equations, Extent, Limits, Named, Requirement, Role, Variation};
use crate::production::worst::{self, Band, Boxes, Piece};
use crate::range::{Goal, Range};
use crate::runtime::watch::Watch;
use crate::statistics::form::Sides;
use crate::statistics::linear::{self, Linear, Ties};

/// What is known of a requirement against its conditions.
#[derive(Debug, Clone, Serialize)]
pub struct Conditions {
    /// The conditions at which it comes nearest to a limit, and their state if they are of one. The linear stack-up and
    /// the sampled mean and sigma are for these.
    pub at: Named,
    pub state: Option<String>,
    /// The state of each end of the range.
    pub witness_states: Sides<String>,
    #[serde(serialize_with = "as_map")]
    pub states: Vec<(String, Interval)>,
    #[serde(serialize_with = "as_map")]
    pub bands: Vec<(String, Band)>,
}

fn as_map<S: serde::Serializer, T: Serialize>(
    pairs: &[(String, T)],
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

/// A requirement's ranges in all its cases and grades.
pub struct Survey<'a> {
    equations: &'a Equations,
    requirement: &'a Requirement,
    inputs: &'a [Variation],
    boxes: Boxes<'a>,
    pieces: Vec<Piece<'a>>,
}

impl<'a> Survey<'a> {
    /// `inputs` are those of the requirement's tape, and `limits` those that the ranges are to be judged by.
    pub fn new(
        equations: &'a Equations,
        requirement: &'a Requirement,
        inputs: &'a [Variation],
        (limits, goal): (Limits, Goal),
        watch: &Watch,
    ) -> Result<Self> {
        let boxes = Boxes::new(equations, requirement, inputs)?;
        let pieces = boxes.pieces(limits, goal, watch)?;
        Ok(Self { equations, requirement, inputs, boxes, pieces })
    }

    pub fn range(&self) -> Range {
        worst::joined(&self.pieces)
    }

    fn conditions(&self) -> impl Iterator<Item = usize> {
        let dimensions = &self.requirement.tape.inputs;
        (0..dimensions.len()).filter(|&input| self.equations.dimensions[dimensions[input]].role == Role::Condition)
    }

    /// The nominal of each input. A condition takes the value nearest to its own in the requirement's first state, or in
    /// its whole range if it must hold there.
    pub fn nominals(&self) -> Vec<f64> {
        let mut nominals: Vec<_> = self.inputs.iter().map(|input| input.nominal).collect();
        let is_whole = |piece: &&Piece| piece.case.is_some_and(|case| case.state.is_none());
        let extents = &self.pieces.iter().find(is_whole).unwrap_or(&self.pieces[0]).extents;
        for input in self.conditions() {
            nominals[input] = nominals[input].max(extents[input].lo.near).min(extents[input].hi.near);
        }
        nominals
    }

    /// The piece in which it comes nearest to a limit, and the inputs there. Without limits, they are the nominals.
    fn governing(&self) -> (Option<&Piece<'a>>, Vec<f64>) {
        let (limits, [low, high]) = (self.requirement.limits, worst::extreme(&self.pieces));
        let below = limits.min.map(|min| (low.range.inner.lo - min.near, low, 0));
        let above = limits.max.map(|max| (max.near - high.range.inner.hi, high, 1));
        let nearest = below.into_iter().chain(above).min_by(|a, b| a.0.total_cmp(&b.0));
        let found = nearest.and_then(|(_, piece, end)| Some((Some(piece), piece.range.witnesses[end].clone()?)));
        found.unwrap_or_else(|| (None, self.nominals()))
    }

    /// The stack-up at the governing conditions, and within the governing grade.
    pub fn stack_up(&self) -> Option<Linear> {
        let (piece, at) = self.governing();
        let (equations, dimensions) = (self.equations, &self.requirement.tape.inputs);
        let mut inputs = self.inputs.to_vec();
        for input in self.conditions() {
            let extent = Extent::point(Decimal::exact(at[input]));
            inputs[input] = Variation { nominal: at[input], extent, distribution: Distribution::Exact };
        }
        for input in (0..inputs.len()).filter(|&input| equations.is_sorted(dimensions[input])) {
            inputs[input] = within(&inputs[input], piece.unwrap_or(&self.pieces[0]).extents[input]);
        }
        let shift = |(input, &dimension): (usize, &usize)| {
            let shift = equations.dimensions[dimension].mean_shift.filter(|_| !equations.is_sorted(dimension))?;
            Some((input, shift.of(&self.inputs[input])))
        };
        let ties = Ties {
            shifts: dimensions.iter().enumerate().filter_map(shift).collect(),
            correlations: equations.correlations.iter().map(|correlation| correlation.among(dimensions)).collect(),
        };
        let mut linear = linear::stack_up(self.requirement, &inputs, &ties)?;
        let conditions: Vec<_> = self.conditions().map(|input| &self.requirement.input_names[input]).collect();
        for named in [&mut linear.sensitivities, &mut linear.contributions] {
            let kept =
                named.names.iter().cloned().zip(named.values.clone()).filter(|(name, _)| !conditions.contains(&name));
            let (names, values): (Vec<_>, _) = kept.unzip();
            *named = Named { names: names.into(), values };
        }
        Some(linear)
    }

    fn hull(&self, is_wanted: impl Fn(&Piece) -> bool) -> Interval {
        self.pieces
            .iter()
            .filter(|piece| is_wanted(piece))
            .fold(Interval::EMPTY, |all, piece| all.hull(piece.range.outer))
    }

    /// The ranges by state and by grade, and with an `effort`, the bands.
    pub fn report(&self, effort: Option<f64>, watch: &Watch) -> Result<InProduction> {
        let mut report = InProduction::default();
        for (column, &(sorting, _)) in self.pieces[0].grades.iter().enumerate() {
            let count = self.equations.sortings[sorting].grades.len();
            report.grades.push((sorting, (0..count).map(|grade| self.hull(|p| p.grades[column].1 == grade)).collect()));
        }
        if self.requirement.cases.is_empty() {
            return Ok(report);
        }
        let state_of = |piece: &Piece| piece.case?.state.clone();
        let names = self.requirement.cases.iter().filter_map(|case| case.state.clone());
        let states =
            names.map(|name| (name.clone(), self.hull(|piece| state_of(piece).as_ref() == Some(&name)))).collect();
        let name = |input: usize| self.requirement.input_names[input].clone();
        let mut bands = Vec::new();
        for (input, effort) in self.conditions().filter_map(|input| Some((input, effort?))) {
            bands.extend(self.boxes.band(input, &self.nominals(), effort, watch)?.map(|band| (name(input), band)));
        }
        let ((piece, point), [min, max]) = (self.governing(), worst::extreme(&self.pieces).map(state_of));
        report.at = self.conditions().map(|input| (self.requirement.tape.inputs[input], point[input])).collect();
        let at =
            Named { names: self.conditions().map(name).collect(), values: report.at.iter().map(|at| at.1).collect() };
        let state = piece.and_then(state_of);
        report.conditions = Some(Conditions { at, state, witness_states: Sides { min, max }, states, bands });
        Ok(report)
    }
}

/// How the parts of one grade vary: as the part of a normal distribution that is cut out, or else evenly.
fn within(whole: &Variation, extent: Extent) -> Variation {
    let distribution = match whole.distribution {
        _ if extent.is_point() => Distribution::Exact,
        Distribution::Normal { mean, sigma } | Distribution::TruncatedNormal { mean, sigma }
            if (extent.outer() - Interval::point(mean)).mignitude() < 6.0 * sigma
                && extent.outer().width() > 0.01 * sigma =>
        {
            Distribution::TruncatedNormal { mean, sigma }
        }
        Distribution::Normal { .. }
        | Distribution::TruncatedNormal { .. }
        | Distribution::Exact
        | Distribution::Uniform
        | Distribution::Triangular { .. }
        | Distribution::Measured(_)
        | Distribution::Skewed(_) => Distribution::Uniform,
    };
    Variation { extent, distribution, ..*whole }
}

//! The range of a requirement over all its states and grades, and its band against each condition.

use serde::Serialize;

use super::unfold::{Assignment, Grading, assignment, distinct_cases, graded, gradings};
use crate::interval::{Decimal, Interval};
use crate::messages::error::{Error, Result};
use crate::model::{Case, Equations, Extent, Grade, Limits, Requirement, Variation};
use crate::range::domain::Domain;
use crate::range::{self, Goal, Range};
use crate::runtime::watch::Watch;
use crate::tape::Sweep;

/// The most boxes that states and grades may make of one requirement.
const MOST_BOXES: usize = 20_000;

/// The range in one case and one grading.
pub struct Piece<'a> {
    pub case: Option<&'a Case>,
    /// The place of each sorting that the requirement takes part in, with that of its grade.
    pub grades: Vec<(usize, usize)>,
    pub extents: Vec<Extent>,
    pub range: Range,
}

/// The proven range of a requirement at some values of one condition.
#[derive(Debug, Clone, Serialize)]
pub struct Band {
    pub values: Vec<f64>,
    pub low: Vec<f64>,
    pub nominal: Vec<f64>,
    pub high: Vec<f64>,
}

/// A requirement with the limits of its tape's inputs.
pub struct Boxes<'a> {
    requirement: &'a Requirement,
    extents: Vec<Extent>,
    gradings: Vec<(Vec<(usize, usize)>, Grading)>,
}

impl<'a> Boxes<'a> {
    /// `inputs` are those of the requirement's tape.
    pub fn new(equations: &Equations, requirement: &'a Requirement, inputs: &[Variation]) -> Result<Self> {
        let is_used = |dimensions: &[usize]| dimensions.iter().any(|d| requirement.tape.inputs.contains(d));
        let counts = equations.sortings.iter().filter(|s| is_used(&s.dimensions)).map(|s| s.grades.len());
        if counts.fold(1, usize::saturating_mul) > MOST_BOXES {
            let problem = format!("the grades of one requirement combine in over {MOST_BOXES} ways");
            return Err(Error::input(
                "sorting",
                format!("{problem}; sort fewer of its dimensions, or into fewer grades"),
            ));
        }
        let extents = inputs.iter().map(|input| input.extent).collect();
        Ok(Self { requirement, extents, gradings: gradings(equations, &requirement.tape.inputs) })
    }

    fn extents(&self, values: &Assignment, grading: &Grading) -> Vec<Extent> {
        let mut extents = graded(&self.extents, grading);
        values.iter().for_each(|&(input, extent)| extents[input] = extent);
        extents
    }

    /// The range in each case and each grading, with its verdict on `limits`. There is at least one.
    pub fn pieces(&self, limits: Limits, goal: Goal, watch: &Watch) -> Result<Vec<Piece<'a>>> {
        let Requirement { tape, cases, .. } = self.requirement;
        let mut pieces = Vec::new();
        for case in cases.iter().map(Some).chain(cases.is_empty().then_some(None)) {
            let values = case.map(|case| assignment(tape, case)).unwrap_or_default();
            for (grades, grading) in &self.gradings {
                let extents = self.extents(&values, grading);
                let range = range::find(tape, &extents, limits, goal, watch)?;
                pieces.push(Piece { case, grades: grades.clone(), extents, range });
            }
        }
        Ok(pieces)
    }

    /// The band against the condition that is this input, with the others over all their values. `None` if it takes
    /// only single values. `nominals` has that of each input.
    pub fn band(&self, input: usize, nominals: &[f64], effort: f64, watch: &Watch) -> Result<Option<Band>> {
        let tape = &self.requirement.tape;
        let cases = distinct_cases(self.requirement);
        let own = |values: &Assignment| values.iter().find(|&&(other, _)| other == input).map(|&(_, extent)| extent);
        let ranges = cases.iter().filter_map(own).filter(|extent| extent.lo != extent.hi);
        let wider = |a: Extent, b: Extent| Extent {
            lo: if b.lo.near < a.lo.near { b.lo } else { a.lo },
            hi: if b.hi.near > a.hi.near { b.hi } else { a.hi },
        };
        let Some(whole) = ranges.reduce(wider) else { return Ok(None) };
        let count = if tape.is_linear(|other| other == input) { 8 } else { 36 };
        let goal = Goal { precision: Some(1e-3), effort: 2e-3 * effort };
        let mut band = Band { values: Vec::new(), low: Vec::new(), nominal: Vec::new(), high: Vec::new() };
        for value in (0..count).map(|place| Grade::Equal { place, count }.of(whole).lo).chain([whole.hi]) {
            let mut all = Interval::EMPTY;
            for values in cases.iter().filter(|values| own(values).is_some_and(|own| own.outer().contains(value.near)))
            {
                for (_, grading) in &self.gradings {
                    let mut extents = self.extents(values, grading);
                    extents[input] = Extent::point(Decimal::exact(value.near));
                    let range = range::find(tape, &extents, Limits::default(), goal, watch)?;
                    all = all.hull(if range.domain == Domain::Whole { range.outer } else { Interval::ENTIRE });
                }
            }
            let at = [&nominals[..input], &[value.near], &nominals[input + 1..]].concat();
            band.values.push(value.near);
            band.low.push(all.lo);
            band.nominal.push(Sweep::default().value(tape, &at));
            band.high.push(all.hi);
        }
        Ok(Some(band))
    }
}

/// The piece that reaches lowest, and the one that reaches highest.
pub fn extreme<'p, 'a>(pieces: &'p [Piece<'a>]) -> [&'p Piece<'a>; 2] {
    [0, 1].map(|end| {
        let reach = |piece: &Piece| {
            let reach = if end == 0 { -piece.range.inner.lo } else { piece.range.inner.hi };
            reach.max(f64::NEG_INFINITY)
        };
        // Where a state reaches as far as a whole range does, but for rounding, it has the more telling name.
        let is_further = |piece: &Piece, best: &Piece| reach(piece) - reach(best) > 1e-12 * reach(piece).abs();
        pieces.iter().fold(&pieces[0], |best, piece| if is_further(piece, best) { piece } else { best })
    })
}

/// The range over all pieces.
pub fn joined(pieces: &[Piece]) -> Range {
    let ranges = || pieces.iter().map(|piece| &piece.range);
    let [low, high] = extreme(pieces).map(|piece| &piece.range);
    let inner = Interval::new(low.inner.lo, high.inner.hi);
    let is_inside = |range: &Range| inner.lo <= range.outer.lo && range.outer.hi <= inner.hi;
    let domain = ranges().map(|range| &range.domain).max_by_key(|domain| domain.verdict());
    Range {
        outer: ranges().fold(Interval::EMPTY, |all, range| all.hull(range.outer)),
        inner,
        witnesses: [low.witnesses[0].clone(), high.witnesses[1].clone()],
        domain: domain.cloned().unwrap_or(Domain::Whole),
        converged: ranges().all(|range| range.converged || is_inside(range)),
        verdict: ranges().fold(low.verdict, |worst, range| worst.max(range.verdict)),
    }
}

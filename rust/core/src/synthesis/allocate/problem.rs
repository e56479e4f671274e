//! The model as allocation sees it: conditions on a vector of tolerances.

use super::barrier::Constraint;
use super::cost::Cost;
use crate::analysis::Options;
use crate::interval::{Decimal, Interval};
use crate::messages::error::{Error, Result};
use crate::model::verdict::Verdict;
use crate::model::{Equations, Extent, Limits, Variation};
use crate::range::domain::{self, Condition as Sign};
use crate::runtime::watch::Watch;
use crate::synthesis::condition::Condition;
use crate::synthesis::sensitivity::Limit;
use crate::synthesis::shares::Sharing;
use crate::synthesis::trial::Resizable;
use crate::tape::{Graph, Sweep, Unary};

/// One way to make a dimension.
#[derive(Debug, Clone)]
pub struct Curve {
    pub cost: Cost,
    /// The tolerances for which it holds. An `open` range has an upper end only to keep the search finite.
    pub range: [f64; 2],
    pub open: bool,
    /// The curve's key in the model, for errors.
    pub place: String,
}

impl Curve {
    pub fn range(&self) -> Interval {
        Interval::new(self.range[0], self.range[1])
    }
}

/// A dimension with its curves; one without any keeps its tolerance.
#[derive(Debug, Clone)]
pub struct Part {
    pub resizable: Resizable,
    pub curves: Vec<Curve>,
}

/// Tolerances are numbered by their place in `free`.
pub struct Problem<'a> {
    pub parts: &'a [Part],
    /// The dimensions that have curves, and for each dimension its place among those.
    pub free: Vec<usize>,
    pub places: Vec<Option<usize>>,
    /// The first `required` conditions are those of the requirements. The rest are the edges of their domains, which
    /// only guide the search.
    pub conditions: Vec<Condition>,
    pub required: usize,
    pub limits: Vec<Limit>,
    pub options: Options,
    pub watch: &'a Watch<'a>,
}

impl<'a> Problem<'a> {
    pub fn new(
        equations: &Equations,
        parts: &'a [Part],
        shifts: &[f64],
        sharing: Sharing,
        options: Options,
        watch: &'a Watch,
    ) -> Result<Self> {
        for curve in parts.iter().flat_map(|part| &part.curves) {
            if let Some(fault) = curve.cost.fault(curve.range()) {
                let remedy = "it must fall as t widens; correct the formula, or limit it with tolerance_range";
                return Err(Error::input(format!("{}.cost", curve.place), format!("{fault}; {remedy}")));
            }
        }
        let variations: Vec<_> = parts.iter().map(|part| part.resizable.variation.clone()).collect();
        let mut conditions = Condition::all(equations, &variations, shifts, sharing);
        let required = conditions.len();
        let edges: Vec<_> = conditions.iter().flat_map(|condition| edges(condition, parts)).collect();
        conditions.extend(edges);
        let free: Vec<_> = (0..parts.len()).filter(|&d| !parts[d].curves.is_empty()).collect();
        let places = (0..parts.len()).map(|d| free.binary_search(&d).ok()).collect();
        Ok(Self { parts, free, places, limits: Limit::all(&conditions), conditions, required, options, watch })
    }

    pub fn curves(&self, i: usize) -> &'a [Curve] {
        &self.parts[self.free[i]].curves
    }

    pub fn inputs(&self, condition: &Condition, t: &[f64]) -> Vec<Variation> {
        let variation = |&d: &usize| {
            let resizable = &self.parts[d].resizable;
            self.places[d].map_or_else(
                || resizable.variation.clone(),
                |i| {
                    let Extent { lo, hi } = resizable.variation.extent;
                    match resizable.lean {
                        0.0 => resizable.between(resizable.centre() - t[i], resizable.centre() + t[i]),
                        1.0 => resizable.between(lo.near, lo.near + 2.0 * t[i]),
                        _ => resizable.between(hi.near - 2.0 * t[i], hi.near),
                    }
                },
            )
        };
        condition.tape.inputs.iter().map(variation).collect()
    }

    pub fn passes(&self, condition: &Condition, t: &[f64]) -> Result<bool> {
        self.watch.check("allocating", None)?;
        Ok(condition.verdict(&self.inputs(condition, t), self.options, self.watch)? == Verdict::Pass)
    }

    /// Whether the condition is shown to fail, not merely undecided.
    pub fn fails(&self, condition: &Condition, t: &[f64]) -> Result<bool> {
        Ok(condition.verdict(&self.inputs(condition, t), self.options, self.watch)? == Verdict::Fail)
    }

    /// The first required condition that these tolerances are not shown to pass.
    pub fn failing(&self, t: &[f64]) -> Result<Option<&Condition>> {
        for condition in &self.conditions[..self.required] {
            if !self.passes(condition, t)? {
                return Ok(Some(condition));
            }
        }
        Ok(None)
    }

    /// The tolerance with which a dimension's spread grows, in the eyes of a condition.
    pub fn scales_with(&self, dimension: usize, condition: &Condition) -> Option<usize> {
        self.places[dimension].filter(|_| !(self.parts[dimension].resizable.rigid && condition.target().is_some()))
    }

    /// The row Σ weight·(t/t₀)ᵖ ≤ room, given the weight of each of a condition's inputs at the tolerances t₀.
    pub fn row(
        &self,
        condition: &Condition,
        weights: impl Iterator<Item = f64>,
        t: &[f64],
        power: i32,
        room: f64,
    ) -> Constraint {
        let mut row = Constraint { terms: Vec::new(), power, room };
        for (&d, weight) in condition.tape.inputs.iter().zip(weights).filter(|&(_, weight)| weight > 0.0) {
            match self.scales_with(d, condition).filter(|&i| t[i] > 0.0) {
                Some(i) => row.terms.push((i, weight / t[i].powi(power))),
                None => row.room -= weight,
            }
        }
        row
    }
}

/// A condition for each root, quotient and the like that wide tolerances could leave without a value.
fn edges(condition: &Condition, parts: &[Part]) -> Vec<Condition> {
    if condition.test.has_setting() {
        return Vec::new();
    }
    let reach = |&d: &usize| {
        if parts[d].curves.is_empty() && condition.target().is_none() {
            parts[d].resizable.variation.extent.outer()
        } else {
            Interval::ENTIRE
        }
    };
    let cell: Vec<_> = condition.tape.inputs.iter().map(reach).collect();
    let edge = |guard: domain::Guard| {
        let mut tape = guard.tape;
        let dimensions = tape.gather(&condition.tape.inputs);
        let centre =
            Sweep::default().value(&tape, &dimensions.iter().map(|&d| parts[d].resizable.centre()).collect::<Vec<_>>());
        if guard.condition == Sign::NotZero && centre < 0.0 {
            let mut graph = Graph::extending(&tape);
            let flipped = graph.unary(Unary::Neg, tape.root());
            tape = graph.tape(&[flipped]);
        }
        tape.inputs = dimensions;
        let least = match guard.condition {
            Sign::Positive | Sign::NotZero if centre.is_finite() => 1e-6 * centre.abs(),
            Sign::Positive | Sign::NotZero | Sign::NotNegative => 0.0,
        };
        Condition {
            tape,
            limits: Limits { min: Some(Decimal::exact(least)), max: None },
            requirements: Vec::new(),
            test: condition.test.clone(),
            is_strict: false,
            grading: Vec::new(),
        }
    };
    domain::guards(&condition.tape, &cell).take(100).map(edge).collect()
}

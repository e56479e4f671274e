//! The parts of one assembly as they come off the line, as nodes over independent random inputs.
//!
//! A plain dimension is its own input. A correlated or a sorted one is a function of standard normal inputs: its own,
//! which takes its number, and those of the dimensions that it is tied to.

use std::sync::Arc;

use super::draws::{Law, Matching};
use crate::adjust::Group;
use crate::interval::{Decimal, Interval};
use crate::model::{Correlation, Distribution, Equations, Extent, Role, Sorting, Variation};
use crate::numerics::cholesky;
use crate::tape::{Binary, Graph, Node, Tape};

pub struct Line {
    pub graph: Graph,
    /// The size of each dimension of the model. Only those that were asked for are right.
    pub sizes: Vec<Node>,
    /// How each input of the graph varies.
    pub inputs: Vec<Variation>,
}

fn standard_normal() -> Variation {
    let distribution = Distribution::Normal { mean: 0.0, sigma: 1.0 };
    Variation { nominal: 0.0, extent: Extent::exact(Interval::new(-3.0, 3.0)), distribution }
}

impl Line {
    /// `used` has the dimensions that are needed, in ascending order, and `offsets` how far the mean of each is off.
    pub fn new(equations: &Equations, variations: &[Variation], used: &[usize], offsets: &[f64]) -> Self {
        let mut graph = Graph::default();
        let unused = graph.constant(Decimal::exact(0.0));
        let mut line = Self { graph, sizes: vec![unused; variations.len()], inputs: variations.to_vec() };
        let law = |dimension: usize| Law::new(&variations[dimension], offsets[dimension]);
        for &place in used {
            let (dimension, variation) = (&equations.dimensions[place], &variations[place]);
            line.sizes[place] = match (dimension.role, &dimension.sizes) {
                (Role::Made | Role::Inaccuracy, _) => line.made(place, law(place)),
                (Role::Adjustable, Some(sizes)) => line.graph.constant(sizes[sizes.len() / 2]),
                (Role::Adjustable | Role::Condition, _) => line.number(variation.moments().0),
            };
        }
        equations.correlations.iter().for_each(|correlation| line.correlate(correlation, used, law));
        equations.sortings.iter().for_each(|sorting| line.sort(sorting, used, law));
        line
    }

    pub fn number(&mut self, value: f64) -> Node {
        self.graph.constant(Decimal::exact(value))
    }

    fn made(&mut self, place: usize, Law { variation, offset }: Law) -> Node {
        self.inputs[place] = variation;
        let (size, shift) = (self.graph.input(place), self.number(offset));
        if offset == 0.0 { size } else { self.graph.binary(Binary::Add, size, shift) }
    }

    fn variate(&mut self, place: usize) -> Node {
        self.inputs[place] = standard_normal();
        self.graph.input(place)
    }

    /// A Gaussian copula: the scores are `L·u`, and each size is its own distribution's at its score.
    ///
    /// Within one lot the rows of `L` start alike, so the graph shares their partial sums.
    fn correlate(&mut self, correlation: &Correlation, used: &[usize], law: impl Fn(usize) -> Law) {
        let (places, matrix) = correlation.among(used);
        // A part of a matrix that was accepted is semidefinite too.
        let Some(rows) = cholesky::factor(&matrix).ok().filter(|rows| rows.len() > 1) else { return };
        let variates: Vec<_> = places.iter().map(|&place| self.variate(used[place])).collect();
        for (&place, row) in places.iter().zip(rows) {
            let mut score = None;
            for (&weight, &variate) in row.iter().zip(&variates).filter(|(weight, _)| **weight != 0.0) {
                let weight = self.number(weight);
                let term = self.graph.binary(Binary::Mul, weight, variate);
                score = Some(score.map_or(term, |sum| self.graph.binary(Binary::Add, sum, term)));
            }
            self.sizes[used[place]] = self.at_score(law(used[place]), score.unwrap_or(variates[0]));
        }
    }

    fn at_score(&mut self, law: Law, score: Node) -> Node {
        if !law.variation.is_normal() {
            return self.graph.call(Arc::new(law), &[score])[0];
        }
        let (mean, sigma) = law.variation.moments();
        let [mean, sigma] = [mean + law.offset, sigma].map(|value| self.number(value));
        let deviation = self.graph.binary(Binary::Mul, sigma, score);
        self.graph.binary(Binary::Add, mean, deviation)
    }

    fn sort(&mut self, sorting: &Sorting, used: &[usize], law: impl Fn(usize) -> Law) {
        let is_used = |&place: &usize| used.binary_search(&sorting.dimensions[place]).is_ok();
        let places: Vec<_> = (0..sorting.dimensions.len()).filter(is_used).collect();
        if places.is_empty() {
            return;
        }
        let matching = Matching::new(sorting, sorting.dimensions.iter().map(|&dimension| law(dimension)).collect());
        let variates: Vec<_> = places.iter().map(|&place| self.variate(sorting.dimensions[place])).collect();
        let sizes = self.graph.call(Arc::new(matching.only(&places)), &variates);
        places.iter().zip(sizes).for_each(|(&place, size)| self.sizes[sorting.dimensions[place]] = size);
    }

    /// Sets the adjusters of a group, for the parts as they are.
    pub fn set(&mut self, group: &Group, variations: &[Variation]) {
        let mut inputs = group.tape.gather(&self.sizes);
        group.set(&mut self.graph, &mut inputs, &group.extents(variations));
        group.tape.inputs.iter().zip(inputs).for_each(|(&dimension, node)| self.sizes[dimension] = node);
    }

    /// The value for these parts of a tape whose inputs are the model's dimensions.
    pub fn value(&mut self, tape: &Tape) -> Node {
        self.graph.splice(tape, &tape.gather(&self.sizes))[0]
    }

    /// The tape of some nodes, and how each of its inputs varies.
    pub fn tape(&self, outputs: &[Node]) -> (Tape, Vec<Variation>) {
        let tape = self.graph.tape(outputs);
        let inputs = tape.gather(&self.inputs);
        (tape, inputs)
    }
}

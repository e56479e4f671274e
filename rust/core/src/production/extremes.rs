//! The lowest and the highest value that one assembly has over all its conditions.
//!
//! Most conditions push one way for every part within reach, and are simply held at their worse end. A requirement
//! that is linear in its dimensions then stays so, and keeps its closed form.

use std::sync::Arc;

use super::envelope::Severity;
use super::scouting;
use super::unfold::{Assignment, at_ends, distinct_cases, is_fixed, keeps_its_sign, slopes_over};
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Extent, Limits, Requirement};
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::tape::{Binary, Graph, Node, Sweep, Tape, Unary};

#[derive(Clone)]
pub struct Extremes {
    /// The value that the lower limit applies to, and that of the upper, where there is such a limit. Their inputs are
    /// the model's dimensions.
    pub ends: [Option<Tape>; 2],
    /// Whether the worst conditions take a search, and whether that has been seen to find them.
    pub is_searched: bool,
    pub is_sure: bool,
}

impl Extremes {
    /// `reach` has, for each dimension of the model, the sizes beyond which too few parts lie to matter.
    pub fn new(requirement: &Requirement, reach: &[Interval], watch: &Watch) -> Result<Self> {
        let mut builder =
            Builder { requirement, reach, graph: Graph::default(), is_searched: false, is_sure: true, watch };
        let [low, high] = requirement.limits.sides().map(|side| side.map(|side| builder.end(side)).transpose());
        Ok(Self { ends: [low?, high?], is_searched: builder.is_searched, is_sure: builder.is_sure })
    }
}

struct Builder<'a> {
    requirement: &'a Requirement,
    reach: &'a [Interval],
    graph: Graph,
    is_searched: bool,
    is_sure: bool,
    watch: &'a Watch<'a>,
}

impl Builder<'_> {
    fn end(&mut self, side: (f64, Decimal)) -> Result<Tape> {
        let tape = &self.requirement.tape;
        if self.requirement.cases.is_empty() {
            return Ok(tape.clone());
        }
        let (mut fixed, mut searched) = (Vec::new(), Vec::new());
        for values in distinct_cases(self.requirement) {
            for values in at_ends(tape, &self.at_worse_ends(values, side.0), |_| false) {
                let node = self.value(&values);
                if is_fixed(&values) { fixed.push(node) } else { searched.push(self.search(node, &values, side)?) }
            }
        }
        let worse = if side.0 > 0.0 { Binary::Min } else { Binary::Max };
        let nodes = [self.that_matter(fixed, side)?, searched].concat();
        let root = nodes.into_iter().reduce(|a, b| self.graph.binary(worse, a, b));
        Ok(self.graph.tape(&Vec::from_iter(root)))
    }

    /// Holds at its worse end each condition that pushes one way. That may show the same of the next.
    fn at_worse_ends(&self, mut values: Assignment, sign: f64) -> Assignment {
        let tape = &self.requirement.tape;
        while !is_fixed(&values) {
            let mut cell = tape.gather(self.reach);
            values.iter().for_each(|&(input, extent)| cell[input] = extent.outer());
            let slopes = slopes_over(tape, &cell);
            let pushes =
                |(input, extent): &&mut (usize, Extent)| extent.lo != extent.hi && keeps_its_sign(slopes[*input]);
            let Some((input, extent)) = values.iter_mut().find(pushes) else { break };
            *extent = Extent::point(if (slopes[*input].lo >= 0.0) == (sign > 0.0) { extent.lo } else { extent.hi });
        }
        values
    }

    /// The requirement with the single values of an assignment put in.
    fn value(&mut self, values: &Assignment) -> Node {
        let tape = &self.requirement.tape;
        let mut nodes: Vec<_> = tape.inputs.iter().map(|&dimension| self.graph.input(dimension)).collect();
        for &(input, extent) in values.iter().filter(|(_, extent)| extent.lo == extent.hi) {
            nodes[input] = self.graph.constant(extent.lo);
        }
        self.graph.splice(tape, &nodes)[0]
    }

    /// The extreme of a value over the ranges of an assignment.
    fn search(&mut self, value: Node, values: &Assignment, (sign, limit): (f64, Decimal)) -> Result<Node> {
        let signed = |graph: &mut Graph, node| if sign > 0.0 { graph.unary(Unary::Neg, node) } else { node };
        let root = signed(&mut self.graph, value);
        let tape = self.graph.tape(&[root]);
        let span = |dimension: &usize| {
            let found = values.iter().find(|&&(input, _)| self.requirement.tape.inputs[input] == *dimension);
            found.map(|(_, extent)| Interval::new(extent.lo.near, extent.hi.near))
        };
        let spans: Vec<_> = tape.inputs.iter().map(span).collect();
        let parts: Vec<_> = tape.inputs.iter().copied().filter(|dimension| span(dimension).is_none()).collect();
        let reach: Vec<_> = parts.iter().map(|&dimension| self.reach[dimension]).collect();
        let (envelope, is_sure) =
            scouting::envelope(Severity::new(tape, &spans), -sign * limit.near, &reach, self.watch)?;
        self.is_searched = true;
        self.is_sure &= is_sure;
        let arguments: Vec<_> = parts.iter().map(|&dimension| self.graph.input(dimension)).collect();
        let worst = self.graph.call(Arc::new(envelope), &arguments)[0];
        Ok(signed(&mut self.graph, worst))
    }

    /// The values but for those that are never worse than the one that is worst for typical parts, or never fail.
    fn that_matter(&mut self, values: Vec<Node>, side: (f64, Decimal)) -> Result<Vec<Node>> {
        if values.len() < 2 {
            return Ok(values);
        }
        let margins: Vec<_> = values.iter().map(|&value| self.graph.margin(value, side)).collect();
        let typical = |&place: &usize| {
            let tape = self.graph.tape(&[margins[place]]);
            Sweep::default().value(&tape, &tape.gather(self.reach).iter().map(|side| side.mid()).collect::<Vec<_>>())
        };
        let worst = (0..values.len()).min_by(|a, b| typical(a).total_cmp(&typical(b))).unwrap_or(0);
        let mut kept = vec![values[worst]];
        for place in (0..values.len()).filter(|&place| place != worst) {
            let lead = self.graph.binary(Binary::Sub, margins[place], margins[worst]);
            if !(self.is_never_negative(lead)? || self.is_never_negative(margins[place])?) {
                kept.push(values[place]);
            }
        }
        Ok(kept)
    }

    fn is_never_negative(&self, node: Node) -> Result<bool> {
        let tape = self.graph.tape(&[node]);
        let extents: Vec<_> = tape.gather(self.reach).into_iter().map(Extent::exact).collect();
        Ok(range::find(&tape, &extents, Limits::NOT_NEGATIVE, Goal::verdict(2e-4), self.watch)?.verdict
            == Verdict::Pass)
    }
}

//! Graded shims: whether some size always works, and the fewest sizes for which that holds.
//!
//! For given parts, the sizes that work lie between the greatest of some lower bounds `L` and the least of some upper
//! bounds `U`. A set covers all parts just if its least size is never above a `U`, its greatest never below an `L`,
//! and no two neighbours `a < b` ever have an `L` above `a` together with a `U` below `b`.

use nalgebra::DMatrix;

use super::Group;
use super::eliminate::Elimination;
use super::group::{Finding, never_negative};
use super::travel::{Marks, last_true};
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::Extent;
use crate::model::verdict::Verdict;
use crate::production::unfold::graded;
use crate::range::domain::Domain;
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::tape::{Binary, Block, Graph, Implicit, Node, Registers, Tape};

/// No larger set than this is proposed.
const MOST_SIZES: usize = 200;

/// The bounds on the one graded adjuster of a group. Its tapes have the inputs of the group's.
pub(super) struct Cover {
    graph: Graph,
    lowers: Vec<Node>,
    uppers: Vec<Node>,
    /// What must not be negative whatever its size.
    others: Vec<Node>,
}

impl Cover {
    /// `None` unless the group has one graded adjuster, and is linear in all its adjusters.
    pub fn new(group: &Group, extents: &[Extent]) -> Option<Self> {
        let mut graph = Graph::default();
        let inputs: Vec<_> = (0..extents.len()).map(|input| graph.input(input)).collect();
        let elimination = Elimination::new(group, &mut graph, &inputs, extents)?;
        let [lowers, uppers] = elimination.bounds_of_graded(&mut graph)?;
        Some(Self { graph, lowers, uppers, others: elimination.conditions })
    }

    /// The tapes that are never negative just if all parts can take a size from `least` to `most`.
    pub fn ends(&mut self, least: Decimal, most: Decimal) -> Vec<Tape> {
        let mut nodes = self.others.clone();
        nodes.extend(self.uppers.iter().map(|&upper| self.graph.margin(upper, (1.0, least))));
        nodes.extend(self.lowers.iter().map(|&lower| self.graph.margin(lower, (-1.0, most))));
        nodes.into_iter().map(|node| self.graph.tape(&[node])).collect()
    }

    /// Whether no parts fall between two neighbouring sizes.
    fn bridges(&mut self, [a, b]: [Decimal; 2], extents: &[Extent], goal: Goal, watch: &Watch) -> Result<Finding> {
        let mut finding = Finding::PASS;
        for (&lower, &upper) in self.lowers.iter().flat_map(|lower| self.uppers.iter().map(move |upper| (lower, upper)))
        {
            let (thinner, thicker) = (self.graph.margin(lower, (-1.0, a)), self.graph.margin(upper, (1.0, b)));
            // If the two margins never add up to less than zero, one of them holds. That is as a rule linear.
            let [sum, better] = [Binary::Add, Binary::Max].map(|f| self.graph.binary(f, thinner, thicker));
            let quickly = Goal::verdict(0.1 * goal.effort);
            if never_negative(&self.graph.tape(&[sum]), extents, quickly, watch)?.verdict != Verdict::Pass {
                finding = finding.or(never_negative(&self.graph.tape(&[better]), extents, goal, watch)?);
            }
            if finding.verdict == Verdict::Fail {
                break;
            }
        }
        Ok(finding)
    }

    pub fn decide(&mut self, sizes: &[Decimal], extents: &[Extent], goal: Goal, watch: &Watch) -> Result<Finding> {
        let mut finding = Finding::PASS;
        for tape in self.ends(sizes[0], sizes[sizes.len() - 1]) {
            finding = finding.or(never_negative(&tape, extents, goal, watch)?);
        }
        for pair in sizes.windows(2) {
            if finding.verdict == Verdict::Fail {
                break;
            }
            finding = finding.or(self.bridges([pair[0], pair[1]], extents, goal, watch)?);
        }
        Ok(finding)
    }

    /// Bounds from below the least of `sign` times each of some nodes, over several boxes.
    fn least(&self, nodes: &[Node], sign: f64, boxes: &[Vec<Extent>], goal: Goal, watch: &Watch) -> Result<f64> {
        let mut least = f64::INFINITY;
        for (tape, extents) in nodes
            .iter()
            .map(|&node| self.graph.tape(&[node]))
            .flat_map(|tape| boxes.iter().map(move |extents| (tape.clone(), extents)))
        {
            let range = range::find(&tape, &tape.gather(extents), Default::default(), goal, watch)?.outer;
            least = least.min(if sign > 0.0 { range.lo } else { -range.hi });
        }
        Ok(least)
    }
}

impl Group {
    /// As few sizes of the graded input `k` as cover all parts, with their cover proven. `None` if none were found.
    ///
    /// The first is the thickest that suits the parts which need the thinnest, and each next one the thickest that leaves
    /// no gap. No other set can be ahead of that after as many sizes.
    pub fn fewest_sizes(&self, k: usize, extents: &[Extent], effort: f64, watch: &Watch) -> Result<Option<Vec<f64>>> {
        let Some(mut cover) = Cover::new(self, extents) else { return Ok(None) };
        let boxes: Vec<_> = self.gradings.iter().map(|grading| graded(extents, grading)).collect();
        let (precise, goal) = (Goal { precision: Some(1e-7), effort }, Goal::verdict(0.05 * effort));
        let thinnest = cover.least(&cover.uppers, 1.0, &boxes, precise, watch)?;
        let thickest = -cover.least(&cover.lowers, -1.0, &boxes, precise, watch)?;
        let marks = Marks::of(extents[k].outer());
        if thinnest == f64::NEG_INFINITY || thickest == f64::INFINITY || thinnest.min(-thickest) == f64::INFINITY {
            return Ok(None);
        }
        let [first, last] = [marks.below(thinnest.min(1e12)), marks.above(thickest.max(-1e12))];
        let mut sizes = vec![if first < last {
            first
        } else if thickest.is_finite() {
            last
        } else {
            first
        }];
        while let Some(&from) = sizes.last().filter(|&&size| size < last && first < last) {
            let bridges = |to: i64| -> Result<bool> {
                let pair = [from, to].map(|mark| marks.size(mark));
                boxes.iter().try_fold(true, |all, extents| {
                    Ok(all && cover.bridges(pair, extents, goal, watch)?.verdict == Verdict::Pass)
                })
            };
            let next = last_true(from, last, bridges)?;
            if next == from || sizes.len() == MOST_SIZES {
                return Ok(None);
            }
            sizes.push(next);
        }
        let sizes: Vec<_> = sizes.into_iter().map(|mark| marks.size(mark)).collect();
        for extents in &boxes {
            if cover.decide(&sizes, extents, Goal::verdict(effort), watch)?.verdict != Verdict::Pass {
                return Ok(None);
            }
        }
        Ok(Some(sizes.iter().map(|size| size.near).collect()))
    }
}

/// Rounds a setting to the nearest of some sizes, which are in ascending order.
#[derive(Debug)]
pub struct Nearest(pub Vec<f64>);

impl Nearest {
    fn of(&self, setting: f64) -> f64 {
        let above = self.0.partition_point(|&size| size < setting).min(self.0.len() - 1);
        let (thinner, thicker) = (self.0[above.saturating_sub(1)], self.0[above]);
        if setting - thinner < thicker - setting { thinner } else { thicker }
    }
}

impl Implicit for Nearest {
    fn arity(&self) -> (usize, usize) {
        (1, 1)
    }

    /// No search can narrow down its many jumps, which this keeps short.
    fn work(&self) -> u64 {
        10_000
    }

    fn is_continuous(&self) -> bool {
        false
    }

    fn jumps(&self) -> bool {
        true
    }

    fn solve(&self, arguments: &[f64], results: &mut [f64]) {
        results[0] = self.of(arguments[0]);
    }

    fn solve_block(&self, arguments: &[Block], results: &mut [Block], _: &mut Registers) {
        results[0] = arguments[0].map(|setting| self.of(setting));
    }

    fn slopes(&self, _: &[f64], _: &[f64]) -> DMatrix<f64> {
        DMatrix::zeros(1, 1)
    }

    fn enclose(&self, arguments: &[Interval], results: &mut [Interval]) {
        results[0] = Interval::new(self.of(arguments[0].lo), self.of(arguments[0].hi));
    }

    fn enclose_slopes(&self, _: &[Interval], _: &[Interval]) -> DMatrix<Interval> {
        DMatrix::from_element(1, 1, Interval::ENTIRE)
    }

    fn domain(&self, _: &[Extent], _: u64, _: &Watch) -> Result<Domain> {
        Ok(Domain::Whole)
    }
}

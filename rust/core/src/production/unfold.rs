//! Writes a requirement out at the conditions that can be worst, so that "at every condition" becomes a list.
//!
//! A value that is linear or monotonic in a condition has its extremes at that one's two ends. Any other condition
//! either stays an input, with a copy of its own wherever it is used, or is put on a grid.

use crate::interval::{Decimal, Interval};
use crate::model::{Case, Equations, Extent, Grade, Requirement, Role, Variation};
use crate::numerics::combinations::combinations;
use crate::tape::{Binary, Graph, Node, Regularity, Sweep, Tape};

/// No more conditions than this are taken at their ends, since each doubles the list.
const MOST_ENDED: usize = 6;

/// Values of some inputs of a tape, each by its place among those.
pub type Assignment = Vec<(usize, Extent)>;
/// A grade for some inputs of a tape, each by its place among those.
pub type Grading = Vec<(usize, Grade)>;

/// The values of the conditions in each case of a requirement, but for the cases that lie within another.
pub fn distinct_cases(requirement: &Requirement) -> Vec<Assignment> {
    let holds = |outer: &Case, inner: &Case| {
        let mut pairs = outer.extents.iter().zip(&inner.extents);
        pairs.all(|((_, a), (_, b))| {
            a == b || (a.lo.near < b.lo.near || a.lo == b.lo) && (b.hi.near < a.hi.near || a.hi == b.hi)
        })
    };
    let mut kept: Vec<&Case> = Vec::new();
    for case in &requirement.cases {
        if !kept.iter().any(|other| holds(other, case)) {
            kept.retain(|other| !holds(case, other));
            kept.push(case);
        }
    }
    if kept.is_empty() {
        vec![Vec::new()]
    } else {
        kept.into_iter().map(|case| assignment(&requirement.tape, case)).collect()
    }
}

pub fn assignment(tape: &Tape, case: &Case) -> Assignment {
    let input = |dimension: usize| tape.inputs.partition_point(|&other| other < dimension);
    case.extents.iter().map(|&(dimension, extent)| (input(dimension), extent)).collect()
}

/// Each way in which the sorted ones of some dimensions can be graded, with the grade that it takes in each sorting.
/// If none is sorted there is one way, which grades nothing.
pub fn gradings(equations: &Equations, dimensions: &[usize]) -> Vec<(Vec<(usize, usize)>, Grading)> {
    let mut choices = Vec::new();
    for (number, sorting) in equations.sortings.iter().enumerate() {
        let column =
            |(input, dimension)| Some((input, sorting.dimensions.iter().position(|other| other == dimension)?));
        let columns: Vec<_> = dimensions.iter().enumerate().filter_map(column).collect();
        let grade = |(place, grades): (usize, &Vec<Grade>)| -> ((usize, usize), Grading) {
            ((number, place), columns.iter().map(|&(input, column)| (input, grades[column])).collect())
        };
        if !columns.is_empty() {
            choices.push(sorting.grades.iter().enumerate().map(grade).collect());
        }
    }
    let joined = |taken: Vec<((usize, usize), Grading)>| {
        let (places, gradings): (Vec<_>, Vec<_>) = taken.into_iter().unzip();
        (places, gradings.concat())
    };
    combinations(&choices).map(joined).collect()
}

/// The limits of a tape's inputs within one grading.
pub fn graded(extents: &[Extent], grading: &[(usize, Grade)]) -> Vec<Extent> {
    let mut narrowed = extents.to_vec();
    grading.iter().for_each(|&(input, grade)| narrowed[input] = grade.of(extents[input]));
    narrowed
}

/// Encloses the slopes of a tape over a box. They are unbounded unless it is continuous there.
pub fn slopes_over(tape: &Tape, cell: &[Interval]) -> Vec<Interval> {
    let (mut sweep, mut slopes) = (Sweep::default(), vec![Interval::ENTIRE; cell.len()]);
    sweep.value(tape, cell);
    if sweep.regularity(tape) == Regularity::Continuous {
        sweep.gradient(tape, &mut slopes);
    }
    slopes
}

pub fn keeps_its_sign(slope: Interval) -> bool {
    slope.lo >= 0.0 || slope.hi <= 0.0
}

/// The assignments with each input at either of its ends, if the tape is linear in it or it `is_monotonic`.
pub fn at_ends(tape: &Tape, values: &Assignment, is_monotonic: impl Fn(usize) -> bool) -> Vec<Assignment> {
    let mut ended = 0;
    let options = |&(input, extent): &(usize, Extent)| {
        let has_ends = extent.lo != extent.hi && (is_monotonic(input) || tape.is_linear(|other| other == input));
        ended += usize::from(has_ends);
        match has_ends && ended <= MOST_ENDED {
            true => vec![(input, Extent::point(extent.lo)), (input, Extent::point(extent.hi))],
            false => vec![(input, extent)],
        }
    };
    combinations(&values.iter().map(options).collect::<Vec<_>>()).collect()
}

pub fn is_fixed(values: &Assignment) -> bool {
    values.iter().all(|(_, extent)| extent.lo == extent.hi)
}

/// Assignments of single values, evenly spread over those of one that still has ranges.
pub fn on_a_grid(values: &Assignment) -> Vec<Assignment> {
    let count = match values.iter().filter(|(_, extent)| extent.lo != extent.hi).count() {
        1 => 24,
        2 => 4,
        _ => 1,
    };
    let marks = |&(input, extent): &(usize, Extent)| {
        let starts = (0..count).map(|place| Grade::Equal { place, count }.of(extent).lo);
        let marks = starts.filter(|_| extent.lo != extent.hi).chain([extent.hi]);
        marks.map(|mark| (input, Extent::point(mark))).collect()
    };
    combinations(&values.iter().map(marks).collect::<Vec<_>>()).collect()
}

/// A graph of requirements at given conditions.
pub struct Unfolding<'a> {
    equations: &'a Equations,
    variations: &'a [Variation],
    graph: Graph,
    /// For each input beyond the model's own, the condition that it is a copy of.
    copies: Vec<usize>,
}

impl<'a> Unfolding<'a> {
    pub fn new(equations: &'a Equations, variations: &'a [Variation]) -> Self {
        Self { equations, variations, graph: Graph::default(), copies: Vec::new() }
    }

    /// The assignments at which a requirement must hold with one setting: its conditions, and its adjusters' misses.
    /// `by_slopes` also takes at their ends those in which it is monotonic at the present tolerances.
    pub fn assignments(&self, requirement: &Requirement, by_slopes: bool) -> Vec<Assignment> {
        let tape = &requirement.tape;
        let extents: Vec<_> = tape.inputs.iter().map(|&dimension| self.variations[dimension].extent).collect();
        let is_miss = |&input: &usize| self.equations.dimensions[tape.inputs[input]].role == Role::Inaccuracy;
        let mut all = Vec::new();
        for mut values in distinct_cases(requirement) {
            values.extend((0..extents.len()).filter(is_miss).map(|input| (input, extents[input])));
            let mut cell: Vec<_> = extents.iter().map(|extent| extent.outer()).collect();
            values.iter().for_each(|&(input, extent)| cell[input] = extent.outer());
            let slopes = (by_slopes && !values.is_empty()).then(|| slopes_over(tape, &cell));
            all.extend(at_ends(tape, &values, |input| slopes.as_ref().is_some_and(|s| keeps_its_sign(s[input]))));
        }
        all
    }

    /// The value of a requirement at an assignment. Each range in that is a new input.
    pub fn value(&mut self, requirement: &Requirement, values: &Assignment) -> Node {
        let tape = &requirement.tape;
        let mut nodes: Vec<_> = tape.inputs.iter().map(|&dimension| self.graph.input(dimension)).collect();
        for &(input, extent) in values {
            nodes[input] = if extent.lo == extent.hi {
                self.graph.constant(extent.lo)
            } else {
                self.copy(tape.inputs[input], extent)
            };
        }
        self.graph.splice(tape, &nodes)[0]
    }

    /// A node that covers `extent` as a new copy of a condition covers the limits of that.
    fn copy(&mut self, condition: usize, extent: Extent) -> Node {
        let node = self.graph.input(self.variations.len() + self.copies.len());
        self.copies.push(condition);
        let whole = self.variations[condition].extent;
        if whole == extent {
            return node;
        }
        let ratio: Decimal = (extent.hi + -extent.lo) / (whole.hi + -whole.lo);
        let [from, ratio, to] = [whole.lo, ratio, extent.lo].map(|value| self.graph.constant(value));
        let offset = self.graph.binary(Binary::Sub, node, from);
        let scaled = self.graph.binary(Binary::Mul, offset, ratio);
        self.graph.binary(Binary::Add, to, scaled)
    }

    /// The tape of some values. A copy is numbered as its condition, so the inputs may repeat and need not ascend.
    pub fn tape(&self, outputs: &[Node]) -> Tape {
        let mut tape = self.graph.tape(outputs);
        for input in tape.inputs.iter_mut().filter(|input| **input >= self.variations.len()) {
            *input = self.copies[*input - self.variations.len()];
        }
        tape
    }
}

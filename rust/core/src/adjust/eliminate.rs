//! Fourier–Motzkin elimination of adjusters that enter linearly, with constant factors.
//!
//! Each limit bounds an adjuster from below or from above. A setting exists just if every lower bound is below every
//! upper one, and those comparisons no longer contain it. They may be as nonlinear as they like in the other parts.

use std::sync::Arc;

use super::Group;
use super::shims::Nearest;
use crate::interval::{Decimal, Interval};
use crate::model::Extent;
use crate::tape::{Binary, Graph, Node, Sweep, Unary};

const MAX_ROWS: usize = 2000;

/// `rest + Σ factors·setting ≥ 0`, with a factor for each input, zero but for adjusters.
#[derive(Clone)]
struct Inequality {
    rest: Node,
    factors: Vec<Interval>,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Requirement(usize),
    Travel,
    Derived,
}

pub struct Elimination {
    /// A setting exists just if none of these nodes is negative.
    pub conditions: Vec<Node>,
    /// Each adjuster with the rows that bound it, scaled so that its factor is ±1.
    stages: Vec<(usize, Vec<Inequality>)>,
    /// The sizes of the last adjuster, if it is graded. The conditions then leave out its bounds.
    graded: Option<Arc<[Decimal]>>,
}

fn constant(graph: &mut Graph, value: Interval) -> Node {
    graph.constant(Decimal::new(value.mid(), value))
}

impl Elimination {
    /// `None` if the adjusters enter otherwise, or rounding hides the sign of a factor.
    pub fn new(group: &Group, graph: &mut Graph, inputs: &[Node], extents: &[Extent]) -> Option<Self> {
        let mut rows = first_rows(group, graph, inputs, extents)?;
        let mut stages = Vec::new();
        // A graded adjuster comes last, and is not eliminated: the gaps between its sizes take more than its bounds.
        let (graded, free): (Vec<_>, Vec<_>) =
            (0..inputs.len()).filter(|&k| group.is_adjuster[k]).partition(|&k| group.sizes[k].is_some());
        if graded.len() > 1 {
            return None;
        }
        for &k in free.iter().chain(&graded) {
            let (mut bounds, others): (Vec<_>, Vec<_>) =
                rows.into_iter().partition(|row| row.factors[k] != Interval::ZERO);
            for row in &mut bounds {
                let size = Some(row.factors[k].abs()).filter(|size| size.lo > 0.0)?;
                let divisor = constant(graph, size);
                row.rest = graph.binary(Binary::Div, row.rest, divisor);
                row.factors.iter_mut().for_each(|factor| *factor = *factor / size);
                row.factors[k] = Interval::point(row.factors[k].lo.signum());
            }
            rows = others;
            for lower in bounds.iter().filter(|row| row.factors[k].lo > 0.0 && !graded.contains(&k)) {
                // The two limits of one requirement, or of the travel, are known to be in order.
                let unrelated = |upper: &&Inequality| upper.origin != lower.origin || upper.origin == Origin::Derived;
                rows.extend(bounds.iter().filter(|row| row.factors[k].lo < 0.0).filter(unrelated).map(|upper| {
                    Inequality {
                        rest: graph.binary(Binary::Add, lower.rest, upper.rest),
                        factors: lower.factors.iter().zip(&upper.factors).map(|(&a, &b)| a + b).collect(),
                        origin: Origin::Derived,
                    }
                }));
                if rows.len() > MAX_ROWS {
                    return None;
                }
            }
            stages.push((k, bounds));
        }
        Some(Self {
            conditions: rows.into_iter().map(|row| row.rest).collect(),
            stages,
            graded: graded.first().and_then(|&k| group.sizes[k].clone()),
        })
    }

    /// The lower and the upper bounds that the requirements put on the graded adjuster, if there is one.
    pub fn bounds_of_graded(&self, graph: &mut Graph) -> Option<[Vec<Node>; 2]> {
        let (k, rows) = self.stages.last().filter(|_| self.graded.is_some())?;
        let rows = rows.iter().filter(|row| row.origin != Origin::Travel);
        let (lowers, uppers): (Vec<&Inequality>, Vec<_>) = rows.partition(|row| row.factors[*k].lo > 0.0);
        Some([
            lowers.iter().map(|row| graph.unary(Unary::Neg, row.rest)).collect(),
            uppers.iter().map(|row| row.rest).collect(),
        ])
    }

    /// Sets each adjuster midway between its bounds, or as far as it goes where it has only one, within its travel.
    /// A graded one takes the size that is nearest to that.
    pub fn set(mut self, graph: &mut Graph, inputs: &mut [Node], extents: &[Extent]) {
        for (k, bounds) in self.stages.into_iter().rev() {
            // The least of the rests on each side: minus the lower bound, and the upper bound.
            let mut least = [None, None];
            for row in bounds.iter().filter(|row| row.origin != Origin::Travel) {
                let settled = (0..inputs.len()).filter(|&i| i != k && row.factors[i] != Interval::ZERO);
                let rest = settled.fold(row.rest, |rest, i| {
                    let factor = constant(graph, row.factors[i]);
                    let term = graph.binary(Binary::Mul, factor, inputs[i]);
                    graph.binary(Binary::Add, rest, term)
                });
                let side = &mut least[usize::from(row.factors[k].lo < 0.0)];
                *side = Some(side.map_or(rest, |other| graph.binary(Binary::Min, other, rest)));
            }
            let [lo, hi] = [extents[k].lo, extents[k].hi].map(|end| graph.constant(end));
            inputs[k] = match least {
                [Some(below), Some(above)] => {
                    let (sum, half) = (graph.binary(Binary::Sub, above, below), constant(graph, Interval::point(0.5)));
                    let middle = graph.binary(Binary::Mul, sum, half);
                    let raised = graph.binary(Binary::Max, middle, lo);
                    graph.binary(Binary::Min, raised, hi)
                }
                [Some(_), None] => hi,
                [None, _] => lo,
            };
            if let Some(sizes) = self.graded.take() {
                inputs[k] =
                    graph.call(Arc::new(Nearest(sizes.iter().map(|size| size.near).collect())), &[inputs[k]])[0];
            }
        }
    }
}

fn first_rows(group: &Group, graph: &mut Graph, inputs: &[Node], extents: &[Extent]) -> Option<Vec<Inequality>> {
    if !group.tape.is_linear(|input| group.is_adjuster[input]) {
        return None;
    }
    let zero = constant(graph, Interval::ZERO);
    let unset: Vec<_> =
        inputs.iter().zip(&group.is_adjuster).map(|(&node, &adjuster)| if adjuster { zero } else { node }).collect();
    let (values, mut sweep, mut rows) = (graph.splice(&group.tape, &unset), Sweep::default(), Vec::new());
    // A slope that is bounded for all sizes whatever, and as good as a single number, is a constant.
    let mut slopes = vec![Interval::ENTIRE; inputs.len()];
    sweep.value(&group.tape, &slopes);
    for (j, limits) in group.limits.iter().enumerate() {
        sweep.gradient_of(&group.tape, group.tape.outputs[j], &mut slopes);
        let factors: Vec<_> = slopes
            .iter()
            .zip(&group.is_adjuster)
            .map(|(&slope, &is_adjuster)| if is_adjuster { slope } else { Interval::ZERO })
            .collect();
        if !factors.iter().all(|factor| factor.is_bounded() && factor.width() <= 1e-13 * factor.magnitude()) {
            return None;
        }
        for (sign, limit) in limits.sides().into_iter().flatten() {
            let factors = factors.iter().map(|&factor| factor * Interval::point(sign)).collect();
            rows.push(Inequality {
                rest: graph.margin(values[j], (sign, limit)),
                factors,
                origin: Origin::Requirement(j),
            });
        }
    }
    for k in (0..inputs.len()).filter(|&k| group.is_adjuster[k]) {
        let [lo, hi] = [extents[k].lo, extents[k].hi].map(|end| graph.constant(end));
        for (sign, rest) in [(1.0, graph.unary(Unary::Neg, lo)), (-1.0, hi)] {
            let factors = (0..inputs.len()).map(|i| Interval::point(if i == k { sign } else { 0.0 })).collect();
            rows.push(Inequality { rest, factors, origin: Origin::Travel });
        }
    }
    Some(rows)
}

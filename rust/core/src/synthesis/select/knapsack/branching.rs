//! The choice of the step to branch on.
//!
//! A good step raises the bound on both sides. Each rise is estimated from the first pivot that the tableau would
//! make, and from the step's pseudo-costs: the rises that it gave before, for each unit that it moved.

use super::node::Node;

/// A step within this of 0 or 1 counts as whole.
const WHOLE: f64 = 1e-8;
/// A pseudo-cost is a mean over about this many of the latest rises.
const MEMORY: f64 = 20.0;

/// One side of a branch.
#[derive(Debug, Clone, Copy)]
pub struct Branch {
    pub step: usize,
    pub is_taken: bool,
    /// The step's value in the parent's relaxation.
    pub value: f64,
}

impl Branch {
    pub fn opposite(self) -> Self {
        Self { is_taken: !self.is_taken, ..self }
    }

    fn distance(self) -> f64 {
        if self.is_taken { 1.0 - self.value } else { self.value }
    }
}

#[derive(Clone, Copy)]
struct Mean {
    value: f64,
    count: f64,
}

/// For each step of the whole problem, the mean rise when it is skipped and when it is taken.
pub struct PseudoCosts(Vec<[Mean; 2]>);

impl PseudoCosts {
    /// Until a step has been tried, its cost is the guide.
    pub fn new(costs: &[f64]) -> Self {
        Self(costs.iter().map(|cost| [Mean { value: 0.3 * cost, count: 0.0 }; 2]).collect())
    }

    /// `origins` has the number of each step in the whole problem.
    pub fn learn(&mut self, origins: &[usize], branch: Branch, rise: f64) {
        if branch.distance() > 1e-3 && branch.distance() < 1.0 {
            let mean = &mut self.0[origins[branch.step]][usize::from(branch.is_taken)];
            mean.count = MEMORY.min(mean.count + 1.0);
            mean.value += (rise.max(0.0) / branch.distance() - mean.value) / mean.count;
        }
    }

    /// The side to explore first of the best branch; `None` if no open step is fractional. `unit` is the cost that is
    /// 1 in the node's tableau, and `gap` is how far its bound is from the cutoff.
    pub fn choose(&self, origins: &[usize], node: &Node, unit: f64, gap: f64) -> Option<Branch> {
        let mut best: Option<(f64, Branch)> = None;
        for step in node.tableau.basic_steps() {
            let value = node.tableau.point()[step];
            if !(value > WHOLE && value < 1.0 - WHOLE && node.is_open(step)) {
                continue;
            }
            let [skipped, taken] = self.0[origins[step]];
            let [down, up] = node.tableau.penalties(step);
            let down = (down * unit + 0.5 * skipped.value * value) / gap;
            let up = (up * unit + 0.5 * taken.value * (1.0 - value)) / gap;
            let score = (down + 0.01) * (up + 0.01);
            if best.is_none_or(|(most, _)| score > most) {
                best = Some((score, Branch { step, is_taken: value > 0.5, value }));
            }
        }
        best.map(|(_, branch)| branch)
    }
}

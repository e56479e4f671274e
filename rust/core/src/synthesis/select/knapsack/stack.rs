//! The nodes that wait while a depth-first search is elsewhere, within a budget of memory.

use super::branching::Branch;
use super::node::Node;
use super::problem::Choice;
use super::relaxation::Relaxation;
use super::simplex::Tableau;

/// The waiting nodes keep this many cells of their tableaus in all. The rest must be solved from the start.
/// The tests have far less room, so that they go both ways.
const SAVED_CELLS: usize = if cfg!(test) { 1 << 8 } else { 1 << 24 };

/// The other side of a branch, with the node from before the branch.
struct Waiting {
    node: Node,
    branch: Branch,
    has_tableau: bool,
    /// The cells of its tableau and of those under it on the stack.
    cells: usize,
}

#[derive(Default)]
pub struct Stack {
    waiting: Vec<Waiting>,
    /// Nodes that are done with, kept for their memory.
    spare: Vec<Node>,
}

impl Stack {
    /// Keeps a copy of `node`, in which `branch` is still to be made.
    pub fn push(&mut self, node: &Node, branch: Branch) {
        let cells_below = self.waiting.last().map_or(0, |waiting| waiting.cells);
        let has_tableau = cells_below < SAVED_CELLS;
        let mut copy = self.spare.pop().unwrap_or_default();
        copy.copy_decisions(node);
        if has_tableau {
            copy.tableau.copy_from(&node.tableau);
        }
        self.waiting.push(Waiting { node: copy, branch, has_tableau, cells: cells_below + node.tableau.size() });
    }

    /// Puts the last waiting node in the place of `node`, and returns its branch.
    pub fn pop(&mut self, node: &mut Node, relaxation: &Relaxation) -> Option<Branch> {
        let mut waiting = self.waiting.pop()?;
        std::mem::swap(node, &mut waiting.node);
        if !waiting.has_tableau {
            std::mem::swap(&mut node.tableau, &mut waiting.node.tableau);
            relaxation.reset(&mut node.tableau);
            for (step, &choice) in node.choices.iter().enumerate().filter(|(_, choice)| **choice != Choice::Open) {
                node.tableau.fix(step, f64::from(choice == Choice::Taken));
            }
        }
        self.spare.push(waiting.node);
        Some(waiting.branch)
    }

    pub fn tableaus(&self) -> impl Iterator<Item = &Tableau> {
        self.waiting.iter().filter(|waiting| waiting.has_tableau).map(|waiting| &waiting.node.tableau)
    }

    pub fn least_bound(&self) -> f64 {
        self.waiting.iter().map(|waiting| waiting.node.bound).fold(f64::INFINITY, f64::min)
    }
}

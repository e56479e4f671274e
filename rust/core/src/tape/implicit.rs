//! Functions that a tape calls but cannot spell out, such as the solution of a loop.
//!
//! A call is a chain of [`Op::Argument`](super::Op) nodes, read by one [`Op::Unknown`](super::Op) for each result.
//! So every operation still has at most two operands, and whatever walks a tape sees the true dependencies.

use std::fmt::Debug;

use nalgebra::DMatrix;

use super::{Block, Registers};
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::Extent;
use crate::range::domain::Domain;
use crate::runtime::watch::Watch;

pub trait Implicit: Debug + Send + Sync {
    /// The numbers of arguments and of results.
    fn arity(&self) -> (usize, usize);
    /// The cost of one enclosure, in interval operations.
    fn work(&self) -> u64;
    fn is_continuous(&self) -> bool;
    /// Whether its results truly jump, as from one size of a shim to the next. Slopes then lead to few of its failures.
    fn jumps(&self) -> bool {
        false
    }

    /// Writes the results, which are NaN where there is no solution.
    fn solve(&self, arguments: &[f64], results: &mut [f64]);
    fn solve_block(&self, arguments: &[Block], results: &mut [Block], scratch: &mut Registers);
    /// The derivative of each result (row) by each argument (column).
    fn slopes(&self, arguments: &[f64], results: &[f64]) -> DMatrix<f64>;

    /// Bounded only if there is proven to be a solution for all the arguments.
    fn enclose(&self, arguments: &[Interval], results: &mut [Interval]);
    fn enclose_slopes(&self, arguments: &[Interval], results: &[Interval]) -> DMatrix<Interval>;
    /// Settles whether there is always a solution, where one enclosure could not.
    fn domain(&self, arguments: &[Extent], budget: u64, watch: &Watch) -> Result<Domain>;
}

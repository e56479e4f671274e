//! Closed loops: unknowns defined by equations F(x, u) = 0 in the dimensions x.
//!
//! The start values choose one solution at the nominals. The *assembled branch* is what that solution becomes as
//! the dimensions move away in a straight line. [`newton`] follows it in floating point, [`krawczyk`] with proof,
//! and [`closure`] settles whether it reaches every allowed part. [`source`] reads and checks the equations.
//! Where a condition moves them far, the line starts from the nearest station of its [`travel`].

mod closure;
mod krawczyk;
mod newton;
pub mod source;
#[cfg(test)]
mod tests;
mod travel;

use nalgebra::{DMatrix, Scalar};

use self::travel::Station;
pub use self::travel::Travel;
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::Extent;
use crate::numerics::matrix;
use crate::range::domain::Domain;
use crate::runtime::watch::Watch;
use crate::tape::{Batch, Block, Implicit, Number, Registers, Sweep, Tape};

/// A system of as many equations as unknowns. The tape's inputs are the dimensions and then the unknowns.
#[derive(Debug)]
struct System {
    tape: Tape,
    arguments: usize,
}

/// The equations' values, and their derivatives by the dimensions and by the unknowns.
struct Linearised<N> {
    values: DMatrix<N>,
    by_arguments: DMatrix<N>,
    by_unknowns: DMatrix<N>,
}

impl System {
    fn unknowns(&self) -> usize {
        self.tape.outputs.len()
    }

    fn values<N: Number + Scalar>(&self, sweep: &mut Sweep<N>, x: &[N], u: &[N]) -> DMatrix<N> {
        sweep.value(&self.tape, &[x, u].concat());
        DMatrix::from_fn(self.unknowns(), 1, |i, _| sweep.values[self.tape.outputs[i]])
    }

    fn linearise<N: Number + Scalar>(&self, sweep: &mut Sweep<N>, x: &[N], u: &[N]) -> Linearised<N> {
        let (values, width) = (self.values(sweep, x, u), x.len() + u.len());
        let mut slopes = vec![N::exact(0.0); u.len() * width];
        for (&output, row) in self.tape.outputs.iter().zip(slopes.chunks_exact_mut(width)) {
            sweep.gradient_of(&self.tape, output, row);
        }
        let part = |first: usize, columns| DMatrix::from_fn(u.len(), columns, |i, j| slopes[i * width + first + j]);
        Linearised { values, by_arguments: part(0, x.len()), by_unknowns: part(x.len(), u.len()) }
    }
}

/// A solution, with what is needed to step away from it.
#[derive(Debug, Clone)]
struct Pose {
    x: Vec<f64>,
    u: Vec<f64>,
    /// The derivative by the unknowns, its inverse, and the sign of its determinant, which a branch keeps.
    derivative: DMatrix<f64>,
    inverse: DMatrix<f64>,
    orientation: f64,
    /// The derivative of the unknowns by the dimensions, by the implicit function theorem.
    slopes: DMatrix<f64>,
}

/// Loops that share unknowns, solved at the nominals.
#[derive(Debug)]
pub struct Loops {
    /// The names of the loops, for messages.
    name: String,
    system: System,
    batch: Batch,
    nominal: Pose,
    /// A box that encloses the nominal solution. Its widths are the rounding error of the unknowns, some thousand times
    /// over.
    noise: Vec<Interval>,
    travels: Vec<Travel>,
    stations: Vec<Station>,
}

impl Implicit for Loops {
    fn arity(&self) -> (usize, usize) {
        (self.system.arguments, self.system.unknowns())
    }

    fn work(&self) -> u64 {
        let (size, unknowns) = (self.system.tape.ops.len(), self.system.unknowns());
        (20 * unknowns * (size + unknowns * unknowns) + 2000) as u64
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn solve(&self, arguments: &[f64], results: &mut [f64]) {
        match self.follow(arguments) {
            Some(pose) => results.copy_from_slice(&pose.u),
            None => results.fill(f64::NAN),
        }
    }

    fn solve_block(&self, arguments: &[Block], results: &mut [Block], scratch: &mut Registers) {
        self.follow_block(arguments, results, scratch);
    }

    fn slopes(&self, arguments: &[f64], results: &[f64]) -> DMatrix<f64> {
        let pose = self.system.pose(&mut Sweep::default(), arguments, results);
        pose.map_or_else(|| self.nominal.slopes.map(|_| f64::NAN), |(pose, _)| pose.slopes)
    }

    fn enclose(&self, arguments: &[Interval], results: &mut [Interval]) {
        match self.enclose_branch(arguments) {
            Some(enclosure) => results.copy_from_slice(&enclosure),
            None => results.fill(Interval::ENTIRE),
        }
    }

    fn enclose_slopes(&self, arguments: &[Interval], results: &[Interval]) -> DMatrix<Interval> {
        let bounded = results.iter().all(|u| u.is_bounded());
        let linear = bounded.then(|| self.system.linearise(&mut Sweep::default(), arguments, results));
        let slopes = linear.and_then(|linear| matrix::enclose(&linear.by_unknowns, &linear.by_arguments.map(|x| -x)));
        slopes.unwrap_or_else(|| self.nominal.slopes.map(|_| Interval::ENTIRE))
    }

    fn domain(&self, arguments: &[Extent], budget: u64, watch: &Watch) -> Result<Domain> {
        self.closes(arguments, budget, watch)
    }
}

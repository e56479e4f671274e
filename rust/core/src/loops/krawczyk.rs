//! Proves enclosures of the assembled branch with the parametric Krawczyk operator.
//!
//! With C an approximate inverse at a solution (c, û), and the derivatives taken over X × U,
//!
//! K = û − C·F(c, û) − (C·Fₓ)(X − c) + (I − C·Fᵤ)(U − û).
//!
//! If K lies inside U, then for each x in X there is exactly one solution in U, it lies in K, and it moves
//! continuously with x. A chain of such boxes from the nominals, each containing the last one's solution, shows that it
//! is the assembled one.

use nalgebra::DMatrix;

use super::{Loops, Pose, System};
use crate::interval::Interval;
use crate::numerics::matrix::{product, remainder, sum};
use crate::tape::{Regularity, Sweep};

pub(super) struct Proof {
    /// A box that holds no other solution.
    unique: Vec<Interval>,
    pub tight: Vec<Interval>,
}

impl Proof {
    fn covers(&self, solution: &[Interval]) -> bool {
        self.unique.iter().zip(solution).all(|(outer, inner)| outer.lo <= inner.lo && inner.hi <= outer.hi)
    }
}

pub(super) fn points(x: &[f64]) -> Vec<Interval> {
    x.iter().copied().map(Interval::point).collect()
}

fn hull(a: &[Interval], b: &[Interval]) -> Vec<Interval> {
    a.iter().zip(b).map(|(a, &b)| a.hull(b)).collect()
}

impl System {
    /// `pose` must lie in `cell`. The box of uniqueness is grown until the test holds, and contains `including`.
    pub(super) fn prove(&self, cell: &[Interval], pose: &Pose, including: &[Interval]) -> Option<Proof> {
        let (mut sweep, centre, inverse) = (Sweep::default(), points(&pose.u), pose.inverse.map(Interval::point));
        let offsets =
            |of: &[Interval], from: &[f64]| DMatrix::from_fn(of.len(), 1, |i, _| of[i] - Interval::point(from[i]));
        let moved = offsets(cell, &pose.x);
        let defect = product(&inverse, &self.values(&mut sweep, &points(&pose.x), &centre));
        let mut change =
            product(&pose.slopes.map(Interval::point), &moved).zip_map(&defect, |change, defect| change - defect);
        for _ in 0..10 {
            let grow = |k: usize| {
                let radius = 1.2 * change[k].magnitude() + 1e-15 * pose.u[k].abs() + 1e-280;
                (centre[k] + Interval::new(-radius, radius)).hull(including.get(k).copied().unwrap_or(centre[k]))
            };
            let unique: Vec<_> = (0..centre.len()).map(grow).collect();
            let linear = self.linearise(&mut sweep, cell, &unique);
            if sweep.regularity(&self.tape) != Regularity::Continuous {
                return None;
            }
            let drift = sum(&defect, &product(&product(&inverse, &linear.by_arguments), &moved));
            let rest = product(&remainder(&inverse, &linear.by_unknowns), &offsets(&unique, &pose.u));
            change = rest.zip_map(&drift, |rest, drift| rest - drift);
            let tight: Vec<_> = centre.iter().zip(&change).map(|(&centre, &change)| centre + change).collect();
            if !tight.iter().all(|u| u.is_bounded()) {
                return None;
            }
            if tight.iter().zip(&unique).all(|(inner, outer)| outer.lo < inner.lo && inner.hi < outer.hi) {
                return Some(Proof { unique, tight });
            }
        }
        None
    }
}

impl Loops {
    pub(super) fn enclose_branch(&self, cell: &[Interval]) -> Option<Vec<Interval>> {
        let centre: Vec<_> = cell.iter().map(|side| side.mid()).collect();
        let pose = self.follow(Some(&centre).filter(|_| cell.iter().all(|side| side.is_bounded()))?)?;
        let here = self.system.prove(cell, &pose, &[])?;
        let (origin, known) = self.station_near(|argument| centre[argument]);
        let holds_origin = cell.iter().zip(&origin.x).all(|(side, &x)| side.contains(x));
        let linked = (holds_origin && here.covers(known)) || here.covers(&self.reach(origin, known, &pose.x)?.1);
        linked.then_some(here.tight)
    }

    /// The assembled solution at `target` with its enclosure, by a chain of proofs along the line from an `origin`
    /// whose solution is `known` to lie in a box.
    pub(super) fn reach(&self, origin: &Pose, known: &[Interval], target: &[f64]) -> Option<(Pose, Vec<Interval>)> {
        let along = |share: f64| {
            origin.x.iter().zip(target).map(|(from, to)| to + (from - to) * (1.0 - share)).collect::<Vec<_>>()
        };
        let (mut sweep, mut pose, mut known) = (Sweep::default(), origin.clone(), known.to_vec());
        let (mut done, mut step): (f64, f64) = (0.0, 1.0);
        for _ in 0..400 {
            let next = (done + step).min(1.0);
            let mut link = || {
                let middle = self.advance(&mut sweep, &pose, &along(0.5 * (done + next)))?;
                let end = self.advance(&mut sweep, &middle, &along(next))?;
                let at_end = self.system.prove(&points(&end.x), &end, &[])?.tight;
                let stretch = hull(&hull(&points(&pose.x), &points(&end.x)), &points(&middle.x));
                self.system.prove(&stretch, &middle, &hull(&known, &at_end)).map(|_| (end, at_end))
            };
            match link() {
                Some(reached) if next == 1.0 => return Some(reached),
                Some((end, at_end)) => (pose, known, done, step) = (end, at_end, next, 1.3 * step),
                None if step > 1e-6 => step *= 0.4,
                None => break,
            }
        }
        None
    }
}

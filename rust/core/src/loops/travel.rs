//! Loops that a condition moves far, as a crank does a linkage.
//!
//! The assembled branch is followed once along each travel, with proof, and stations are laid on the way. Every later
//! solution starts from the nearest one. The stations end where the branch does, at a toggle position.

use super::{Loops, Pose, System};
use crate::interval::Interval;
use crate::tape::Sweep;

/// Each travel has so many stretches between stations.
const STRETCHES: usize = 96;

/// A condition that is an input of the loops.
#[derive(Debug, Clone, Copy)]
pub struct Travel {
    pub input: usize,
    pub ends: [f64; 2],
    /// Whether its nominal was written as such, and is not just the middle of two limits.
    pub has_own_start: bool,
}

/// A pose on the assembled branch, with a box that encloses its solution.
pub(super) type Station = (Pose, Vec<Interval>);

impl System {
    /// The arguments at which the start values are meant: the nominals, or one end of the travels, whichever they fit best.
    pub(super) fn start_of(&self, travels: &[Travel], nominals: &[f64], start: &[f64]) -> Vec<f64> {
        let at_end = |end: usize| {
            let mut x = nominals.to_vec();
            travels.iter().filter(|travel| !travel.has_own_start).for_each(|travel| x[travel.input] = travel.ends[end]);
            x
        };
        if travels.iter().all(|travel| travel.has_own_start) {
            return nominals.to_vec();
        }
        let misfit = |x: &[f64]| {
            let mut sweep = Sweep::default();
            let closes = self.pose(&mut sweep, x, &self.assemble(x, start)).is_some_and(|(pose, correction)| {
                correction.iter().zip(&pose.u).all(|(step, u)| step.abs() <= 1e-7 * u.abs().max(1.0))
            });
            if closes { self.values(&mut sweep, x, start).norm() } else { f64::INFINITY }
        };
        let places = [nominals.to_vec(), at_end(0), at_end(1)].map(|x| (misfit(&x), x));
        // The two ends of a full turn fit alike but for rounding, and the earlier then stays.
        let better = |best: (f64, _), next: (f64, _)| if next.0 < 0.999 * best.0 - 1e-9 { next } else { best };
        places.into_iter().reduce(better).map_or_else(|| nominals.to_vec(), |(_, x)| x)
    }
}

impl Loops {
    pub(super) fn lay_stations(&mut self) {
        let mut stations = Vec::new();
        for &Travel { input, ends, .. } in &self.travels {
            let start = self.nominal.x[input];
            for end in ends {
                let count = (STRETCHES as f64 * (end - start).abs() / (ends[1] - ends[0])).ceil();
                let mut last = (self.nominal.clone(), self.noise.clone());
                for step in 1..=count as usize {
                    let mut x = self.nominal.x.clone();
                    x[input] = end + (start - end) * (1.0 - step as f64 / count);
                    let Some(reached) = self.reach(&last.0, &last.1, &x) else { break };
                    stations.push(reached.clone());
                    last = reached;
                }
            }
        }
        self.stations = stations;
    }

    /// The input of a travel of which a box holds so much that the slopes at its centre say nothing of the rest.
    pub(super) fn long_travel(&self, cell: &[Interval]) -> Option<usize> {
        let is_long =
            |travel: &&Travel| cell[travel.input].width() > 2.0 * (travel.ends[1] - travel.ends[0]) / STRETCHES as f64;
        self.travels.iter().filter(|travel| travel.ends[0] < travel.ends[1]).find(is_long).map(|travel| travel.input)
    }

    /// The station from which to follow the branch to some arguments, which `argument` gives by their places.
    pub(super) fn station_near(&self, argument: impl Fn(usize) -> f64) -> (&Pose, &[Interval]) {
        let distance = |pose: &Pose| {
            let along =
                |travel: &Travel| (argument(travel.input) - pose.x[travel.input]) / (travel.ends[1] - travel.ends[0]);
            self.travels.iter().map(|travel| along(travel).abs()).sum::<f64>()
        };
        let (mut least, mut nearest) = (distance(&self.nominal), (&self.nominal, &self.noise[..]));
        for (pose, known) in &self.stations {
            if distance(pose) < least {
                (least, nearest) = (distance(pose), (pose, &known[..]));
            }
        }
        nearest
    }
}

//! Solves the loops in floating point: from the user's start values, along the branch, and a block at a time.

use nalgebra::DMatrix;

use super::{Loops, Pose, System};
use crate::runtime::cpu::Level;
use crate::tape::{BLOCK, Block, Registers, Sweep};

/// A branch that cannot be followed in steps of this share of the way has ended.
const LEAST_STEP: f64 = 1e-6;

impl System {
    /// The pose at a point, and the Newton correction there. `None` where the equations are singular or have no value.
    pub(super) fn pose(&self, sweep: &mut Sweep<f64>, x: &[f64], u: &[f64]) -> Option<(Pose, DMatrix<f64>)> {
        let linear = self.linearise(sweep, x, u);
        let factors = linear.by_unknowns.clone().lu();
        let inverse = factors.try_inverse()?;
        let (slopes, correction) = (-(&inverse * linear.by_arguments), &inverse * linear.values);
        let (derivative, orientation) = (linear.by_unknowns, factors.determinant().signum());
        let pose = Pose { x: x.into(), u: u.into(), derivative, inverse, orientation, slopes };
        correction.iter().all(|step| step.is_finite()).then_some((pose, correction))
    }

    /// Levenberg and Marquardt's method, which starts gently and so stays near the start values, and gets past a
    /// singular start. Returns where it ends, which is a solution only if the loops can close.
    pub(super) fn assemble(&self, x: &[f64], start: &[f64]) -> Vec<f64> {
        let (mut sweep, mut u, mut damping) = (Sweep::default(), start.to_vec(), 1e-3);
        for _ in 0..500 {
            let linear = self.linearise(&mut sweep, x, &u);
            // Each equation is scaled by its own slopes, as some are in lengths and some in angles.
            let sizes =
                linear.by_unknowns.row_iter().zip(linear.by_arguments.row_iter()).map(|(a, b)| a.norm() + b.norm());
            let weights =
                DMatrix::from_iterator(u.len(), 1, sizes.map(|size| if size > 0.0 { size.recip() } else { 1.0 }));
            let slopes = linear.by_unknowns.map_with_location(|i, _, slope| slope * weights[i]);
            let values = linear.values.component_mul(&weights);
            let normal = slopes.tr_mul(&slopes);
            let better = (0..30).find_map(|_| {
                let ridge = DMatrix::from_diagonal(&normal.diagonal().map(|d| damping * (d + 1e-9 * normal.amax())));
                damping *= 10.0;
                let step = (&normal + ridge).lu().solve(&slopes.tr_mul(&values))?;
                let trial: Vec<_> = u.iter().zip(&step).map(|(u, step)| u - step).collect();
                (self.values(&mut sweep, x, &trial).component_mul(&weights).norm() < values.norm()).then_some(trial)
            });
            let Some(better) = better else { break };
            (u, damping) = (better, (damping / 100.0).max(1e-15));
        }
        u
    }
}

impl Loops {
    /// The size of a correction, in units of what counts as converged.
    #[inline(always)]
    fn size(&self, unknown: usize, value: f64, step: f64) -> f64 {
        step.abs() / (self.noise[unknown].width() + 1e-12 * value.abs())
    }

    /// One step along the branch: a linear prediction, then Newton's method, which must contract at once and keep
    /// the orientation, or it may have jumped to another branch.
    pub(super) fn advance(&self, sweep: &mut Sweep<f64>, from: &Pose, x: &[f64]) -> Option<Pose> {
        let moved = DMatrix::from_fn(x.len(), 1, |j, _| x[j] - from.x[j]);
        let mut u: Vec<_> = from.u.iter().zip(&(&from.slopes * moved)).map(|(u, change)| u + change).collect();
        let mut last = f64::INFINITY;
        for iteration in 0..12 {
            let (mut pose, correction) = self.system.pose(sweep, x, &u)?;
            let size = (0..u.len()).map(|k| self.size(k, u[k], correction[k])).fold(0.0, f64::max);
            u.iter_mut().zip(&correction).for_each(|(u, step)| *u -= step);
            // The derivative must not have changed out of recognition, as it does half a turn further on.
            let familiar = (&pose.inverse * &from.derivative).diagonal().iter().all(|ratio| (0.5..2.0).contains(ratio));
            if pose.orientation != from.orientation || !familiar {
                return None;
            }
            if size <= 1.0 {
                pose.u = u;
                return Some(pose);
            }
            // Unknowns take turns to settle, so the first correction is no yardstick for the second.
            if iteration > 1 && size > 0.5 * last {
                return None;
            }
            last = size;
        }
        None
    }

    /// The solution on the assembled branch, or `None` if the branch ends on the way there.
    pub(super) fn follow(&self, target: &[f64]) -> Option<Pose> {
        let (origin, _) = self.station_near(|argument| target[argument]);
        let (mut sweep, mut pose) = (Sweep::default(), origin.clone());
        let (mut done, mut step): (f64, f64) = (0.0, 1.0);
        for _ in 0..2000 {
            let next = (done + step).min(1.0);
            let x: Vec<_> = origin.x.iter().zip(target).map(|(from, to)| to + (from - to) * (1.0 - next)).collect();
            match self.advance(&mut sweep, &pose, &x) {
                Some(reached) if next == 1.0 => return Some(reached),
                Some(reached) => (pose, done, step) = (reached, next, 1.5 * step),
                None if step > LEAST_STEP => step *= 0.3,
                None => break,
            }
        }
        None
    }

    /// Fills `u` with the linear prediction from each sample's station. If there are stations, it also gives the inverse
    /// derivative there, as a block for each entry, row by row.
    #[inline(always)]
    fn predict(&self, x: &[Block], u: &mut [Block]) -> Vec<Block> {
        if self.stations.is_empty() {
            let Pose { x: centre, u: start, slopes, .. } = &self.nominal;
            for (k, u) in u.iter_mut().enumerate() {
                u.fill(start[k]);
                for (j, x) in x.iter().enumerate() {
                    let (slope, centre) = (slopes[(k, j)], centre[j]);
                    u.iter_mut().zip(x).for_each(|(u, x)| *u += slope * (x - centre));
                }
            }
            return Vec::new();
        }
        let (count, mut pose) = (u.len(), &self.nominal);
        let mut inverses = vec![[0.0; BLOCK]; count * count];
        for lane in 0..BLOCK {
            if lane == 0 || self.travels.iter().any(|travel| x[travel.input][lane] != x[travel.input][lane - 1]) {
                pose = self.station_near(|argument| x[argument][lane]).0;
            }
            for k in 0..count {
                let change = |j: usize| pose.slopes[(k, j)] * (x[j][lane] - pose.x[j]);
                u[k][lane] = pose.u[k] + (0..x.len()).map(change).sum::<f64>();
                (0..count).for_each(|j| inverses[k * count + j][lane] = pose.inverse[(k, j)]);
            }
        }
        inverses
    }

    /// The chord method, with the derivative at each sample's station, so every step is a vectorised loop. It converges
    /// only while the derivative stays near that one; the samples for which it does not are followed one by one.
    pub(super) fn follow_block(&self, x: &[Block], u: &mut [Block], scratch: &mut Registers) {
        let Pose { u: start, inverse, .. } = &self.nominal;
        let (mut values, mut sizes) = (vec![[0.0; BLOCK]; u.len()], [0.0; BLOCK]);
        Level::best().run(
            #[inline(always)]
            || {
                let inverses = self.predict(x, u);
                for iteration in 0..30 {
                    let input = |input: usize, block: &mut Block| {
                        *block = if input < x.len() { x[input] } else { u[input - x.len()] }
                    };
                    self.batch.run(scratch, input, |output, block| values[output] = *block);
                    let before = std::mem::replace(&mut sizes, [0.0; BLOCK]);
                    for (k, u) in u.iter_mut().enumerate() {
                        let mut steps = [0.0; BLOCK];
                        for (j, values) in values.iter().enumerate() {
                            match (inverses.get(k * start.len() + j), inverse[(k, j)]) {
                                (Some(weights), _) => (0..BLOCK).for_each(|i| steps[i] += weights[i] * values[i]),
                                (None, 0.0) => {}
                                (None, weight) => (0..BLOCK).for_each(|i| steps[i] += weight * values[i]),
                            }
                        }
                        u.iter_mut().zip(&steps).for_each(|(u, step)| *u -= step);
                        if inverses.is_empty() {
                            (0..BLOCK).for_each(|i| sizes[i] += self.size(k, start[k], steps[i]));
                        } else {
                            (0..BLOCK).for_each(|i| sizes[i] += self.size(k, start[k].abs() + u[i].abs(), steps[i]));
                        }
                    }
                    // A sample that has once failed to contract is given up, lest it settle on another branch.
                    for (size, before) in sizes.iter_mut().zip(before).filter(|_| iteration > 0) {
                        let contracts = *size <= 1.0 || *size < if iteration == 1 { 2.0 } else { 0.8 } * before;
                        *size = if contracts && !before.is_nan() { *size } else { f64::NAN };
                    }
                    if !sizes.iter().any(|&size| size > 1.0) {
                        break;
                    }
                }
            },
        );
        for lane in (0..BLOCK).filter(|&lane| sizes[lane].is_nan() || sizes[lane] > 1.0) {
            let pose = self.follow(&x.iter().map(|x| x[lane]).collect::<Vec<_>>());
            u.iter_mut().enumerate().for_each(|(k, u)| u[lane] = pose.as_ref().map_or(f64::NAN, |pose| pose.u[k]));
        }
    }
}

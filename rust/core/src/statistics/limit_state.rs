//! One limit as a function `g(u)` of standard normal variables, negative where it is broken, and the search for
//! the point of `g = 0` nearest to the origin: the design point.

use super::curvature;
use crate::interval::{Decimal, Interval};
use crate::model::{Limits, Variation};
use crate::tape::{Regularity, Sweep, Tape};

/// The probability beyond this distance underflows.
pub const HORIZON: f64 = 38.0;
const ITERATIONS: usize = 200;
/// Most searches end within so many steps, and need no damping.
const UNDAMPED: usize = 20;
/// Second derivatives take a sweep for each input. Beyond this many, that is dearer than the search that it may save.
const MOST_CURVED_INPUTS: usize = 48;

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// Whether the closed form holds: a linear function of normal dimensions.
pub fn is_plane(tape: &Tape, inputs: &[Variation]) -> bool {
    inputs.iter().all(Variation::is_normal) && tape.is_linear(|input| inputs[input].varies())
}

/// Whether each value takes a long search of its own, as the worst over a condition does.
pub fn is_dear(tape: &Tape) -> bool {
    tape.calls.iter().any(|call| !call.is_continuous() && call.work() >= 10_000)
}

pub fn jumps(tape: &Tape) -> bool {
    tape.calls.iter().any(|call| call.jumps())
}

/// Whether rounding at the means is over a hundredth of the spread, with a limit near enough for that to matter.
pub fn is_drowned(tape: &Tape, inputs: &[Variation], limits: Limits) -> bool {
    let mut slopes: Vec<_> = inputs.iter().map(|input| Decimal::about(input.moments().0).bounds).collect();
    let mut sweep = Sweep::default();
    let value = sweep.value(tape, &slopes);
    sweep.gradient(tape, &mut slopes);
    let spread =
        slopes.iter().zip(inputs).fold(0.0, |sum: f64, (slope, x)| sum.hypot(slope.mignitude() * x.moments().1));
    let reach = value + Interval::new(-HORIZON * spread, HORIZON * spread);
    let is_near = |(_, limit): (f64, Decimal)| !reach.intersect(limit.bounds).is_empty();
    let is_rounding = value.is_bounded() && !tape.searched()[tape.root()];
    is_rounding && spread > 0.0 && value.width() > 0.01 * spread && limits.sides().into_iter().flatten().any(is_near)
}

#[derive(Debug, Clone)]
pub struct DesignPoint {
    pub u: Vec<f64>,
    pub distance: f64,
    /// The point's distance from the linearised limit, in standard deviations.
    pub residual: f64,
    /// If not, the point is on the limit but not known to be nearest: a corner, as a rule.
    pub converged: bool,
}

pub struct LimitState<'a> {
    pub tape: &'a Tape,
    inputs: &'a [Variation],
    /// `g = sign · (value − limit)`.
    pub sign: f64,
    limit: f64,
    /// Whether `g` is linear, so that the first step is exact.
    pub is_plane: bool,
    sweep: Sweep<f64>,
    x: Vec<f64>,
    rates: Vec<f64>,
}

impl<'a> LimitState<'a> {
    pub fn new(tape: &'a Tape, inputs: &'a [Variation], sign: f64, limit: f64) -> Self {
        let zeros = vec![0.0; inputs.len()];
        let is_plane = is_plane(tape, inputs);
        Self { tape, inputs, sign, limit, is_plane, sweep: Sweep::default(), x: zeros.clone(), rates: zeros }
    }

    pub fn origin(&self) -> Vec<f64> {
        vec![0.0; self.inputs.len()]
    }

    pub fn value(&mut self, u: &[f64]) -> f64 {
        for (i, input) in self.inputs.iter().enumerate() {
            (self.x[i], self.rates[i]) = input.at(u[i]);
        }
        self.sign * (self.sweep.value(self.tape, &self.x) - self.limit)
    }

    /// The gradient at the point where [`Self::value`] was last called.
    fn gradient(&mut self, gradient: &mut [f64]) {
        self.sweep.gradient(self.tape, gradient);
        for (slope, &rate) in gradient.iter_mut().zip(&self.rates) {
            *slope = if rate == 0.0 { 0.0 } else { *slope * rate * self.sign };
        }
    }

    /// The Hasofer–Lind iteration, which steps to the nearest point of the linearised limit. Alone it can cycle, so
    /// a line search on the merit |u|²/2 + c|g| shortens each step until it gains.
    pub fn descend(&mut self, mut u: Vec<f64>) -> Option<DesignPoint> {
        let (mut gradient, mut step, mut trial) = (self.origin(), self.origin(), self.origin());
        let mut g = self.value(&u);
        let mut residual = f64::INFINITY;
        let (mut damping, mut before) = (1.0, Vec::new());
        for iteration in 0..ITERATIONS {
            self.gradient(&mut gradient);
            let steepness = gradient.iter().fold(0.0, |most: f64, slope| most.max(slope.abs()));
            gradient.iter_mut().for_each(|slope| *slope /= steepness);
            let (length, distance) = (norm(&gradient), norm(&u));
            let steepness = steepness * length;
            residual = (g / steepness).abs();
            if !residual.is_finite() {
                return None;
            }
            let target = dot(&gradient, &u) / length - g / steepness;
            (0..u.len()).for_each(|i| step[i] = target * gradient[i] / length - u[i]);
            if self.is_plane {
                (0..u.len()).for_each(|i| u[i] += step[i]);
                return Some(DesignPoint { u, distance: target.abs(), residual: 0.0, converged: true });
            }
            // The distance errs by the square of a sideways step, so that may be far larger than the residual.
            if residual < 1e-9 && norm(&step) < 1e-5 {
                return Some(DesignPoint { u, distance, residual, converged: true });
            }
            if iteration >= UNDAMPED {
                // A sharply curved limit throws the steps from side to side. Only their sideways part is shortened.
                damping *= if dot(&step, &before) < 0.0 { 0.5 } else { 1.1 };
                damping = f64::min(damping, 1.0);
                before.clone_from(&step);
                let along = dot(&step, &gradient) / (length * length);
                (0..u.len()).for_each(|i| step[i] = damping * step[i] + (1.0 - damping) * along * gradient[i]);
            }
            let weight = (2.0 * distance.max(target.abs()) + 1.0) / steepness;
            let merit = 0.5 * distance * distance + weight * g.abs();
            let gain = dot(&u, &step) - weight * g.abs();
            let mut share = (HORIZON / norm(&step)).min(1.0);
            let accepted = (0..40).any(|_| {
                (0..u.len()).for_each(|i| trial[i] = u[i] + share * step[i]);
                g = self.value(&trial);
                let enough = 0.5 * dot(&trial, &trial) + weight * g.abs() < merit + 0.1 * share * gain;
                share *= 0.5;
                enough
            });
            if !accepted {
                // Rounding in g hides any further gain. Close to a solution, that is convergence.
                let converged = residual < 1e-6 && norm(&step) < 3e-3;
                return (residual < 0.05).then_some(DesignPoint { u, distance, residual, converged });
            }
            std::mem::swap(&mut u, &mut trial);
        }
        (residual < 0.05).then(|| DesignPoint { distance: norm(&u), u, residual, converged: false })
    }

    /// The point where a ray from the safe origin to the failing `u` crosses the limit.
    pub fn crossing(&mut self, u: &[f64]) -> DesignPoint {
        let along = |share: f64| u.iter().map(|u| u * share).collect::<Vec<_>>();
        let (mut safe, mut failing) = (0.0, 1.0);
        for _ in 0..20 {
            let share = 0.5 * (safe + failing);
            if self.value(&along(share)) >= 0.0 { safe = share } else { failing = share }
        }
        let distance = failing * norm(u);
        DesignPoint { u: along(failing), distance, residual: (failing - safe) * norm(u), converged: false }
    }

    /// Whether the slopes vary within `radius` by less than this share of their size.
    pub fn is_flat(&self, radius: f64, share: f64) -> bool {
        let cell: Vec<_> = self.inputs.iter().map(|input| input.span(radius)).collect();
        let (mut sweep, mut slopes) = (Sweep::<Interval>::default(), cell.clone());
        sweep.value(self.tape, &cell);
        sweep.gradient(self.tape, &mut slopes);
        let is_narrow = |slopes: &[Interval]| {
            let size = |of: fn(Interval) -> f64| -> f64 {
                slopes.iter().zip(&cell).map(|(&slope, side)| (of(slope) * side.width()).powi(2)).sum::<f64>().sqrt()
            };
            size(Interval::width) < share * size(Interval::mignitude)
        };
        sweep.regularity(self.tape) == Regularity::Continuous
            && (is_narrow(&slopes)
                || (cell.len() <= MOST_CURVED_INPUTS && is_narrow(&curvature::gradient_over(self.tape, &cell))))
    }
}

//! Local minimisation in floating point. It only proposes parts: the search evaluates them rigorously.

use crate::interval::Interval;
use crate::model::Extent;
use crate::statistics::random::mix;
use crate::tape::{Sweep, Tape};

/// The centre and two scattered points, since the centre is often stationary (a cosine at zero).
pub fn starts(sides: &[Interval]) -> impl Iterator<Item = Vec<f64>> {
    (0..3u64).map(move |start| {
        let share = |i: u64| if start == 0 { 0.5 } else { mix(2 * i + start) as f64 / u64::MAX as f64 };
        sides.iter().zip(0..).map(|(side, i)| side.mid() + (share(i) - 0.5) * side.width()).collect()
    })
}

/// Moves `point` downhill within the box, and returns the work spent, in interval operations.
pub fn improve(tape: &Tape, extents: &[Extent], point: &mut Vec<f64>) -> u64 {
    let mut descent = Descent { tape, extents, sweep: Sweep::default(), evaluations: 0 };
    let value = descent.slide(point);
    if point.len() as u64 * tape.work() <= 1_000_000 && descent.try_limits(point, value) {
        descent.slide(point);
    }
    descent.evaluations * (tape.ops.len() as u64 + tape.work() / 4) / 2
}

/// Each side's share in how much the function changes between the centre of a box and its faces. A side that leads
/// out of the domain has a whole share. All are zero where there are too many to try.
pub fn shares(tape: &Tape, sides: &[Interval], work: &mut u64) -> Vec<f64> {
    if sides.len() > 32 {
        return vec![0.0; sides.len()];
    }
    *work += sides.len() as u64 * tape.ops.len() as u64;
    let (mut sweep, mut point) = (Sweep::default(), sides.iter().map(|side| side.mid()).collect::<Vec<_>>());
    let centre = sweep.value(tape, &point);
    let change = |(i, side): (usize, &Interval)| {
        let mut change_at = |place: f64| {
            point[i] = place;
            (sweep.value(tape, &point) - centre).abs()
        };
        let ends = change_at(side.lo) + change_at(side.hi);
        // A crank that makes whole turns would seem idle at its ends.
        let within = if tape.calls.is_empty() { 0.0 } else { change_at(side.lo + 0.31 * side.width()) };
        point[i] = side.mid();
        if within > ends { within } else { ends }
    };
    let changes: Vec<_> = sides.iter().enumerate().map(change).collect();
    let total = changes.iter().filter(|change| change.is_finite()).sum::<f64>().max(f64::MIN_POSITIVE);
    changes.into_iter().map(|change| (change / total).min(1.0)).collect()
}

struct Descent<'a> {
    tape: &'a Tape,
    extents: &'a [Extent],
    sweep: Sweep<f64>,
    evaluations: u64,
}

impl Descent<'_> {
    fn value(&mut self, point: &[f64]) -> f64 {
        self.evaluations += 1;
        self.sweep.value(self.tape, point)
    }

    /// Projected gradient descent in the box scaled to a cube, with a step that adapts by halving and doubling.
    fn slide(&mut self, point: &mut Vec<f64>) -> f64 {
        let mut value = self.value(point);
        let (mut gradient, mut trial, mut step) = (vec![0.0; point.len()], point.clone(), 1.0);
        for _ in 0..40 {
            self.sweep.gradient(self.tape, &mut gradient);
            for ((slope, extent), &x) in gradient.iter_mut().zip(self.extents).zip(&*point) {
                let side = extent.outer();
                let blocked = if *slope > 0.0 { x <= side.lo } else { x >= side.hi };
                *slope = if blocked || !slope.is_finite() { 0.0 } else { *slope * side.width() };
            }
            let steepest = gradient.iter().fold(0.0, |most: f64, slope| most.max(slope.abs()));
            loop {
                if steepest == 0.0 || step < 1e-13 {
                    return value;
                }
                for (i, extent) in self.extents.iter().enumerate() {
                    let side = extent.outer();
                    trial[i] = (point[i] - step * side.width() * (gradient[i] / steepest)).max(side.lo).min(side.hi);
                }
                let lower = self.value(&trial);
                if lower < value {
                    (value, step) = (lower, step * 2.0);
                    std::mem::swap(point, &mut trial);
                    break;
                }
                step /= 4.0;
            }
        }
        value
    }

    /// Tries each dimension at both its limits, which escapes the wrong corner of a concave function.
    fn try_limits(&mut self, point: &mut [f64], start: f64) -> bool {
        let mut value = start;
        for (i, extent) in self.extents.iter().enumerate() {
            for limit in [extent.outer().lo, extent.outer().hi] {
                let kept = std::mem::replace(&mut point[i], limit);
                let trial = self.value(point);
                if trial < value { value = trial } else { point[i] = kept }
            }
        }
        value < start
    }
}

//! Best-first branch and bound for the minimum of one tape.
//!
//! A box is bounded by the better of its natural enclosure and the mean-value form, whose excess shrinks with the
//! square of the box's size. A search that goes on for long also tries the [`quadratic`] bound.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::probe::{Probe, improves, is_free};
use super::{descent, quadratic};
use crate::interval::Interval;
use crate::model::Extent;
use crate::tape::Tape;

/// The quadratic bound is tried after so many boxes, and may waste one part in so many of the work.
const PATIENCE: u64 = 64;
const QUADRATIC_SHARE: u64 = 8;

pub struct Cell {
    pub lower: f64,
    pub serial: u64,
    pub sides: Vec<Interval>,
    /// The side to bisect.
    pub axis: usize,
}

impl Ord for Cell {
    /// The lowest bound first; among equals the newest, so that the search dives across a plateau.
    fn cmp(&self, other: &Self) -> Ordering {
        other.lower.total_cmp(&self.lower).then(self.serial.cmp(&other.serial))
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl Eq for Cell {}

pub struct Search {
    tape: Tape,
    extents: Vec<Extent>,
    probe: Probe,
    queue: BinaryHeap<Cell>,
    serial: u64,
    /// The least bound of the boxes that have been set aside.
    floor: f64,
    /// The quadratic bound of the whole box, and the work on such bounds that has gained little.
    overall: f64,
    wasted: u64,
    /// Encloses the value at `point`, the best part so far.
    pub best: Interval,
    pub point: Vec<f64>,
    centre: Vec<f64>,
}

impl Search {
    pub fn new(tape: Tape, extents: Vec<Extent>, total: bool) -> Self {
        let sides: Vec<_> = extents.iter().map(|extent| extent.outer()).collect();
        let point: Vec<_> = sides.iter().map(|side| side.mid()).collect();
        let mut probe = Probe::new(sides.len(), total);
        let best = probe.at(&tape, &extents, &point);
        let (queue, centre) = (BinaryHeap::new(), point.clone());
        let (floor, overall) = (f64::INFINITY, f64::NEG_INFINITY);
        let mut search =
            Self { tape, extents, probe, queue, serial: 0, floor, overall, wasted: 0, best, point, centre };
        // On a line, bisection finds good parts as fast as descent would.
        for start in descent::starts(&sides).filter(|_| sides.len() > 1) {
            search.descend(start);
        }
        search.bound(sides, f64::NEG_INFINITY);
        search
    }

    pub fn lower(&self) -> f64 {
        self.queue.peek().map_or(self.floor, |cell| cell.lower.min(self.floor)).max(self.overall)
    }

    pub fn work(&self) -> u64 {
        self.probe.work
    }

    /// Whether no box is left whose bisection could raise the bound by more than rounding.
    pub fn is_finished(&self) -> bool {
        self.queue.peek().is_none_or(|cell| cell.lower >= self.best.lo)
    }

    pub fn step(&mut self) {
        let Some(Cell { mut lower, mut sides, axis, .. }) = self.queue.pop() else { return };
        if self.serial > PATIENCE && self.wasted * QUADRATIC_SHARE < self.work() {
            lower = self.raised(&sides, lower);
        }
        let (before, side) = (self.serial, sides[axis]);
        let mut other = sides.clone();
        (sides[axis].hi, other[axis].lo) = (side.mid(), side.mid());
        self.bound(sides, lower);
        self.bound(other, lower);
        if before.leading_zeros() != self.serial.leading_zeros() && before > 8 && self.point.len() > 1 {
            self.descend(self.point.clone());
            if self.serial >= PATIENCE {
                let whole: Vec<_> = self.extents.iter().map(|extent| extent.outer()).collect();
                self.overall = self.raised(&whole, self.overall);
            }
        }
    }

    /// The better of a box's bound and its quadratic one.
    fn raised(&mut self, sides: &[Interval], lower: f64) -> f64 {
        let before = self.work();
        let is_smooth = self.probe.inspect(&self.tape, &self.extents, sides).continuous;
        let found =
            is_smooth.then(|| quadratic::lower(&self.tape, &self.extents, sides, &self.point, &mut self.probe.work));
        let raised = found.flatten().map_or(lower, |found| found.max(lower));
        let has_paid = self.best.lo - raised < 0.01 * (self.best.lo - lower);
        self.wasted += if has_paid { 0 } else { self.work() - before };
        raised
    }

    fn descend(&mut self, mut point: Vec<f64>) {
        self.probe.work += descent::improve(&self.tape, &self.extents, &mut point);
        let value = self.probe.at(&self.tape, &self.extents, &point);
        if improves(value, self.best) {
            (self.best, self.point) = (value, point);
        }
    }

    /// Bounds a box and queues it, or sets it aside. `inherited` is the bound of a box that contains it.
    fn bound(&mut self, mut sides: Vec<Interval>, inherited: f64) {
        self.serial += 1;
        let view = self.probe.inspect(&self.tape, &self.extents, &sides);
        if view.value.is_empty() {
            self.floor = if self.probe.total { self.floor.min(inherited) } else { self.floor };
            return;
        }
        let view = self.probe.reduce(&self.tape, &self.extents, |_| 1.0, &mut sides, view);
        let mut lower = view.value.lo.max(inherited);
        let mut resolved = false;
        if lower < self.best.hi || self.best.is_empty() {
            for ((centre, &side), &slope) in self.centre.iter_mut().zip(&sides).zip(&self.probe.gradient) {
                *centre = if view.continuous { best_centre(side, slope) } else { side.mid() };
            }
            let value = self.probe.at(&self.tape, &self.extents, &self.centre);
            if improves(value, self.best) {
                self.best = value;
                self.point.clone_from(&self.centre);
            }
            if view.continuous && !value.is_empty() {
                let terms = (0..sides.len()).filter(|&i| is_free(sides[i], self.extents[i]));
                let change =
                    terms.fold(Interval::ZERO, |sum, i| sum + self.probe.gradient[i] * (sides[i] - self.probe.thin[i]));
                lower = lower.max((value + change).lo);
                resolved = -change.lo <= value.width();
            }
        }
        let beaten = lower >= self.best.lo;
        match (!resolved && !beaten).then(|| self.axis(&sides, view.continuous)).flatten() {
            Some(axis) => self.queue.push(Cell { lower, serial: self.serial, sides, axis }),
            None => self.floor = self.floor.min(lower),
        }
    }

    /// The side along which the function may change most. Without a bounded gradient to tell, it is the side along
    /// which it is seen to change most, with a little weight for the least divided so that none is left out.
    fn axis(&mut self, sides: &[Interval], continuous: bool) -> Option<usize> {
        let divisible = (0..sides.len()).filter(|&i| self.extents[i].can_bisect(sides[i]));
        if continuous && divisible.clone().all(|i| self.probe.gradient[i].is_bounded()) {
            let smear = |&i: &usize| sides[i].width() * self.probe.gradient[i].magnitude();
            return divisible.max_by(|a, b| smear(a).total_cmp(&smear(b)));
        }
        let shares = descent::shares(&self.tape, sides, &mut self.probe.work);
        let score = |&i: &usize| shares[i] + 0.1 * sides[i].width() / self.extents[i].outer().width();
        divisible.max_by(|a, b| score(a).total_cmp(&score(b)))
    }
}

/// Baumann's centre, which makes the lower bound of the mean-value form greatest.
fn best_centre(side: Interval, slope: Interval) -> f64 {
    let share = -slope.lo / slope.width();
    if slope.is_bounded() && (0.0..=1.0).contains(&share) && side.width().is_finite() {
        (side.lo + share * side.width()).min(side.hi)
    } else {
        side.mid()
    }
}

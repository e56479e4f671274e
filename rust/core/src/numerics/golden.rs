//! Golden-section search for a maximum, on several lanes side by side.

use crate::interval::Interval;

const GOLDEN: f64 = 0.381_966_011_250_105;

/// The best point so far in each of `N` lanes, and its score.
pub struct Climber<const N: usize> {
    /// A row for each coordinate.
    pub point: Vec<[f64; N]>,
    pub best: [f64; N],
}

impl<const N: usize> Climber<N> {
    /// Tries another value of one coordinate. Each lane keeps it if it is better, and says whether it was.
    #[inline(always)]
    pub fn attempt(
        &mut self,
        axis: usize,
        trial: [f64; N],
        score: &mut impl FnMut(&[[f64; N]]) -> [f64; N],
    ) -> [bool; N] {
        let kept = std::mem::replace(&mut self.point[axis], trial);
        let scores = score(&self.point);
        std::array::from_fn(|lane| {
            let is_better = scores[lane] > self.best[lane];
            if is_better {
                self.best[lane] = scores[lane]
            } else {
                self.point[axis][lane] = kept[lane]
            }
            is_better
        })
    }

    /// Takes the point of another in each lane where that is better.
    pub fn take_better(&mut self, point: &[[f64; N]], scores: [f64; N]) {
        for (lane, score) in scores.into_iter().enumerate() {
            if score > self.best[lane] {
                self.best[lane] = score;
                self.point.iter_mut().zip(point).for_each(|(own, other)| own[lane] = other[lane]);
            }
        }
    }

    /// Searches along one coordinate, within `pitch` of where it is and within `span`.
    pub fn refine(
        &mut self,
        axis: usize,
        (pitch, span): (f64, Interval),
        steps: usize,
        score: &mut impl FnMut(&[[f64; N]]) -> [f64; N],
    ) {
        let mut brackets = self.point[axis].map(|x| Interval::new(x - pitch, x + pitch).intersect(span));
        for _ in 0..steps {
            let held = self.point[axis];
            let trial: [f64; N] = std::array::from_fn(|lane| {
                let far = if held[lane] < brackets[lane].mid() { brackets[lane].hi } else { brackets[lane].lo };
                held[lane] + GOLDEN * (far - held[lane])
            });
            for (lane, is_better) in self.attempt(axis, trial, score).into_iter().enumerate() {
                let (kept, dropped) = if is_better { (trial[lane], held[lane]) } else { (held[lane], trial[lane]) };
                if dropped < kept { brackets[lane].lo = dropped } else { brackets[lane].hi = dropped }
            }
        }
    }
}

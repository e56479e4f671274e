//! The sizes of correlated and of sorted parts, as functions of standard normal variables that a tape calls.

use nalgebra::DMatrix;

use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::{Distribution, Extent, Grade, Sorting, Variation};
use crate::numerics::normal;
use crate::range::domain::Domain;
use crate::runtime::watch::Watch;
use crate::tape::{BLOCK, Block, Implicit, Registers};

/// No part lies further out than this many standard deviations, to the precision of doubles.
const FURTHEST: f64 = 37.0;

/// A distribution whose mean has moved.
#[derive(Debug, Clone)]
pub struct Law {
    pub variation: Variation,
    /// What is added to each of its sizes.
    pub offset: f64,
}

impl Law {
    /// Parts that are cut off at their limits stay within those, wherever the mean of the process is.
    pub fn new(variation: &Variation, offset: f64) -> Self {
        let distribution = match variation.distribution {
            Distribution::Normal { mean, sigma } => Distribution::Normal { mean: mean + offset, sigma },
            Distribution::TruncatedNormal { mean, sigma } => {
                Distribution::TruncatedNormal { mean: mean + offset, sigma }
            }
            Distribution::Exact
            | Distribution::Uniform
            | Distribution::Triangular { .. }
            | Distribution::Measured(_)
            | Distribution::Skewed(_) => return Self { variation: variation.clone(), offset },
        };
        Self { variation: Variation { distribution, ..*variation }, offset: 0.0 }
    }

    fn at(&self, u: f64) -> (f64, f64) {
        let (size, slope) = self.variation.at(u.clamp(-FURTHEST, FURTHEST));
        (size + self.offset, slope)
    }

    /// The standard normal variate at which it has this size.
    fn score_of(&self, size: f64) -> f64 {
        let (mut lo, mut hi) = (-FURTHEST, FURTHEST);
        for _ in 0..60 {
            let middle = 0.5 * (lo + hi);
            if self.at(middle).0 < size { lo = middle } else { hi = middle }
        }
        lo
    }
}

impl Implicit for Law {
    fn arity(&self) -> (usize, usize) {
        (1, 1)
    }

    fn work(&self) -> u64 {
        50
    }

    fn is_continuous(&self) -> bool {
        true
    }

    fn solve(&self, arguments: &[f64], results: &mut [f64]) {
        results[0] = self.at(arguments[0]).0;
    }

    fn solve_block(&self, arguments: &[Block], results: &mut [Block], _: &mut Registers) {
        results[0] = arguments[0].map(|u| self.at(u).0);
    }

    fn slopes(&self, arguments: &[f64], _: &[f64]) -> DMatrix<f64> {
        DMatrix::from_element(1, 1, self.at(arguments[0]).1)
    }

    fn enclose(&self, arguments: &[Interval], results: &mut [Interval]) {
        let [lo, hi] = [arguments[0].lo, arguments[0].hi].map(|u| self.at(u).0);
        results[0] = Interval::new(lo.next_down(), hi.next_up());
    }

    fn enclose_slopes(&self, _: &[Interval], _: &[Interval]) -> DMatrix<Interval> {
        DMatrix::from_element(1, 1, Interval::NON_NEGATIVE)
    }

    fn domain(&self, _: &[Extent], _: u64, _: &Watch) -> Result<Domain> {
        Ok(Domain::Whole)
    }
}

/// The parts of one dimension that fall in one grade.
#[derive(Debug, Clone, Copy)]
pub struct Bin {
    pub limits: Interval,
    /// The shares of all its parts that lie below the grade, within it, and above it.
    below: f64,
    pub within: f64,
    above: f64,
}

impl Bin {
    fn new(law: &Law, limits: Extent, grades: usize) -> Self {
        let limits = Interval::new(limits.lo.near, limits.hi.near);
        if !law.variation.varies() {
            return Self { limits, below: 0.0, within: (grades as f64).recip(), above: 0.0 };
        }
        let (below, above) = (normal::below(law.score_of(limits.lo)), normal::below(-law.score_of(limits.hi)));
        Self { limits, below, within: (1.0 - below - above).max(0.0), above }
    }

    /// The size that has `share` of the grade's parts below it, and its derivative by that share.
    fn at(&self, law: &Law, share: f64) -> (f64, f64) {
        let u = normal::between(self.below + share * self.within, self.above + (1.0 - share) * self.within);
        let (size, slope) = law.at(u);
        let rate = slope * self.within / normal::density(u);
        (size.max(self.limits.lo).min(self.limits.hi), if rate.is_finite() { rate } else { 0.0 })
    }
}

/// Parts that are made in equal numbers, sorted, and paired within their grades. What finds no partner is left over.
#[derive(Debug, Clone)]
pub struct Matching {
    laws: Vec<Law>,
    /// For each grade, the bin of each dimension.
    pub bins: Vec<Vec<Bin>>,
    /// For each grade, the share of all parts that it assembles.
    pub paired: Vec<f64>,
}

impl Matching {
    /// `laws` has that of each dimension of the sorting.
    pub fn new(sorting: &Sorting, laws: Vec<Law>) -> Self {
        let count = sorting.grades.len();
        let bins_of = |grades: &Vec<_>| -> Vec<_> {
            let bin = |(grade, law): (&Grade, &Law)| Bin::new(law, grade.of(law.variation.extent), count);
            grades.iter().zip(&laws).map(bin).collect()
        };
        let bins: Vec<_> = sorting.grades.iter().map(bins_of).collect();
        let paired = bins.iter().map(|bins| bins.iter().map(|bin| bin.within).fold(1.0, f64::min)).collect();
        Self { laws, bins, paired }
    }

    /// The same assemblies, seen only in the dimensions at these places.
    pub fn only(&self, places: &[usize]) -> Self {
        Self {
            laws: places.iter().map(|&place| self.laws[place].clone()).collect(),
            bins: self.bins.iter().map(|bins| places.iter().map(|&place| bins[place]).collect()).collect(),
            paired: self.paired.clone(),
        }
    }

    /// The size of each dimension with its derivative by its own variate. The first variate also picks the grade.
    fn draw(&self, variate: impl Fn(usize) -> f64, mut take: impl FnMut(usize, f64, f64)) {
        let total: f64 = self.paired.iter().sum();
        let (mut rest, mut grade) = (normal::below(variate(0)) * total, 0);
        let last = self.paired.iter().rposition(|&share| share > 0.0);
        let Some(last) = last else { return (0..self.laws.len()).for_each(|k| take(k, f64::NAN, f64::NAN)) };
        while grade < last && rest >= self.paired[grade] {
            rest -= self.paired[grade];
            grade += 1;
        }
        for (k, (law, bin)) in self.laws.iter().zip(&self.bins[grade]).enumerate() {
            let (share, gain) = match k {
                0 => ((rest / self.paired[grade]).min(1.0), total / self.paired[grade]),
                _ => (normal::below(variate(k)), 1.0),
            };
            let (size, rate) = bin.at(law, share);
            take(k, size, rate * gain * normal::density(variate(k)));
        }
    }
}

impl Implicit for Matching {
    fn arity(&self) -> (usize, usize) {
        (self.laws.len(), self.laws.len())
    }

    /// Its enclosures never narrow, so this keeps any search on them short.
    fn work(&self) -> u64 {
        100_000
    }

    fn is_continuous(&self) -> bool {
        false
    }

    fn jumps(&self) -> bool {
        true
    }

    fn solve(&self, arguments: &[f64], results: &mut [f64]) {
        self.draw(|k| arguments[k], |k, size, _| results[k] = size);
    }

    fn solve_block(&self, arguments: &[Block], results: &mut [Block], _: &mut Registers) {
        for lane in 0..BLOCK {
            self.draw(|k| arguments[k][lane], |k, size, _| results[k][lane] = size);
        }
    }

    fn slopes(&self, arguments: &[f64], _: &[f64]) -> DMatrix<f64> {
        let mut slopes = DMatrix::zeros(arguments.len(), arguments.len());
        self.draw(|k| arguments[k], |k, _, slope| slopes[(k, k)] = slope);
        slopes
    }

    fn enclose(&self, _: &[Interval], results: &mut [Interval]) {
        let has_pairs = self.paired.iter().any(|&share| share > 0.0);
        for (k, result) in results.iter_mut().enumerate() {
            let all = self.bins.iter().fold(Interval::EMPTY, |all, bins| all.hull(bins[k].limits));
            *result = if has_pairs { all } else { Interval::ENTIRE };
        }
    }

    fn enclose_slopes(&self, arguments: &[Interval], _: &[Interval]) -> DMatrix<Interval> {
        DMatrix::from_element(arguments.len(), arguments.len(), Interval::ENTIRE)
    }

    fn domain(&self, _: &[Extent], _: u64, _: &Watch) -> Result<Domain> {
        Ok(if self.paired.iter().any(|&share| share > 0.0) { Domain::Whole } else { Domain::Unknown })
    }
}

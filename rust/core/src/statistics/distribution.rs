//! The distributions of a dimension, each as an increasing function of one standard normal variable `u`.

use super::random::Random;
use crate::interval::Interval;
use crate::model::{Distribution, Extent, Variation};
use crate::numerics::normal;
use crate::tape::Block;

/// A normal distribution cut off at `a` and `b` sigma.
struct Truncation {
    a: f64,
    b: f64,
    under: f64,
    over: f64,
    kept: f64,
}

impl Truncation {
    fn new(extent: Extent, mean: f64, sigma: f64) -> Self {
        let (a, b) = ((extent.lo.near - mean) / sigma, (extent.hi.near - mean) / sigma);
        let (under, over) = (normal::below(a), normal::below(-b));
        // Where the mean is outside the limits, a difference of tails keeps the digits of what little is left.
        let kept = if a > 0.0 {
            normal::below(-a) - over
        } else if b < 0.0 {
            normal::below(b) - under
        } else {
            1.0 - under - over
        };
        Self { a, b, under, over, kept }
    }

    fn quantile(&self, below: f64, above: f64) -> f64 {
        normal::between(self.under + below * self.kept, self.over + above * self.kept).max(self.a).min(self.b)
    }
}

#[inline(always)]
fn triangular_quantile(lo: f64, mode: f64, hi: f64, below: f64, above: f64) -> f64 {
    if below * (hi - lo) < mode - lo {
        lo + (below * (hi - lo) * (mode - lo)).sqrt()
    } else {
        hi - (above * (hi - lo) * (hi - mode)).sqrt()
    }
}

impl Variation {
    pub fn varies(&self) -> bool {
        match self.distribution {
            Distribution::Exact => false,
            Distribution::Normal { .. } | Distribution::Measured(_) | Distribution::Skewed(_) => true,
            Distribution::Uniform | Distribution::Triangular { .. } | Distribution::TruncatedNormal { .. } => true,
        }
    }

    /// Whether the size is a linear function of `u`, as an exact one is too.
    pub fn is_normal(&self) -> bool {
        match self.distribution {
            Distribution::Exact | Distribution::Normal { .. } => true,
            Distribution::Uniform | Distribution::Triangular { .. } => false,
            Distribution::TruncatedNormal { .. } | Distribution::Measured(_) | Distribution::Skewed(_) => false,
        }
    }

    /// Whether every size lies between the limits, so that a proof over the limits covers all parts.
    pub fn is_bounded(&self) -> bool {
        match self.distribution {
            Distribution::Exact | Distribution::Uniform => true,
            Distribution::Triangular { .. } | Distribution::TruncatedNormal { .. } => true,
            Distribution::Normal { .. } | Distribution::Measured(_) => false,
            Distribution::Skewed(ref skewed) => skewed.is_bounded(),
        }
    }

    /// The mean and the standard deviation.
    pub fn moments(&self) -> (f64, f64) {
        let (lo, hi) = (self.extent.lo.near, self.extent.hi.near);
        match self.distribution {
            Distribution::Exact => (lo, 0.0),
            Distribution::Normal { mean, sigma } => (mean, sigma),
            Distribution::Uniform => (0.5 * (lo + hi), (hi - lo) / 12f64.sqrt()),
            Distribution::Triangular { mode } => {
                let (left, right) = (mode - lo, hi - mode);
                (mode + (right - left) / 3.0, ((left * left + left * right + right * right) / 18.0).sqrt())
            }
            Distribution::TruncatedNormal { mean, sigma } => {
                let Truncation { a, b, kept, .. } = Truncation::new(self.extent, mean, sigma);
                let (at_a, at_b) = (normal::density(a) / kept, normal::density(b) / kept);
                (mean + sigma * (at_a - at_b), sigma * (1.0 + a * at_a - b * at_b - (at_a - at_b).powi(2)).sqrt())
            }
            Distribution::Measured(ref measured) => (measured.mean, measured.sigma),
            Distribution::Skewed(ref skewed) => (skewed.mean, skewed.sigma),
        }
    }

    /// The standard deviation of the process, before any parts are removed.
    pub fn process_sigma(&self) -> f64 {
        if let Distribution::TruncatedNormal { sigma, .. } = self.distribution { sigma } else { self.moments().1 }
    }

    /// The size with the same probability below it as `u`, and its derivative by `u`.
    #[inline]
    pub fn at(&self, u: f64) -> (f64, f64) {
        let (lo, hi) = (self.extent.lo.near, self.extent.hi.near);
        let tails = || {
            let tail = normal::below(-u.abs());
            if u < 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) }
        };
        let with_density = |x: f64, density: f64| (x, if density > 0.0 { normal::density(u) / density } else { 0.0 });
        match self.distribution {
            Distribution::Exact => (lo, 0.0),
            Distribution::Normal { mean, sigma } => (mean + sigma * u, sigma),
            Distribution::Uniform => with_density((lo + (hi - lo) * tails().0).min(hi), (hi - lo).recip()),
            Distribution::Triangular { mode } => {
                let (below, above) = tails();
                let x = triangular_quantile(lo, mode, hi, below, above);
                let height = if x < mode || mode == hi { (x - lo) / (mode - lo) } else { (hi - x) / (hi - mode) };
                with_density(x, 2.0 * height / (hi - lo))
            }
            Distribution::TruncatedNormal { mean, sigma } => {
                let (truncation, (below, above)) = (Truncation::new(self.extent, mean, sigma), tails());
                let z = truncation.quantile(below, above);
                with_density(mean + sigma * z, normal::density(z) / (sigma * truncation.kept))
            }
            Distribution::Measured(ref measured) => measured.at(u),
            Distribution::Skewed(ref skewed) => skewed.at(u),
        }
    }

    /// The sizes for `u` within `±radius`; all of them if the distribution is bounded.
    pub fn reach(&self, radius: f64) -> Extent {
        if self.is_bounded() { self.extent } else { Extent::exact(self.span(radius)) }
    }

    /// The sizes for `u` within `±radius`.
    pub fn span(&self, radius: f64) -> Interval {
        Interval::new(self.at(-radius).0, self.at(radius).0)
    }

    /// Replaces each `u` of a block by its size.
    #[inline(always)]
    pub fn transform(&self, block: &mut Block) {
        match self.distribution {
            Distribution::Normal { mean, sigma } => block.iter_mut().for_each(|u| *u = mean + sigma * *u),
            Distribution::Exact
            | Distribution::Uniform
            | Distribution::Triangular { .. }
            | Distribution::TruncatedNormal { .. }
            | Distribution::Measured(_)
            | Distribution::Skewed(_) => block.iter_mut().for_each(|u| *u = self.at(*u).0),
        }
    }

    #[inline(always)]
    pub fn sample(&self, random: &mut Random, block: &mut Block) {
        let (lo, hi) = (self.extent.lo.near, self.extent.hi.near);
        match self.distribution {
            Distribution::Exact => block.fill(lo),
            Distribution::Uniform => {
                random.uniform(block);
                block.iter_mut().for_each(|p| *p = lo + (hi - lo) * *p);
            }
            Distribution::Triangular { mode } => {
                random.uniform(block);
                block.iter_mut().for_each(|p| *p = triangular_quantile(lo, mode, hi, *p, 1.0 - *p));
            }
            Distribution::TruncatedNormal { mean, sigma } => {
                // A normal draw that falls inside is already right; the rest are drawn again by inversion.
                let (truncation, mut spare) = (Truncation::new(self.extent, mean, sigma), *block);
                random.normal(block);
                random.uniform(&mut spare);
                for (z, p) in block.iter_mut().zip(spare) {
                    let inside = (truncation.a..=truncation.b).contains(z);
                    *z = mean + sigma * if inside { *z } else { truncation.quantile(p, 1.0 - p) };
                }
            }
            Distribution::Normal { .. } | Distribution::Measured(_) | Distribution::Skewed(_) => {
                random.normal(block);
                self.transform(block);
            }
        }
    }
}

//! Sampled probabilities and their confidence intervals.

use crate::interval::Interval;
use crate::model::verdict::Method;
use crate::numerics::normal;

#[derive(Debug, Clone, Copy)]
pub enum Estimate {
    Counted {
        failures: u64,
        samples: u64,
    },
    /// An estimate by importance sampling, with its standard error.
    Weighted {
        failure: f64,
        error: f64,
    },
    /// An estimate by subset simulation, with its standard error.
    Climbed {
        failure: f64,
        error: f64,
    },
}

impl Estimate {
    pub fn failure(self) -> f64 {
        match self {
            Self::Counted { failures, samples } => failures as f64 / samples as f64,
            Self::Weighted { failure, .. } | Self::Climbed { failure, .. } => failure,
        }
    }

    pub fn method(self) -> Method {
        match self {
            Self::Counted { .. } => Method::MonteCarlo,
            Self::Weighted { .. } => Method::ImportanceSampling,
            Self::Climbed { .. } => Method::SubsetSimulation,
        }
    }

    pub(super) fn standard_error(self) -> f64 {
        match self {
            Self::Counted { samples, .. } => (self.failure() * (1.0 - self.failure()) / samples as f64).sqrt(),
            Self::Weighted { error, .. } | Self::Climbed { error, .. } => error,
        }
    }

    /// An estimate by subset simulation with an independent one of other failures added.
    pub(super) fn plus(self, other: Option<Self>) -> Self {
        other.map_or(self, |other| Self::Climbed {
            failure: (self.failure() + other.failure()).min(1.0),
            error: self.standard_error().hypot(other.standard_error()),
        })
    }

    /// Two-sided: exact (Clopper and Pearson) for a count, and by the normal approximation for a mean.
    pub fn interval(self, confidence: f64) -> Interval {
        let risk = 0.5 * (1.0 - confidence);
        match self {
            Self::Counted { failures, samples } => {
                let (k, n) = (failures as f64, samples as f64);
                Interval::new(least_rate(k, n, risk), 1.0 - least_rate(n - k, n, risk))
            }
            Self::Weighted { failure, error } | Self::Climbed { failure, error } => {
                let half = -normal::quantile(risk) * error;
                Interval::new((failure - half).max(0.0), (failure + half).min(1.0))
            }
        }
    }
}

/// The rate at which `k` or more events in `n` trials have the probability `risk`.
fn least_rate(k: f64, n: f64, risk: f64) -> f64 {
    if k == 0.0 {
        return 0.0;
    }
    let ways = pxfm::f_lgamma(n + 1.0) - pxfm::f_lgamma(k + 1.0) - pxfm::f_lgamma(n - k + 1.0);
    // At a rate below k/n the binomial terms fall from k on, so their sum ends early.
    let tail = |p: f64| {
        let (mut j, mut sum) = (k, 0.0);
        let mut term = pxfm::f_exp(ways + k * pxfm::f_log(p) + (n - k) * pxfm::f_log1p(-p));
        while term > 1e-12 * sum {
            sum += term;
            term *= (n - j) / (j + 1.0) * p / (1.0 - p);
            j += 1.0;
        }
        sum
    };
    let (mut lo, mut hi) = (0.0, k / n);
    for _ in 0..52 {
        let middle = 0.5 * (lo + hi);
        if tail(middle) < risk { lo = middle } else { hi = middle }
    }
    lo
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_failures_have_the_closed_form_bound() {
        let interval = Estimate::Counted { failures: 0, samples: 1000 }.interval(0.95);
        assert_eq!(interval.lo, 0.0);
        assert!((interval.hi - (1.0 - 0.025f64.powf(0.001))).abs() < 1e-12);
    }
}

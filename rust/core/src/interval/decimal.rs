//! Numbers as people write them. Few decimals are doubles, so each carries an enclosure of its exact value.

use std::ops::{Add, Div, Mul, Neg};

use super::Interval;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Decimal {
    /// The double that stands for it in floating-point work.
    pub near: f64,
    pub bounds: Interval,
}

impl Decimal {
    pub const PI: Self = Self { near: Interval::PI.lo, bounds: Interval::PI };

    pub const fn exact(x: f64) -> Self {
        Self { near: x, bounds: Interval::point(x) }
    }

    /// Any number that rounds to `x`.
    pub fn about(x: f64) -> Self {
        Self { near: x, bounds: Interval::new(x.next_down(), x.next_up()) }
    }

    /// Pairs a floating-point result with the enclosure of the same calculation.
    pub fn new(near: f64, bounds: Interval) -> Self {
        Self { near: near.max(bounds.lo).min(bounds.hi), bounds }
    }

    /// `None` unless the text is a decimal number within the range of doubles.
    pub fn parse(text: &str) -> Option<Self> {
        let near = text.parse::<f64>().ok().filter(|near| near.is_finite())?;
        let size = tightest(text).unwrap_or(Interval::new(near.abs().next_down().max(0.0), near.abs().next_up()));
        Some(Self { near, bounds: if near.is_sign_negative() { -size } else { size } })
    }
}

/// Where the digits and the power of ten are both doubles, one rounded operation gives the tightest enclosure.
fn tightest(text: &str) -> Option<Interval> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let mut digits = whole.chars().chain(fraction.chars()).filter_map(|c| c.to_digit(10));
    let digits = digits.try_fold(0u64, |sum, digit| Some(sum * 10 + u64::from(digit)).filter(|&sum| sum <= 1 << 53))?;
    if digits == 0 {
        return Some(Interval::ZERO);
    }
    let exponent = exponent.parse::<i64>().ok()?.checked_sub(fraction.len() as i64)?;
    let power = 10u128.pow(Some(exponent.unsigned_abs()).filter(|&size| size <= 22)? as u32);
    let (digits, power) = (Interval::point(digits as f64), Interval::point(power as f64));
    Some(if exponent < 0 { digits / power } else { digits * power })
}

impl Neg for Decimal {
    type Output = Self;
    fn neg(self) -> Self {
        Self { near: -self.near, bounds: -self.bounds }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Decimal {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self::new(self.near.$method(other.near), self.bounds.$method(other.bounds))
            }
        }
    )*};
}
operators!(Add add, Mul mul, Div div);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_enclosed_not_rounded() {
        let bounds = |text| Decimal::parse(text).unwrap().bounds;
        assert_eq!(bounds("0.1"), Interval::new(0.1f64.next_down(), 0.1));
        assert_eq!(bounds("-3E-1"), Interval::new((-0.3f64).next_down(), -0.3));
        assert_eq!((bounds("12.2500"), bounds("-0.0e99")), (Interval::point(12.25), Interval::ZERO));
        assert!(bounds("0.50000000000000000001").hi > 0.5 && bounds("1e-999").hi > 0.0);
        assert_eq!((Decimal::parse("1e999"), Decimal::parse("nan")), (None, None));
    }
}

//! The travel that an adjuster needs, and the band that it can hold. Both are found by bisection on the verdict, since
//! more travel or a wider band never does harm.

use super::Group;
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Extent, Limits};
use crate::runtime::watch::Watch;

/// The travel is looked for up to this many times the present one away.
const DOUBLINGS: u32 = 10;

/// Sizes as whole numbers of a step, which is a power of ten and gives five digits of a travel.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    exponent: i32,
}

impl Marks {
    pub fn of(travel: Interval) -> Self {
        let scale = travel.width().max(1e-6 * travel.magnitude()).max(1e-9);
        Self { exponent: scale.log10().floor() as i32 - 4 }
    }

    pub fn size(self, mark: i64) -> Decimal {
        Decimal::parse(&format!("{mark}e{}", self.exponent)).unwrap_or(Decimal::exact(0.0))
    }

    /// The mark at or below a size, give or take rounding.
    pub fn below(self, size: f64) -> i64 {
        (size / self.size(1).near + 1e-3).floor() as i64
    }

    pub fn above(self, size: f64) -> i64 {
        (size / self.size(1).near - 1e-3).ceil() as i64
    }
}

impl Group {
    /// A travel of input `k` that is proven to suffice, with the other adjusters as they are, and that cannot be
    /// shortened by much. Its ends are decimals, to five digits of the present travel.
    pub(super) fn travel(&self, k: usize, extents: &[Extent], effort: f64, watch: &Watch) -> Result<Option<Interval>> {
        let present = extents[k].outer();
        let marks = Marks::of(present);
        let decimal = |mark: i64| marks.size(mark);
        let mut trial = extents.to_vec();
        let mut suffices = |lo: i64, hi: i64| -> Result<bool> {
            trial[k] = Extent { lo: decimal(lo), hi: decimal(hi) };
            Ok(self.decide(&trial, effort, watch)?.verdict == Verdict::Pass)
        };
        let (first, last) = (marks.below(present.lo), marks.above(present.hi));
        let mut wide = None;
        for extra in (0..=DOUBLINGS).map(|doubling| ((1 << doubling) - 1) * (last - first).max(10_000)) {
            if suffices(first - extra, last.max(first) + extra)? {
                wide = Some((first - extra, last.max(first) + extra));
                break;
            }
        }
        let Some((lo, hi)) = wide else { return Ok(None) };
        let (bottom, top) =
            (last_true(lo, hi, |mark| suffices(mark, hi))?, last_true(hi, lo, |mark| suffices(lo, mark))?);
        // If they cross, any fixed size between them will do. If each end relied on the other, the top is found again.
        let (bottom, top) = if bottom > top { (bottom.midpoint(top), bottom.midpoint(top)) } else { (bottom, top) };
        let (bottom, top) = match suffices(bottom, top)? {
            true => (bottom, top),
            false => {
                let bottom = last_true(lo, hi, |mark| suffices(mark, hi))?;
                (bottom, last_true(hi, bottom, |mark| suffices(bottom, mark))?)
            }
        };
        Ok(Some(Interval::new(decimal(bottom).near, decimal(top).near)))
    }

    /// The narrowest band, evenly within the `limits` of one requirement or beyond them, in which one setting is proven
    /// to hold it while the others keep theirs. `values` encloses all that it can be.
    pub(super) fn band(
        &self,
        (requirement, limits): (usize, Limits),
        values: Interval,
        extents: &[Extent],
        effort: f64,
        watch: &Watch,
    ) -> Result<Interval> {
        let distances = limits.sides().map(|side| side.map_or(0.0, |(_, limit)| (values - limit.bounds).magnitude()));
        let reach = distances[0].max(distances[1]);
        let marks = Marks::of(Interval::new(0.0, 0.01 * reach));
        let inward = |mark: i64| Limits {
            min: limits.min.map(|min| min + marks.size(mark)),
            max: limits.max.map(|max| max + marks.size(-mark)),
        };
        let holds = |mark| {
            Ok(self.with_limits(requirement, inward(mark)).decide(extents, effort, watch)?.verdict == Verdict::Pass)
        };
        if !reach.is_finite() || !holds(-marks.above(reach) - 1)? {
            return Ok(Interval::ENTIRE);
        }
        let most = limits.min.zip(limits.max).map_or(reach, |(min, max)| 0.5 * (max.near - min.near));
        let Limits { min, max } = inward(last_true(-marks.above(reach) - 1, marks.below(most), holds)?);
        Ok(Interval::new(min.map_or(f64::NEG_INFINITY, |min| min.near), max.map_or(f64::INFINITY, |max| max.near)))
    }
}

/// The mark nearest to `to` at which a test still holds, given that it holds at `from`.
pub(super) fn last_true(mut from: i64, to: i64, mut holds: impl FnMut(i64) -> Result<bool>) -> Result<i64> {
    let mut beyond = to + if to >= from { 1 } else { -1 };
    while from.abs_diff(beyond) > 1 {
        let mark = from.midpoint(beyond);
        if holds(mark)? { from = mark } else { beyond = mark }
    }
    Ok(from)
}

//! The keys of a result that tell of conditions, measurements, shims and sorting.

use serde::Serialize;

use super::{Map, limits};
use crate::answer::Check;
use crate::interval::Interval;
use crate::model::Role;
use crate::read::Model;

/// The measurements of each dimension that has any, against its limits.
pub fn measurements(check: &Check) -> impl Serialize {
    #[derive(Serialize)]
    struct Measurements {
        count: usize,
        mean: f64,
        sigma: f64,
        cp: f64,
        cpk: f64,
    }
    Map(check.design.model.named_dimensions().zip(&check.variations).filter_map(|((name, dimension), variation)| {
        let count = dimension.spread.samples.as_ref()?.values.len();
        let ((mean, sigma), [lo, hi]) = (variation.moments(), limits(&dimension.size()));
        let (cp, cpk) = ((hi - lo) / (6.0 * sigma), (mean - lo).min(hi - mean) / (3.0 * sigma));
        Some((name, Measurements { count, mean, sigma, cp, cpk }))
    }))
}

pub fn conditions(model: &Model) -> impl Serialize {
    #[derive(Serialize)]
    struct Condition<'a> {
        limits: [f64; 2],
        unit: Option<&'a str>,
    }
    let all = model.named_dimensions().filter(|(_, dimension)| dimension.role == Role::Condition);
    Map(all.map(|(name, condition)| {
        (
            name,
            Condition {
                limits: limits(&condition.drawn),
                unit: condition.has_own_unit.then_some(&*condition.unit.name),
            },
        )
    }))
}

pub fn shims(check: &Check) -> impl Serialize {
    #[derive(Serialize)]
    struct Shims<'a> {
        sizes: &'a [f64],
        shares: &'a [f64],
        fewest: &'a Option<Vec<f64>>,
    }
    Map(check.fitting.stocks.iter().map(|stock| {
        (
            check.design.model.name(stock.dimension),
            Shims { sizes: &stock.sizes, shares: &stock.shares, fewest: &stock.fewest },
        )
    }))
}

type Pairs<'a, T> = Map<std::vec::IntoIter<(&'a str, T)>>;

#[derive(Serialize)]
pub struct Sorting<'a> {
    between: &'a [String],
    grades: Vec<Grade<'a>>,
    left_over: f64,
    fewest: Option<usize>,
}

#[derive(Serialize)]
struct Grade<'a> {
    limits: Pairs<'a, Interval>,
    shares: Pairs<'a, f64>,
    ranges: Pairs<'a, Interval>,
}

pub fn sortings(check: &Check) -> Vec<Sorting<'_>> {
    let mut all = Vec::new();
    for (place, (sorted, entry)) in check.fitting.sortings.iter().zip(&check.design.model.sortings).enumerate() {
        let grade = |(number, bins): (usize, &Vec<(Interval, f64)>)| {
            let (mut limits, mut shares, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
            for (name, &(bin, share)) in entry.between.iter().zip(bins) {
                limits.push((name.as_str(), Interval::new(tidy(bin.lo), tidy(bin.hi))));
                shares.push((name.as_str(), share));
            }
            for (name, outcome) in check.outcomes() {
                let grades = outcome.production.iter().flat_map(|report| &report.grades);
                ranges.extend(grades.filter(|(sorting, _)| *sorting == place).map(|(_, own)| (name, own[number])));
            }
            Grade { limits: Map(limits.into_iter()), shares: Map(shares.into_iter()), ranges: Map(ranges.into_iter()) }
        };
        let grades = sorted.bins.iter().enumerate().map(grade).collect();
        all.push(Sorting { between: &entry.between, grades, left_over: sorted.left_over, fewest: sorted.fewest });
    }
    all
}

/// A limit that was worked out, without the rounding in its last digits.
fn tidy(size: f64) -> f64 {
    format!("{size:.12e}").parse().unwrap_or(size)
}

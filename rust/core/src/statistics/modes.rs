//! Finds the several ways in which one limit can be broken, such as a block that tilts to the left or to the right.

use super::limit_state::{DesignPoint, LimitState, dot, is_dear, norm};
use super::random::Random;
use crate::messages::error::Result;
use crate::runtime::watch::Watch;
use crate::tape::BLOCK;

const STARTS: usize = 16;
const SCOUTS: usize = 512;

/// Design points from many starts, nearest first and without repeats. The origin must be safe. `radius` is the
/// distance at which failures are expected. The starts are the same whatever the user's seed.
pub fn explore(state: &mut LimitState, radius: f64, watch: &Watch) -> Result<Vec<DesignPoint>> {
    let mut random = Random::new(0, u64::MAX);
    let mut draws = std::iter::repeat_with(|| {
        let mut block = [0.0; BLOCK];
        random.normal(&mut block);
        block
    })
    .flatten();
    let inputs = state.origin().len();
    let mut draw = |distance: f64| -> Vec<f64> {
        let direction: Vec<_> = draws.by_ref().take(inputs).collect();
        let scale = distance / norm(&direction);
        direction.into_iter().map(|u| u * scale).collect()
    };
    let check = || watch.check("finding the ways to fail", None);

    // Opposite pairs of starts fall on both sides of each kink.
    let mut points = Vec::from_iter(state.descend(state.origin()));
    for _ in 0..STARTS / 2 {
        let start = draw(radius.max(1.0));
        points.extend(state.descend(start.iter().map(|u| -u).collect()));
        points.extend(state.descend(start));
        check()?;
    }
    // Scouts find failures that no slope leads to. They range further as the dimensions dilute each one's share.
    let mut crossings = Vec::new();
    let (scouts, most) = if is_dear(state.tape) { (SCOUTS / 4, STARTS / 2) } else { (SCOUTS, 4 * STARTS) };
    for scout in 0..scouts {
        let u = draw((radius + 1.0) * (1.0 + (inputs as f64).sqrt() * scout as f64 / scouts as f64));
        let value = state.value(&u);
        if (value < 0.0 || value.is_nan()) && crossings.len() < most {
            crossings.push(state.crossing(&u));
        }
        check()?;
    }
    for crossing in distinct(crossings).into_iter().take(STARTS) {
        let point = state.descend(crossing.u.clone()).filter(|point| point.distance < crossing.distance + 0.01);
        points.push(point.unwrap_or(crossing));
        check()?;
    }
    Ok(distinct(points))
}

/// Nearest first, dropping those within half a standard deviation of an earlier one.
pub fn distinct(mut points: Vec<DesignPoint>) -> Vec<DesignPoint> {
    let rank = |point: &DesignPoint| point.distance + if point.converged { 0.0 } else { 0.06 };
    points.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    let mut kept: Vec<DesignPoint> = Vec::new();
    for point in points {
        let apart =
            |other: &DesignPoint| point.distance.powi(2) + other.distance.powi(2) - 2.0 * dot(&point.u, &other.u);
        if kept.iter().all(|other| apart(other) > 0.25) {
            kept.push(point);
        }
    }
    kept
}

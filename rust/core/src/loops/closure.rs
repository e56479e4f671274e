//! Settles whether the loops close for every allowed part.
//!
//! Closing is proven by covering the box with Krawczyk enclosures. Not closing is shown numerically, by parts to
//! which the branch cannot be followed.

use std::collections::VecDeque;

use super::{Loops, Pose};
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::Extent;
use crate::range::domain::Domain;
use crate::runtime::watch::Watch;
use crate::tape::Implicit;

impl Loops {
    pub(super) fn closes(&self, extents: &[Extent], budget: u64, watch: &Watch) -> Result<Domain> {
        let parts = |x: Vec<f64>| x.into_iter().zip(extents).map(|(x, extent)| extent.part(x).near).collect::<Vec<_>>();
        let mut cells = VecDeque::from([extents.iter().map(|extent| extent.outer()).collect::<Vec<_>>()]);
        let boxes = budget / self.work() / 4 + 1;
        for visited in 0..boxes {
            let Some(mut cell) = cells.pop_front() else { break };
            watch.check("closing the loops", Some(visited as f64 / boxes as f64))?;
            if self.enclose_branch(&cell).is_some() {
                continue;
            }
            let centre = parts(cell.iter().map(|side| side.mid()).collect());
            let Some(pose) = self.follow(&centre) else { return Ok(Domain::Open(centre, self.name.clone())) };
            if let Some(corner) = extreme_corners(&cell, &pose).map(parts).find(|corner| self.follow(corner).is_none())
            {
                return Ok(Domain::Open(corner, self.name.clone()));
            }
            let Some(axis) = self.long_travel(&cell).or_else(|| most_telling(&cell, extents, &pose)) else {
                return Ok(Domain::Unknown);
            };
            let mut other = cell.clone();
            (cell[axis].hi, other[axis].lo) = (cell[axis].mid(), cell[axis].mid());
            cells.extend([cell, other]);
        }
        Ok(if cells.is_empty() { Domain::Whole } else { Domain::Unknown })
    }
}

/// The corners that drive each unknown furthest. A branch ends where the unknowns move fastest, so these find it first.
fn extreme_corners(cell: &[Interval], pose: &Pose) -> impl Iterator<Item = Vec<f64>> {
    pose.slopes.row_iter().flat_map(move |slopes| {
        [1.0, -1.0].map(|sign| {
            cell.iter().zip(&slopes).map(|(side, slope)| if sign * slope > 0.0 { side.hi } else { side.lo }).collect()
        })
    })
}

/// The side with the largest share in the movement of some unknown; among idle ones, the least divided.
fn most_telling(cell: &[Interval], extents: &[Extent], pose: &Pose) -> Option<usize> {
    let moves = pose.slopes.map_with_location(|_, j, slope| slope.abs() * cell[j].width());
    let score = |&j: &usize| {
        let shares = moves.row_iter().map(|row| row[j] / row.sum());
        shares.fold(0.0, f64::max) + 0.2 * cell[j].width() / extents[j].outer().width()
    };
    (0..cell.len()).filter(|&j| extents[j].can_bisect(cell[j])).max_by(|a, b| score(a).total_cmp(&score(b)))
}

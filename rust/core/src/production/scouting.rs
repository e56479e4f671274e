//! Places the marks of an [`Envelope`], by trying it on assemblies whose worst conditions are found with care.
//!
//! The marks start as a coarse grid. Each round draws a block of assemblies from far into the tails, and takes as
//! scouts some of those which the marks serve worst. For each, a dense scan and a branch and bound find its worst
//! conditions, which become a mark if the others miss them. It ends when two rounds need no mark to find their worst.

use super::envelope::{Envelope, PITCHES, Severity};
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::{Extent, Limits};
use crate::numerics::combinations::combinations;
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::statistics::random::Random;
use crate::tape::{BLOCK, Block};

/// A round has so many scouts by chance, and as many again that a search from the marks serves worst.
const SCOUTS: usize = 6;
/// A block of assemblies is scanned at one in so many of the conditions of the dense scan.
const THINNING: usize = 16;
const ROUNDS: usize = 16;
const SCAN_BLOCKS: usize = 4;
/// So many scouts of each round are also searched by branch and bound, which finds peaks that are too narrow for a scan.
const BOUNDED: usize = 2;
/// As shares of the scouts' spread: what a search may miss, and what the marks alone may miss while there are few.
const MISSED: f64 = 5e-4;
const COARSE: f64 = 5e-3;
const FEW_MARKS: usize = 32;

/// The envelope of a severity that breaks its limit above `threshold`, and whether it found the worst of the last
/// scouts. `reach` has the sizes that each argument may have.
pub fn envelope(severity: Severity, threshold: f64, reach: &[Interval], watch: &Watch) -> Result<(Envelope, bool)> {
    let mut marks = grid(&severity.spans);
    let (mut random, mut seen) = (Random::new(0, u64::MAX - 1), Interval::EMPTY);
    let (mut scouts, mut clean_rounds) = (Vec::new(), 0);
    for _ in 0..ROUNDS {
        let first = scouts.len();
        for (number, arguments) in
            Trial::new(&severity, &marks, draw(reach, &mut random)).scouts().into_iter().enumerate()
        {
            watch.check("finding the worst conditions", None)?;
            let (value, point) = worst_of(&severity, &arguments, number < BOUNDED, watch)?;
            seen = if value.is_finite() { seen.hull(Interval::point(value)) } else { seen };
            scouts.push((arguments, value, point));
        }
        let spread = seen.width().max(1e-9 * seen.magnitude()).max(0.0);
        clean_rounds += 1;
        for (arguments, value, point) in &scouts[first..] {
            let at_marks = severity.at_marks(&marks, &mut severity.of_one(arguments)).best[0];
            let is_coarse = marks.len() < FEW_MARKS && value - at_marks > COARSE * spread;
            let is_missed = value - severity.search(&marks, arguments, 24).best[0] > MISSED * spread;
            if is_missed || is_coarse {
                marks.push(point.clone());
            }
            clean_rounds = if is_missed { 0 } else { clean_rounds };
        }
        if clean_rounds == 2 {
            break;
        }
    }
    // These are new assemblies, since the marks fit the scouts better than they fit others.
    let gains = (0..2).flat_map(|_| Trial::new(&severity, &marks, draw(reach, &mut random)).gains);
    let most = gains.filter(|gain| gain.is_finite()).fold(MISSED * seen.width(), f64::max);
    // Where some scouts have no value, a search may find the same of any sample.
    let is_total = scouts.iter().all(|(_, value, _)| value.is_finite());
    let near = Interval::new(if is_total { threshold - 2.0 * most } else { f64::MIN }, threshold + 1e-9);
    Ok((Envelope::new(severity, marks, near), clean_rounds == 2))
}

fn grid(spans: &[Interval]) -> Vec<Vec<f64>> {
    let stretches = match spans.len() {
        1 => PITCHES,
        2 => PITCHES / 2,
        3 => 2,
        _ => return vec![spans.iter().map(|span| span.mid()).collect()],
    };
    let mark = |span: &Interval, place: usize| (span.lo + span.width() * place as f64 / stretches as f64).min(span.hi);
    let axes: Vec<Vec<_>> = spans.iter().map(|span| (0..=stretches).map(|place| mark(span, place)).collect()).collect();
    combinations(&axes).collect()
}

/// A block of assemblies, from the middle of the reach out to all of it.
fn draw(reach: &[Interval], random: &mut Random) -> Vec<Block> {
    let sizes = |side: &Interval| {
        let mut shares = [0.0; BLOCK];
        random.uniform(&mut shares);
        let scale = |lane: usize| [1.0, 0.5, 0.25, 1.0][lane % 4];
        std::array::from_fn(|lane| side.mid() + scale(lane) * (shares[lane] - 0.5) * side.width())
    };
    reach.iter().map(sizes).collect()
}

/// How some marks serve a block of assemblies, against a thin scan.
struct Trial {
    arguments: Vec<Block>,
    /// How far each one's worst is beyond its worst at the marks, and beyond what a search from those finds.
    gains: Block,
    misses: Block,
}

impl Trial {
    fn new(severity: &Severity, marks: &[Vec<f64>], arguments: Vec<Block>) -> Self {
        let mut of_block = severity.of_block(&arguments);
        let mut searched = severity.at_marks(marks, &mut of_block);
        let marked = searched.best;
        severity.climb(&mut searched, (PITCHES, 16), &mut of_block);
        let mut points = Vec::new();
        for conditions in (0..SCAN_BLOCKS).map(|block| scan(&severity.spans, block)) {
            let point = |lane: usize| conditions.iter().map(|column| column[lane]).collect();
            points.extend((0..BLOCK).step_by(THINNING).map(point));
        }
        let mut scanned = severity.at_marks(&points, &mut of_block);
        severity.climb(&mut scanned, (PITCHES, 12), &mut of_block);
        drop(of_block);
        let beyond = |found: Block| std::array::from_fn(|k| scanned.best[k].max(searched.best[k]) - found[k]);
        Self { gains: beyond(marked), misses: beyond(searched.best), arguments }
    }

    fn scouts(&self) -> Vec<Vec<f64>> {
        let mut ranked = Vec::from_iter(SCOUTS..BLOCK);
        ranked.sort_by(|&a, &b| self.misses[b].max(0.0).total_cmp(&self.misses[a].max(0.0)));
        let lanes = (0..SCOUTS).chain(ranked.into_iter().take(SCOUTS));
        lanes.map(|lane| self.arguments.iter().map(|block| block[lane]).collect()).collect()
    }
}

/// The conditions of a block of the dense scan. The first runs evenly, and the others by irrational steps.
fn scan(spans: &[Interval], block: usize) -> Vec<Block> {
    const PRIMES: [f64; 8] = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0];
    let share = |axis: usize, place: f64| match axis {
        0 => place / (SCAN_BLOCKS * BLOCK - 1) as f64,
        _ => (place * PRIMES[axis % PRIMES.len()].powf(1.0 / (2 + axis / PRIMES.len()) as f64)).fract(),
    };
    let column = |(axis, span): (usize, &Interval)| {
        std::array::from_fn(|lane| (span.lo + span.width() * share(axis, (block * BLOCK + lane) as f64)).min(span.hi))
    };
    spans.iter().enumerate().map(column).collect()
}

/// The greatest severity of one assembly, and the conditions at which it has that.
fn worst_of(severity: &Severity, arguments: &[f64], is_bounded: bool, watch: &Watch) -> Result<(f64, Vec<f64>)> {
    let blocks: Vec<Block> = arguments.iter().map(|&size| [size; BLOCK]).collect();
    let mut of_block = severity.of_block(&blocks);
    let (mut greatest, mut ties) = (f64::NEG_INFINITY, Vec::new());
    for block in 0..SCAN_BLOCKS {
        let conditions = scan(&severity.spans, block);
        for (lane, value) in of_block(&conditions).into_iter().enumerate() {
            if value > greatest {
                greatest = value;
                ties.clear();
            }
            if value == greatest {
                ties.push(conditions.iter().map(|column| column[lane]).collect::<Vec<_>>());
            }
        }
    }
    // A stretch without a value narrows toward its middle as the parts improve, so that is where its mark belongs.
    let mut starts = Vec::from_iter(ties.get(ties.len() / 2).cloned());
    if is_bounded && severity.tape.calls.is_empty() {
        let fixed = |k: usize| Extent::point(Decimal::exact(arguments[k]));
        let extents: Vec<_> = severity.inputs(fixed, |k| Extent::exact(severity.spans[k])).collect();
        let goal = Goal { precision: Some(1e-4), effort: 3e-4 };
        let range = range::find(&severity.tape, &extents, Limits::default(), goal, watch)?;
        let conditions = |inputs: &[f64]| {
            inputs.iter().zip(&severity.places).filter(|(_, place)| place.0).map(|(&value, _)| value).collect()
        };
        starts.extend(range.domain.parts().or(range.witnesses[1].as_deref()).map(conditions));
    }
    let mut of_one = severity.of_one(arguments);
    let mut climber = severity.at_marks(&starts, &mut of_one);
    let pitches = if severity.spans.len() == 1 { SCAN_BLOCKS * BLOCK } else { PITCHES };
    severity.climb(&mut climber, (pitches, 24), &mut of_one);
    Ok((climber.best[0], climber.point.iter().map(|lanes| lanes[0]).collect()))
}

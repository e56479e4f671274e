//! Plain sampling, vectorised and threaded, in constant memory.
//!
//! Samples are drawn in chunks, each from its own random stream and merged in order, so the result does not depend
//! on the number of threads.

use serde::Deserialize;

use super::condensed::condensed;
use super::random::Random;
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::{Limits, Variation};
use crate::range::slack;
use crate::runtime::cpu::Level;
use crate::runtime::parallel;
use crate::runtime::watch::Watch;
use crate::tape::{BLOCK, Batch, Block, Registers, Sweep, Tape};

pub(super) const BLOCKS_IN_CHUNK: usize = 64;
pub const CHUNK: u64 = (BLOCKS_IN_CHUNK * BLOCK) as u64;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Sampling {
    pub samples: u64,
    pub seed: u64,
    /// The number of threads. Zero means all cores.
    pub threads: usize,
}

/// The values that count as passing, and a typical value about which moments are summed without cancellation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gauge {
    pub passing: Interval,
    centre: f64,
}

impl Gauge {
    /// One for each output. The limits are widened by the rounding error at the means, so that a result that meets
    /// its limit exactly in decimals is no failure.
    pub fn all(tape: &Tape, inputs: &[Variation], limits: &[Limits]) -> Vec<Self> {
        let means = inputs
            .iter()
            .map(|input| if input.varies() { Interval::point(input.moments().0) } else { input.extent.outer() });
        let mut sweep = Sweep::default();
        sweep.value(tape, &means.collect::<Vec<_>>());
        let searched = tape.searched();
        let gauge = |(&output, limits): (&usize, &Limits)| {
            let value: Interval = sweep.values[output];
            let rounding = if value.is_bounded() && !searched[output] { value.width() } else { 0.0 };
            let excuse = |limit: f64| rounding.min(slack(limit));
            let lo = limits.min.map_or(f64::NEG_INFINITY, |min| min.bounds.lo - excuse(min.near));
            let hi = limits.max.map_or(f64::INFINITY, |max| max.bounds.hi + excuse(max.near));
            Self { passing: Interval::new(lo, hi), centre: if value.is_bounded() { value.mid() } else { 0.0 } }
        };
        tape.outputs.iter().zip(limits).map(gauge).collect()
    }
}

/// The samples of one requirement.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub samples: u64,
    /// The number of samples that are outside the limits or have no value.
    pub failures: u64,
    /// The number of samples without a finite value, which are left out of the moments.
    pub undefined: u64,
    centre: f64,
    sum: f64,
    squares: f64,
}

impl Tally {
    fn count(&self) -> f64 {
        (self.samples - self.undefined) as f64
    }

    pub fn mean(&self) -> f64 {
        self.centre + self.sum / self.count()
    }

    pub fn sigma(&self) -> f64 {
        let spread = self.squares - self.sum * self.sum / self.count();
        ((if spread < 0.0 { 0.0 } else { spread }) / (self.count() - 1.0)).sqrt()
    }

    /// Adds the first `used` samples of a block, and marks those that fail. The sums run in fixed lanes.
    #[inline(always)]
    fn add(&mut self, gauge: Gauge, block: &Block, used: usize, failed: &mut [u64; BLOCK]) {
        let mut offsets = [0.0; BLOCK];
        for ((offset, failed), &value) in offsets.iter_mut().zip(failed).zip(&block[..used]) {
            let fails = u64::from(!((gauge.passing.lo <= value) & (value <= gauge.passing.hi)));
            (self.failures, *failed) = (self.failures + fails, *failed | fails);
            self.undefined += u64::from(!value.is_finite());
            *offset = if value.is_finite() { value - gauge.centre } else { 0.0 };
        }
        let (mut sums, mut squares) = ([0.0; 8], [0.0; 8]);
        for row in offsets.chunks_exact(8) {
            for lane in 0..8 {
                sums[lane] += row[lane];
                squares[lane] += row[lane] * row[lane];
            }
        }
        self.samples += used as u64;
        self.sum += sums.iter().sum::<f64>();
        self.squares += squares.iter().sum::<f64>();
    }

    fn merge(&mut self, other: &Self) {
        self.samples += other.samples;
        self.failures += other.failures;
        self.undefined += other.undefined;
        self.sum += other.sum;
        self.squares += other.squares;
    }
}

/// A tally for each output of the tape, and the number of assemblies that fail any of them.
pub fn run(
    tape: &Tape,
    inputs: &[Variation],
    limits: &[Limits],
    sampling: Sampling,
    watch: &Watch,
) -> Result<(Vec<Tally>, u64)> {
    if let Some((short, inputs)) = condensed(tape, inputs) {
        return run(&short, &inputs, limits, sampling, watch);
    }
    let (batch, gauges, level) = (Batch::new(tape), Gauge::all(tape, inputs, limits), Level::best());
    let empty: Vec<_> = gauges.iter().map(|gauge| Tally { centre: gauge.centre, ..Tally::default() }).collect();
    let chunk = |registers: &mut _, index: u64| {
        let (mut random, mut tallies, mut rejects) = (Random::new(sampling.seed, index), empty.clone(), 0);
        let end = sampling.samples.min((index + 1) * CHUNK);
        for start in (index * CHUNK..end).step_by(BLOCK) {
            if start == index * CHUNK || tape.work() > 100 {
                watch.check("sampling", Some(start as f64 / sampling.samples as f64))?;
            }
            let used = BLOCK.min((end - start) as usize);
            rejects += level.run(
                #[inline(always)]
                || {
                    let mut failed = [0; BLOCK];
                    batch.run(
                        registers,
                        #[inline(always)]
                        |input, block| inputs[input].sample(&mut random, block),
                        #[inline(always)]
                        |output, block| tallies[output].add(gauges[output], block, used, &mut failed),
                    );
                    failed.iter().sum::<u64>()
                },
            );
        }
        Ok((tallies, rejects))
    };
    let (mut total, mut rejects) = (empty.clone(), 0);
    let merge = |(tallies, count): (Vec<Tally>, u64)| {
        total.iter_mut().zip(&tallies).for_each(|(total, tally)| total.merge(tally));
        rejects += count;
    };
    let chunks = sampling.samples.div_ceil(CHUNK);
    parallel::fold((chunks, sampling.threads), (watch, "sampling"), Registers::default, chunk, merge)?;
    Ok((total, rejects))
}

/// The samples themselves: a column for each output of the tape.
pub fn draw(tape: &Tape, inputs: &[Variation], sampling: Sampling, watch: &Watch) -> Result<Vec<Vec<f64>>> {
    let (batch, level) = (Batch::new(tape), Level::best());
    let chunk = |registers: &mut _, index: u64| {
        let (mut random, mut columns) = (Random::new(sampling.seed, index), vec![Vec::new(); tape.outputs.len()]);
        let end = sampling.samples.min((index + 1) * CHUNK);
        for start in (index * CHUNK..end).step_by(BLOCK) {
            watch.check("sampling", Some(start as f64 / sampling.samples as f64))?;
            let used = BLOCK.min((end - start) as usize);
            level.run(
                #[inline(always)]
                || {
                    batch.run(
                        registers,
                        #[inline(always)]
                        |input, block| inputs[input].sample(&mut random, block),
                        |output, block| columns[output].extend_from_slice(&block[..used]),
                    );
                },
            );
        }
        Ok(columns)
    };
    let mut all = vec![Vec::new(); tape.outputs.len()];
    let merge = |columns: Vec<Vec<f64>>| all.iter_mut().zip(columns).for_each(|(all, column)| all.extend(column));
    let chunks = sampling.samples.div_ceil(CHUNK);
    parallel::fold((chunks, sampling.threads), (watch, "sampling"), Registers::default, chunk, merge)?;
    Ok(all)
}

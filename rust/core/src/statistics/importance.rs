//! Importance sampling, for failures too rare to count.
//!
//! Samples come from a mixture: a unit normal at each design point, and one wide normal at the origin, which guards
//! against a way to fail that the search missed. Each is weighted by its true density over the mixture's.

use super::confidence::Estimate;
use super::form::{self, Index};
use super::limit_state::{DesignPoint, LimitState, dot};
use super::monte_carlo::{BLOCKS_IN_CHUNK, CHUNK, Gauge, Sampling};
use super::random::{Random, mix};
use super::{modes, sides};
use crate::messages::error::Result;
use crate::model::{Limits, Variation};
use crate::range::domain::{self, Condition};
use crate::runtime::cpu::Level;
use crate::runtime::parallel;
use crate::runtime::watch::Watch;
use crate::tape::{BLOCK, Batch, Block, Registers, Tape};

const MAX_CENTRES: usize = 40;
/// This many of each chunk's blocks are drawn from the wide normal.
const WIDE_BLOCKS: usize = 8;
/// With fewer failing samples than this, counted by weight, the standard error itself cannot be trusted.
const MIN_EFFECTIVE: f64 = 30.0;
/// A search that has found so many ways to break one limit may have missed more.
const MANY_MODES: usize = 4;
/// The squared weights underflow for a centre much beyond this distance.
const FURTHEST: f64 = 25.0;
const STAGE: &str = "sampling rare failures";

pub struct Mixture {
    centres: Vec<DesignPoint>,
    /// The centre of each block of a chunk, or `None` for the wide normal.
    plan: Vec<Option<usize>>,
    widening: f64,
    /// For each centre c, the logarithm of its share of the blocks, less |c|²/2.
    offsets: Vec<f64>,
    wide_offset: f64,
    /// The most ways that were found to break one limit.
    modes: usize,
    /// Whether a centre lies on the edge of a domain.
    pub has_edges: bool,
}

impl Mixture {
    /// Centred on every way found to break a limit or to leave the domain. `None` if there is none.
    pub fn find(
        tape: &Tape,
        inputs: &[Variation],
        limits: Limits,
        indices: &[Option<Index>; 2],
        watch: &Watch,
    ) -> Result<Option<Self>> {
        let (mut points, mut modes, mut has_edges) = (Vec::new(), 1, false);
        let linear = tape.is_linear(|input| inputs[input].varies());
        for (side, (limit, index)) in limits.sides().into_iter().zip(indices).enumerate() {
            let Some(((sign, limit), index)) = limit.zip(index.as_ref()) else { continue };
            points.extend(index.point.clone());
            if !linear && index.beta.is_none_or(|beta| (0.0..form::reach(inputs.len())).contains(&beta)) {
                let own = sides::tape_of(tape, side);
                let mut state = LimitState::new(&own, inputs, sign, limit.near);
                let found = modes::explore(&mut state, index.beta.unwrap_or(3.0), watch)?;
                modes = modes.max(found.iter().filter(|point| point.distance < found[0].distance + 3.0).count());
                points.extend(found);
            }
        }
        let reach: Vec<_> = inputs.iter().map(|input| input.span(8.0)).collect();
        // A pole has no probability, but the values that break a limit lie beside it.
        for guard in domain::guards(tape, &reach).take(MAX_CENTRES) {
            let guard_inputs = guard.tape.gather(inputs);
            let mut state = LimitState::new(&guard.tape, &guard_inputs, 1.0, 0.0);
            if guard.condition == Condition::NotZero {
                state.sign = state.value(&state.origin()).signum();
            }
            for point in modes::explore(&mut state, 3.0, watch)? {
                let mut u = vec![0.0; inputs.len()];
                guard.tape.inputs.iter().zip(&point.u).for_each(|(&input, &value)| u[input] = value);
                has_edges |= point.distance < FURTHEST;
                points.push(DesignPoint { u, ..point });
            }
        }
        let mut centres = modes::distinct(points);
        centres.retain(|point| point.distance < FURTHEST);
        centres.truncate(MAX_CENTRES);
        let Some(nearest) = centres.first().map(|point| point.distance) else { return Ok(None) };

        // One block for each centre, and the rest by D'Hondt's rule in proportion to their probabilities.
        let odds: Vec<_> = centres.iter().map(|c| pxfm::f_exp(0.5 * (nearest.powi(2) - c.distance.powi(2)))).collect();
        let mut blocks = vec![1.0; centres.len()];
        let mut plan: Vec<_> = (0..centres.len()).map(Some).chain([None; WIDE_BLOCKS]).collect();
        while plan.len() < BLOCKS_IN_CHUNK {
            let next = (0..centres.len()).max_by(|&i, &j| (odds[i] / blocks[i]).total_cmp(&(odds[j] / blocks[j])));
            blocks[next.unwrap_or(0)] += 1.0;
            plan.push(next);
        }
        let widening = (1.0 + nearest * nearest / inputs.len() as f64).sqrt();
        let share = |centre| pxfm::f_log(plan.iter().filter(|&&own| own == centre).count() as f64 / plan.len() as f64);
        let offsets = centres.iter().enumerate().map(|(k, c)| share(Some(k)) - 0.5 * dot(&c.u, &c.u)).collect();
        let wide_offset = share(None) - inputs.len() as f64 * pxfm::f_log(widening);
        Ok(Some(Self { centres, plan, widening, offsets, wide_offset, modes, has_edges }))
    }

    /// The true density over the mixture's, at a point with this squared length and these products with the centres.
    #[inline(always)]
    fn weight_of(&self, length: f64, dots: impl Iterator<Item = f64>) -> f64 {
        let wide = self.wide_offset + 0.5 * length * (1.0 - self.widening.powi(-2));
        let exponents = self.offsets.iter().zip(dots).map(|(offset, dot)| offset + dot);
        exponents.chain([wide]).map(pxfm::f_exp).sum::<f64>().recip()
    }

    pub fn weight(&self, u: &[f64]) -> f64 {
        self.weight_of(dot(u, u), self.centres.iter().map(|centre| dot(&centre.u, u)))
    }

    /// Whether an estimate from so many samples needs no check: the ways to fail are few, and its weights scatter not
    /// much more than they would beyond a plane, where their variance is about 1.3·β times the rate squared.
    pub fn is_sound(&self, estimate: Estimate, samples: u64) -> bool {
        let variance = samples as f64 * (estimate.standard_error() / estimate.failure()).powi(2);
        self.modes < MANY_MODES && variance < 12.0 + 3.0 * self.centres[0].distance
    }

    /// Draws at least `sampling.samples`. `None` if too few of them fail to give an honest interval.
    pub fn sample(
        &self,
        tape: &Tape,
        inputs: &[Variation],
        limits: Limits,
        sampling: Sampling,
        watch: &Watch,
    ) -> Result<Option<Estimate>> {
        let sampler = Sampler::new(self, tape, inputs, limits);
        let chunks = sampling.samples.div_ceil(CHUNK);
        let chunk = |scratch: &mut _, index: u64| {
            let (mut random, mut sums) = (Random::new(mix(sampling.seed), !index), [0.0; 2]);
            for &centre in &self.plan {
                watch.check(STAGE, Some(index as f64 / chunks as f64))?;
                Level::best().run(
                    #[inline(always)]
                    || sampler.block(centre, &mut random, scratch, &mut sums),
                );
            }
            Ok(sums)
        };
        let [mut sum, mut squares] = [0.0; 2];
        let scratch = || (Registers::default(), vec![[0.0; BLOCK]; self.centres.len()]);
        let merge = |[more, more_squares]: [f64; 2]| (sum, squares) = (sum + more, squares + more_squares);
        parallel::fold((chunks, sampling.threads), (watch, STAGE), scratch, chunk, merge)?;
        let n = (chunks * CHUNK) as f64;
        let error = ((squares / n - (sum / n).powi(2)).max(0.0) / (n - 1.0)).sqrt();
        Ok((sum * sum > MIN_EFFECTIVE * squares).then_some(Estimate::Weighted { failure: (sum / n).min(1.0), error }))
    }
}

struct Sampler<'a> {
    mixture: &'a Mixture,
    inputs: &'a [Variation],
    batch: Batch,
    gauges: Vec<Gauge>,
}

impl<'a> Sampler<'a> {
    fn new(mixture: &'a Mixture, tape: &Tape, inputs: &'a [Variation], limits: Limits) -> Self {
        let gauges = Gauge::all(tape, inputs, &sides::limits_of(tape, limits));
        Self { mixture, inputs, batch: Batch::new(tape), gauges }
    }

    /// Adds one block's weights and squared weights to `sums`. The density ratios need only u·c and |u|².
    #[inline(always)]
    fn block(
        &self,
        centre: Option<usize>,
        random: &mut Random,
        scratch: &mut (Registers, Vec<Block>),
        sums: &mut [f64; 2],
    ) {
        let (Mixture { centres, widening, .. }, (registers, dots)) = (self.mixture, scratch);
        let (mut lengths, mut failed) = ([0.0; BLOCK], [false; BLOCK]);
        dots.fill([0.0; BLOCK]);
        self.batch.run(
            registers,
            #[inline(always)]
            |input, block| {
                random.normal(block);
                let (shift, scale) = centre.map_or((0.0, *widening), |k| (centres[k].u[input], 1.0));
                for (u, length) in block.iter_mut().zip(&mut lengths) {
                    *u = shift + scale * *u;
                    *length += *u * *u;
                }
                for (dot, centre) in dots.iter_mut().zip(centres) {
                    let along = centre.u[input];
                    dot.iter_mut().zip(&*block).for_each(|(dot, u)| *dot += along * u);
                }
                self.inputs[input].transform(block);
            },
            #[inline(always)]
            |output, block| {
                let passing = self.gauges[output].passing;
                failed.iter_mut().zip(block).for_each(|(failed, &value)| *failed |= !passing.contains(value));
            },
        );
        for lane in (0..BLOCK).filter(|&lane| failed[lane]) {
            let weight = self.mixture.weight_of(lengths[lane], dots.iter().map(|dot| dot[lane]));
            *sums = [sums[0] + weight, sums[1] + weight * weight];
        }
    }
}

//! Subset simulation (Au and Beck), for rare failures that no few design points describe.
//!
//! The worst of a hundred holes can fail in a hundred ways, and a sum of a hundred squares fails far from its design
//! point. Here a rare rate is the product of common ones: a tenth of the assemblies pass a first level, a tenth of
//! those a second, and so on up to the limit. Each level is filled by random walks from those that passed it.
//!
//! One climb sets the levels. With those held, each further climb is an unbiased estimate that is independent of the
//! others, so their scatter gives the error.

use super::confidence::Estimate;
use super::monte_carlo::{CHUNK, Gauge, Sampling};
use super::random::{Random, mix};
use super::sides;
use crate::messages::error::Result;
use crate::model::{Limits, Variation};
use crate::runtime::cpu::Level;
use crate::runtime::parallel;
use crate::runtime::watch::Watch;
use crate::tape::{BLOCK, Batch, Block, Registers, Tape};

/// The states of one walk. One in so many passes the next level, so that each of those starts about one walk.
const STATES: usize = 10;
/// A limit beyond so many levels is broken too seldom to matter.
const MOST_LEVELS: usize = 14;
/// A chunk of samples buys so many climbs, each of which costs about as much.
const CLIMBS_IN_CHUNK: u64 = 8;
const LEAST_CLIMBS: u64 = 24;
/// The share of its steps that a walk should take. Shorter steps are taken more often, but lead less far.
const ACCEPTANCE: f64 = 0.4;
const STAGE: &str = "sampling rare failures";

/// A block of assemblies.
#[derive(Clone)]
struct Walkers {
    /// The standard normal variable of each input.
    u: Vec<Block>,
    /// How far each is beyond the limit, which is infinite if it has no value.
    excess: Block,
    /// Whether it breaks the lower limit, whose climb then counts it.
    is_low: [bool; BLOCK],
}

#[derive(Clone, Copy)]
struct Rung {
    /// The walks stay above this excess.
    level: f64,
    /// The standard deviation of a step, up to 1 for a fresh draw.
    stride: f64,
}

/// The levels that lead to each limit which can be reached, with its side.
pub struct Ladders<'a> {
    inputs: &'a [Variation],
    batch: Batch,
    gauges: Vec<Gauge>,
    ladders: Vec<(usize, Vec<Rung>)>,
}

/// The states of the walks at one level.
struct Climb<'a> {
    ladders: &'a Ladders<'a>,
    side: usize,
    states: Vec<Walkers>,
    registers: Registers,
    random: Random,
}

impl<'a> Ladders<'a> {
    /// `None` if the levels lead to none of `limits`. They are the same whatever the user's seed.
    pub fn find(tape: &Tape, inputs: &'a [Variation], limits: Limits, watch: &Watch) -> Result<Option<Self>> {
        let gauges = Gauge::all(tape, inputs, &sides::limits_of(tape, limits));
        let mut found = Self { inputs, batch: Batch::new(tape), gauges, ladders: Vec::new() };
        for side in (0..2).filter(|&side| limits.sides()[side].is_some()) {
            let rungs = Climb::new(&found, side, Random::new(1, side as u64)).set_levels(watch)?;
            found.ladders.extend(rungs.map(|rungs| (side, rungs)));
        }
        Ok((!found.ladders.is_empty()).then_some(found))
    }

    /// Some failing assemblies, each with its share of the failure rate.
    pub fn failures(&self, climbs: u64, watch: &Watch) -> Result<Vec<(Vec<f64>, f64)>> {
        let mut failures = Vec::new();
        for (&(side, ref rungs), number) in self.ladders.iter().flat_map(|own| (0..climbs).map(move |k| (own, k))) {
            let mut climb = Climb::new(self, side, Random::new(2, number));
            let each = climb.ascend(rungs, watch)? / climbs as f64;
            // The states of one walk are much alike, so its last stands for them all.
            let last = &climb.states[STATES - 1];
            for lane in (0..BLOCK).filter(|&lane| last.excess[lane] > 0.0) {
                failures.push((last.u.iter().map(|block| block[lane]).collect(), each * STATES as f64));
            }
        }
        Ok(failures)
    }

    /// The failure rate. Assemblies without a value are left out of it unless `counts_undefined`.
    pub fn sample(&self, counts_undefined: bool, sampling: Sampling, watch: &Watch) -> Result<Estimate> {
        let count = (sampling.samples.div_ceil(CHUNK) * CLIMBS_IN_CHUNK).max(LEAST_CLIMBS);
        let rate = |(): &mut (), number: u64| {
            watch.check(STAGE, Some(number as f64 / count as f64))?;
            let mut rate = 0.0;
            for (place, &(side, ref rungs)) in self.ladders.iter().enumerate() {
                let mut climb = Climb::new(self, side, Random::new(mix(!sampling.seed), 2 * number + side as u64));
                let each = climb.ascend(rungs, watch)?;
                let is_counted = |&(state, lane): &(usize, usize)| {
                    let Walkers { excess, is_low, .. } = &climb.states[state];
                    (counts_undefined || excess[lane].is_finite()) && (place == 0 || !is_low[lane])
                };
                rate += each * climb.above(0.0).into_iter().filter(is_counted).count() as f64;
            }
            Ok(rate)
        };
        let [mut sum, mut squares] = [0.0; 2];
        let merge = |rate: f64| (sum, squares) = (sum + rate, squares + rate * rate);
        parallel::fold((count, sampling.threads), (watch, STAGE), || (), rate, merge)?;
        let n = count as f64;
        let error = ((squares / n - (sum / n).powi(2)).max(0.0) / (n - 1.0)).sqrt();
        // The scatter of a few skewed estimates is itself uncertain, and tends to be too small.
        Ok(Estimate::Climbed { failure: (sum / n).min(1.0), error: error * (1.0 + 16.0 / n) })
    }
}

impl<'a> Climb<'a> {
    /// Starts with assemblies that are drawn freely.
    fn new(ladders: &'a Ladders<'a>, side: usize, random: Random) -> Self {
        let u = vec![[0.0; BLOCK]; ladders.inputs.len()];
        let states = vec![Walkers { u, excess: [0.0; BLOCK], is_low: [false; BLOCK] }; STATES];
        let mut climb = Self { ladders, side, states, registers: Registers::default(), random };
        for state in 0..STATES {
            climb.step(state, Rung { level: f64::NEG_INFINITY, stride: 1.0 });
        }
        climb
    }

    /// Climbs to the limit, with each level where a tenth of the last one's states pass it.
    fn set_levels(mut self, watch: &Watch) -> Result<Option<Vec<Rung>>> {
        let (mut rungs, mut stride) = (Vec::new(), 0.6);
        while rungs.len() < MOST_LEVELS {
            watch.check(STAGE, None)?;
            let mut all: Vec<_> = self.states.iter().flat_map(|state| state.excess).collect();
            let level = *all.select_nth_unstable_by(BLOCK, |a, b| b.total_cmp(a)).1;
            if level > 0.0 {
                return Ok(Some(rungs));
            }
            let rung = Rung { level, stride };
            let seeds = self.above(level);
            if seeds.is_empty() {
                return Ok(None);
            }
            rungs.push(rung);
            stride = (stride * pxfm::f_exp(2.0 * (self.walk(&seeds, rung) - ACCEPTANCE))).min(1.0);
        }
        Ok(None)
    }

    /// Climbs some rungs. Returns the probability that each of the last states stands for.
    fn ascend(&mut self, rungs: &[Rung], watch: &Watch) -> Result<f64> {
        let mut each = 1.0 / (STATES * BLOCK) as f64;
        for &rung in rungs {
            watch.check(STAGE, None)?;
            let seeds = self.above(rung.level);
            if seeds.is_empty() {
                return Ok(0.0);
            }
            each *= seeds.len() as f64 / (STATES * BLOCK) as f64;
            self.walk(&seeds, rung);
        }
        Ok(each)
    }

    /// The state and the lane of each assembly above a level, walk by walk.
    fn above(&self, level: f64) -> Vec<(usize, usize)> {
        let all = (0..BLOCK).flat_map(|lane| (0..STATES).map(move |state| (state, lane)));
        all.filter(|&(state, lane)| self.states[state].excess[lane] > level).collect()
    }

    /// Walks from seeds that are taken at even intervals from a random start. Returns the share of steps taken.
    fn walk(&mut self, seeds: &[(usize, usize)], rung: Rung) -> f64 {
        let mut starts = [0.0; BLOCK];
        self.random.uniform(&mut starts);
        let pitch = seeds.len() as f64 / BLOCK as f64;
        let chosen: [_; BLOCK] =
            std::array::from_fn(|lane| seeds[(((lane as f64 + starts[0]) * pitch) as usize).min(seeds.len() - 1)]);
        let states = &self.states;
        let of_input = |input: usize| chosen.map(|(state, lane)| states[state].u[input][lane]);
        self.states[0] = Walkers {
            u: (0..self.ladders.inputs.len()).map(of_input).collect(),
            excess: chosen.map(|(state, lane)| states[state].excess[lane]),
            is_low: chosen.map(|(state, lane)| states[state].is_low[lane]),
        };
        (1..STATES).map(|state| self.step(state, rung)).sum::<usize>() as f64 / ((STATES - 1) * BLOCK) as f64
    }

    /// Makes a state from the one before it. Returns how many walks moved.
    ///
    /// The step `√(1 − s²)·u + s·z` leaves a standard normal as it is, in any number of dimensions. So it is refused
    /// only where it falls below the level.
    fn step(&mut self, state: usize, Rung { level, stride }: Rung) -> usize {
        let Self { ladders, side, ref mut states, ref mut registers, ref mut random } = *self;
        let Ok([next, last]) = states.get_disjoint_mut([state, (state + STATES - 1) % STATES]) else { return 0 };
        let kept = (1.0 - stride * stride).sqrt();
        let Walkers { u, excess, is_low } = next;
        Level::best().run(
            #[inline(always)]
            || {
                ladders.batch.run(
                    registers,
                    #[inline(always)]
                    |input, block| {
                        random.normal(block);
                        block.iter_mut().zip(&last.u[input]).for_each(|(z, u)| *z = kept * u + stride * *z);
                        u[input] = *block;
                        ladders.inputs[input].transform(block);
                    },
                    #[inline(always)]
                    |output, block| {
                        let passing = ladders.gauges[output].passing;
                        if output == 0 {
                            *is_low = block.map(|value| value < passing.lo || value.is_nan());
                        }
                        if output == side.min(ladders.gauges.len() - 1) {
                            let beyond = |value: f64| if side == 0 { passing.lo - value } else { value - passing.hi };
                            *excess = block.map(|value| if value.is_nan() { f64::INFINITY } else { beyond(value) });
                        }
                    },
                );
            },
        );
        let refused: Vec<_> = (0..BLOCK).filter(|&lane| excess[lane] <= level).collect();
        for (block, before) in u.iter_mut().zip(&last.u) {
            refused.iter().for_each(|&lane| block[lane] = before[lane]);
        }
        for &lane in &refused {
            (excess[lane], is_low[lane]) = (last.excess[lane], last.is_low[lane]);
        }
        BLOCK - refused.len()
    }
}

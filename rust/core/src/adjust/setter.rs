//! Finds a sample's setting where no formula gives it: a scan of the travel, then golden-section search.
//!
//! Several adjusters are searched in turn, which can stop short of a setting that works. That overstates the failure
//! rate; it never understates it.

use nalgebra::DMatrix;

use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::Extent;
use crate::numerics::golden::Climber;
use crate::range::domain::Domain;
use crate::runtime::cpu::Level;
use crate::runtime::watch::Watch;
use crate::tape::{Batch, Block, Implicit, Registers, Sweep, Tape};

const SCAN: usize = 32;
const REFINEMENTS: usize = 56;

#[derive(Debug)]
pub struct Setter {
    /// The margin that a setting makes as great as possible.
    margin: Tape,
    batch: Batch,
    /// For each input of `margin`: whether it is a setting, and its place among those or among the arguments.
    places: Vec<(bool, usize)>,
    travel: Vec<Interval>,
    /// Each way to choose the sizes of the graded settings, which are given by their places.
    choices: Vec<Vec<(usize, f64)>>,
}

impl Setter {
    pub fn new(margin: Tape, is_adjuster: &[bool], travel: Vec<Interval>, choices: Vec<Vec<(usize, f64)>>) -> Self {
        let mut counts = [0, 0];
        let place = |&adjuster: &bool| {
            counts[usize::from(adjuster)] += 1;
            (adjuster, counts[usize::from(adjuster)] - 1)
        };
        Self { batch: Batch::new(&margin), margin, places: is_adjuster.iter().map(place).collect(), travel, choices }
    }

    /// Searches for `N` samples side by side.
    fn search<const N: usize>(&self, settings: &mut [[f64; N]], mut margin: impl FnMut(&[[f64; N]]) -> [f64; N]) {
        let middle: Vec<_> = self.travel.iter().map(|travel| [travel.mid(); N]).collect();
        let is_free = |k: &usize| self.choices[0].iter().all(|(graded, _)| graded != k);
        let free: Vec<_> = (0..self.travel.len()).filter(is_free).collect();
        let mut overall: Option<Climber<N>> = None;
        for choice in &self.choices {
            let mut point = middle.clone();
            choice.iter().for_each(|&(k, size)| point[k].fill(size));
            let mut climber = Climber { best: margin(&point).map(|margin| margin.max(f64::NEG_INFINITY)), point };
            for &k in free.iter().cycle().take(if free.len() == 1 { 1 } else { 3 * free.len() }) {
                let (travel, pitch) = (self.travel[k], self.travel[k].width() / SCAN as f64);
                for mark in 0..=SCAN {
                    climber.attempt(k, [(travel.lo + pitch * mark as f64).min(travel.hi); N], &mut margin);
                }
                climber.refine(k, (pitch, travel), REFINEMENTS, &mut margin);
            }
            match &mut overall {
                Some(overall) => overall.take_better(&climber.point, climber.best),
                None => overall = Some(climber),
            }
        }
        settings.copy_from_slice(&overall.map_or(middle, |overall| overall.point));
    }
}

impl Implicit for Setter {
    fn arity(&self) -> (usize, usize) {
        (self.places.len() - self.travel.len(), self.travel.len())
    }

    fn work(&self) -> u64 {
        (SCAN * self.choices.len() * self.margin.ops.len()) as u64
    }

    fn is_continuous(&self) -> bool {
        false
    }

    fn solve(&self, arguments: &[f64], results: &mut [f64]) {
        let (mut sweep, mut inputs) = (Sweep::default(), Vec::new());
        self.search(results.as_chunks_mut::<1>().0, |settings| {
            inputs.clear();
            inputs.extend(
                self.places.iter().map(|&(is_setting, k)| if is_setting { settings[k][0] } else { arguments[k] }),
            );
            [sweep.value(&self.margin, &inputs)]
        });
    }

    fn solve_block(&self, arguments: &[Block], results: &mut [Block], scratch: &mut Registers) {
        self.search(results, |settings| {
            let mut margin = settings[0];
            let input = |input: usize, block: &mut Block| {
                let (is_setting, k) = self.places[input];
                *block = if is_setting { settings[k] } else { arguments[k] };
            };
            Level::best().run(
                #[inline(always)]
                || self.batch.run(scratch, input, |_, block| margin = *block),
            );
            margin
        });
    }

    /// Where a limit is about to be broken, the adjuster is at a stop or at its best, so its own movement adds nothing.
    fn slopes(&self, arguments: &[f64], results: &[f64]) -> DMatrix<f64> {
        DMatrix::zeros(results.len(), arguments.len())
    }

    fn enclose(&self, _: &[Interval], results: &mut [Interval]) {
        results.copy_from_slice(&self.travel);
    }

    fn enclose_slopes(&self, arguments: &[Interval], results: &[Interval]) -> DMatrix<Interval> {
        DMatrix::from_element(results.len(), arguments.len(), Interval::ENTIRE)
    }

    fn domain(&self, _: &[Extent], _: u64, _: &Watch) -> Result<Domain> {
        Ok(Domain::Whole)
    }
}

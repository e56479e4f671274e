//! The test of a statistical requirement that has conditions, drifting means, correlation, sorting or shims.
//!
//! Its tape over independent inputs changes with the tolerances, so a search cannot look into it. It sees one figure
//! instead: the index of a normal tail that fails as often.

use std::sync::{Arc, OnceLock};

use crate::messages::error::Result;
use crate::model::{Equations, Limits, Variation};
use crate::numerics::normal;
use crate::production::lowering::{Known, Lowered, Production, reach_of};
use crate::production::unfold::{keeps_its_sign, slopes_over};
use crate::runtime::watch::Watch;
use crate::statistics::form;
use crate::statistics::monte_carlo::{CHUNK, Sampling};
use crate::tape::Sweep;

/// The index of a requirement that cannot fail.
const UNREACHABLE: f64 = 1e6;
/// The searches take the same samples at every step, whatever the user's seed.
const SAMPLING: Sampling = Sampling { samples: 2 * CHUNK, seed: 0, threads: 1 };

pub struct Rate {
    equations: Arc<Equations>,
    /// The variations at which the search for the worst conditions is laid out.
    typical: Vec<Variation>,
    requirement: usize,
    /// The dimensions that it depends on, whose variations it is given.
    pub dimensions: Vec<usize>,
    pub target: f64,
    /// Whether FORM cannot follow it, since it jumps from one grade or shim to the next, or turns where a mean drifts.
    pub is_sampled: bool,
    known: OnceLock<Known>,
}

impl Rate {
    pub fn new(equations: Arc<Equations>, typical: &[Variation], requirement: usize, target: f64) -> Self {
        let dimensions = equations.tied_to(requirement);
        let jumps = |&place: &usize| equations.is_sorted(place) || equations.dimensions[place].sizes.is_some();
        let tape = &equations.requirements[requirement].tape;
        let turns = || {
            let cell: Vec<_> = tape.inputs.iter().map(|&place| reach_of(&equations, place, &typical[place])).collect();
            let mut slopes = tape.inputs.iter().zip(slopes_over(tape, &cell));
            slopes.any(|(&place, slope)| equations.dimensions[place].mean_shift.is_some() && !keeps_its_sign(slope))
        };
        let is_sampled = dimensions.iter().any(jumps) || (equations.may_gather(requirement) && turns());
        Self {
            equations,
            typical: typical.to_vec(),
            requirement,
            dimensions,
            target,
            is_sampled,
            known: OnceLock::new(),
        }
    }

    pub fn is_correlated(&self) -> bool {
        self.dimensions.iter().any(|&place| self.equations.is_correlated(place))
    }

    fn known(&self, watch: &Watch) -> Result<Known> {
        if let Some(known) = self.known.get() {
            return Ok(known.clone());
        }
        let production = Production::new(&self.equations, &self.typical, &[self.requirement], Known::default(), watch)?;
        Ok(self.known.get_or_init(|| production.known.searched()).clone())
    }

    /// The index with these variations of its dimensions, at the worst means. It is negative where most assemblies fail.
    pub fn index(&self, inputs: &[Variation], watch: &Watch) -> Result<f64> {
        let mut variations = self.typical.clone();
        self.dimensions.iter().zip(inputs).for_each(|(&place, input)| variations[place] = input.clone());
        let (k, own) = (self.requirement, &self.equations.requirements[self.requirement]);
        let production = Production::new(&self.equations, &variations, &[k], self.known(watch)?, watch)?;
        let sides: Vec<Limits> = if own.is_per_limit { own.limits.split().collect() } else { vec![own.limits] };
        sides.into_iter().try_fold(UNREACHABLE, |least: f64, limits| {
            let means = production.worst_means(k, limits, |lowered| Ok(-self.index_of(lowered, watch)?), watch)?;
            Ok(least.min(self.index_of(&production.lower(k, limits, &means.offsets), watch)?))
        })
    }

    fn index_of(&self, lowered: &Lowered, watch: &Watch) -> Result<f64> {
        let Lowered { tape, inputs, limits, .. } = lowered;
        let indices = (!self.is_sampled).then(|| form::indices(tape, inputs, *limits, watch)).transpose()?;
        if let Some((rate, indices)) = indices.as_ref().and_then(|indices| Some((form::failure(indices)?, indices))) {
            let least = indices.iter().flatten().filter_map(|index| index.beta).fold(UNREACHABLE, f64::min);
            return Ok(if (1e-300..0.5).contains(&rate) {
                -normal::quantile(rate)
            } else if rate < 0.5 {
                least
            } else {
                least.min(0.0)
            });
        }
        let estimate = lowered.subject(None).estimate(SAMPLING.samples, SAMPLING, watch)?;
        Ok(match estimate.failure() {
            0.0 => UNREACHABLE,
            // The analysis will ask that its samples show the pass, so this leaves room for their error.
            rate if rate < 0.5 => -normal::quantile(estimate.interval(0.9).hi),
            rate => 0.5 - rate - shortfall(lowered),
        })
    }

    /// The share of its margin that is used: 1 at the target, and in proportion to the scatter if it is linear.
    pub fn load(&self, inputs: &[Variation], watch: &Watch) -> Result<f64> {
        Ok(self.target / self.index(inputs, watch)?.max(0.05 * self.target))
    }
}

/// How far the median assembly is beyond a limit, which still shows the way where every sample fails.
fn shortfall(Lowered { tape, inputs, limits, .. }: &Lowered) -> f64 {
    let mut sweep = Sweep::default();
    sweep.value(tape, &inputs.iter().map(|input| input.at(0.0).0).collect::<Vec<_>>());
    let [low, high] = [0, tape.outputs.len() - 1].map(|output| sweep.values[tape.outputs[output]]);
    let beyond = [limits.min.map(|min| min.near - low), limits.max.map(|max| high - max.near)];
    beyond.into_iter().flatten().fold(0.0, f64::max)
}

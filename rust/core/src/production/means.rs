//! The means at which a requirement fails most often, where each may lie off either way.
//!
//! The search starts, for each limit, with every mean pushed toward that limit. That is the worst if the requirement
//! is monotonic. The means of any other dimensions are then moved one at a time from each start, for as long as the rate
//! rises.

use super::lowering::{Lowered, Production};
use super::unfold::{keeps_its_sign, slopes_over};
use crate::messages::error::Result;
use crate::model::Limits;
use crate::runtime::watch::Watch;
use crate::statistics::form;
use crate::tape::Sweep;

/// No more means than this are moved one at a time, unless the rate has a closed form.
const MOST_MOVED: usize = 24;
const PASSES: usize = 3;
/// The range of a mean is scanned in no more steps than this, and then searched about the worst.
const MOST_STEPS: f64 = 16.0;

pub struct Means {
    /// How far the mean of each dimension of the model is off.
    pub offsets: Vec<f64>,
    /// False if there were too many to search.
    pub is_sure: bool,
}

/// A dimension whose mean may be off by `shift`.
#[derive(Clone, Copy)]
struct Drifting {
    place: usize,
    shift: f64,
    sigma: f64,
    is_monotonic: bool,
}

impl Drifting {
    /// Moves this mean, among the offsets that have the highest rate so far, to where the rate is higher still.
    fn worsen(&self, worst: &mut (f64, Vec<f64>), rate_at: impl Fn(&[f64]) -> Result<f64>) -> Result<()> {
        let attempt = |worst: &mut (f64, Vec<f64>), offset: f64| -> Result<()> {
            if offset != worst.1[self.place] && offset.abs() <= self.shift {
                let mut trial = worst.1.clone();
                trial[self.place] = offset;
                let rate = rate_at(&trial)?;
                if rate > worst.0 {
                    *worst = (rate, trial);
                }
            }
            Ok(())
        };
        // The rate is smoothed by the scatter, so no peak is narrower than a sigma.
        let steps = if self.is_monotonic { 1.0 } else { (2.0 * self.shift / self.sigma).ceil().clamp(2.0, MOST_STEPS) };
        (0..=steps as usize).try_for_each(|step| attempt(worst, self.shift * (2.0 * step as f64 / steps - 1.0)))?;
        let mut pitch = 2.0 * self.shift / steps;
        while !self.is_monotonic && pitch > (0.25 * self.sigma).max(1e-4 * self.shift) {
            pitch *= 0.5;
            let held = worst.1[self.place];
            [held - pitch, held + pitch].into_iter().try_for_each(|offset| attempt(worst, offset))?;
        }
        Ok(())
    }
}

impl Production<'_> {
    fn drifting(&self, requirement: usize) -> Vec<Drifting> {
        let equations = self.equations;
        let of = |place: usize| {
            let shift = equations.dimensions[place].mean_shift?.of(&self.variations[place]);
            let is_monotonic =
                !equations.is_sorted(place) && !equations.has_adjuster(&equations.requirements[requirement].tape);
            Some(Drifting { place, shift, sigma: self.variations[place].moments().1, is_monotonic })
                .filter(|_| shift > 0.0)
        };
        let mut drifting: Vec<_> = equations.tied_to(requirement).into_iter().filter_map(of).collect();
        for end in self.ends(requirement).into_iter().flatten().filter(|_| !drifting.is_empty()).collect::<Vec<_>>() {
            let slopes = slopes_over(end, &end.gather(&self.reach));
            for one in &mut drifting {
                one.is_monotonic &=
                    end.inputs.binary_search(&one.place).map_or(true, |input| keeps_its_sign(slopes[input]));
            }
        }
        drifting
    }

    /// For each of some `limits`, the offsets that push the likeliest failure further beyond it.
    fn starts(
        &self,
        requirement: usize,
        limits: Limits,
        drifting: &[Drifting],
        watch: &Watch,
    ) -> Result<Vec<Vec<f64>>> {
        let centred = vec![0.0; self.variations.len()];
        let mut harms = Vec::new();
        for (side, end) in limits
            .split()
            .zip(self.ends(requirement).into_iter().zip(limits.sides()).filter_map(|(end, side)| side.and(end)))
        {
            let lowered = self.lower(requirement, side, &centred);
            let indices = form::indices(&lowered.tape, &lowered.inputs, lowered.limits, watch)?;
            let point = indices.into_iter().flatten().find_map(|index| index.point);
            let u = point.map_or_else(|| vec![0.0; lowered.inputs.len()], |point| point.u);
            let (mut sweep, mut slopes) = (Sweep::default(), lowered.sizes_at(&end.inputs, &u));
            sweep.value(end, &slopes);
            sweep.gradient(end, &mut slopes);
            // At a kink, the slope at one point may be zero where the dimension can only do harm.
            let bounds = slopes_over(end, &end.gather(&self.reach));
            let toward = if side.min.is_some() { -1.0 } else { 1.0 };
            let harm = |one: &Drifting| {
                let input = end.inputs.binary_search(&one.place).ok()?;
                let slope = if one.is_monotonic { bounds[input].lo + bounds[input].hi } else { slopes[input] };
                (slope != 0.0 && !slope.is_nan()).then(|| toward * slope.signum())
            };
            harms.push(drifting.iter().map(harm).collect::<Vec<_>>());
        }
        let start = |own: &Vec<Option<f64>>| {
            let mut offsets = centred.clone();
            for (k, one) in drifting.iter().enumerate() {
                offsets[one.place] = one.shift * own[k].or(harms.iter().find_map(|other| other[k])).unwrap_or(1.0);
            }
            offsets
        };
        Ok(harms.iter().map(start).collect())
    }

    /// The worst means for one or both `limits` of a requirement. `rate` estimates how often a lowered one fails.
    pub fn worst_means(
        &self,
        requirement: usize,
        limits: Limits,
        rate: impl Fn(&Lowered) -> Result<f64>,
        watch: &Watch,
    ) -> Result<Means> {
        let drifting = if limits.any() { self.drifting(requirement) } else { Vec::new() };
        if drifting.is_empty() {
            return Ok(Means { offsets: vec![0.0; self.variations.len()], is_sure: true });
        }
        let starts = self.starts(requirement, limits, &drifting, watch)?;
        let first = self.lower(requirement, limits, &starts[0]);
        let most = if first.subject(None).has_closed_form() { 20 * MOST_MOVED } else { MOST_MOVED };
        // Where the limits are put to two values, the worst may push some means toward one and some toward the other.
        let may_mix = first.tape.outputs.len() > 1 && drifting.len() <= most;
        let moved: Vec<_> = drifting.iter().filter(|one| !one.is_monotonic || may_mix).collect();
        if starts.len() == 1 && moved.is_empty() {
            return Ok(Means { offsets: starts.concat(), is_sure: true });
        }
        let rate_at = |offsets: &[f64]| rate(&self.lower(requirement, limits, offsets));
        let mut worst = (f64::NEG_INFINITY, Vec::new());
        for start in starts {
            let mut found = (rate_at(&start)?, start);
            for _ in 0..PASSES {
                let before = found.0;
                moved.iter().take(most).try_for_each(|one| one.worsen(&mut found, rate_at))?;
                if found.0 <= 1.02 * before {
                    break;
                }
            }
            worst = if found.0 > worst.0 || worst.1.is_empty() { found } else { worst };
        }
        Ok(Means { offsets: worst.1, is_sure: moved.len() <= most })
    }
}

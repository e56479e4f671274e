//! One method at a time for one requirement, and the samples themselves, in a model of any kind.

use super::conditions::Survey;
use super::outcome::{MonteCarlo, Range};
use super::rates::Rater;
use crate::messages::error::Result;
use crate::model::{Equations, Limits, Variation};
use crate::production::lowering::{Known, Lowered, Production};
use crate::range::Goal;
use crate::runtime::watch::Watch;
use crate::statistics::form::{self, Form};
use crate::statistics::linear::Linear;
use crate::statistics::monte_carlo::{self, Sampling};
use crate::statistics::{Estimate, sides};

/// The range from which the governing conditions are taken need not be sharp.
const ROUGHLY: Goal = Goal { precision: Some(1e-4), effort: 0.05 };

/// A requirement whose dimensions are not all plain.
pub struct Single<'a> {
    pub equations: &'a Equations,
    pub variations: &'a [Variation],
    pub place: usize,
}

impl Single<'_> {
    fn surveyed<T>(&self, goal: Goal, watch: &Watch, read: impl FnOnce(&Survey) -> Result<T>) -> Result<T> {
        let requirement = &self.equations.requirements[self.place];
        let inputs = requirement.tape.gather(self.variations);
        read(&Survey::new(self.equations, requirement, &inputs, (Limits::default(), goal), watch)?)
    }

    pub fn range(&self, goal: Goal, watch: &Watch) -> Result<Range> {
        self.surveyed(
            goal,
            watch,
            |survey| Ok(Range::named(&self.equations.requirements[self.place], survey.range()).0),
        )
    }

    pub fn linear(&self, watch: &Watch) -> Result<Option<Linear>> {
        self.surveyed(ROUGHLY, watch, |survey| Ok(survey.stack_up()))
    }

    /// The requirement at its worst means, and how far off those are.
    fn lowered<'p>(
        &'p self,
        sampling: Sampling,
        watch: &'p Watch,
    ) -> Result<(Production<'p>, Option<Lowered>, Vec<f64>)> {
        let production = Rater::new(self.equations, self.variations, &[self.place], sampling, watch)?.production;
        let limits = self.equations.requirements[self.place].limits;
        let rate = |lowered: &Lowered| lowered.subject(None).comparable_rate(sampling, watch);
        let offsets = production.worst_means(self.place, limits, rate, watch)?.offsets;
        let lowered = limits.any().then(|| production.lower(self.place, limits, &offsets));
        Ok((production, lowered, offsets))
    }

    pub fn form(&self, watch: &Watch) -> Result<Form> {
        let (production, lowered, _) = self.lowered(Sampling { samples: 0, seed: 0, threads: 1 }, watch)?;
        let Some(lowered) = lowered else {
            return Ok(Form::new(&self.equations.requirements[self.place], &[], &[None, None]));
        };
        Ok(production.form(
            self.place,
            &lowered,
            &form::indices(&lowered.tape, &lowered.inputs, lowered.limits, watch)?,
        ))
    }

    /// Plain sampling.
    pub fn count(&self, sampling: Sampling, watch: &Watch) -> Result<MonteCarlo> {
        let (production, lowered, offsets) = self.lowered(sampling, watch)?;
        let has_conditions = !self.equations.requirements[self.place].cases.is_empty();
        let run = |lowered: Lowered| {
            monte_carlo::run(
                &lowered.tape,
                &lowered.inputs,
                &sides::limits_of(&lowered.tape, lowered.limits),
                sampling,
                watch,
            )
        };
        let counted = lowered.map(run).transpose()?;
        let estimate = counted.as_ref().map(|&(_, failures)| Estimate::Counted { failures, samples: sampling.samples });
        if let Some((tallies, _)) = counted.filter(|_| !has_conditions) {
            return Ok(MonteCarlo::new(&tallies[0], sampling.seed, estimate));
        }
        let at = |survey: &Survey| Ok(survey.report(None, watch)?.at);
        let at = if has_conditions { self.surveyed(ROUGHLY, watch, at)? } else { Vec::new() };
        let (tape, inputs) = production.value(self.place, &at, &offsets);
        let (tallies, _) = monte_carlo::run(&tape, &inputs, &[Limits::default()], sampling, watch)?;
        Ok(MonteCarlo::new(&tallies[0], sampling.seed, estimate))
    }
}

/// Samples of whole assemblies: a column for each output of [`Production::assemblies`] that is `wanted`.
pub fn assemblies(
    equations: &Equations,
    variations: &[Variation],
    wanted: &[usize],
    (at, offsets): (&[(usize, f64)], &[f64]),
    sampling: Sampling,
    watch: &Watch,
) -> Result<Vec<Vec<f64>>> {
    let all = Vec::from_iter(0..equations.requirements.len());
    let (tape, inputs) =
        Production::new(equations, variations, &all, Known::default(), watch)?.assemblies(wanted, at, offsets);
    monte_carlo::draw(&tape, &inputs, sampling, watch)
}

//! How near a design comes to each limit, and how much of that margin each tolerance uses.
//!
//! The worst point of a limit is the worst allowed assembly or, for an index β, the worst one within a distance β of
//! the median (inverse FORM). By the envelope theorem the margin changes with a tolerance as it would if that point
//! kept its place within the tolerance, so the slopes there give the exact gradient.

use super::condition::{Condition, Test};
use crate::interval::Decimal;
use crate::messages::error::Result;
use crate::model::{Limits, Variation};
use crate::production::unfold::{Grading, graded};
use crate::range::domain::Domain;
use crate::range::{self, Goal, minimax};
use crate::runtime::watch::Watch;
use crate::statistics::form;
use crate::tape::{Sweep, Tape};

/// One limit of a condition.
pub struct Limit {
    pub condition: usize,
    /// This tape has the inputs of the condition's tape.
    pub tape: Tape,
    pub side: (f64, Decimal),
    test: Test,
    grading: Grading,
}

/// A point given relative to the tolerances: as a share of each, or in standard normal variables.
pub type Scenario = Vec<f64>;

/// The margin at one limit, and how it depends on each tolerance.
pub struct Sensitivity {
    /// The distance to the limit, which is negative beyond it.
    pub margin: f64,
    /// For each input, how much of the margin its tolerance uses up: −t · ∂margin/∂t.
    pub uses: Vec<f64>,
}

fn centre_and_half(x: &Variation) -> (f64, f64) {
    (0.5 * (x.extent.lo.near + x.extent.hi.near), 0.5 * (x.extent.hi.near - x.extent.lo.near))
}

impl Limit {
    pub fn all(conditions: &[Condition]) -> Vec<Self> {
        let mut limits = Vec::new();
        for (index, condition) in conditions.iter().enumerate() {
            let (tape, tested_limits) = match &condition.test {
                // No slope shows a gap between two sizes, and the ends of a set are conditions of their own.
                Test::Adjusted(group) if group.is_graded() => continue,
                Test::Adjusted(group) => group.as_one(),
                Test::WorstCase | Test::Index { .. } | Test::Rate(_) => (&condition.tape, condition.limits),
            };
            let Condition { test, grading, .. } = condition;
            let limit = |side| Self {
                condition: index,
                tape: tape.clone(),
                side,
                test: test.clone(),
                grading: grading.clone(),
            };
            limits.extend(tested_limits.sides().into_iter().flatten().map(limit));
        }
        limits
    }

    pub fn target(&self) -> Option<f64> {
        self.test.target()
    }

    /// Whether a scenario must pass at any tolerances. One with a setting in it need not, as the setting may change.
    pub fn holds_for_all_tolerances(&self) -> bool {
        !self.test.has_setting()
    }

    /// Whether one scenario's linearisation is exact for all tolerances.
    pub fn is_linear(&self, inputs: &[Variation]) -> bool {
        self.holds_for_all_tolerances()
            && self.grading.is_empty()
            && self.tape.is_linear(|input| inputs[input].varies())
            && (self.target().is_none() || inputs.iter().all(Variation::is_normal))
    }

    /// The worst point, by a global search.
    pub fn worst(&self, inputs: &[Variation], watch: &Watch) -> Result<Option<Scenario>> {
        let ((sign, _), extents) =
            (self.side, graded(&inputs.iter().map(|input| input.extent).collect::<Vec<_>>(), &self.grading));
        let goal = Goal { precision: Some(1e-6), effort: 0.003 };
        let sizes = match &self.test {
            Test::Index { .. } => {
                let point =
                    form::index(&self.tape, inputs, self.side, watch)?.point.filter(|point| point.distance > 0.0);
                return Ok(Some(point.map_or_else(|| vec![0.0; inputs.len()], |point| point.u)));
            }
            Test::Adjusted(group) => {
                Some(minimax::solve(&self.tape, &extents, &group.is_adjuster, sign, None, goal, watch)?.witness)
            }
            Test::Rate(_) => None,
            Test::WorstCase => {
                let find =
                    |effort| range::find(&self.tape, &extents, Limits::default(), Goal { effort, ..goal }, watch);
                let quick = find(goal.effort)?;
                // No search begins until a loop is shown to close, and along a whole travel that takes longer.
                let mut found = if quick.domain == Domain::Unknown { find(30.0 * goal.effort)? } else { quick };
                found.witnesses[usize::from(sign < 0.0)].take()
            }
        };
        let share = |(size, input): (f64, &Variation)| match centre_and_half(input) {
            _ if size == input.extent.hi.near => 1.0,
            _ if size == input.extent.lo.near => -1.0,
            (centre, half) => (size - centre) / half,
        };
        Ok(sizes.map(|sizes| sizes.into_iter().zip(inputs).map(share).collect()))
    }

    /// The centre of an input, its offset from there in a scenario, and the offset's derivative by that coordinate.
    pub fn place(&self, input: &Variation, at: f64) -> (f64, f64, f64) {
        if self.target().is_some() {
            let (centre, (size, rate)) = (input.at(0.0).0, input.at(at));
            return (centre, size - centre, rate);
        }
        let (centre, half) = centre_and_half(input);
        (centre, at * half, half)
    }

    /// The sensitivity at a scenario, and the margin's gradient by its coordinates.
    fn evaluate(&self, sweep: &mut Sweep<f64>, inputs: &[Variation], scenario: &[f64]) -> (Sensitivity, Vec<f64>) {
        let place = |(input, &at): (&Variation, &f64)| {
            let (centre, offset, rate) = self.place(input, at);
            (centre + offset, (offset, rate))
        };
        let (sizes, moves): (Vec<_>, Vec<_>) = inputs.iter().zip(scenario).map(place).unzip();
        let ((sign, limit), mut slopes) = (self.side, sizes.clone());
        let margin = sign * (sweep.value(&self.tape, &sizes) - limit.near);
        sweep.gradient(&self.tape, &mut slopes);
        let along = |by: f64, slope: f64| if by == 0.0 { 0.0 } else { sign * slope * by };
        let (uses, gradient) = moves
            .iter()
            .zip(slopes)
            .map(|(&(offset, rate), slope)| (-along(offset, slope), along(rate, slope)))
            .unzip();
        (Sensitivity { margin, uses }, gradient)
    }

    /// A statistical scenario is first moved to the nearest worst point on its sphere. `None` where there is no value.
    pub fn sensitivity(&self, inputs: &[Variation], scenario: &mut Scenario) -> Option<Sensitivity> {
        let mut sweep = Sweep::default();
        let onto_sphere = |u: &[f64], beta: f64| {
            let length = u.iter().map(|u| u * u).sum::<f64>().sqrt();
            u.iter().map(|u| if length > 0.0 { u * beta / length } else { 0.0 }).collect::<Vec<_>>()
        };
        if let Some(beta) = self.target() {
            *scenario = onto_sphere(scenario, beta);
        }
        let (mut sensitivity, mut gradient) = self.evaluate(&mut sweep, inputs, scenario);
        let mut step = 1.0;
        for beta in self.target().into_iter().cycle().take(300) {
            let downhill = onto_sphere(&gradient, -beta);
            if step < 1e-4 || downhill.iter().zip(&*scenario).all(|(a, b)| (a - b).abs() < 1e-8) {
                break;
            }
            let trial = onto_sphere(
                &scenario.iter().zip(&downhill).map(|(u, to)| u + step * (to - u)).collect::<Vec<_>>(),
                beta,
            );
            let evaluated = self.evaluate(&mut sweep, inputs, &trial);
            if evaluated.0.margin < sensitivity.margin {
                (*scenario, (sensitivity, gradient), step) = (trial, evaluated, (1.5 * step).min(1.0));
            } else {
                step *= 0.4;
            }
        }
        (sensitivity.margin + sensitivity.uses.iter().sum::<f64>()).is_finite().then_some(sensitivity)
    }
}

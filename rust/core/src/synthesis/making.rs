//! Turns the requirements of a model into the [`Condition`]s that a design must pass.

use std::sync::Arc;

use super::condition::{Condition, Test};
use super::rate::Rate;
use super::shares::{Shares, Sharing};
use crate::adjust::{Group, Plan, Purpose};
use crate::interval::Decimal;
use crate::model::{Equations, Limits, Requirement, Role, Variation};
use crate::numerics::normal;
use crate::production::unfold::{Unfolding, gradings, is_fixed};
use crate::statistics::limit_state::is_plane;
use crate::tape::{Binary, Graph, Sweep, Tape};

struct Maker<'a> {
    equations: &'a Equations,
    variations: &'a [Variation],
    conditions: Vec<Condition>,
}

impl Maker<'_> {
    fn leaders(&self, tape: &Tape) -> Vec<usize> {
        tape.inputs.iter().map(|&dimension| self.equations.dimensions[dimension].leader).collect()
    }

    /// Adds a condition on a tape whose inputs are the model's dimensions.
    fn add(&mut self, requirements: &[usize], tape: &Tape, limits: Limits, test: Test) -> &mut Condition {
        let Tape { ops, outputs, calls, .. } = tape;
        let tape =
            Tape { inputs: self.leaders(tape), ops: ops.clone(), outputs: outputs.clone(), calls: calls.clone() };
        let requirements = requirements.into();
        self.conditions.push(Condition { requirements, tape, limits, test, is_strict: false, grading: Vec::new() });
        let last = self.conditions.len() - 1;
        &mut self.conditions[last]
    }

    /// Adds a worst case for each way in which the tape's inputs can be graded.
    fn add_worst_case(&mut self, requirements: &[usize], tape: &Tape, limits: Limits) {
        if self.equations.sortings.is_empty() {
            self.add(requirements, tape, limits, Test::WorstCase);
            return;
        }
        for (_, grading) in gradings(self.equations, &tape.inputs) {
            self.add(requirements, tape, limits, Test::WorstCase).grading = grading;
        }
    }

    /// A requirement at each of the conditions that can be worst, and whether those are single values.
    fn unfolded(&self, requirement: &Requirement) -> Vec<(Tape, bool)> {
        let mut unfolding = Unfolding::new(self.equations, self.variations);
        let assignments = unfolding.assignments(requirement, false);
        let tape = |values| {
            let value = unfolding.value(requirement, values);
            (unfolding.tape(&[value]), is_fixed(values))
        };
        assignments.iter().map(tape).collect()
    }

    /// Adds an index for each limit, with its share of the allowed failures.
    fn add_indices(&mut self, k: usize, subject: &Requirement, (allowed, shift): (f64, f64), sharing: Sharing) {
        let Requirement { ref tape, limits, .. } = *subject;
        let Shares { of_limits, are_strict } =
            sharing.shares(tape, &self.leaders(tape), self.variations, limits, allowed);
        for (side, allowed) in limits.split().zip(of_limits.map(|share| share * allowed)) {
            self.add(&[k], tape, side, Test::Index { target: target(allowed, shift), allowed }).is_strict = are_strict;
        }
    }

    /// Adds the test of a whole requirement, and the indices that it implies, from which a search can bound the cost.
    fn add_rate(&mut self, k: usize, equations: Arc<Equations>, (allowed, shift): (f64, f64)) {
        let (requirement, rate) =
            (&self.equations.requirements[k], Rate::new(equations, self.variations, k, target(allowed, shift)));
        let is_tied = |&d: &usize| self.equations.is_sorted(d) || self.equations.is_correlated(d);
        let implies = !rate.dimensions.iter().any(is_tied) && !self.equations.has_adjuster(&requirement.tape);
        for (tape, is_at_one_value) in if implies { self.unfolded(requirement) } else { Vec::new() } {
            let inputs = tape.gather(self.variations);
            if !(is_at_one_value && is_plane(&tape, &inputs)) {
                continue;
            }
            let drift = Decimal::exact(self.least_drift(&tape, &inputs));
            let Limits { min, max } = requirement.limits;
            for side in (Limits { min: min.map(|min| min + drift), max: max.map(|max| max + -drift) }).split() {
                self.add(&[k], &tape, side, Test::Index { target: target(allowed, 0.0), allowed });
            }
        }
        // The test takes only the inputs of its tape, so any tape of these will do.
        let mut graph = Graph::default();
        let inputs: Vec<_> = rate.dimensions.iter().map(|&dimension| graph.input(dimension)).collect();
        let sum = inputs.into_iter().reduce(|a, b| graph.binary(Binary::Add, a, b));
        self.add(&[k], &graph.tape(&Vec::from_iter(sum)), Limits::default(), Test::Rate(Arc::new(rate)));
    }

    /// How far the mean of a linear tape may be off, whatever the tolerances are.
    fn least_drift(&self, tape: &Tape, inputs: &[Variation]) -> f64 {
        let (mut sweep, mut slopes) =
            (Sweep::default(), inputs.iter().map(|input| input.moments().0).collect::<Vec<_>>());
        sweep.value(tape, &slopes);
        sweep.gradient(tape, &mut slopes);
        let drift = |(&place, slope): (&usize, f64)| {
            let dimension = &self.equations.dimensions[place];
            dimension
                .mean_shift
                .filter(|_| dimension.role == Role::Made)
                .map_or(0.0, |shift| shift.least() * slope.abs())
        };
        tape.inputs.iter().zip(slopes).map(drift).sum()
    }

    fn add_group(&mut self, group: Group) {
        let conditions = group.conditions(&group.extents(self.variations));
        for mut tape in conditions.clone().unwrap_or_default() {
            tape.inputs = tape.gather(&group.tape.inputs);
            self.add_worst_case(&group.requirements, &tape, Limits::NOT_NEGATIVE);
        }
        if conditions.is_none() || group.is_graded() {
            let group = Arc::new(group);
            self.add(&group.requirements, &group.tape, Limits::default(), Test::Adjusted(group.clone()));
        }
    }
}

fn target(allowed: f64, shift: f64) -> f64 {
    (shift - normal::quantile(allowed)).max(1e-6)
}

impl Condition {
    /// `variations` are as for [`Plan::new`]. `shifts` may raise each requirement's target index.
    pub fn all(equations: &Equations, variations: &[Variation], shifts: &[f64], sharing: Sharing) -> Vec<Self> {
        let has_adjusters = equations.dimensions.iter().any(|dimension| dimension.is_adjustable());
        let plan = has_adjusters.then(|| Plan::new(equations, variations));
        let mut maker = Maker { equations, variations, conditions: Vec::with_capacity(equations.requirements.len()) };
        let mut shared = None;
        for (k, requirement) in equations.requirements.iter().enumerate() {
            let shift = shifts.get(k).copied().unwrap_or(0.0);
            match requirement.allowed {
                Some(allowed) if !equations.has_plain_rate(k) || (sharing.is_whole() && !requirement.is_per_limit) => {
                    maker.add_rate(
                        k,
                        Arc::clone(shared.get_or_insert_with(|| Arc::new(equations.clone()))),
                        (allowed, shift),
                    );
                }
                Some(allowed) => {
                    let subject = plan.as_ref().map_or(requirement, |plan| plan.subject(equations, k));
                    maker.add_indices(
                        k,
                        subject,
                        (allowed, shift),
                        if requirement.is_per_limit { Sharing::Whole } else { sharing },
                    );
                }
                None if equations.has_adjuster(&requirement.tape) => {}
                None if requirement.cases.is_empty() => {
                    maker.add_worst_case(&[k], &requirement.tape, requirement.limits)
                }
                None => {
                    for (tape, _) in maker.unfolded(requirement) {
                        maker.add_worst_case(&[k], &tape, requirement.limits);
                    }
                }
            }
        }
        if has_adjusters {
            let groups = Group::all(equations, variations, Purpose::Proof, |requirement| requirement.allowed.is_none());
            groups.into_iter().for_each(|group| maker.add_group(group));
        }
        maker.conditions
    }
}

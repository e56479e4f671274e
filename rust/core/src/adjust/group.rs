//! Requirements that share adjusters, and whether one setting always meets them all.

use std::sync::Arc;

use super::eliminate::Elimination;
use super::setter::Setter;
use super::shims::Cover;
use crate::interval::{Decimal, Interval};
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Equations, Extent, Limits, Requirement, Variation};
use crate::numerics::combinations::{combinations, count};
use crate::numerics::partition::Partition;
use crate::production::unfold::{Grading, Unfolding, graded, gradings, is_fixed, on_a_grid};
use crate::range::domain::{self, Domain};
use crate::range::minimax;
use crate::range::{self, Goal};
use crate::runtime::watch::Watch;
use crate::tape::{Binary, Graph, Node, Sweep, Tape};

/// The most ways to choose the sizes of graded adjusters that are tried one by one.
const MOST_CHOICES: usize = 1000;

/// What a group is made for. A condition in which it is not monotonic stays a range in a proof, if that can be done.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Proof,
    Setting,
}

/// Extents and nodes below are given for the inputs of `tape`.
#[derive(Clone)]
pub struct Group {
    pub requirements: Vec<usize>,
    /// An output for each requirement, at each of the conditions that one setting must serve.
    pub tape: Tape,
    /// For each output, its requirement and its limits.
    owners: Vec<usize>,
    pub(super) limits: Vec<Limits>,
    pub is_adjuster: Vec<bool>,
    pub(super) sizes: Vec<Option<Arc<[Decimal]>>>,
    pub(super) gradings: Vec<Grading>,
    /// False if some conditions are only on a grid. A failure is then still one, but a pass proves nothing.
    is_exact: bool,
    /// The least distance of any requirement from a limit, negative beyond it.
    pub(super) margin: Tape,
}

/// A worst-case verdict, and if that is a failure, parts for which no setting works.
pub struct Finding {
    pub verdict: Verdict,
    pub parts: Option<Vec<f64>>,
}

impl Finding {
    pub const PASS: Self = Self { verdict: Verdict::Pass, parts: None };

    /// The worse of two.
    pub fn or(self, other: Self) -> Self {
        if other.verdict > self.verdict { other } else { self }
    }
}

/// Whether a tape that was cut from one with these `extents` is never negative.
pub(super) fn never_negative(tape: &Tape, extents: &[Extent], goal: Goal, watch: &Watch) -> Result<Finding> {
    let range = range::find(tape, &tape.gather(extents), Limits::NOT_NEGATIVE, goal, watch)?;
    let parts = (range.verdict == Verdict::Fail).then(|| {
        let mut parts: Vec<_> = extents.iter().map(|extent| extent.middle()).collect();
        let culprits = range.domain.parts().or(range.witnesses[0].as_deref()).unwrap_or_default();
        tape.inputs.iter().zip(culprits).for_each(|(&input, &size)| parts[input] = size);
        parts
    });
    Ok(Finding { verdict: range.verdict, parts })
}

fn least_margin(tape: &Tape, limits: &[Limits]) -> Tape {
    let (mut graph, mut least) = (Graph::extending(tape), None);
    for (&value, limits) in tape.outputs.iter().zip(limits) {
        for side in limits.sides().into_iter().flatten() {
            let margin = graph.margin(value, side);
            least = Some(least.map_or(margin, |least| graph.binary(Binary::Min, least, margin)));
        }
    }
    graph.tape(&Vec::from_iter(least))
}

/// Whether a function is proven to have a value everywhere in a box, and no jump.
pub(super) fn is_continuous(tape: &Tape, extents: &[Extent], goal: Goal, watch: &Watch) -> Result<bool> {
    let mut sweep = Sweep::default();
    sweep.value(tape, &extents.iter().map(|extent| extent.outer()).collect::<Vec<_>>());
    Ok(!sweep.may_jump(tape) && domain::check(tape, extents, goal, watch)? == Domain::Whole)
}

impl Group {
    /// The groups among the `wanted` requirements that have limits and an adjuster.
    pub fn all(
        equations: &Equations,
        variations: &[Variation],
        purpose: Purpose,
        wanted: impl Fn(&Requirement) -> bool,
    ) -> Vec<Self> {
        let (mut linked, mut members) = (Partition::new(equations.dimensions.len()), Vec::new());
        for (k, requirement) in equations.requirements.iter().enumerate().filter(|(_, r)| r.limits.any() && wanted(r)) {
            let mut adjusters =
                requirement.tape.inputs.iter().copied().filter(|&d| equations.dimensions[d].is_adjustable());
            if let Some(first) = adjusters.next() {
                adjusters.for_each(|other| linked.join(first, other));
                members.push((first, k));
            }
        }
        let group = |requirements: Vec<usize>| {
            let (group, has_ranges) =
                Self::new(equations, variations, requirements.clone(), purpose == Purpose::Setting);
            // With several adjusters, one row would need its conditions at more than one value at once.
            let is_proof = || group.is_adjuster.iter().filter(|&&is| is).count() == 1 && group.is_linear(variations);
            if has_ranges && !is_proof() { Self::new(equations, variations, requirements, true).0 } else { group }
        };
        linked.group(members).into_iter().map(group).collect()
    }

    /// The group, and whether any of its conditions has stayed a range.
    fn new(
        equations: &Equations,
        variations: &[Variation],
        requirements: Vec<usize>,
        takes_grid: bool,
    ) -> (Self, bool) {
        let mut unfolding = Unfolding::new(equations, variations);
        let (mut outputs, mut owners, mut limits, mut is_ranged) = (Vec::new(), Vec::new(), Vec::new(), false);
        for &k in &requirements {
            let requirement = &equations.requirements[k];
            for values in unfolding.assignments(requirement, true) {
                is_ranged |= !is_fixed(&values);
                let uses: Vec<_> = match is_fixed(&values) || takes_grid {
                    true => on_a_grid(&values).into_iter().map(|values| (values, requirement.limits)).collect(),
                    false => requirement.limits.split().map(|side| (values.clone(), side)).collect(),
                };
                for (values, own_limits) in uses {
                    outputs.push(unfolding.value(requirement, &values));
                    owners.push(k);
                    limits.push(own_limits);
                }
            }
        }
        let tape = unfolding.tape(&outputs);
        let inputs = || tape.inputs.iter().map(|&dimension| &equations.dimensions[dimension]);
        let group = Self {
            requirements,
            is_adjuster: inputs().map(|dimension| dimension.is_adjustable()).collect(),
            sizes: inputs().map(|dimension| dimension.sizes.clone()).collect(),
            gradings: gradings(equations, &tape.inputs).into_iter().map(|(_, grading)| grading).collect(),
            is_exact: !(is_ranged && takes_grid),
            margin: least_margin(&tape, &limits),
            tape,
            owners,
            limits,
        };
        (group, is_ranged && !takes_grid)
    }

    fn is_linear(&self, variations: &[Variation]) -> bool {
        let mut graph = Graph::default();
        let inputs: Vec<_> = (0..self.is_adjuster.len()).map(|input| graph.input(input)).collect();
        Elimination::new(self, &mut graph, &inputs, &self.extents(variations)).is_some()
    }

    pub fn is_graded(&self) -> bool {
        self.sizes.iter().any(Option::is_some)
    }

    /// The group with other limits for one of its requirements.
    pub(super) fn with_limits(&self, requirement: usize, new: Limits) -> Self {
        let changed = |(&owner, &old): (&usize, &Limits)| match owner == requirement {
            true => Limits { min: old.min.and(new.min), max: old.max.and(new.max) },
            false => old,
        };
        let limits: Vec<_> = self.owners.iter().zip(&self.limits).map(changed).collect();
        Self { margin: least_margin(&self.tape, &limits), limits, ..self.clone() }
    }

    pub fn extents(&self, variations: &[Variation]) -> Vec<Extent> {
        self.tape.inputs.iter().map(|&dimension| variations[dimension].extent).collect()
    }

    /// One tape with limits that stand for the whole group.
    pub fn as_one(&self) -> (&Tape, Limits) {
        if let [limits] = self.limits[..] { (&self.tape, limits) } else { (&self.margin, Limits::NOT_NEGATIVE) }
    }

    /// Tapes, cut from the group's, that are never negative if a setting always exists. Unless the group is graded or
    /// has conditions on a grid, the reverse holds too. `None` unless the requirements are linear in the adjusters.
    pub fn conditions(&self, extents: &[Extent]) -> Option<Vec<Tape>> {
        if let Some(sizes) = self.sizes.iter().flatten().next() {
            return Some(Cover::new(self, extents)?.ends(sizes[0], sizes[sizes.len() - 1]));
        }
        let mut graph = Graph::default();
        let inputs: Vec<_> = (0..extents.len()).map(|input| graph.input(input)).collect();
        let conditions = Elimination::new(self, &mut graph, &inputs, extents)?.conditions;
        Some(conditions.into_iter().map(|node| graph.tape(&[node])).collect())
    }

    pub fn decide(&self, extents: &[Extent], effort: f64, watch: &Watch) -> Result<Finding> {
        let mut finding =
            if self.is_exact { Finding::PASS } else { Finding { verdict: Verdict::Undecided, parts: None } };
        for grading in &self.gradings {
            finding = finding.or(self.decide_within(&graded(extents, grading), Goal::verdict(effort), watch)?);
            if finding.verdict == Verdict::Fail {
                break;
            }
        }
        Ok(finding)
    }

    fn decide_within(&self, extents: &[Extent], goal: Goal, watch: &Watch) -> Result<Finding> {
        if let Some(sizes) = self.sizes.iter().flatten().next() {
            return match Cover::new(self, extents) {
                Some(mut cover) => cover.decide(sizes, extents, goal, watch),
                None => self.decide_by_choices(extents, goal, watch),
            };
        }
        let mut finding = Finding::PASS;
        if let Some(conditions) = self.conditions(extents) {
            for tape in conditions {
                finding = finding.or(never_negative(&tape, extents, goal, watch)?);
                if finding.verdict == Verdict::Fail {
                    break;
                }
            }
            return Ok(finding);
        }
        // A continuous value that can be brought above its min and below its max can be brought between them.
        let questions: Vec<_> = if self.limits.len() == 1 && is_continuous(&self.tape, extents, goal, watch)? {
            let sides = self.limits[0].sides().into_iter().flatten();
            sides.map(|(sign, limit)| (&self.tape, sign, limit.bounds * Interval::point(sign))).collect()
        } else {
            vec![(&self.margin, 1.0, Interval::ZERO)]
        };
        for (tape, sign, limit) in questions {
            let worst = minimax::solve(tape, extents, &self.is_adjuster, sign, Some(limit), goal, watch)?;
            let verdict = worst.at_least(limit);
            if verdict == Verdict::Fail {
                return Ok(Finding { verdict, parts: Some(worst.witness) });
            }
            finding = finding.or(Finding { verdict, parts: None });
        }
        Ok(finding)
    }

    /// For each graded input, its place with each of its sizes.
    fn menus(&self) -> Vec<Vec<(usize, Decimal)>> {
        let menu = |(k, sizes): (usize, &Option<Arc<[Decimal]>>)| {
            Some(sizes.as_ref()?.iter().map(|&size| (k, size)).collect())
        };
        self.sizes.iter().enumerate().filter_map(menu).collect()
    }

    /// The verdict on the best margin of all choices of sizes, for graded adjusters that cannot be eliminated.
    fn decide_by_choices(&self, extents: &[Extent], goal: Goal, watch: &Watch) -> Result<Finding> {
        let menus = self.menus();
        if count(&menus) > MOST_CHOICES {
            return Ok(Finding { verdict: Verdict::Undecided, parts: None });
        }
        let (mut graph, mut best) = (Graph::default(), None);
        let mut inputs: Vec<_> = (0..extents.len()).map(|input| graph.input(input)).collect();
        for choice in combinations(&menus) {
            choice.into_iter().for_each(|(k, size)| inputs[k] = graph.constant(size));
            let margin = graph.splice(&self.margin, &self.margin.gather(&inputs))[0];
            best = Some(best.map_or(margin, |best| graph.binary(Binary::Max, best, margin)));
        }
        let tape = graph.tape(&Vec::from_iter(best));
        let (own, is_free) = (tape.gather(extents), tape.gather(&self.is_adjuster));
        // A size that leaves the requirement without a value only rules itself out, which this tape cannot tell.
        if domain::check(&tape, &own, goal, watch)? != Domain::Whole {
            return Ok(Finding { verdict: Verdict::Undecided, parts: None });
        } else if !is_free.contains(&true) {
            return never_negative(&tape, extents, goal, watch);
        }
        let worst = minimax::solve(&tape, &own, &is_free, 1.0, Some(Interval::ZERO), goal, watch)?;
        let verdict = worst.at_least(Interval::ZERO);
        let mut parts: Vec<_> = extents.iter().map(|extent| extent.middle()).collect();
        tape.inputs.iter().zip(worst.witness).for_each(|(&input, size)| parts[input] = size);
        Ok(Finding { verdict, parts: (verdict == Verdict::Fail).then_some(parts) })
    }

    /// Replaces the adjusters among `inputs` by their settings, as functions of the others.
    pub fn set(&self, graph: &mut Graph, inputs: &mut [Node], extents: &[Extent]) {
        if let Some(elimination) = Elimination::new(self, graph, inputs, extents) {
            return elimination.set(graph, inputs, extents);
        }
        let (adjusters, others): (Vec<_>, Vec<_>) = (0..inputs.len()).partition(|&i| self.is_adjuster[i]);
        let arguments: Vec<_> = others.iter().map(|&i| inputs[i]).collect();
        let travel = adjusters.iter().map(|&i| Interval::new(extents[i].lo.near, extents[i].hi.near)).collect();
        let as_setting = |(k, size): (usize, Decimal)| (adjusters.partition_point(|&other| other < k), size.near);
        let menus = self.menus();
        let choices =
            combinations(&menus).take(MOST_CHOICES).map(|choice| choice.into_iter().map(as_setting).collect());
        let setter = Setter::new(self.margin.clone(), &self.is_adjuster, travel, choices.collect());
        let settings = graph.call(Arc::new(setter), &arguments);
        adjusters.into_iter().zip(settings).for_each(|(i, setting)| inputs[i] = setting);
    }
}

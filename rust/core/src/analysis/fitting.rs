//! What the workshop needs to know of graded shims and of sorting: what to stock, what is left over, and how few
//! sizes or grades would do.

use super::rates::{Rater, joint_offsets};
use super::{Options, Outcome};
use crate::adjust::{Group, Purpose};
use crate::interval::Interval;
use crate::messages::error::Result;
use crate::model::verdict::Verdict;
use crate::model::{Equations, Variation};
use crate::production::draws::{Law, Matching};
use crate::production::lowering::{Known, Production};
use crate::production::worst::{self, Boxes};
use crate::range::Goal;
use crate::runtime::watch::Watch;
use crate::statistics::monte_carlo::{self, Sampling};

/// The shares of the sizes are counted on so many assemblies, however many were asked for.
const STOCK_SAMPLES: u64 = 200_000;
/// No more equal grades than this are proposed.
const MOST_GRADES: usize = 40;

#[derive(Debug, Clone)]
pub struct Stock {
    pub dimension: usize,
    pub sizes: Vec<f64>,
    /// The share of the assemblies that take each size.
    pub shares: Vec<f64>,
    /// As few sizes as cover all parts.
    pub fewest: Option<Vec<f64>>,
}

#[derive(Debug, Clone)]
pub struct Sorted {
    /// For each grade, the limits of each dimension, and the share of its parts that lie within those.
    pub bins: Vec<Vec<(Interval, f64)>>,
    /// The share of the parts that find no partner, or lie in no grade.
    pub left_over: f64,
    /// The least number of equal grades that meets every requirement on these dimensions.
    pub fewest: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Fitting {
    pub stocks: Vec<Stock>,
    pub sortings: Vec<Sorted>,
}

impl Fitting {
    pub fn find(
        equations: &Equations,
        variations: &[Variation],
        outcomes: &[Outcome],
        options: Options,
        watch: &Watch,
    ) -> Result<Self> {
        let mut fitting = Self::default();
        let offsets = || joint_offsets(outcomes, variations.len());
        for dimension in (0..variations.len()).filter(|&place| equations.dimensions[place].sizes.is_some()) {
            fitting.stocks.push(stock(equations, variations, dimension, options, watch)?);
        }
        for (place, sorting) in equations.sortings.iter().enumerate() {
            let offsets = offsets();
            let matching = Matching::new(
                sorting,
                sorting.dimensions.iter().map(|&d| Law::new(&variations[d], offsets[d])).collect(),
            );
            fitting.sortings.push(Sorted {
                bins: matching
                    .bins
                    .iter()
                    .map(|bins| bins.iter().map(|bin| (bin.limits, bin.within)).collect())
                    .collect(),
                left_over: (1.0 - matching.paired.iter().sum::<f64>()).max(0.0),
                fewest: fewest_grades(equations, variations, place, options, watch)?,
            });
        }
        Ok(fitting)
    }
}

/// The stock is for centred means.
fn stock(
    equations: &Equations,
    variations: &[Variation],
    dimension: usize,
    options: Options,
    watch: &Watch,
) -> Result<Stock> {
    let sizes: Vec<_> =
        equations.dimensions[dimension].sizes.iter().flat_map(|sizes| sizes.iter()).map(|size| size.near).collect();
    let all = Vec::from_iter(0..equations.requirements.len());
    let production = Production::new(equations, variations, &all, Known::default(), watch)?;
    let (tape, inputs) = production.assemblies(&[1 + dimension], &[], &vec![0.0; variations.len()]);
    let mut shares = vec![0.0; sizes.len()];
    for chosen in
        monte_carlo::draw(&tape, &inputs, Sampling { samples: STOCK_SAMPLES, ..options.sampling }, watch)?.concat()
    {
        shares[sizes.partition_point(|&size| size < chosen).min(sizes.len() - 1)] += 1.0;
    }
    shares.iter_mut().for_each(|share| *share /= STOCK_SAMPLES as f64);
    let mut fewest = None;
    for group in Group::all(equations, variations, Purpose::Proof, |_| true) {
        if let Some(input) = group.tape.inputs.iter().position(|&other| other == dimension) {
            fewest = group.fewest_sizes(input, &group.extents(variations), options.effort, watch)?;
        }
    }
    Ok(Stock { dimension, sizes, shares, fewest })
}

fn fewest_grades(
    equations: &Equations,
    variations: &[Variation],
    place: usize,
    options: Options,
    watch: &Watch,
) -> Result<Option<usize>> {
    let dimensions = &equations.sortings[place].dimensions;
    let is_concerned = |&k: &usize| {
        let requirement = &equations.requirements[k];
        requirement.limits.any() && requirement.tape.inputs.iter().any(|input| dimensions.contains(input))
    };
    let concerned: Vec<_> = (0..equations.requirements.len()).filter(is_concerned).collect();
    let mut trial = equations.clone();
    let mut passes = |count: usize| -> Result<bool> {
        trial.sortings[place] = equations.sortings[place].with_equal_grades(count);
        concerned.iter().try_fold(true, |all, &k| Ok(all && holds(&trial, variations, k, options, watch)?))
    };
    if concerned.is_empty() || !passes(MOST_GRADES)? {
        return Ok(None);
    }
    for count in 1..MOST_GRADES {
        watch.check("counting grades", None)?;
        if passes(count)? {
            return Ok(Some(count));
        }
    }
    Ok(Some(MOST_GRADES))
}

/// Whether one requirement passes. One whose grades are too many to go through does not.
fn holds(equations: &Equations, variations: &[Variation], k: usize, options: Options, watch: &Watch) -> Result<bool> {
    let (requirement, goal) = (&equations.requirements[k], Goal::verdict(0.05 * options.effort));
    let inputs = requirement.tape.gather(variations);
    let Ok(boxes) = Boxes::new(equations, requirement, &inputs) else { return Ok(false) };
    let verdict = if requirement.allowed.is_some() {
        Rater::new(equations, variations, &[k], Sampling { samples: 0, ..options.sampling }, watch)?.verdict(k)?
    } else if equations.has_adjuster(&requirement.tape) {
        let groups = Group::all(equations, variations, Purpose::Proof, |requirement| requirement.allowed.is_none());
        let group = groups.iter().find(|group| group.requirements.contains(&k));
        group.map_or(Ok(Verdict::Pass), |group| {
            group.decide(&group.extents(variations), goal.effort, watch).map(|f| f.verdict)
        })?
    } else {
        worst::joined(&boxes.pieces(requirement.limits, goal, watch)?).verdict
    };
    Ok(verdict == Verdict::Pass)
}

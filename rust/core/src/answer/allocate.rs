//! Which are the cheapest tolerances that make the design work?

use std::time::Instant;

use serde::Deserialize;

use super::proposal::{check_reliabilities, instances, keep_the_free};
use super::synthesis::cost_as_drawn;
use super::{Attempt, Change, Command, Proposal, Redraw, Settled, Synthesis, Verifier};
use crate::analysis::Options;
use crate::compile::Design;
use crate::messages::error::{Error, Result, Within};
use crate::messages::words::rounded;
use crate::model::verdict::Basis;
use crate::numerics::exact::Exact;
use crate::read::cost::{Price, Span};
use crate::read::{Dimension, exact};
use crate::runtime::watch::Watch;
use crate::synthesis::Status;
use crate::synthesis::allocate::{self as search, Allocation, Cost, Part};
use crate::synthesis::select::Method;
use crate::synthesis::trial::Resizable;

/// A cost within this share of its lower bound is optimal.
const GAP: f64 = 1e-6;
/// The significant digits of an allocated tolerance.
const DIGITS: i32 = 8;

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Request {
    pub analysis: Options,
    /// The step of which all tolerances must be multiples.
    pub step: Option<f64>,
    /// The time limit, in seconds.
    pub time_limit: Option<f64>,
}

/// A cost, the tolerances for which it holds, and the place of the process that it belongs to, if any.
pub struct Curve {
    pub price: Price,
    pub span: Option<Span>,
    pub process: Option<usize>,
}

/// The place of each dimension that is to get a tolerance, in ascending order, with its curves.
type Curves = Vec<(usize, Vec<Curve>)>;

/// The least-cost tolerance for each dimension that has a cost. Where none has, each costs 1/t.
pub fn allocate(design: &Design, request: &Request, redraw: Option<Redraw>, watch: &Watch) -> Result<Synthesis> {
    let model = &*design.model;
    model.check_has_requirements()?;
    let mut warnings = Vec::new();
    let has_costs =
        model.named_dimensions().any(|(_, dimension)| dimension.cost.is_some() || !dimension.processes.is_empty());
    let mut curves =
        if has_costs { written_curves(design, &mut warnings) } else { assumed_curves(design, &mut warnings)? };
    keep_the_free(model, &mut curves, &mut warnings);
    if curves.is_empty() {
        let remedy = "give a dimension a cost such as \"1 / t\", or run `tolera select` to choose among processes";
        return Err(Error::input("dimensions", format!("there is no tolerance to allocate; {remedy}")));
    }
    along(Verifier { design, redraw, options: request.analysis, watch }, Command::Allocate, &curves, request, warnings)
}

fn written_curves(design: &Design, warnings: &mut Vec<String>) -> Curves {
    let mut curves = Vec::new();
    for (place, (name, dimension)) in design.model.named_dimensions().enumerate() {
        let (price, span) = match dimension.process.map(|number| &dimension.processes[number]) {
            Some(chosen) => (chosen.tolerance_range.map(|_| &chosen.cost), chosen.tolerance_range),
            None => (dimension.cost.as_ref(), dimension.tolerance_range),
        };
        let Some(price) = price.filter(|_| !dimension.is_fixed) else { continue };
        if dimension.is_held() {
            warnings.push(format!(
                "{name}: it is kept as drawn, since its mean, samples or skew would not hold at another tolerance"
            ));
        } else {
            curves.push((place, vec![Curve { price: price.clone(), span, process: dimension.process }]));
        }
    }
    curves
}

fn assumed_curves(design: &Design, warnings: &mut Vec<String>) -> Result<Curves> {
    let (model, equations) = (&*design.model, &*design.equations);
    let mut is_used = vec![false; model.dimensions.len()];
    let limited = equations.requirements.iter().filter(|requirement| requirement.limits.any());
    limited
        .flat_map(|requirement| &requirement.tape.inputs)
        .for_each(|&input| is_used[model.dimensions[input].leader] = true);
    let mut curves = Vec::new();
    for (place, (_, dimension)) in model.named_dimensions().enumerate() {
        if is_used[place] && dimension.size().tolerance().is_positive() && !dimension.is_held() {
            let scale = equations.dimensions[place].scale;
            let scale = if dimension.unit.is_angle() { scale.to_degrees() } else { scale };
            let price = Price::formula(format!("1 / ({scale:?} * t)"))?;
            curves.push((place, vec![Curve { price, span: dimension.tolerance_range, process: None }]));
        }
    }
    let has_others = curves.iter().any(|&(place, _)| !model.dimension(place).unit.is_geometric());
    let others = if has_others { ", or else in its own unit" } else { "" };
    let units = &model.units;
    warnings.push(format!(
        "the model has no costs, so each tolerance is taken to cost 1/t, with t in {units} or degrees{others}"
    ));
    Ok(curves)
}

/// The cheapest of each dimension's curves, and the cheapest tolerance on it.
pub fn along(
    verifier: Verifier,
    command: Command,
    curves: &Curves,
    request: &Request,
    mut warnings: Vec<String>,
) -> Result<Synthesis> {
    let design = verifier.design;
    let model = &*design.model;
    check_reliabilities(model)?;
    let step = request.step.map(exact).transpose().within("round")?;
    let proposer =
        Proposer { design, curves, parts: parts(design, curves, step.as_ref())?, step, request, start: Instant::now() };
    let Settled { proposal, details: allocation, check, is_calibrated } =
        verifier.settle(|attempt| proposer.propose(attempt, verifier.watch))?;
    let leans = curves.iter().any(|&(place, _)| model.dimension(place).drawn.lean() != 0);
    // The bound is that of FORM, and a cheaper design may pass where samples overrule that.
    let is_sampled =
        is_calibrated || check.analysis.requirements.iter().any(|outcome| outcome.basis == Some(Basis::Sampled));
    let is_bounded =
        design.equations.is_monotonic() && !leans && !is_sampled && proposal.unmet_in(model, &check).is_empty();
    let ends = allocation.lower_bound.filter(|&bound| is_bounded && bound >= -1e300).zip(proposal.cost());
    let is_proven = ends.is_some_and(|(bound, cost)| cost - bound <= GAP * proposal.costs().map(f64::abs).sum::<f64>());
    let status = match (is_proven, allocation.timed_out) {
        (true, _) => Status::Optimal,
        (false, true) => Status::Limit,
        (false, false) => Status::Feasible,
    };
    if is_sampled {
        warnings.push("sampling corrected FORM, so there is no lower bound on the cost".into());
    }
    if !design.equations.is_monotonic() {
        warnings.push(
            "a tighter tolerance may do harm to parts that are sorted, correlated, shimmed or drifting, so there is no lower bound on the cost".into(),
        );
    }
    let present = curves.iter().map(|(place, offered)| {
        (
            *place,
            offered.iter().find(|curve| curve.process == model.dimension(*place).process).map(|curve| &curve.price),
        )
    });
    let shadow_prices = design.equations.requirements.iter().zip(&allocation.prices).map(|(requirement, price)| {
        let sides = requirement.limits.split().count();
        rounded(price / sides as f64, 6).parse().ok().filter(|price: &f64| sides > 0 && price.is_finite())
    });
    Ok(Synthesis {
        lower_bound: ends.map(|(bound, cost)| bound.min(cost)),
        cost_as_drawn: cost_as_drawn(model, present),
        shadow_prices: shadow_prices.collect(),
        search: Some((Method::Auto, allocation.search)),
        warnings,
        ..Synthesis::new(command, design, proposal, check, status)
    })
}

/// Each dimension of the model as the search takes it.
fn parts(design: &Design, curves: &Curves, step: Option<&Exact>) -> Result<Vec<Part>> {
    let model = &*design.model;
    let counts = instances(model);
    let curves_of =
        |place: usize| curves.binary_search_by_key(&place, |entry| entry.0).map_or(&[][..], |k| &curves[k].1);
    let part = |(place, (name, dimension)): (usize, (&str, &Dimension))| {
        let key = format!("dimensions.{name}");
        let searched_curves =
            curves_of(place).iter().map(|curve| searched(curve, dimension, &key, counts[place], step));
        let searched_curves = searched_curves.collect::<Result<Vec<_>>>()?;
        let is_renewed = !searched_curves.is_empty()
            || (dimension.is_undecided() && !curves_of(model.dimensions[place].leader).is_empty());
        let resizable = if is_renewed {
            Resizable { lean: dimension.drawn.lean() as f64, ..dimension.resizable(true).within(&key)? }
        } else {
            Resizable { variation: model.variation(place)?, rigid: dimension.is_rigid, lean: 0.0 }
        };
        Ok(Part { resizable, curves: searched_curves })
    };
    model.named_dimensions().enumerate().map(part).collect()
}

/// A curve for `count` instances, over a finite range of tolerances whose ends lie on the grid, if there is one.
fn searched(
    curve: &Curve,
    dimension: &Dimension,
    key: &str,
    count: usize,
    step: Option<&Exact>,
) -> Result<search::Curve> {
    let place = curve.process.map_or_else(|| key.into(), |number| format!("{key}.processes.{}", number + 1));
    let size = dimension.drawn.middle().near().abs().max(dimension.drawn.tolerance().near());
    let scale = if size > 0.0 { size } else { 1.0 };
    let (mut lo, mut hi) = curve.span.unwrap_or((0.0, 1e3 * scale));
    if lo < hi {
        lo = if lo > 0.0 { lo } else { (1e-10 * scale).min(1e-6 * hi) };
        if let Some(step) = step {
            let snap = |end: f64| if end > 0.5 * step.near() { 1e-9 } else { 0.0 };
            lo = decimal(lo).on_grid(&Exact::ZERO, step, true, snap(lo)).near();
            hi = decimal(hi).on_grid(&Exact::ZERO, step, false, snap(hi)).near();
            if lo > hi {
                return Err(Error::input(
                    place,
                    format!("its tolerance_range holds no multiple of {step}; round to a finer step"),
                ));
            }
        }
    }
    let cost = Cost::parse(&format!("{count} * ({})", curve.price.text())).within(format_args!("{place}.cost"))?;
    Ok(search::Curve { cost, range: [lo, hi], open: curve.span.is_none(), place })
}

/// The decimal that a finite double stands for.
fn decimal(x: f64) -> Exact {
    Exact::from_double(x).unwrap_or(Exact::ZERO)
}

struct Proposer<'a> {
    design: &'a Design,
    curves: &'a Curves,
    parts: Vec<Part>,
    step: Option<Exact>,
    request: &'a Request,
    start: Instant,
}

impl Proposer<'_> {
    fn propose(&self, attempt: &Attempt, watch: &Watch) -> Result<(Proposal, Allocation)> {
        let Request { analysis, step, time_limit } = *self.request;
        let options = search::Options {
            analysis: Options { effort: 0.05 * analysis.effort, ..analysis },
            shifts: attempt.shifts.clone(),
            step,
            time_limit: time_limit.map(|seconds| (seconds - self.start.elapsed().as_secs_f64()).max(0.0)),
        };
        let allocation = search::allocate(&self.design.equations, &self.parts, &options, watch)?;
        let model = &*self.design.model;
        let mut proposal = Proposal { unmet: allocation.unmet.clone(), ..Proposal::empty(model) };
        for ((place, curves), &(chosen, t)) in self.curves.iter().zip(&allocation.choices) {
            let (dimension, curve) = (model.dimension(*place), &curves[chosen]);
            // The search stops short of zero, which says better how near an infeasible design can come.
            let is_zero = !allocation.unmet.is_empty()
                && step.is_none()
                && curve.span.is_none_or(|(tightest, _)| tightest == 0.0);
            let half = if is_zero {
                Exact::ZERO
            } else {
                self.written(t, self.parts[*place].curves[chosen].range, attempt.caution)
            };
            proposal.changes[*place] = Some(Change {
                size: dimension.drawn.with_tolerance(&half),
                process: curve.process.or(dimension.process),
                cost: allocation.unmet.is_empty().then(|| curve.price.at(half.near())),
            });
        }
        Ok((proposal, allocation))
    }

    /// A tolerance as it is written: rounded down, but at first one within the solver's error of a short decimal is
    /// taken for that.
    fn written(&self, t: f64, [lo, hi]: [f64; 2], caution: i32) -> Exact {
        let unrounded = decimal(t);
        if t == lo || t == hi {
            return unrounded;
        }
        let (step, snap) = match &self.step {
            Some(step) => (step.clone(), 1e-3),
            None if caution == 0 => (Exact::new(1, unrounded.order() as i32 + 1 - DIGITS), 0.03),
            None => (Exact::new(1, unrounded.order() as i32 + 1 - DIGITS), -(10f64.powi(caution - 2))),
        };
        unrounded.on_grid(&Exact::ZERO, &step, false, snap).max(decimal(lo)).min(decimal(hi))
    }
}

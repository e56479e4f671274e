//! Results as JSON. The page on results in the manual explains each key.

mod production;
mod synthesis;

use serde::{Serialize, Serializer};
pub use synthesis::{write_selection, write_synthesis};

use super::Check;
use crate::FORMAT;
use crate::adjust::report::Modal;
use crate::analysis::{Capability, Conditions, Failure, MonteCarlo, Outcome, Range, Rejects};
use crate::compile::Design;
use crate::interval::Interval;
use crate::model::Named;
use crate::model::verdict::{Basis, Method, Verdict};
use crate::read::{Dimension, Size};
use crate::statistics::form::{Form, Sides};
use crate::statistics::linear::Linear;

/// The pairs of an iterator as an object.
struct Map<I>(I);

impl<K: Serialize, V: Serialize, I: Iterator<Item = (K, V)> + Clone> Serialize for Map<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}

fn write(result: &impl Serialize, out: &mut Vec<u8>) {
    serde_json::to_writer(out, result).expect("all keys are texts, and a vector takes every byte");
}

/// The keys that every result has.
#[derive(Serialize)]
struct Head<'a, C> {
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u64>,
    format: i64,
    command: C,
    version: &'static str,
    title: Option<&'a str>,
    units: &'a str,
    warnings: Vec<String>,
    notes: Vec<&'a String>,
}

impl<'a, C> Head<'a, C> {
    /// The warnings are the given ones, those of the dimensions that `is_kept` picks by their
    /// places, and the caveats of the check.
    fn new(
        line: Option<u64>,
        command: C,
        design: &'a Design,
        given: &[String],
        is_kept: impl Fn(usize) -> bool,
        check: &Check,
    ) -> Self {
        let model = &*design.model;
        let mut warnings = given.to_vec();
        for (_, (name, dimension)) in model.named_dimensions().enumerate().filter(|&(place, _)| is_kept(place)) {
            warnings.extend(dimension.warnings().iter().map(|warning| format!("{name}: {warning}")));
        }
        warnings.extend(check.caveats().iter().map(|(name, caveat)| format!("{name}: {caveat}")));
        Self {
            line,
            format: FORMAT,
            command,
            version: env!("CARGO_PKG_VERSION"),
            title: model.title.as_deref(),
            units: &model.units.name,
            warnings,
            notes: model.notes.iter().chain(&design.notes).collect(),
        }
    }
}

#[derive(Serialize)]
struct Requirement<'a> {
    verdict: Option<Verdict>,
    basis: Option<Basis>,
    method: Option<Method>,
    nominal: f64,
    limits: Sides<f64>,
    reliability: Option<f64>,
    margin: Option<f64>,
    failure: &'a Option<Failure>,
    range: &'a Option<Range>,
    linear: &'a Option<Linear>,
    form: &'a Option<Form>,
    monte_carlo: &'a Option<MonteCarlo>,
    modal: Option<Adjustment<'a>>,
    shares: (),
    unit: Option<&'a str>,
    assumptions: Vec<String>,
    /// These two are of an assembly, which the caller knows.
    between: (),
    assumed: bool,
    cpk: Option<Capability>,
    conditions: Option<&'a Conditions>,
    mean_shifts: Option<&'a Named>,
    /// The caller finds these, if they were asked for.
    quantiles: (),
}

impl<'a> Requirement<'a> {
    fn new(check: &'a Check, place: usize) -> Self {
        let outcome = &check.analysis.requirements[place];
        let Outcome { verdict, basis, method, nominal, limits, margin, .. } = *outcome;
        let report = outcome.production.as_ref();
        Self {
            verdict,
            basis,
            method,
            nominal,
            limits,
            reliability: check.design.model.requirements[place].reliability,
            margin,
            failure: &outcome.failure,
            range: &outcome.range,
            linear: &outcome.linear,
            form: &outcome.form,
            monte_carlo: &outcome.monte_carlo,
            modal: outcome.modal.as_ref().map(|modal| Adjustment::new(modal, &check.design, place)),
            shares: (),
            unit: check.design.units[place].name.as_deref(),
            assumptions: check.design.assumptions(place),
            between: (),
            assumed: false,
            cpk: report.and_then(|report| report.capability),
            conditions: report.and_then(|report| report.conditions.as_ref()),
            mean_shifts: report.and_then(|report| report.means.as_ref()),
            quantiles: (),
        }
    }
}

/// The caller puts its statement into words, if `is_continuous` says that it has one.
#[derive(Serialize)]
struct Adjustment<'a> {
    interval: Interval,
    inner: Interval,
    is_continuous: bool,
    is_band: bool,
    shared_with: Vec<&'a str>,
    travel: Map<std::vec::IntoIter<(&'a str, Option<Interval>)>>,
    witness: &'a Option<Named>,
}

impl<'a> Adjustment<'a> {
    fn new(modal: &'a Modal, design: &'a Design, place: usize) -> Self {
        let model = &*design.model;
        let travel: Vec<_> = modal.travel.iter().map(|&(dimension, travel)| (model.name(dimension), travel)).collect();
        Self {
            interval: modal.interval,
            inner: modal.inner,
            is_continuous: modal.continuous,
            is_band: modal.is_band,
            shared_with: modal.group.iter().filter(|&&k| k != place).map(|&k| model.requirement_name(k)).collect(),
            travel: Map(travel.into_iter()),
            witness: &modal.witness,
        }
    }
}

#[derive(Serialize)]
struct DimensionValue<'a> {
    nominal: f64,
    limits: [f64; 2],
    tolerance: f64,
    unit: &'a str,
    distribution: &'static str,
    process: Option<usize>,
    adjustable: bool,
}

impl<'a> DimensionValue<'a> {
    fn new(dimension: &'a Dimension, size: &Size, process: Option<usize>) -> Self {
        Self {
            nominal: size.nominal.near(),
            limits: limits(size),
            tolerance: size.tolerance().near(),
            unit: &dimension.unit.name,
            distribution: dimension.spread.shape.name(),
            process: process.map(|place| place + 1),
            adjustable: dimension.is_adjustable(),
        }
    }
}

fn limits(size: &Size) -> [f64; 2] {
    [size.lo.near(), size.hi.near()]
}

pub fn write_analysis(check: &Check, line: Option<u64>, out: &mut Vec<u8>) {
    #[derive(Serialize)]
    struct Analysis<'a, R, D, U, C, M, S> {
        #[serde(flatten)]
        head: Head<'a, &'static str>,
        verdict: Verdict,
        requirements: R,
        dimensions: D,
        unknowns: U,
        monte_carlo: &'a Option<Rejects>,
        assembly: (),
        conditions: C,
        measurements: M,
        shims: S,
        sorting: Vec<production::Sorting<'a>>,
    }
    #[derive(Serialize)]
    struct Unknown<'a> {
        nominal: f64,
        unit: &'a str,
    }
    let model = &*check.design.model;
    let unknowns = model.unknowns.iter().zip(&check.design.equations.unknowns);
    let result = Analysis {
        head: Head::new(line, "analyze", &check.design, &[], |_| true, check),
        verdict: check.verdict(),
        requirements: Map(check
            .outcomes()
            .enumerate()
            .map(|(place, (name, _))| (name, Requirement::new(check, place)))),
        dimensions: Map(model
            .named_dimensions()
            .filter(|(_, dimension)| dimension.role.is_dimension())
            .map(|(name, dimension)| (name, DimensionValue::new(dimension, &dimension.size(), dimension.process)))),
        unknowns: Map(unknowns.map(|((name, start), &nominal)| {
            (name, Unknown { nominal, unit: &start.unit.as_ref().unwrap_or(&model.units).name })
        })),
        monte_carlo: &check.analysis.rejects,
        assembly: (),
        conditions: production::conditions(model),
        measurements: production::measurements(check),
        shims: production::shims(check),
        sorting: production::sortings(check),
    };
    write(&result, out);
}

//! Results as JSON. The page on results in the manual explains each key.

use serde::{Serialize, Serializer};
use serde_json::Value;

use super::{Check, Command, Synthesis, shortfall};
use crate::adjust::report::Modal;
use crate::analysis::{Failure, MonteCarlo, Outcome, Range, Rejects};
use crate::compile::Design;
use crate::interval::Interval;
use crate::model::Named;
use crate::read::{Dimension, Size};
use crate::statistics::form::{Form, Sides};
use crate::statistics::linear::Linear;
use crate::synthesis::select::Method as Procedure;
use crate::synthesis::{Counters, Status};
use crate::verdict::{Basis, Method, Verdict};

const FORMAT: u32 = 1;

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
    format: u32,
    command: C,
    version: &'static str,
    title: Option<&'a str>,
    units: &'a str,
    warnings: Vec<String>,
    notes: Vec<&'a String>,
}

impl<'a, C> Head<'a, C> {
    /// The warnings are those of the assembly, the given ones, those of the dimensions that `is_kept` picks by their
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
        let mut warnings = [&model.warnings, given].concat();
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
}

impl<'a> Requirement<'a> {
    fn new(check: &'a Check, place: usize) -> Self {
        let outcome = &check.analysis.requirements[place];
        let Outcome { verdict, basis, method, nominal, limits, margin, .. } = *outcome;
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
        }
    }
}

/// The caller puts its statement into words, if `is_continuous` says that it has one.
#[derive(Serialize)]
struct Adjustment<'a> {
    interval: Interval,
    inner: Interval,
    is_continuous: bool,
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
            shared_with: modal.group.iter().filter(|&&k| k != place).map(|&k| model.requirement_name(k)).collect(),
            travel: Map(travel.into_iter()),
            witness: &modal.witness,
        }
    }
}

/// The reliability index of each limit, for a statistical requirement.
fn beta(check: &Check, place: usize) -> Option<Sides<f64>> {
    check.design.model.requirements[place].reliability?;
    Some(check.analysis.requirements[place].form.as_ref()?.beta)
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
            adjustable: dimension.is_adjustable,
        }
    }
}

fn limits(size: &Size) -> [f64; 2] {
    [size.lo.near(), size.hi.near()]
}

pub fn write_analysis(check: &Check, line: Option<u64>, out: &mut Vec<u8>) {
    #[derive(Serialize)]
    struct Analysis<'a, R, D, U> {
        #[serde(flatten)]
        head: Head<'a, &'static str>,
        verdict: Verdict,
        requirements: R,
        dimensions: D,
        unknowns: U,
        monte_carlo: &'a Option<Rejects>,
        assembly: (),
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
            .map(|(name, own)| (name, DimensionValue::new(own, &own.size(), own.process)))),
        unknowns: Map(unknowns.map(|((name, start), &nominal)| {
            (name, Unknown { nominal, unit: &start.unit.as_ref().unwrap_or(&model.units).name })
        })),
        monte_carlo: &check.analysis.rejects,
        assembly: (),
    };
    write(&result, out);
}

impl Synthesis {
    /// The size and the process that a dimension ends with.
    fn made(&self, place: usize) -> (Size, Option<usize>) {
        let dimension = self.design.model.dimension(place);
        match &self.proposal.changes[place] {
            Some(change) => (change.size.clone(), change.process),
            None => (dimension.size(), dimension.process),
        }
    }
}

#[derive(Serialize)]
struct Choice<'a> {
    #[serde(flatten)]
    made: DimensionValue<'a>,
    value: String,
    drawn: Option<[f64; 2]>,
    changed: bool,
    process_name: Option<&'a str>,
    cost: Option<f64>,
}

impl<'a> Choice<'a> {
    fn new(synthesis: &'a Synthesis, place: usize) -> Self {
        let (dimension, change) = (synthesis.design.model.dimension(place), synthesis.proposal.changes[place].as_ref());
        let (size, process) = synthesis.made(place);
        Self {
            made: DimensionValue::new(dimension, &size, process),
            value: dimension.spell(&size),
            drawn: (!dimension.is_undecided()).then(|| limits(&dimension.size())),
            changed: change.is_some(),
            process_name: process.and_then(|number| dimension.processes[number].name.as_deref()),
            cost: change.and_then(|change| change.cost),
        }
    }
}

pub fn write_synthesis(synthesis: &Synthesis, line: Option<u64>, out: &mut Vec<u8>) {
    #[derive(Serialize)]
    struct Whole<'a, U, D, C, R> {
        #[serde(flatten)]
        head: Head<'a, Command>,
        status: Status,
        cost: Option<f64>,
        lower_bound: Option<f64>,
        cost_as_drawn: Option<f64>,
        saving: Option<f64>,
        unmet: U,
        dimensions: D,
        controls: C,
        requirements: R,
        assembly: (),
        search: Option<Search>,
        curve: (),
        levels: (),
    }
    #[derive(Serialize)]
    struct Checked<'a> {
        #[serde(flatten)]
        outcome: Requirement<'a>,
        beta: Option<Sides<f64>>,
        shadow_price: Option<f64>,
    }
    #[derive(Serialize)]
    struct Search {
        method: Procedure,
        #[serde(flatten)]
        counters: Counters,
    }
    let Synthesis { command, status, cost, lower_bound, cost_as_drawn, ref design, ref check, .. } = *synthesis;
    let model = &*design.model;
    let is_kept = |place: usize| synthesis.proposal.changes[place].is_none();
    let shadow_price = |name: &str| {
        let price = synthesis.shadow_prices.get(model.requirements.get_index_of(name)?)?;
        price.filter(|_| synthesis.unmet.is_empty())
    };
    let controls = model.dimensions.iter().enumerate().filter(|(_, (_, member))| member.is_control);
    let zone = |place: usize| Value::from_iter([("zone", 2.0 * synthesis.made(place).0.tolerance().near())]);
    let name_in_check = |place: usize| check.design.model.requirement_name(place);
    let result = Whole {
        head: Head::new(line, command, design, &synthesis.warnings, is_kept, check),
        status,
        cost,
        lower_bound,
        cost_as_drawn,
        saving: synthesis.saving(),
        unmet: Map(synthesis
            .unmet
            .iter()
            .map(|&place| (name_in_check(place), shortfall::explain(model, command, check, place)))),
        dimensions: Map((0..model.dimensions.len()).map(|place| (model.name(place), Choice::new(synthesis, place)))),
        controls: Map(controls.map(|(place, (name, _))| (name, zone(place)))),
        requirements: Map(check.outcomes().enumerate().map(|(place, (name, _))| {
            (
                name,
                Checked {
                    outcome: Requirement::new(check, place),
                    beta: beta(check, place),
                    shadow_price: shadow_price(name),
                },
            )
        })),
        assembly: (),
        search: synthesis.search.map(|(method, counters)| Search { method, counters }),
        curve: (),
        levels: (),
    };
    write(&result, out);
}

/// Appends the short result of a selection in a batch.
pub fn write_selection(synthesis: &Synthesis, line: u64, out: &mut Vec<u8>) {
    #[derive(Serialize)]
    struct Selection<'a, D, R> {
        line: u64,
        title: Option<&'a str>,
        status: Status,
        cost: Option<f64>,
        lower_bound: Option<f64>,
        dimensions: D,
        requirements: R,
        search: Option<Counters>,
        error: (),
    }
    #[derive(Serialize)]
    struct Chosen {
        process: Option<usize>,
        tolerance: f64,
        limits: [f64; 2],
    }
    #[derive(Serialize)]
    struct Met {
        verdict: Option<Verdict>,
        beta: Option<Sides<f64>>,
    }
    let Synthesis { status, cost, lower_bound, ref design, ref check, .. } = *synthesis;
    let chosen = |place: usize| {
        let (size, process) = synthesis.made(place);
        Chosen { process: process.map(|place| place + 1), tolerance: size.tolerance().near(), limits: limits(&size) }
    };
    let result = Selection {
        line,
        title: design.model.title.as_deref(),
        status,
        cost,
        lower_bound,
        dimensions: Map(design.model.dimensions.keys().enumerate().map(|(place, name)| (name, chosen(place)))),
        requirements: Map(check
            .outcomes()
            .enumerate()
            .map(|(place, (name, outcome))| (name, Met { verdict: outcome.verdict, beta: beta(check, place) }))),
        search: synthesis.search.map(|(_, counters)| counters),
        error: (),
    };
    write(&result, out);
}

//! The result of a synthesis as JSON, whole or short.

use serde::Serialize;
use serde_json::Value;

use super::{DimensionValue, Head, Map, Requirement, limits, write};
use crate::answer::{Check, Command, Synthesis, shortfall};
use crate::model::verdict::Verdict;
use crate::read::{Model, Size};
use crate::statistics::form::Sides;
use crate::synthesis::select::Method as Procedure;
use crate::synthesis::{Counters, Status};

/// The reliability index of each limit, for a statistical requirement.
fn beta(check: &Check, place: usize) -> Option<Sides<f64>> {
    check.design.model.requirements[place].reliability?;
    Some(check.analysis.requirements[place].form.as_ref()?.beta)
}

/// The places of the inputs that a model lists as its dimensions.
fn listed(model: &Model) -> impl Iterator<Item = usize> + Clone {
    (0..model.dimensions.len()).filter(|&place| model.dimension(place).role.is_dimension())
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
        dimensions: Map(listed(model).map(|place| (model.name(place), Choice::new(synthesis, place)))),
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
        dimensions: Map(listed(&design.model).map(|place| (design.model.name(place), chosen(place)))),
        requirements: Map(check
            .outcomes()
            .enumerate()
            .map(|(place, (name, outcome))| (name, Met { verdict: outcome.verdict, beta: beta(check, place) }))),
        search: synthesis.search.map(|(_, counters)| counters),
        error: (),
    };
    write(&result, out);
}

//! Which are the cheapest processes that make the design work?

use super::allocate::{self, Curve, Request};
use super::proposal::{check_reliabilities, instances, keep_the_free};
use super::synthesis::cost_as_drawn;
use super::{Change, Check, Command, Proposal, Redraw, Synthesis, Verifier};
use crate::compile::Design;
use crate::messages::error::{Error, Result, Within};
use crate::read::Model;
use crate::runtime::watch::Watch;
use crate::synthesis::Status;
use crate::synthesis::select::{self as search, Method, Options, Process};

/// The dimensions whose process is to be chosen.
pub struct Choices {
    /// The place of each in the model, and the places of the processes that it may take.
    pub dimensions: Vec<(usize, Vec<usize>)>,
    warnings: Vec<String>,
}

impl Choices {
    pub fn new(model: &Model) -> Result<Self> {
        let listed = model
            .named_dimensions()
            .enumerate()
            .filter(|(_, (_, dimension))| !dimension.processes.is_empty() && !dimension.is_fixed);
        let mut dimensions: Vec<_> =
            listed.map(|(place, (_, dimension))| (place, (0..dimension.processes.len()).collect())).collect();
        let mut warnings = Vec::new();
        keep_the_free(model, &mut dimensions, &mut warnings);
        if dimensions.is_empty() {
            let remedy = "give some, like processes = [{ cost = 2, tolerance = 0.1 }, { cost = 5, tolerance = 0.02 }]";
            return Err(Error::input("dimensions", format!("no dimension has processes to choose from; {remedy}")));
        }
        Ok(Self { dimensions, warnings })
    }

    /// Whether every process has one tolerance, and none a curve.
    pub fn are_fixed(&self, model: &Model) -> bool {
        let processes = self.dimensions.iter().flat_map(|&(place, _)| &model.dimension(place).processes);
        processes.into_iter().all(|process| process.tolerance.is_some())
    }

    /// The processes of each dimension of the model, as the search takes them. One without a choice has a single one.
    pub fn menus(&self, model: &Model) -> Result<Vec<Vec<Process>>> {
        let counts = instances(model);
        let mut choices = self.dimensions.iter().peekable();
        let mut menus = Vec::with_capacity(counts.len());
        for (place, (name, dimension)) in model.named_dimensions().enumerate() {
            let mut menu = Vec::new();
            if let Some((_, offered)) = choices.next_if(|(choosing, _)| *choosing == place) {
                menu.reserve_exact(offered.len());
                for &number in offered {
                    let process = &dimension.processes[number];
                    let tolerance = process.tolerance.as_ref().map_or(0.0, |half| half.near());
                    let variation = dimension.variation(Some(number)).within(format_args!("dimensions.{name}"))?;
                    menu.push(Process {
                        cost: counts[place] as f64 * process.cost.at(tolerance),
                        tolerance,
                        variation,
                    });
                }
            } else if counts[place] == 0 {
                menu.push(Process { cost: 0.0, tolerance: 0.0, variation: dimension.variation(dimension.process)? });
            } else {
                let tolerance = dimension.size().tolerance().near();
                menu.push(Process { cost: 0.0, tolerance, variation: model.variation(place)? });
            }
            menus.push(menu);
        }
        Ok(menus)
    }
}

/// The least-cost process for each of the choices. One with a cost curve also gets its cheapest tolerance.
pub fn select(
    design: &Design,
    choices: Choices,
    options: Options,
    redraw: Option<Redraw>,
    watch: &Watch,
) -> Result<Synthesis> {
    let verifier = Verifier { design, redraw, options: options.analysis, watch };
    if choices.are_fixed(&design.model) {
        return among_fixed(verifier, choices, options);
    } else if options.method != Method::Auto {
        let message = "the published procedure needs a fixed tolerance for each process; leave it out";
        return Err(Error::input("method", message));
    }
    let curves_of = |(place, offered): (usize, Vec<usize>)| {
        let curve = |number: usize| {
            let process = &design.model.dimension(place).processes[number];
            let span = process.tolerance.as_ref().map(|half| (half.near(), half.near())).or(process.tolerance_range);
            Curve { price: process.cost.clone(), span, process: Some(number) }
        };
        (place, offered.into_iter().map(curve).collect())
    };
    let curves: Vec<_> = choices.dimensions.into_iter().map(curves_of).collect();
    let request = Request { analysis: options.analysis, step: None, time_limit: options.time_limit };
    allocate::along(verifier, Command::Select, &curves, &request, choices.warnings)
}

/// The search verifies its own answer, since what the analysis finds may send it back.
fn among_fixed(verifier: Verifier, choices: Choices, options: Options) -> Result<Synthesis> {
    let design = verifier.design;
    let model = &*design.model;
    check_reliabilities(model)?;
    let selection = search::select(&design.equations, &choices.menus(model)?, options, verifier.watch)?;
    let mut proposal = Proposal { unmet: selection.unmet, ..Proposal::empty(model) };
    for (place, offered) in &choices.dimensions {
        let (dimension, number) = (model.dimension(*place), offered[selection.processes[*place]]);
        let cost = Some(dimension.processes[number].cost.at(0.0));
        proposal.changes[*place] =
            Some(Change { size: dimension.size_with(Some(number)), process: Some(number), cost });
    }
    proposal.share(model);
    let choosing = || choices.dimensions.iter().map(|&(place, _)| (place, model.dimension(place)));
    // A fit's mid-point moves with its grade, and may decide which route of a chain governs.
    let check = if model.has_assembly && choosing().any(|(_, dimension)| dimension.drawn.lean() != 0) {
        verifier.verify(&proposal)?
    } else {
        Check {
            design: design.clone(),
            variations: selection.variations,
            options: options.analysis,
            analysis: selection.check,
            fitting: Default::default(),
        }
    };
    let lower_bound = if selection.status == Status::Optimal { proposal.cost() } else { selection.lower_bound };
    let present =
        choosing().map(|(place, dimension)| (place, dimension.process.map(|number| &dimension.processes[number].cost)));
    let cost_as_drawn = cost_as_drawn(model, present);
    let mut warnings = choices.warnings;
    if selection.status == Status::Feasible {
        let doubt = "a cheaper selection was not ruled out: tests were undecided, sampled or too dear, or the mean of a fit moves";
        warnings.push(doubt.into());
    }
    let search = Some((options.method, selection.search));
    Ok(Synthesis {
        lower_bound,
        cost_as_drawn,
        search,
        warnings,
        ..Synthesis::new(Command::Select, design, proposal, check, selection.status)
    })
}

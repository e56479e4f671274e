//! The cheapest process for each dimension that meets every requirement.
//!
//! Each dimension's processes form a [`ladder`] from loose to tight, and a tighter process never harms a requirement.
//! The [`judge`] tests selections as the analysis would. [`search`] is a branch and bound whose bounds come from
//! rows that every passing selection satisfies, and which hands hard linear problems to [`knapsack`];
//! [`enumerate`] is Lee and Woo's procedure, which needs none.
//! The answer is then analyzed, and where sampling overrules FORM the search runs again on sampling.
//! Where two limits can only guess their shares of the failures, a second search lets each take all of them.
//! A model that breaks these premises goes to [`tied`].

mod enumerate;
mod judge;
mod knapsack;
mod ladder;
mod probe;
mod search;
mod sweep;
mod tied;

pub use ladder::Process;
use serde::{Deserialize, Serialize};
pub use sweep::{Variants, sweep};

use self::judge::Judge;
use self::ladder::{Ladders, Rung};
use super::shares::Sharing;
use super::{Counters, Deadline, Status};
use crate::analysis::{self, Analysis};
use crate::messages::error::{Error, Result};
use crate::model::verdict::Verdict;
use crate::model::{Equations, Variation};
use crate::runtime::watch::Watch;

/// How often the final analysis may send the search back.
const ROUNDS: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Auto,
    LeeWoo,
}

#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Options {
    pub analysis: analysis::Options,
    pub method: Method,
    /// The time limit, in seconds.
    pub time_limit: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Selection {
    pub status: Status,
    /// Each dimension's process, by its place in the menu. The tightest, if no selection passes.
    pub processes: Vec<usize>,
    /// A lower bound on the cost, or `None` if no selection passes.
    pub lower_bound: Option<f64>,
    pub search: Counters,
    /// The requirements that the selection is not shown to meet.
    pub unmet: Vec<usize>,
    /// How each dimension varies with it.
    pub variations: Vec<Variation>,
    pub check: Analysis,
}

/// The state that both searches keep.
struct Progress<'a> {
    /// The cheapest selection known to pass.
    best: Vec<Rung>,
    counters: Counters,
    deadline: Deadline,
    threads: usize,
    watch: &'a Watch<'a>,
}

impl<'a> Progress<'a> {
    fn new(best: Vec<Rung>, deadline: Deadline, options: Options, watch: &'a Watch) -> Self {
        Self { best, counters: Counters::default(), deadline, threads: options.analysis.sampling.threads, watch }
    }

    /// Whether the search must end, for lack of time or of samples.
    fn must_stop(&self, judge: &Judge) -> Result<bool> {
        self.watch.check("selecting processes", None)?;
        Ok(self.deadline.has_passed() || judge.is_exhausted())
    }
}

/// `menus` has the processes of each dimension of the model; one that has no choice has a menu of one.
pub fn select(equations: &Equations, menus: &[Vec<Process>], options: Options, watch: &Watch) -> Result<Selection> {
    let shows_only_a_rate = |k: usize| equations.requirements[k].allowed.is_some() && !equations.has_plain_rate(k);
    if !equations.is_all_plain()
        && (!equations.is_monotonic() || (0..equations.requirements.len()).any(shows_only_a_rate))
    {
        if options.method == Method::LeeWoo {
            let problem =
                "the published procedure knows no sorting, and no rate under conditions, shifts or correlation";
            return Err(Error::input("method", format!("{problem}; leave it out")));
        }
        return tied::select(equations, menus, options, watch);
    }
    let ladders = Ladders::new(menus);
    let task = Task { equations, ladders: &ladders, options, deadline: Deadline::after(options.time_limit), watch };
    if options.method == Method::LeeWoo {
        return Ok(run(task, Sharing::Halves)?.selection);
    }
    let stays = |dimension| ladders.is_centred(dimension);
    let strict = run(task, Sharing::ByGaps(&stays))?;
    if !strict.has_guessed || strict.selection.status == Status::Limit {
        return Ok(strict.selection);
    }
    let lenient = run(task, Sharing::Lenient(&stays))?;
    let is_found = |run: &Run| run.selection.unmet.is_empty();
    if !is_found(&strict) || (is_found(&lenient) && lenient.cost <= strict.cost) {
        return Ok(lenient.selection);
    }
    let status = if lenient.floor < strict.cost { Status::Feasible } else { Status::Optimal };
    Ok(Selection { status, lower_bound: Some(lenient.floor.min(strict.cost)), ..strict.selection })
}

#[derive(Clone, Copy)]
struct Task<'a> {
    equations: &'a Equations,
    ladders: &'a Ladders<'a>,
    options: Options,
    deadline: Deadline,
    watch: &'a Watch<'a>,
}

/// The result of a search under one way to share the failures.
struct Run {
    selection: Selection,
    cost: f64,
    /// No cheaper selection passes the tests of this search.
    floor: f64,
    /// Whether its shares may have ruled out a selection that passes.
    has_guessed: bool,
}

fn run(Task { equations, ladders, options, deadline, watch }: Task, sharing: Sharing) -> Result<Run> {
    let mut judge = Judge::new(equations, ladders, sharing, options.analysis, watch);
    let mut progress = Progress::new(Vec::new(), deadline, options, watch);
    let mut round = 0;
    loop {
        round += 1;
        progress.best = ladders.tightest();
        let mut verdicts = judge.requirements(&progress.best)?;
        let mut open = None;
        if verdicts.iter().all(|&verdict| verdict == Verdict::Pass) {
            open = match options.method {
                Method::LeeWoo => enumerate::run(ladders, &mut judge, &mut progress)?,
                Method::Auto => search::run(ladders, &mut judge, &mut progress)?,
            };
        }
        let leaders = equations.dimensions.iter().map(|dimension| dimension.leader);
        let variations: Vec<_> =
            leaders.map(|leader| ladders.at(leader, progress.best[leader]).variation.clone()).collect();
        let check = analysis::analyze(equations, &variations, options.analysis, watch)?;
        if round < ROUNDS && judge.learn(&progress.best, &check, &verdicts)? {
            continue;
        }
        for (verdict, outcome) in verdicts.iter_mut().zip(&check.requirements) {
            *verdict = outcome.verdict.unwrap_or(Verdict::Pass).max(*verdict);
        }
        let cost = ladders.cost(&progress.best);
        let floor = open.into_iter().chain(judge.doubted).reduce(f64::min);
        let (status, lower_bound) = match (verdicts.iter().max(), floor) {
            (Some(Verdict::Fail), _) if progress.best == ladders.tightest() && judge.is_sure() => {
                (Status::Infeasible, None)
            }
            (Some(Verdict::Fail | Verdict::Undecided), _) => (Status::Limit, None),
            (_, Some(bound)) if open.is_some() && deadline.has_passed() => (Status::Limit, Some(bound.min(cost))),
            (_, Some(bound)) if bound < cost => (Status::Feasible, Some(bound)),
            _ => (Status::Optimal, Some(cost)),
        };
        let selection = Selection {
            status,
            processes: ladders.places(&progress.best),
            lower_bound,
            search: progress.counters,
            unmet: (0..verdicts.len()).filter(|&k| verdicts[k] != Verdict::Pass).collect(),
            variations,
            check,
        };
        let has_guessed = judge.conditions.iter().any(|condition| condition.is_strict);
        return Ok(Run { selection, cost, floor: floor.map_or(cost, |floor| floor.min(cost)), has_guessed });
    }
}

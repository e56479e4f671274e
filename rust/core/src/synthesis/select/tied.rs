//! Selects processes where the knapsack cannot: a requirement has only a [`Rate`](crate::synthesis::rate::Rate) to show,
//! or a tighter process may do harm, as it does to a part that must match another.
//!
//! A descent finds a good selection, and a branch and bound that only asks for verdicts then tries to better it.

use rustc_hash::FxHashMap;

use super::ladder::{Ladders, Process};
use super::{Options, Selection};
use crate::analysis;
use crate::messages::error::Result;
use crate::model::verdict::{Basis, Verdict};
use crate::model::{Equations, Variation};
use crate::runtime::watch::Watch;
use crate::synthesis::calibration::{ROUNDS, corrected};
use crate::synthesis::condition::{Condition, Test};
use crate::synthesis::shares::Sharing;
use crate::synthesis::{Counters, Deadline, Status};

/// The work that the branch and bound may take at an effort of 1, in quick tests. One by samples counts as many.
const BUDGET: f64 = 60_000.0;
const SAMPLED_TEST: f64 = 150.0;

/// For each dimension, the place of a process in its menu.
type Choice = Vec<usize>;

struct Search<'a> {
    menus: &'a [Vec<Process>],
    /// The processes worth trying for each dimension, the cheapest first.
    options: &'a [Vec<usize>],
    /// The dimensions that have a choice. A tighter process may harm only the first `tied` of them.
    order: &'a [usize],
    tied: usize,
    conditions: Vec<Condition>,
    /// Each condition's verdict and load, by the processes of its inputs.
    memo: FxHashMap<(usize, Choice), (Verdict, f64)>,
    rejected: &'a [Choice],
    best: Option<Choice>,
    /// Whether no selection has been passed over but for failing or for its cost.
    is_complete: bool,
    work: f64,
    counters: Counters,
    analysis: analysis::Options,
    deadline: Deadline,
    watch: &'a Watch<'a>,
}

fn cost(menus: &[Vec<Process>], choice: &[usize]) -> f64 {
    menus.iter().zip(choice).map(|(menu, &place)| menu[place].cost).sum()
}

fn tightest(menus: &[Vec<Process>]) -> Choice {
    let of = |menu: &Vec<Process>| {
        let order = |&a: &usize, &b: &usize| {
            menu[a].tolerance.total_cmp(&menu[b].tolerance).then(menu[a].cost.total_cmp(&menu[b].cost))
        };
        (0..menu.len()).min_by(order).unwrap_or(0)
    };
    menus.iter().map(of).collect()
}

impl Search<'_> {
    /// The verdict on all conditions, and the sum of the squares of the loads of those that have one.
    fn test(&mut self, choice: &[usize]) -> Result<(Verdict, f64)> {
        self.watch.check("selecting processes", None)?;
        self.work += 0.05;
        let (mut worst, mut loads) = (Verdict::Pass, 0.0);
        for (index, condition) in self.conditions.iter().enumerate() {
            let key = (index, condition.tape.gather(choice));
            if !self.memo.contains_key(&key) {
                let inputs: Vec<_> =
                    condition.tape.inputs.iter().map(|&d| self.menus[d][choice[d]].variation.clone()).collect();
                let tested = match &condition.test {
                    Test::Rate(rate) => {
                        self.work += if rate.is_sampled { SAMPLED_TEST } else { 1.0 };
                        let load = rate.load(&inputs, self.watch)?;
                        (if load <= 1.0 + 1e-10 { Verdict::Pass } else { Verdict::Fail }, load)
                    }
                    Test::WorstCase | Test::Adjusted(_) | Test::Index { .. } => {
                        self.work += 0.2;
                        (condition.verdict(&inputs, self.analysis, self.watch)?, 0.0)
                    }
                };
                self.memo.insert(key.clone(), tested);
            }
            let (verdict, load) = self.memo[&key];
            (worst, loads) = (worst.max(verdict), loads + load * load);
            if worst == Verdict::Fail {
                break;
            }
        }
        Ok((worst, loads))
    }

    fn least_cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| cost(self.menus, best))
    }

    fn must_stop(&self) -> bool {
        self.work > BUDGET * self.analysis.effort || self.deadline.has_passed()
    }

    /// Takes a selection as the best if it is cheaper and passes. If so, it gives its loads.
    fn offer(&mut self, choice: &[usize]) -> Result<Option<f64>> {
        let least = self.least_cost();
        if cost(self.menus, choice) >= least - 1e-12 * least.abs().min(f64::MAX)
            || self.rejected.iter().any(|other| other == choice)
        {
            return Ok(None);
        }
        let (verdict, loads) = self.test(choice)?;
        self.is_complete &= verdict != Verdict::Undecided;
        if verdict == Verdict::Pass {
            self.best = Some(choice.into());
            self.counters.incumbents += 1;
        }
        Ok((verdict == Verdict::Pass).then_some(loads))
    }

    /// Each other process of each dimension.
    fn moves(&self, from: &[usize]) -> Vec<(usize, usize)> {
        let of =
            |&d: &usize| self.options[d].iter().filter(move |&&place| place != from[d]).map(move |&place| (d, place));
        self.order.iter().flat_map(of).collect()
    }

    /// Makes the change that saves most for the load that it adds, for as long as there is one, and then trades pairs.
    fn descend(&mut self) -> Result<()> {
        while let Some(from) = self.best.clone().filter(|_| !self.must_stop()) {
            let (before, moves, mut most) = (self.test(&from)?.1, self.moves(&from), None);
            let saving = |&(d, place): &(usize, usize)| self.menus[d][from[d]].cost - self.menus[d][place].cost;
            let savings: Vec<_> = moves.iter().map(saving).collect();
            let moved = |taken: &[usize]| {
                let mut choice = from.clone();
                taken.iter().for_each(|&k| choice[moves[k].0] = moves[k].1);
                choice
            };
            for k in (0..moves.len()).filter(|&k| savings[k] > 0.0) {
                if let (Verdict::Pass, loads) = self.test(&moved(&[k]))? {
                    let gain = savings[k] / (loads - before).max(1e-9);
                    most = most.filter(|&(other, _)| other >= gain).or(Some((gain, k)));
                }
            }
            if let Some((_, k)) = most
                && self.offer(&moved(&[k]))?.is_some()
            {
                continue;
            }
            for (k, j) in (0..moves.len()).flat_map(|k| (0..k).map(move |j| (k, j))) {
                if moves[k].0 != moves[j].0 && !self.must_stop() {
                    self.offer(&moved(&[k, j]))?;
                }
            }
            if self.best.as_ref() == Some(&from) {
                break;
            }
        }
        Ok(())
    }

    /// Tries every process for the dimension at `depth`. Those after it are at their tightest in `choice`.
    fn branch(&mut self, choice: &mut Choice, depth: usize) -> Result<()> {
        let Some(&dimension) = self.order.get(depth) else { return self.offer(choice).map(drop) };
        let held = choice[dimension];
        for &place in &self.options[dimension] {
            choice[dimension] = place;
            self.counters.nodes += 1;
            self.work += 0.05;
            let open = self.order[depth + 1..].iter();
            let to_save: f64 =
                open.map(|&d| self.menus[d][choice[d]].cost - self.menus[d][self.options[d][0]].cost).sum();
            if cost(self.menus, choice) - to_save >= self.least_cost() {
                self.counters.pruned_by_cost += 1;
                break;
            } else if self.must_stop() {
                self.is_complete = false;
                break;
            } else if depth + 1 >= self.tied && self.test(choice)?.0 == Verdict::Fail {
                self.counters.pruned_as_infeasible += 1;
            } else {
                self.branch(choice, depth + 1)?;
            }
        }
        choice[dimension] = held;
        Ok(())
    }
}

/// The processes worth trying for each dimension, and the dimensions with a choice, the tied ones first and counted.
fn options_of(equations: &Equations, menus: &[Vec<Process>]) -> (Vec<Vec<usize>>, Vec<usize>, usize) {
    let ladders = Ladders::new(menus);
    let mut is_tied: Vec<_> = (0..menus.len()).map(|d| !ladders.is_centred(d)).collect();
    let may_gather = (0..equations.requirements.len()).filter(|&k| equations.may_gather(k));
    let matched = (0..menus.len()).filter(|&place| equations.is_sorted(place) || equations.is_correlated(place));
    for place in matched.chain(may_gather.flat_map(|k| equations.tied_to(k))) {
        is_tied[equations.dimensions[place].leader] = true;
    }
    let of = |(d, menu): (usize, &Vec<Process>)| {
        let mut places = Vec::from_iter(0..menu.len());
        places.sort_by(|&a, &b| {
            menu[a].cost.total_cmp(&menu[b].cost).then(menu[a].tolerance.total_cmp(&menu[b].tolerance))
        });
        places.dedup_by(|dearer, kept| !is_tied[d] && menu[*dearer].tolerance >= menu[*kept].tolerance);
        places
    };
    let options: Vec<_> = menus.iter().enumerate().map(of).collect();
    let mut order: Vec<_> = (0..menus.len()).filter(|&d| options[d].len() > 1).collect();
    let range = |d: usize| menus[d][options[d][options[d].len() - 1]].cost - menus[d][options[d][0]].cost;
    order.sort_by(|&a, &b| is_tied[b].cmp(&is_tied[a]).then(range(b).total_cmp(&range(a))));
    let tied = order.iter().filter(|&&d| is_tied[d]).count();
    (options, order, tied)
}

pub fn select(equations: &Equations, menus: &[Vec<Process>], request: Options, watch: &Watch) -> Result<Selection> {
    let (options, order, tied) = options_of(equations, menus);
    let variations_of = |choice: &[usize]| -> Vec<Variation> {
        equations.dimensions.iter().map(|d| menus[d.leader][choice[d.leader]].variation.clone()).collect()
    };
    let typical = variations_of(&options.iter().map(|places| places[0]).collect::<Vec<_>>());
    let (deadline, mut counters) = (Deadline::after(request.time_limit), Counters::default());
    let (mut shifts, mut rejected, mut passing) =
        (vec![0.0; equations.requirements.len()], Vec::new(), None::<Selection>);
    let mut round = 0;
    loop {
        let mut search = Search {
            menus,
            options: &options,
            order: &order,
            tied,
            conditions: Condition::all(equations, &typical, &shifts, Sharing::Whole),
            memo: FxHashMap::default(),
            rejected: &rejected,
            best: None,
            is_complete: true,
            work: 0.0,
            counters,
            analysis: request.analysis,
            deadline,
            watch,
        };
        search.offer(&tightest(menus))?;
        search.descend()?;
        search.work = 0.0;
        search.branch(&mut tightest(menus), 0)?;
        let Search { best, is_complete, counters: so_far, .. } = search;
        counters = so_far;
        let choice = best.clone().unwrap_or_else(|| tightest(menus));
        let variations = variations_of(&choice);
        let check = analysis::analyze(equations, &variations, request.analysis, watch)?;
        let verdict = |k: usize| check.requirements[k].verdict.unwrap_or(Verdict::Pass);
        let unmet: Vec<_> = (0..shifts.len()).filter(|&k| verdict(k) != Verdict::Pass).collect();
        let is_sampled = check.requirements.iter().any(|outcome| outcome.basis == Some(Basis::Sampled));
        let is_exact = is_complete && round == 0 && !is_sampled;
        let status = match (unmet.is_empty(), best.is_some()) {
            (false, false) if is_complete && unmet.iter().any(|&k| verdict(k) == Verdict::Fail) => Status::Infeasible,
            (false, _) => Status::Limit,
            (true, _) if !is_complete && deadline.has_passed() => Status::Limit,
            (true, true) if is_exact => Status::Optimal,
            (true, _) => Status::Feasible,
        };
        let statistical =
            check.requirements.iter().zip(&equations.requirements).map(|(o, r)| r.allowed.map(|allowed| (o, allowed)));
        let next: Vec<_> = statistical.zip(&shifts).map(|(outcome, &shift)| corrected(outcome, shift, round)).collect();
        round += 1;
        let is_last =
            (next == shifts && (unmet.is_empty() || best.is_none())) || round == ROUNDS || deadline.has_passed();
        rejected.extend((!unmet.is_empty()).then(|| choice.clone()));
        let lower_bound = (status == Status::Optimal).then(|| cost(menus, &choice));
        let latest = Selection { status, processes: choice, lower_bound, search: counters, unmet, variations, check };
        let is_better = |other: &Selection| cost(menus, &latest.processes) < cost(menus, &other.processes);
        if latest.unmet.is_empty() && passing.as_ref().is_none_or(is_better) {
            passing = Some(latest.clone());
        }
        if is_last {
            return Ok(passing.unwrap_or(latest));
        }
        shifts = next;
    }
}

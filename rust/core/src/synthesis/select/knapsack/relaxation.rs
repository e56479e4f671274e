//! The linear relaxation of a problem, and the bounds that are proven from it.
//!
//! A tableau holds only the rows that its point has lately missed. The others wait here, each under a label:
//! `j` for the order `y[j − 1] ≥ y[j]` on a ladder, then the problem's rows, then the cuts.
//!
//! For any prices `λ ≥ 0` on these rows, with reduced costs `r = cost − Σ λ·relief`, a selection that fits costs
//! at least
//!
//! ```text
//! base + Σ λ·demand + Σ r[j]·y[j]
//! ```
//!
//! [`Relaxation::prove`] works out the least of that from the rows themselves. So an error in the tableau can weaken
//! a bound but never make it wrong.

use super::lanes::LANES;
use super::problem::{Choice, Problem, Row, Term};
use super::simplex::Tableau;

/// A tableau takes no more rows once it has this many cells.
const LARGEST_TABLEAU: usize = 1 << 21;
/// A row is added if the point misses it by this much, and a cut if by this much.
const MISSED_ROW: f64 = 1e-8;
const MISSED_CUT: f64 = 0.02;
/// Only so many of the most missed rows are added at once, as they mend many of the others.
const ROWS_AT_ONCE: usize = 20;
/// A row leaves a tableau once its surplus is this share of its scale.
const IDLE: f64 = 0.06;
/// Up to this many rows are cheaper to keep in a tableau than to test at each point.
const FEW_ROWS: usize = 10;

struct Cut {
    row: Row,
    /// Whether it has had a price since the cuts were last thinned out.
    is_useful: bool,
}

pub struct Relaxation<'a> {
    problem: &'a Problem,
    /// The cost that is 1 in a tableau, whose tolerances are absolute.
    unit: f64,
    total_cost: f64,
    /// A cut that was forgotten leaves an empty row, and its place in `free`.
    cuts: Vec<Cut>,
    free: Vec<usize>,
    /// The reduced costs of the last proof.
    pub reduced: Vec<f64>,
    /// Scratch space: by label, whether a tableau has the row; and the rows that its point misses, with the amounts.
    is_held: Vec<bool>,
    missed: Vec<(f64, usize)>,
}

impl<'a> Relaxation<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let total_cost: f64 = problem.costs.iter().sum();
        Self {
            problem,
            unit: if total_cost > 0.0 { total_cost / problem.steps() as f64 } else { 1.0 },
            total_cost,
            cuts: Vec::new(),
            free: Vec::new(),
            reduced: Vec::new(),
            is_held: Vec::new(),
            missed: Vec::new(),
        }
    }

    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// Makes `tableau` one with no rows and no step fixed.
    pub fn reset(&self, tableau: &mut Tableau) {
        tableau.reset(self.problem.costs.iter().map(|cost| cost / self.unit));
    }

    fn first_cut(&self) -> usize {
        self.problem.steps() + self.problem.rows.len()
    }

    /// The row or the cut with this label.
    fn row(&self, label: usize) -> &Row {
        match label.checked_sub(self.first_cut()) {
            Some(cut) => &self.cuts[cut].row,
            None => &self.problem.rows[label - self.problem.steps()],
        }
    }

    pub fn cuts(&self) -> impl Iterator<Item = &Row> {
        self.cuts.iter().map(|cut| &cut.row)
    }

    /// Keeps a row that every passing selection meets, and returns its label.
    pub fn add_cut(&mut self, row: Row) -> usize {
        let cut = Cut { row, is_useful: true };
        let place = self.free.pop().unwrap_or(self.cuts.len());
        match self.cuts.get_mut(place) {
            Some(empty) => *empty = cut,
            None => self.cuts.push(cut),
        }
        self.first_cut() + place
    }

    /// Forgets the cuts that have had no price since the last call, and are in none of the tableaus still in use.
    pub fn thin_cuts<'t>(&mut self, tableaus: impl Iterator<Item = &'t Tableau>) {
        if self.cuts.is_empty() {
            return;
        }
        let first_cut = self.first_cut();
        for label in tableaus.flat_map(Tableau::labels).filter(|&label| label >= first_cut) {
            self.cuts[label - first_cut].is_useful = true;
        }
        self.free.clear();
        for (place, cut) in self.cuts.iter_mut().enumerate() {
            if !std::mem::take(&mut cut.is_useful) {
                cut.row = Row::default();
                self.free.push(place);
            }
        }
    }

    /// Puts the row with this label into a tableau, if that is not full.
    pub fn insert(&self, tableau: &mut Tableau, label: usize) {
        if tableau.rows_within(LARGEST_TABLEAU) == 0 {
            return;
        }
        if label < self.problem.steps() {
            tableau.add_row(label, &[Term { step: label - 1, relief: 1.0 }, Term { step: label, relief: -1.0 }], 0.0);
        } else {
            let row = self.row(label);
            tableau.add_row(label, &row.terms, row.demand);
        }
    }

    /// Adds rows that the tableau's point misses. False if there are none. `widest` gives the scale of each row.
    pub fn add_missed(&mut self, tableau: &mut Tableau, widest: &[f64]) -> bool {
        let (steps, first_cut) = (self.problem.steps(), self.first_cut());
        self.is_held.clear();
        self.is_held.resize(first_cut + self.cuts.len(), false);
        tableau.labels().for_each(|label| self.is_held[label] = true);
        self.missed.clear();
        let point = tableau.point();
        for (step, (values, ladders)) in (1..).zip(point.windows(2).zip(self.problem.ladders.windows(2))) {
            if (values[1] > values[0] + MISSED_ROW) & (ladders[0] == ladders[1]) && !self.is_held[step] {
                self.missed.push((f64::INFINITY, step));
            }
        }
        for ((label, row), widest) in (steps..).zip(&self.problem.rows).zip(widest) {
            let shortfall = if self.is_held[label] { 0.0 } else { -row.surplus_at(point) };
            if shortfall > MISSED_ROW {
                self.missed.push((shortfall / widest, label));
            }
        }
        for (label, cut) in (first_cut..).zip(&self.cuts) {
            let shortfall = if self.is_held[label] { 0.0 } else { -cut.row.surplus_at(point) };
            if shortfall > MISSED_CUT {
                self.missed.push((shortfall, label));
            }
        }
        let count = ROWS_AT_ONCE.max(self.missed.len() / 4).min(tableau.rows_within(LARGEST_TABLEAU));
        if self.missed.len() > count {
            self.missed.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            self.missed.truncate(count);
        }
        self.missed.iter().for_each(|&(_, label)| self.insert(tableau, label));
        !self.missed.is_empty()
    }

    /// Takes the rows that are far from binding out of a tableau.
    pub fn drop_idle(&self, tableau: &mut Tableau, widest: &[f64]) {
        tableau.drop_rows(|label, surplus| match widest.get(label.wrapping_sub(self.problem.steps())) {
            Some(scale) => widest.len() > FEW_ROWS && surplus > IDLE * scale,
            None => surplus > IDLE,
        });
    }

    /// The objective of a tableau at which its bound passes `cutoff`, with a little to spare for its errors.
    pub fn objective_at(&self, cutoff: f64) -> f64 {
        (cutoff - self.problem.base) / self.unit + 1e-8
    }

    /// A bound on the cost of every selection that fits and keeps to `choices`, from the prices in a tableau.
    /// Deciding an open step against the sign of its reduced cost adds the size of that to the bound.
    pub fn prove(&mut self, tableau: &Tableau, choices: &[Choice]) -> f64 {
        let mut reduced = std::mem::take(&mut self.reduced);
        reduced.clone_from(&self.problem.costs);
        let mut bound = self.problem.base;
        // The sum of the sizes of all terms, and the most additions that any of them goes through.
        let mut magnitude = self.problem.base.abs() + self.total_cost;
        let mut additions = reduced.len() / LANES + 2 * LANES;
        for (label, price) in tableau.prices() {
            let price = price * self.unit;
            additions += 2;
            if label < self.problem.steps() {
                reduced[label - 1] -= price;
                reduced[label] += price;
                magnitude += 2.0 * price;
                continue;
            }
            if let Some(cut) = label.checked_sub(self.first_cut()) {
                self.cuts[cut].is_useful = true;
            }
            let row = self.row(label);
            let mut size = row.demand.abs();
            for term in &row.terms {
                reduced[term.step] -= price * term.relief;
                size += term.relief;
            }
            bound += price * row.demand;
            magnitude += price * size;
        }
        bound += least_total(&reduced, choices);
        self.reduced = reduced;
        let bound = bound - 0.5 * f64::EPSILON * additions as f64 * magnitude;
        if bound.is_finite() {
            return bound;
        }
        self.reduced.fill(0.0);
        f64::NEG_INFINITY
    }
}

/// The least sum of the reduced costs of the steps taken, over all selections that keep to `choices`.
fn least_total(reduced: &[f64], choices: &[Choice]) -> f64 {
    let least = |cost: f64, choice: Choice| {
        let is_taken = (choice == Choice::Taken) | ((choice == Choice::Open) & (cost < 0.0));
        cost * f64::from(is_taken)
    };
    let (cost_blocks, last_costs) = reduced.as_chunks::<LANES>();
    let (choice_blocks, last_choices) = choices.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (costs, choices) in cost_blocks.iter().zip(choice_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + least(costs[lane], choices[lane]));
    }
    sums.iter().sum::<f64>()
        + last_costs.iter().zip(last_choices).map(|(&cost, &choice)| least(cost, choice)).sum::<f64>()
}

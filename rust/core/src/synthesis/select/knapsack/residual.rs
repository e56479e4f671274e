//! What is left of a problem once some steps are decided, with the open steps numbered anew.

use super::problem::{Choice, Problem, Row, Term};

pub struct Residual {
    pub problem: Problem,
    /// The number of each step in the whole problem.
    pub origins: Vec<usize>,
    choices: Vec<Choice>,
    /// For each step of the whole problem, how many before it are open.
    places: Vec<usize>,
}

impl Residual {
    /// On each ladder the steps taken must come first, and those skipped last.
    pub fn new(whole: &Problem, choices: Vec<Choice>) -> Self {
        let mut problem = Problem { base: whole.base, ..Problem::default() };
        let mut origins = Vec::with_capacity(whole.steps());
        let mut places = Vec::with_capacity(whole.steps());
        for (step, choice) in choices.iter().enumerate() {
            places.push(origins.len());
            match choice {
                Choice::Open => origins.push(step),
                Choice::Taken => problem.base += whole.costs[step],
                Choice::Skipped => {}
            }
        }
        problem.costs = origins.iter().map(|&step| whole.costs[step]).collect();
        problem.ladders = origins.iter().map(|&step| whole.ladders[step]).collect();
        let mut residual = Self { problem, origins, choices, places };
        residual.problem.rows = whole.rows.iter().filter_map(|row| residual.restrict(row)).collect();
        residual
    }

    /// A row of the whole problem in the open steps; `None` if the steps already taken meet it.
    pub fn restrict(&self, row: &Row) -> Option<Row> {
        let mut rest = Row { terms: Vec::with_capacity(row.terms.len()), demand: row.demand };
        for &Term { step, relief } in &row.terms {
            match self.choices[step] {
                Choice::Open => rest.terms.push(Term { step: self.places[step], relief }),
                Choice::Taken => rest.demand -= relief,
                Choice::Skipped => {}
            }
        }
        (rest.demand > 0.0).then_some(rest)
    }

    /// A selection of the open steps as one of the whole problem.
    pub fn expand(&self, taken: &[bool]) -> Vec<bool> {
        let mut whole: Vec<_> = self.choices.iter().map(|&choice| choice == Choice::Taken).collect();
        for (&origin, &taken) in self.origins.iter().zip(taken) {
            whole[origin] = taken;
        }
        whole
    }
}

//! Finding tolerances. All syntheses reduce a model to the same [`condition`]s, and bound the cost by rows that are
//! [`necessary`] for them. [`select`] chooses among fixed processes and [`allocate`] along cost curves; [`trial`]
//! tests the limits that backward propagation and one-link solving propose.

pub mod allocate;
pub mod calibration;
mod condition;
mod making;
mod necessary;
mod rate;
pub mod select;
mod sensitivity;
mod shares;
pub mod trial;

use std::time::{Duration, Instant};

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Optimal,
    Feasible,
    Infeasible,
    Limit,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Limit => "limit",
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Counters {
    pub nodes: u64,
    pub pruned_by_cost: u64,
    pub pruned_as_infeasible: u64,
    pub incumbents: u64,
}

#[derive(Clone, Copy)]
struct Deadline(Option<Instant>);

impl Deadline {
    fn after(seconds: Option<f64>) -> Self {
        Self(seconds.and_then(|seconds| Instant::now().checked_add(Duration::try_from_secs_f64(seconds).ok()?)))
    }

    fn has_passed(self) -> bool {
        self.0.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

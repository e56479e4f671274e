//! From a question about a model to the result that a user reads, for Python's calls and for batches alike.
//!
//! The solvers know only equations and variations. Here a [`Design`](crate::compile::Design) is put in their terms, and
//! what they find is given its names, its warnings and its exact decimal sizes. [`json`] writes the result.
//! [`batch`] does all of this for a line of JSON.

mod allocate;
pub mod batch;
pub mod caveats;
mod check;
mod json;
mod proposal;
pub mod select;
mod shortfall;
mod synthesis;

pub use allocate::{Request, allocate};
pub use check::Check;
pub use json::write_selection;
pub use proposal::{Attempt, Change, Proposal, Redraw, Settled, Verifier, check_reliabilities};
pub use synthesis::{Command, Synthesis};

use crate::analysis::Options;
use crate::analysis::fitting::Fitting;
use crate::compile::Design;
use crate::messages::error::Result;
use crate::runtime::watch::Watch;

pub enum Answer {
    Analysis(Box<Check>),
    Synthesis(Box<Synthesis>),
}

/// The proven range, the linear stack-up, the failure rate and the verdict of each requirement.
pub fn analyze(design: &Design, options: Options, watch: &Watch) -> Result<Check> {
    design.model.check_has_requirements()?;
    let mut check = Check::new(design.clone(), design.model.variations()?, options, watch)?;
    check.fitting = Fitting::find(&design.equations, &check.variations, &check.analysis.requirements, options, watch)?;
    Ok(check)
}

impl Answer {
    /// The analysis that it is, or that checks it.
    pub fn check(&mut self) -> &mut Check {
        match self {
            Self::Analysis(check) => check,
            Self::Synthesis(synthesis) => &mut synthesis.check,
        }
    }

    /// Appends the whole result. In a batch it starts with the number of its line.
    pub fn write(&self, line: Option<u64>, out: &mut Vec<u8>) {
        match self {
            Self::Analysis(check) => json::write_analysis(check, line, out),
            Self::Synthesis(synthesis) => json::write_synthesis(synthesis, line, out),
        }
    }
}

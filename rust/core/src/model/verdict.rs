//! Verdicts, and what they rest on.

use serde::Serialize;

/// Ordered so that the greatest of several is their joint verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Pass,
    Undecided,
    Fail,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Undecided => "undecided",
            Self::Fail => "fail",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Proven,
    Numerical,
    Sampled,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Range,
    Modal,
    /// A loop could not be followed to some parts.
    Continuation,
    ClosedForm,
    Form,
    MonteCarlo,
    ImportanceSampling,
    SubsetSimulation,
}

impl Method {
    pub fn basis(self) -> Basis {
        match self {
            Self::Range | Self::Modal => Basis::Proven,
            Self::Continuation | Self::ClosedForm | Self::Form => Basis::Numerical,
            Self::MonteCarlo | Self::ImportanceSampling | Self::SubsetSimulation => Basis::Sampled,
        }
    }
}

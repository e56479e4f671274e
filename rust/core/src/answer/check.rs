//! An analysis together with the design that it is of.

use super::caveats;
use crate::analysis::fitting::Fitting;
use crate::analysis::{self, Analysis, Options, Outcome};
use crate::compile::Design;
use crate::messages::error::Result;
use crate::model::verdict::{Method, Verdict};
use crate::model::{Requirement, Variation};
use crate::runtime::watch::Watch;

#[derive(Clone)]
pub struct Check {
    pub design: Design,
    /// How each dimension varies. They differ from the model's own where a synthesis proposes other sizes.
    pub variations: Vec<Variation>,
    pub options: Options,
    pub analysis: Analysis,
    /// It is found only for an analysis that was asked for, and not for one that checks a synthesis.
    pub fitting: Fitting,
}

impl Check {
    pub fn new(design: Design, variations: Vec<Variation>, options: Options, watch: &Watch) -> Result<Self> {
        let analysis = analysis::analyze(&design.equations, &variations, options, watch)?;
        Ok(Self { design, variations, options, analysis, fitting: Fitting::default() })
    }

    /// Works out what the analysis put off.
    pub fn complete(&mut self, watch: &Watch) -> Result<()> {
        self.analysis.complete(&self.design.equations, &self.variations, self.options.sampling, watch)
    }

    /// For each requirement, the keys of its result that the analysis put off; `None` if the analysis is whole.
    pub fn put_off(&self) -> Option<Vec<&'static [&'static str]>> {
        let keys = |((_, outcome), requirement): ((&str, &Outcome), &Requirement)| -> &'static [&'static str] {
            match (requirement.allowed, outcome.method) {
                (None, _) => &["failure", "form", "monte_carlo"],
                (Some(_), Some(Method::Form)) => &["basis", "method", "failure", "monte_carlo"],
                (Some(_), _) => &["monte_carlo"],
            }
        };
        (!self.analysis.is_whole).then(|| self.outcomes().zip(&self.design.equations.requirements).map(keys).collect())
    }

    /// Each requirement's name and outcome.
    pub fn outcomes(&self) -> impl Iterator<Item = (&str, &Outcome)> + Clone {
        self.design.model.requirements.keys().map(String::as_str).zip(&self.analysis.requirements)
    }

    pub fn outcome(&self, name: &str) -> Option<&Outcome> {
        self.design.model.requirements.get_index_of(name).map(|place| &self.analysis.requirements[place])
    }

    /// The worst of the requirements' verdicts.
    pub fn verdict(&self) -> Verdict {
        self.analysis.requirements.iter().filter_map(|outcome| outcome.verdict).max().unwrap_or(Verdict::Pass)
    }

    /// What to bear in mind about the requirements, each caveat with the name of its own.
    pub fn caveats(&self) -> Vec<(&str, String)> {
        let has_loops = !self.design.model.unknowns.is_empty();
        let requirements = self.outcomes().zip(self.design.model.requirements.values());
        let caveats = requirements.flat_map(|((name, outcome), requirement)| {
            caveats::of_outcome(outcome, requirement.reliability.is_some(), has_loops).map(move |caveat| (name, caveat))
        });
        caveats.collect()
    }
}

//! What a requirement rests on that is not written.

use super::Design;
use crate::messages::words::{listed, rounded};
use crate::model::Role;
use crate::read::is_temperature;

impl Design {
    /// The assumptions of a requirement: the units of bare numbers, independence, growth, and general tolerances.
    pub fn assumptions(&self, requirement: usize) -> Vec<String> {
        let model = &self.model;
        let inputs = &self.equations.requirements[requirement].tape.inputs;
        let name = model.requirement_name(requirement);
        let of_units = self.notes.iter().filter_map(|note| note.strip_prefix(name)?.strip_prefix(": "));
        let mut assumptions: Vec<String> = of_units.map(|note| note.trim_end_matches('.').into()).collect();
        if model.requirements[requirement].reliability.is_some() {
            let is_tied = |&place: &usize| self.equations.is_correlated(place) || self.equations.is_sorted(place);
            let but = if inputs.iter().any(is_tied) { " but as the model ties them" } else { "" };
            assumptions
                .push(format!("the dimensions vary independently{but}, and one without a distribution is normal"));
        }
        if model.named_dimensions().any(|(_, dimension)| dimension.growth.is_some()) {
            assumptions.extend(self.of_growth(inputs));
        }
        let Some(general) = model.general else { return assumptions };
        for &place in inputs {
            let dimension = model.dimension(place);
            if let Some(tolerance) = dimension.general_tolerance {
                let note = general.note(model.name(place), tolerance, &dimension.unit);
                assumptions.push(note.trim_end_matches('.').into());
            }
        }
        assumptions
    }

    /// Which of these inputs are taken not to grow, and which take their growth from the table of materials.
    fn of_growth(&self, inputs: &[usize]) -> Vec<String> {
        let model = &self.model;
        let (mut texts, mut rigid) = (Vec::new(), Vec::new());
        for &place in inputs {
            let dimension = model.dimension(place);
            let is_size = dimension.role.is_dimension() && dimension.unit.is_length() && !dimension.is_share();
            match dimension.growth.as_ref().and_then(|growth| growth.cte.as_ref()) {
                Some(cte) => texts.extend(cte.alloy.map(|alloy| {
                    format!(
                        "the cte of {alloy} is {}e-6, as at room temperature",
                        rounded(1e6 * cte.per_kelvin.near(), 6)
                    )
                })),
                None if is_size => rigid.push(model.name(place).to_owned()),
                None => {}
            }
        }
        texts.sort();
        texts.dedup();
        let is_a_temperature = |&place: &usize| {
            model.dimension(place).role == Role::Condition && is_temperature(&model.dimension(place).unit)
        };
        let changes = (0..model.dimensions.len()).any(|place| is_a_temperature(&place))
            || inputs.iter().any(|&place| model.dimension(place).growth.is_some());
        if changes && !rigid.is_empty() {
            texts.push(format!("without a cte, there is no thermal growth of {}", listed(rigid, 8)));
        }
        texts
    }
}

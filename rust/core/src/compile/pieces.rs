//! The pieces of a model that the constraint network is made of. Each gives one quantity from those of lower levels.
//!
//! A dimension is in its own unit, and every other quantity in the unit that a requirement on it would have.

use rustc_hash::FxHashMap;

use super::{Design, Goal, Measure, Source, Variable, in_unit};
use crate::interval::Decimal;
use crate::messages::error::{Error, Result};
use crate::model::{Equations, Limits, Role};
use crate::read::exact;
use crate::units::ResultUnit;

/// What a piece gives.
pub enum Target<'a> {
    /// A requirement, with its own limits.
    Requirement(&'a str),
    /// A derived quantity or an unknown, perhaps between two limits.
    Quantity(&'a str, Option<(f64, f64)>),
}

pub struct Pieces {
    design: Design,
    /// The units of the derived quantities and the unknowns.
    units: FxHashMap<String, ResultUnit>,
    /// For each unknown, the places of the dimensions that it depends on.
    pub loop_inputs: Vec<Vec<usize>>,
}

fn not_in_the_model(name: &str) -> Error {
    Error::here(format!("the model has no '{name}'"))
}

impl Pieces {
    pub fn new(design: Design) -> Self {
        let model = &design.model;
        let mut units = FxHashMap::default();
        for (name, quantity) in model.derived.keys().chain(model.unknowns.keys()).zip(design.quantities.iter()) {
            units.insert(name.clone(), ResultUnit::new(&quantity.kind, None, None, &model.units).unwrap_or_default());
        }
        for name in &model.limited {
            units
                .extend(model.requirements.get_index_of(name).map(|place| (name.clone(), design.units[place].clone())));
        }
        let unknowns = &design.quantities[model.derived.len()..];
        let loop_inputs = unknowns.iter().map(|unknown| design.equations.graph.tape(&[unknown.node]).inputs).collect();
        Self { design, units, loop_inputs }
    }

    /// The equations of a target in terms of `inputs`, with the quantities of `inner` spelled out. Each of the target's
    /// limits is a requirement of its own. An input that shares a tolerance needs its leader among the inputs.
    pub fn equations(&self, inputs: &[String], inner: &[String], target: Target) -> Result<Equations> {
        let model = &*self.design.model;
        let places: FxHashMap<_, _> = inputs.iter().map(String::as_str).zip(0..).collect();
        let variable = |(input, name): (usize, &String)| match (
            model.dimensions.get_index_of(name),
            self.units.get_key_value(name),
        ) {
            (Some(place), _) => {
                let leader = places.get(model.name(model.dimensions[place].leader)).copied().unwrap_or(input);
                let variable = Variable::of_dimension(model, place);
                // The network takes every input over its whole range.
                let role = if variable.role == Role::Inaccuracy { variable.role } else { Role::Made };
                Ok(Variable { leader, role, ..variable })
            }
            (None, Some((name, unit))) => Ok(Variable {
                name,
                measure: Measure::Result(unit),
                value: 0.0,
                role: Role::Made,
                read: None,
                leader: input,
            }),
            (None, None) => Err(not_in_the_model(name)),
        };
        let has_loops = inner.iter().any(|name| model.unknowns.contains_key(name));
        let loops = has_loops.then(|| Source::whole(model)).map(|whole| (whole.unknowns, whole.loops));
        let (unknowns, loops) = loops.unwrap_or_default();
        let source = Source {
            length: &model.units,
            dimensions: inputs.iter().enumerate().map(variable).collect::<Result<_>>()?,
            unknowns,
            derived: inner.iter().filter_map(|name| Some((name.as_str(), model.derived.get(name)?.as_str()))).collect(),
            loops,
            checks_kinds: false,
        };
        let (mut scope, unknowns) = source.scope()?;
        let (text, unit, limits) = self.target(target)?;
        let node = scope.parse("", &text)?.node;
        let root = in_unit(&mut scope, node, unit);
        let sides = if limits.any() { limits.split().collect() } else { vec![limits] };
        let goals = sides.into_iter().map(|limits| Goal { root, limits, allowed: None }).collect();
        Ok(source.equations(scope, unknowns, goals))
    }

    /// The name of a target's unit; `None` for the model's units and radians.
    pub fn unit(&self, target: Target) -> Result<Option<String>> {
        Ok(self.target(target)?.1.name.clone())
    }

    /// The expression, the unit and the limits of a target.
    fn target(&self, target: Target) -> Result<(String, &ResultUnit, Limits)> {
        let Design { model, equations, units, .. } = &self.design;
        match target {
            Target::Requirement(name) => {
                let (place, _, requirement) =
                    model.requirements.get_full(name).ok_or_else(|| not_in_the_model(name))?;
                Ok((requirement.expr.clone(), &units[place], equations.requirements[place].limits))
            }
            Target::Quantity(name, span) => {
                let text = model.derived.get(name).cloned().unwrap_or_else(|| format!("`{name}`"));
                let limit = |x: f64| exact(x).map_or(Decimal::exact(x), |limit| limit.decimal());
                let limits = Limits { min: span.map(|span| limit(span.0)), max: span.map(|span| limit(span.1)) };
                Ok((text, self.units.get(name).ok_or_else(|| not_in_the_model(name))?, limits))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tape::Sweep;
    use crate::testing::{assert_near, design};

    #[test]
    fn pieces_know_the_units_of_quantities_and_the_inputs_of_loops() {
        let pieces = Pieces::new(design(
            r#"{
                "dimensions": {"k": "12 ±1 N/mm", "a": "3 ±0.1 mm", "b": "4 ±0.1 mm"},
                "derived": {"force": "k * a"},
                "unknowns": {"c": "5 mm", "d": "7 mm"},
                "loops": {"diagonal": "c^2 = a^2 + b^2", "double": "d = 2*b"},
                "requirements": {"y": "c + d"}
            }"#,
        ));
        assert_eq!(pieces.loop_inputs, [vec![1, 2], vec![2]]);
        assert_eq!(pieces.unit(Target::Quantity("force", None)).unwrap().as_deref(), Some("N"));
        let equations = pieces.equations(&["k".into(), "a".into()], &[], Target::Quantity("force", None)).unwrap();
        assert_near(Sweep::default().value(&equations.requirements[0].tape, &[12.0, 3.0]), 36.0, 1e-12);
    }
}

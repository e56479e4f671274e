//! The conditions under which each requirement must hold, and the checks that nothing said of them goes unused.

use crate::messages::error::{Error, Result, Within};
use crate::messages::words::choose_from;
use crate::model::{Case, Role};
use crate::read::{Model, Requirement, is_temperature};

/// Checks that each dimension that grows has both its coefficient and its temperature.
pub fn check_growth(model: &Model) -> Result<()> {
    for (name, dimension) in model.named_dimensions() {
        let Some(growth) = &dimension.growth else { continue };
        let refusal = |message: String| Err(Error::input(format!("dimensions.{name}"), message));
        if growth.cte.is_none() {
            return refusal("it has a temperature but no cte, so it would not grow; add cte, or remove the key".into());
        }
        let Some(condition) = growth.condition() else { continue };
        match model.dimensions.get(condition).map(|member| &*member.dimension) {
            Some(found) if found.role == Role::Condition && is_temperature(&found.unit) => {}
            Some(found) if found.role == Role::Condition => {
                let remedy = "give that its unit, as in \"-40..120 degC\"";
                return refusal(format!("it grows with '{condition}', which is not a temperature; {remedy}"));
            }
            _ => {
                let remedy = format!("add it under [conditions], like {condition} = \"-40..120 degC\"");
                return refusal(format!("it has a cte, but the model has no condition '{condition}'; {remedy}"));
            }
        }
    }
    Ok(())
}

/// A condition on which nothing depends is as a rule a forgotten `cte`, and would pass a design at 20 °C alone.
/// `is_mentioned` tells whether a formula depends on the dimension at a place.
pub fn check_used(model: &Model, is_mentioned: impl Fn(usize) -> bool) -> Result<()> {
    let is_grown_at = |name| {
        let mut growths = model.named_dimensions().filter_map(|(_, dimension)| dimension.growth.as_ref());
        growths.any(|growth| growth.condition() == Some(name))
    };
    for (place, (name, dimension)) in model.named_dimensions().enumerate() {
        if dimension.role == Role::Condition && !is_mentioned(place) && !is_grown_at(name) {
            let growth = if is_temperature(&dimension.unit) { "give the dimensions that grow their cte, " } else { "" };
            let section = if model.only_in_states.iter().any(|other| other == name) { "states" } else { "conditions" };
            let message = format!("nothing depends on '{name}'; {growth}use it in a formula, or remove it");
            return Err(Error::input(section, message));
        }
    }
    Ok(())
}

/// The cases of a requirement whose tape has these `inputs`; none if it has no condition.
///
/// One that lists no states holds in all of them, and over the whole ranges under `[conditions]` too.
pub fn cases(model: &Model, requirement: &Requirement, inputs: &[usize]) -> Result<Vec<Case>> {
    let place_of = |name: &String| {
        model.states.get_index_of(name).ok_or_else(|| {
            let known = model.states.keys().map(String::as_str);
            let remedy =
                if model.states.is_empty() { "add it under [states]".into() } else { choose_from(name, known) };
            Error::here(format!("unknown state '{name}'; {remedy}"))
        })
    };
    let named = requirement.states.iter().map(place_of).collect::<Result<Vec<_>>>().within("states")?;
    let conditions: Vec<_> = inputs.iter().copied().filter(|&d| model.dimension(d).role == Role::Condition).collect();
    if conditions.is_empty() {
        return Ok(Vec::new());
    }
    let has_range = |place: usize| !model.only_in_states.iter().any(|name| name == model.name(place));
    let case = |state: Option<usize>, is_widened: bool| {
        let extent = |&place: &usize| {
            let name = model.name(place);
            let given = state.and_then(|state| model.states[state].iter().find(|(other, _)| other == name));
            match given.filter(|_| !(is_widened && has_range(place))) {
                Some((_, size)) => Ok((place, size.extent())),
                None if has_range(place) => Ok((place, model.dimension(place).drawn.extent())),
                None => {
                    let state = state.map_or("", |state| model.state_name(state));
                    let remedy = "give it one there, or list the requirement's own states";
                    Err(Error::here(format!(
                        "it depends on '{name}', which has no value in the state '{state}'; {remedy}"
                    )))
                }
            }
        };
        let extents = conditions.iter().map(extent).collect::<Result<_>>()?;
        Ok(Case { state: state.filter(|_| !is_widened).map(|state| model.state_name(state).into()), extents })
    };
    if !named.is_empty() {
        return named.into_iter().map(|state| case(Some(state), false)).collect();
    }
    let states = || (0..model.states.len()).map(Some);
    let mut cases = states().map(|state| case(state, false)).collect::<Result<Vec<_>>>()?;
    if conditions.iter().all(|&place| has_range(place)) {
        cases.push(case(None, true)?);
    } else if conditions.iter().any(|&place| has_range(place)) {
        for state in states() {
            cases.push(case(state, true)?);
        }
    }
    Ok(cases)
}

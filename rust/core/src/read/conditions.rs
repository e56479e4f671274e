//! Conditions, which every assembly meets at all their values, and the states that name sets of those values.

use super::dimension::Dimension;
use super::entry::fields;
use super::growth::{REFERENCE, is_temperature, reading_in};
use super::size::Size;
use super::value::Value;
use crate::messages::error::{Error, Result, Within};
use crate::model::Role;
use crate::units::Unit;

pub const KEYS: [&str; 3] = ["value", "unit", "note"];

/// The values that a state gives its conditions, each in the unit of that condition.
pub type State = Vec<(String, Size)>;

/// A condition is read as a dimension that no synthesis may change. `length` is the model's unit of length.
pub fn read_condition(data: &Value, length: &Unit) -> Result<Dimension> {
    fields(data, KEYS, Some("value"))?;
    let mut condition = Dimension { role: Role::Condition, is_fixed: true, ..Dimension::read(data, length, None)? };
    if is_temperature(&condition.unit) && condition.drawn.nominal == condition.drawn.middle() {
        // Drawings hold at the reference temperature, so that is where a nominal result belongs.
        let reference = reading_in(&REFERENCE.into(), &Unit::listed("degC"), &condition.unit);
        let size = &mut condition.drawn;
        if let Some(reference) = reference.filter(|reference| size.lo <= *reference && *reference <= size.hi) {
            size.nominal = reference;
        }
    }
    Ok(condition)
}

/// The values that a state gives a condition which the model has already. A bare number is in that one's unit.
pub fn read_values(data: &Value, condition: &Dimension) -> Result<Size> {
    let written = read_condition(data, &condition.unit)?;
    let convert = |number| {
        reading_in(number, &written.unit, &condition.unit).ok_or_else(|| {
            Error::here(format!("it is in {}, but elsewhere in {}; use that unit", written.unit, condition.unit))
        })
    };
    let Size { nominal, lo, hi, .. } = &written.drawn;
    Ok(Size { nominal: convert(nominal)?, ..condition.drawn.between(convert(lo)?, convert(hi)?) })
}

/// The entries of a state, but for its note.
pub fn entries<'a>(data: &'a Value<'a>) -> Result<impl Iterator<Item = &'a (&'a str, Value<'a>)>> {
    match data {
        Value::Table(entries) if entries.iter().any(|&(key, _)| key != "note") => {
            if let Some((key, note)) = entries.iter().find(|(key, note)| *key == "note" && !is_text(note)) {
                return Err(Error::here(format!("{} is of the wrong kind; give text", note.shown()))).within(key);
            }
            Ok(entries.iter().filter(|&&(key, _)| key != "note"))
        }
        Value::Null
        | Value::Flag(_)
        | Value::Whole(_)
        | Value::Number(_)
        | Value::Text(_)
        | Value::List(_)
        | Value::Table(_) => {
            let remedy = "give the values of conditions, like { temperature = \"120 degC\" }";
            Err(Error::here(format!("{} is not a state; {remedy}", data.shown())))
        }
    }
}

fn is_text(value: &Value) -> bool {
    matches!(value, Value::Text(_))
}

//! A requirement: an expression, its limits, and how surely it must keep them.

use super::dimension::read_number;
use super::entry::{Field, fields};
use super::size::{Amount, exact};
use super::value::Value;
use crate::messages::error::{Result, Within};
use crate::messages::words::rounded;
use crate::numerics::exact::Exact;
use crate::numerics::normal;
use crate::units::Unit;

pub const KEYS: [&str; 8] = ["expr", "min", "max", "unit", "reliability", "note", "cpk", "states"];

#[derive(Debug, Clone)]
pub struct Requirement {
    pub expr: String,
    pub min: Option<Amount>,
    pub max: Option<Amount>,
    /// The unit of the requirement's bare limits and of its results.
    pub unit: Option<Unit>,
    /// `None` if it must hold in the worst case.
    pub reliability: Option<f64>,
    /// The probability of failure that it allows.
    pub allowed: Option<f64>,
    /// If it is stated as a Cpk, the two figures above are for each limit.
    pub cpk: Option<f64>,
    /// The states in which it must hold; none for all.
    pub states: Vec<String>,
}

/// A number, or a text with a number and perhaps a unit.
pub fn read_amount(value: &Value, implied: &Unit) -> Result<Amount> {
    if let Value::Text(text) = value {
        return Amount::parse(text, Some(implied));
    }
    Ok(Amount { number: read_number(value)?, unit: None })
}

impl Requirement {
    /// `length` is the model's unit of length.
    pub fn read(data: &Value, length: &Unit) -> Result<Self> {
        let [expr, min, max, unit, reliability, note, cpk, states] = fields(data, KEYS, Some("expr"))?;
        note.text()?;
        let text = expr.text()?.ok_or_else(|| expr.missing())?;
        let mut requirement = Self::in_the_worst_case(text.into(), [min, max, unit], length)?;
        let name = |value: &Value| if let Value::Text(name) = value { Some(name.to_string()) } else { None };
        match states.list_of("a name in quotes", name)? {
            Some(names) if names.is_empty() => {
                return Err(states.error("the list is empty; name some, or remove the key for all states"));
            }
            names => requirement.states = names.unwrap_or_default(),
        }
        if cpk.is_given() {
            return requirement.with_capability(cpk, reliability);
        }
        let Some(share) = reliability.number()? else { return Ok(requirement) };
        if share <= 0.0 || share >= 1.0 {
            let remedy = if share == 1.0 || share == 100.0 {
                "leave the key out to require every part to pass".into()
            } else if 1.0 < share && share < 100.0 {
                format!("write {share:?}% as {}", rounded(share / 100.0, 12))
            } else {
                "give a probability such as 0.9973".into()
            };
            return Err(reliability.error(format!("{share:?} is not between 0 and 1; {remedy}")));
        } else if !requirement.has_limits() {
            return Err(reliability.error("there is no limit to keep; add min or max, or remove the key"));
        }
        requirement.reliability = Some(share);
        requirement.allowed = Some((&Exact::ONE - &exact(share).within(reliability.key)?).near());
        Ok(requirement)
    }

    fn with_capability(self, cpk: Field, reliability: Field) -> Result<Self> {
        let index = cpk.number()?.unwrap_or_default();
        if reliability.is_given() {
            return Err(cpk.error("it says the same as reliability; give one of the two"));
        } else if !(index > 0.0 && index <= 3.0) {
            return Err(cpk.error(format!("{index:?} is out of range; give a number above 0 and up to 3, like 1.33")));
        } else if !self.has_limits() {
            return Err(cpk.error("there is no limit to keep; add min or max, or remove the key"));
        }
        let allowed = normal::below(-3.0 * index);
        Ok(Self { reliability: Some(1.0 - allowed), allowed: Some(allowed), cpk: Some(index), ..self })
    }

    pub fn in_the_worst_case(expr: String, [min, max, unit]: [Field; 3], length: &Unit) -> Result<Self> {
        let unit = unit.text()?.map(Unit::parse).transpose().within(unit.key)?;
        let limit = |field: Field| {
            let amount = field.number_or_text()?.map(|value| read_amount(value, unit.as_ref().unwrap_or(length)));
            amount.transpose().within(field.key)
        };
        Ok(Self {
            expr,
            min: limit(min)?,
            max: limit(max)?,
            unit,
            reliability: None,
            allowed: None,
            cpk: None,
            states: Vec::new(),
        })
    }

    pub fn has_limits(&self) -> bool {
        self.min.is_some() || self.max.is_some()
    }
}

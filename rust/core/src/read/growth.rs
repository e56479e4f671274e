//! Thermal growth: the keys `cte` and `temperature`, and the table of materials.

use super::dimension::read_number;
use super::entry::Field;
use super::size::Amount;
use super::value::Value;
use crate::messages::error::{Error, Result, Within};
use crate::messages::words::choose_from;
use crate::numerics::exact::Exact;
use crate::units::Unit;

/// The temperature at which drawings hold, in °C (ISO 1).
pub const REFERENCE: i64 = 20;
/// The condition at which a dimension grows, unless it names another.
pub const USUAL_CONDITION: &str = "temperature";

/// Each material with the alloy that stands for it, and that one's coefficient at room temperature in 1e-7 per kelvin.
/// The figures are from Callister and Rethwisch, *Fundamentals of Materials Science and Engineering*, table B.6.
const MATERIALS: [(&str, &str, i64); 14] = [
    ("steel", "1020 steel", 117),
    ("alloy_steel", "4140 steel", 123),
    ("stainless_304", "304 stainless steel", 172),
    ("stainless_316", "316 stainless steel", 159),
    ("stainless_440", "440A stainless steel", 102),
    ("grey_iron", "G3000 grey iron", 114),
    ("aluminium", "6061 aluminium", 236),
    ("cast_aluminium", "356.0 aluminium", 215),
    ("brass", "C36000 brass", 205),
    ("bronze", "C93200 bearing bronze", 180),
    ("copper", "C11000 copper", 170),
    ("magnesium", "AZ91D magnesium", 260),
    ("titanium", "Ti-6Al-4V", 86),
    ("invar", "Invar", 16),
];

#[derive(Debug, Clone)]
pub struct Coefficient {
    pub per_kelvin: Exact,
    /// The alloy whose figure it is, if it was given by the name of a material.
    pub alloy: Option<&'static str>,
}

#[derive(Debug, Clone)]
pub enum Temperature {
    Condition(String),
    /// So many kelvins above the reference.
    Fixed(Exact),
}

/// What a dimension or its part says of its growth.
#[derive(Debug, Clone, Default)]
pub struct Growth {
    pub cte: Option<Coefficient>,
    pub temperature: Option<Temperature>,
}

impl Growth {
    pub fn read(cte: Field, temperature: Field) -> Result<Option<Box<Self>>> {
        if !cte.is_given() && !temperature.is_given() {
            return Ok(None);
        }
        Ok(Some(Box::new(Self {
            cte: cte.number_or_text()?.map(read_coefficient).transpose().within(cte.key)?,
            temperature: temperature.number_or_text()?.map(read_temperature).transpose().within(temperature.key)?,
        })))
    }

    /// The growth with what it leaves open taken from that of its part.
    pub fn or(self, of_part: &Self) -> Self {
        Self { cte: self.cte.or(of_part.cte.clone()), temperature: self.temperature.or(of_part.temperature.clone()) }
    }

    /// The name of the condition that gives its temperature, unless that is fixed.
    pub fn condition(&self) -> Option<&str> {
        match &self.temperature {
            Some(Temperature::Condition(name)) => Some(name),
            Some(Temperature::Fixed(_)) => None,
            None => Some(USUAL_CONDITION),
        }
    }
}

pub fn is_temperature(unit: &Unit) -> bool {
    unit.zero().is_some() || unit.is("K")
}

/// A reading in one unit as one in another, which for temperatures may start elsewhere. `None` if they are unlike.
pub fn reading_in(number: &Exact, from: &Unit, to: &Unit) -> Option<Exact> {
    if from == to {
        return Some(number.clone());
    }
    Some(&from.convert(&(number + &from.exact_zero()), to)? - &to.exact_zero())
}

fn read_coefficient(value: &Value) -> Result<Coefficient> {
    let per_kelvin = match value {
        Value::Text(text) if text.trim_start().starts_with(char::is_alphabetic) => return of_material(text),
        Value::Text(text) => per_kelvin(text)?,
        Value::Null | Value::Flag(_) | Value::Whole(_) | Value::Number(_) | Value::List(_) | Value::Table(_) => {
            read_number(value)?
        }
    };
    if per_kelvin.near().abs() >= 0.01 {
        let remedy = format!("if it is in millionths, write {per_kelvin}e-6");
        return Err(Error::here(format!("no material grows by {per_kelvin} of its size per kelvin; {remedy}")));
    }
    Ok(Coefficient { per_kelvin, alloy: None })
}

fn of_material(text: &str) -> Result<Coefficient> {
    let name = text.trim().to_lowercase().replace([' ', '-'], "_").replace("aluminum", "aluminium");
    let name = name.replace("gray", "grey");
    match MATERIALS.iter().find(|&&(known, ..)| known == name) {
        Some(&(_, alloy, tenths)) => Ok(Coefficient { per_kelvin: Exact::new(tenths, -7), alloy: Some(alloy) }),
        None => {
            let remedy = choose_from(&name, MATERIALS.iter().map(|&(name, ..)| name));
            Err(Error::here(format!("unknown material '{text}'; give its growth per kelvin, like 12e-6, or {remedy}")))
        }
    }
}

/// A coefficient with its unit, such as `23 ppm/K`, `23 µm/(m·°C)` or `12.8e-6 /°F`.
fn per_kelvin(text: &str) -> Result<Exact> {
    let refusal = || Error::here(format!("\"{text}\" is no growth per kelvin; write it like 23e-6 or \"23 ppm/K\""));
    let text = text.trim().replace('−', "-");
    let (number, unit) = text.split_at(text.find(|c| !"0123456789.eE+-".contains(c)).unwrap_or(text.len()));
    let number = Amount::parse(number, None).map_err(|_| refusal())?.number;
    let unit: String =
        unit.replace("deg", "").replace(['µ', 'μ'], "u").chars().filter(|c| !" °()·*/".contains(*c)).collect();
    let (share, per_degree) = match unit.strip_suffix(['K', 'C', 'F']) {
        Some(share) => (share, if unit.ends_with('F') { Exact::new(18, -1) } else { Exact::ONE }),
        None if unit.is_empty() => ("", Exact::ONE),
        None => return Err(refusal()),
    };
    let share = match share {
        "" | "1" | "mmmm" | "inin" => Exact::ONE,
        "ppm" | "umm" | "uinin" => Exact::new(1, -6),
        _ => return Err(refusal()),
    };
    Ok(&(&number * &share) * &per_degree)
}

fn read_temperature(value: &Value) -> Result<Temperature> {
    let refusal = || {
        let remedy = "name a condition, or give one temperature with its unit, like \"80 degC\"";
        Error::here(format!("{} is not a temperature; {remedy}", value.shown()))
    };
    let Value::Text(text) = value else { return Err(refusal()) };
    if !text.trim_start().starts_with(|c: char| c.is_ascii_digit() || "+-−.".contains(c)) {
        return Ok(Temperature::Condition(text.trim().trim_matches('`').into()));
    }
    let Amount { number, unit } = Amount::parse(text, None).map_err(|_| refusal())?;
    let unit = unit.filter(is_temperature).ok_or_else(refusal)?;
    let celsius = reading_in(&number, &unit, &Unit::listed("degC")).ok_or_else(refusal)?;
    Ok(Temperature::Fixed(&celsius - &REFERENCE.into()))
}

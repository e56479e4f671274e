//! What is known of an adjustable part beyond its travel: the sizes that it comes in, and how well it keeps to them.

use super::entry::Field;
use super::requirement::read_amount;
use super::size::{Amount, Size};
use super::value::Value;
use crate::messages::error::{Error, Result, Within};
use crate::numerics::exact::Exact;
use crate::units::Unit;

const MOST_SIZES: usize = 1000;

#[derive(Debug, Clone, Default)]
pub struct Fitting {
    /// In ascending order. It is empty if the part can be set anywhere.
    pub sizes: Vec<Exact>,
    /// How far the part that is fitted may be from the size chosen.
    pub accuracy: Option<Exact>,
}

/// A difference of sizes as a number of `unit`, which is also that of a bare number.
pub fn read_difference(value: &Value, unit: &Unit) -> Result<Exact> {
    let unsigned =
        if let Value::Text(text) = value { Value::Text(text.trim().trim_start_matches('±')) } else { *value };
    let Amount { number, unit: written } = read_amount(&unsigned, unit)?;
    let Some(written) = written else { return Ok(number) };
    written.convert(&number, unit).ok_or_else(|| Error::here(format!("it is in {written}; give it in {unit}")))
}

impl Fitting {
    /// `travel` is the part's size. If that is a bare number, it becomes the span of the listed sizes.
    pub fn read([step, sizes, accuracy]: [Field; 3], travel: &mut Size, unit: &Unit) -> Result<Self> {
        let amount = |field: Field| field.number_or_text()?.map(|value| read_difference(value, unit)).transpose();
        let miss = amount(accuracy).within(accuracy.key)?;
        if miss.as_ref().is_some_and(Exact::is_negative) {
            return Err(accuracy.error("it is negative; give the ± value"));
        }
        let sizes = match (amount(step).within(step.key)?, sizes.list()?) {
            (Some(_), Some(_)) => return Err(step.error("the sizes are listed too; give either step or sizes")),
            (Some(pitch), None) => stepped(travel, &pitch).within(step.key)?,
            (None, Some(listed)) => from_list(listed, travel, unit).within(sizes.key)?,
            (None, None) => Vec::new(),
        };
        Ok(Self { sizes, accuracy: miss.filter(Exact::is_positive) })
    }
}

fn too_many() -> Error {
    Error::here(format!("there are over {MOST_SIZES} sizes; leave them out for a part that can be set anywhere"))
}

/// The sizes from the lower limit upward, as far as the upper one.
fn stepped(travel: &Size, step: &Exact) -> Result<Vec<Exact>> {
    if !step.is_positive() {
        return Err(Error::here(format!("{step} is out of range; give a positive number")));
    } else if &travel.lo + step > travel.hi {
        return Err(Error::here("it is longer than the travel; give the value as limits, like \"2.4..3.1\""));
    }
    let all = std::iter::successors(Some(travel.lo.clone()), |size| Some(size + step));
    let sizes: Vec<_> = all.take_while(|size| *size <= travel.hi).take(MOST_SIZES + 1).collect();
    if sizes.len() > MOST_SIZES { Err(too_many()) } else { Ok(sizes) }
}

fn from_list(listed: &[Value], travel: &mut Size, unit: &Unit) -> Result<Vec<Exact>> {
    if listed.len() > MOST_SIZES {
        return Err(too_many());
    }
    let mut sizes = listed.iter().map(|size| read_difference(size, unit)).collect::<Result<Vec<_>>>()?;
    sizes.sort();
    sizes.dedup();
    let (Some(least), Some(most)) = (sizes.first(), sizes.last()) else {
        return Err(Error::here("the list is empty; add the sizes, or remove the key"));
    };
    if !travel.is_toleranced {
        *travel = travel.between(least.clone(), most.clone());
    } else if let Some(size) = [least, most].into_iter().find(|&size| *size < travel.lo || travel.hi < *size) {
        return Err(Error::here(format!("{size} is outside the limits {}..{}; widen those", travel.lo, travel.hi)));
    }
    Ok(sizes)
}

//! Reads a plain model: normal dimensions in millimetres, with processes of fixed tolerance and cost, and formulas.

use std::fmt;
use std::marker::PhantomData;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::number::Number;
use crate::compile::{RequirementSource, Source, VariableSource};
use crate::model::{Equations, Extent, Variation};
use crate::statistics::Distribution;
use crate::synthesis::select::Process;
use crate::units::Unit;

/// A table in the order of its keys.
struct Table<'a, T>(Vec<(&'a str, T)>);

impl<T> Default for Table<'_, T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Table<'a, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<'a, T>(PhantomData<(&'a str, T)>);
        impl<'de: 'a, 'a, T: Deserialize<'de>> Visitor<'de> for Entries<'a, T> {
            type Value = Table<'a, T>;
            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a table")
            }
            fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Table)
            }
        }
        deserializer.deserialize_map(Entries(PhantomData))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelEntry<'a> {
    format: Option<u8>,
    title: Option<String>,
    units: Option<&'a str>,
    #[serde(borrow)]
    dimensions: Table<'a, DimensionEntry<'a>>,
    #[serde(borrow, default)]
    derived: Table<'a, String>,
    #[serde(borrow)]
    requirements: Table<'a, RequirementEntry<'a>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DimensionEntry<'a> {
    #[serde(borrow)]
    value: &'a RawValue,
    #[serde(borrow, alias = "t")]
    tolerance: Option<&'a RawValue>,
    #[serde(borrow)]
    processes: Option<Vec<ProcessEntry<'a>>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ProcessEntry<'a> {
    #[serde(borrow)]
    cost: &'a RawValue,
    #[serde(borrow, alias = "t")]
    tolerance: Option<&'a RawValue>,
    #[serde(borrow)]
    sigma: Option<&'a RawValue>,
    #[serde(rename = "name")]
    _name: Option<&'a str>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RequirementEntry<'a> {
    expr: String,
    #[serde(borrow)]
    min: Option<&'a RawValue>,
    #[serde(borrow)]
    max: Option<&'a RawValue>,
    #[serde(borrow)]
    reliability: Option<&'a RawValue>,
}

/// As in the full reader, which words the refusal.
const MOST_PROCESSES: usize = 1000;
const MOST_BYTES: usize = 10_000_000;

pub struct Plain<'a> {
    pub title: Option<String>,
    pub equations: Equations,
    pub menus: Vec<Vec<Process>>,
    /// For each dimension, those of its processes; none if it has no choice.
    pub costs: Vec<Vec<Number>>,
    pub requirements: Vec<&'a str>,
}

fn number(raw: &RawValue) -> Option<Number> {
    Number::parse(raw.get())
}

fn are_plain<'a>(mut names: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = FxHashSet::default();
    let is_plain = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c));
    names.all(|name| is_plain(name) && seen.insert(name))
}

fn process(nominal: Number, half: Number, sigma: Option<Number>, cost: Number) -> Option<Process> {
    let (mean, tolerance) = (nominal.decimal()?.near, Some(half).filter(|half| half.is_positive())?.decimal()?.near);
    let sigma = sigma.map_or(Some(tolerance / 3.0), |sigma| Some(sigma.decimal()?.near))?;
    let extent = Extent { lo: nominal.minus(half)?.decimal()?, hi: nominal.plus(half)?.decimal()? };
    let variation = Variation { nominal: mean, extent, distribution: Distribution::Normal { mean, sigma } };
    let cost = Some(cost.decimal()?.near).filter(|&cost| cost >= 0.0 && extent.lo.near < extent.hi.near)?;
    Some(Process { cost, tolerance, variation })
}

impl DimensionEntry<'_> {
    fn read(&self) -> Option<(Vec<Process>, Vec<Number>)> {
        let nominal = number(self.value)?;
        let entries = match (&self.processes, self.tolerance) {
            (None, Some(half)) => {
                return Some((vec![process(nominal, number(half)?, None, Number::ZERO)?], Vec::new()));
            }
            (Some(entries), None) if (1..=MOST_PROCESSES).contains(&entries.len()) => entries,
            _ => return None,
        };
        let (mut menu, mut costs) = (Vec::with_capacity(entries.len()), Vec::with_capacity(entries.len()));
        for entry in entries {
            let cost = number(entry.cost)?;
            menu.push(match (entry.tolerance, entry.sigma.map(number)) {
                (Some(half), None) => process(nominal, number(half)?, None, cost)?,
                (None, Some(sigma)) => process(nominal, sigma?.times(3)?, sigma, cost)?,
                _ => return None,
            });
            costs.push(cost);
        }
        Some((menu, costs))
    }
}

impl RequirementEntry<'_> {
    fn read(self, name: &str) -> Option<RequirementSource> {
        let limit = |raw: Option<&RawValue>| raw.map_or(Some(None), |raw| Some(Some((number(raw)?.decimal()?, None))));
        let allowed = |raw| Some(Number::ONE.minus(number(raw)?)?.decimal()?.near).filter(|&p| 0.0 < p && p < 0.5);
        let allowed = self.reliability.map_or(Some(None), |raw| allowed(raw).map(Some))?;
        let (min, max) = (limit(self.min)?, limit(self.max)?);
        min.or(max).map(|_| RequirementSource { name: name.into(), expr: self.expr, min, max, allowed })
    }
}

impl<'a> Plain<'a> {
    pub fn read(line: &'a str) -> Option<Self> {
        // Serde would also take a list of values for a table.
        let has_list_for_table = line.match_indices('[').any(|(at, _)| {
            let key = line[..at].trim_end().strip_suffix(':').map(str::trim_end);
            !key.is_some_and(|key| key.ends_with("\"processes\""))
        });
        if has_list_for_table || line.len() > MOST_BYTES {
            return None;
        }
        let model: ModelEntry = serde_json::from_str(line).ok()?;
        let requirements: Vec<_> = model.requirements.0.iter().map(|entry| entry.0).collect();
        let names = model.dimensions.0.iter().map(|entry| entry.0).chain(model.derived.0.iter().map(|entry| entry.0));
        let is_plain = model.format.is_none_or(|format| format == 1)
            && model.units.is_none_or(|units| units == "mm")
            && are_plain(names)
            && are_plain(requirements.iter().copied())
            && !requirements.is_empty()
            && model.dimensions.0.iter().any(|(_, dimension)| dimension.processes.is_some());
        let read = model.dimensions.0.iter().map(|(_, dimension)| dimension.read());
        let (menus, costs): (Vec<_>, Vec<_>) = is_plain.then(|| read.collect::<Option<_>>())??;
        let variable = |((name, _), menu): (&(&str, _), &Vec<Process>)| VariableSource {
            name: (*name).into(),
            unit: Unit::MILLIMETRE,
            value: menu[0].variation.nominal,
            adjustable: false,
            leader: None,
        };
        let source = Source {
            units: Unit::MILLIMETRE,
            dimensions: model.dimensions.0.iter().zip(&menus).map(variable).collect(),
            unknowns: Vec::new(),
            derived: model.derived.0.into_iter().map(|(name, text)| (name.into(), text)).collect(),
            loops: Vec::new(),
            requirements: model
                .requirements
                .0
                .into_iter()
                .map(|(name, entry)| entry.read(name))
                .collect::<Option<_>>()?,
        };
        Some(Self { title: model.title, equations: source.compile().ok()?, menus, costs, requirements })
    }
}

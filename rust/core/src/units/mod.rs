//! Units: the [`table`] of their symbols, the [`spelling`] of compound ones, and the [`Kind`] of a quantity.
//!
//! Expressions work in one coherent system: the model's unit of length, the radian, the newton, the second, the
//! ampere, the kelvin and the mole. A number without a unit is therefore the same whether it is a length or a ratio.

mod kind;
mod result;
pub mod spelling;
mod table;

use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, LazyLock};

pub use kind::{Kind, Mismatch};
pub use result::ResultUnit;
use rustc_hash::FxHashMap;

use self::table::{DOUBTFUL, ENTRIES, Entry, LENGTH, PREFIXES, Role};
use crate::interval::Decimal;
use crate::messages::error::{Error, Result};
use crate::messages::words::quoted;
use crate::numerics::exact::Exact;

/// The powers of length, force, time, current, temperature and amount of substance.
pub type Powers = [i8; 6];

/// A unit is `top / bottom` × π^`pi` SI units.
#[derive(Debug, Clone)]
pub struct Definition {
    pub name: String,
    top: Exact,
    bottom: Exact,
    pi: i32,
    powers: Powers,
    role: Role,
    /// The power of the angles in it, turns among them.
    angles: i8,
    /// The number of degrees from absolute zero to the zero of °C or °F, where that unit stands alone.
    zero: Option<Exact>,
}

#[derive(Debug, Clone)]
pub enum Unit {
    Listed(&'static Definition),
    Composed(Arc<Definition>),
}

/// The units of the table by each of their symbols.
static LISTED: LazyLock<FxHashMap<&str, Unit>> = LazyLock::new(|| {
    static DEFINITIONS: LazyLock<Vec<Definition>> = LazyLock::new(|| ENTRIES.iter().map(Definition::listed).collect());
    let pairs = ENTRIES.iter().zip(&*DEFINITIONS);
    pairs
        .flat_map(|(entry, definition)| entry.symbols.iter().map(move |&symbol| (symbol, Unit::Listed(definition))))
        .collect()
});

impl Definition {
    fn listed(entry: &Entry) -> Self {
        let product = |factors: &str| factors.split(' ').filter_map(Exact::parse).fold(Exact::ONE, |a, b| &a * &b);
        let (top, bottom) = entry.size.split_once('/').unwrap_or((entry.size, "1"));
        Self {
            name: entry.symbols[0].into(),
            top: product(top),
            bottom: product(bottom),
            pi: top.contains("pi").into(),
            powers: entry.powers,
            role: entry.role,
            angles: matches!(entry.role, Role::Angle | Role::Turn).into(),
            zero: if let Role::Shifted(zero) = entry.role { Exact::parse(zero) } else { None },
        }
    }

    /// A symbol of the table after one of its prefixes.
    fn prefixed(symbol: &str) -> Option<Self> {
        let (prefix, exponent) = PREFIXES.into_iter().find(|&(prefix, _)| symbol.starts_with(prefix))?;
        let rest = &symbol[prefix.len_utf8()..];
        let entry = ENTRIES.iter().find(|entry| entry.prefixes.contains(prefix) && entry.symbols.contains(&rest))?;
        let base = Self::listed(entry);
        Some(Self { name: symbol.into(), top: &base.top * &Exact::new(1, exponent), ..base })
    }

    /// Multiplies it by a power of another unit. A temperature within a compound unit is a difference.
    fn multiply(&mut self, other: &Self, power: i8) {
        let (top, bottom) = if power > 0 { (&other.top, &other.bottom) } else { (&other.bottom, &other.top) };
        for _ in 0..power.unsigned_abs() {
            self.top = &self.top * top;
            self.bottom = &self.bottom * bottom;
        }
        self.pi += other.pi * i32::from(power);
        for (total, added) in self.powers.iter_mut().zip(other.powers) {
            *total = total.saturating_add(added.saturating_mul(power));
        }
        self.angles = self.angles.saturating_add(other.angles.saturating_mul(power));
        if other.role != Role::Ordinary && self.role != Role::Turn {
            self.role = other.role;
        }
    }

    /// How many of `other` make one of this, whatever the two measure.
    fn enclose_in(&self, other: &Self) -> Decimal {
        let (top, bottom) = (&self.top * &other.bottom, &self.bottom * &other.top);
        let pi = |power: i32| (1..power).fold(Decimal::PI, |product, _| product * Decimal::PI);
        match self.pi - other.pi {
            0 => top.enclose_over(&bottom),
            power @ 1.. => pi(power) * top.decimal() / bottom.decimal(),
            power => top.decimal() / (bottom.decimal() * pi(-power)),
        }
    }
}

impl Deref for Unit {
    type Target = Definition;
    fn deref(&self) -> &Definition {
        match self {
            Self::Listed(definition) => definition,
            Self::Composed(definition) => definition,
        }
    }
}

impl Unit {
    /// One of the table's own symbols.
    pub fn listed(symbol: &'static str) -> Self {
        LISTED[symbol].clone()
    }

    /// A single symbol, perhaps with a prefix.
    pub fn symbol(symbol: &str) -> Option<Self> {
        if DOUBTFUL.iter().any(|&(doubtful, _)| doubtful == symbol) {
            return None;
        }
        LISTED.get(symbol).cloned().or_else(|| Some(Self::Composed(Definition::prefixed(symbol)?.into())))
    }

    /// A symbol, or a product of powers of symbols such as `N/mm^2`.
    pub fn parse(text: &str) -> Result<Self> {
        if let Some(unit) = Self::symbol(text) {
            return Ok(unit);
        }
        if DOUBTFUL.iter().any(|&(doubtful, _)| doubtful == text) {
            return Err(unknown(text));
        }
        let mut product = Definition { name: text.trim().into(), ..Definition::clone(&Self::listed("1")) };
        for (symbol, power) in spelling::factors(text)? {
            let factor = Self::symbol(symbol).ok_or_else(|| unknown(symbol))?;
            if symbol == product.name {
                return Ok(factor);
            }
            product.multiply(&factor, power);
        }
        Ok(Self::Composed(product.into()))
    }

    /// Every symbol of the table, with and without its prefixes.
    pub fn symbols() -> impl Iterator<Item = String> {
        let spelled = ENTRIES.iter().flat_map(|entry| {
            let prefixed = move |symbol| entry.prefixes.chars().map(move |prefix| format!("{prefix}{symbol}"));
            entry.symbols.iter().flat_map(move |symbol| prefixed(symbol).chain([symbol.to_string()]))
        });
        spelled.filter(|symbol| Self::symbol(symbol).is_some())
    }

    pub fn is_length(&self) -> bool {
        self.powers == LENGTH && self.role == Role::Ordinary
    }

    pub fn is_angle(&self) -> bool {
        self.powers == [0; 6] && self.angles == 1
    }

    /// Whether it is a length or an angle, among which nothing is checked.
    pub fn is_geometric(&self) -> bool {
        self.is_length() || self.is_angle()
    }

    pub fn is(&self, name: &str) -> bool {
        self.name == name
    }

    /// A number of this unit as a number of another; `None` if no decimal factor relates them. Both are differences.
    pub fn convert(&self, number: &Exact, to: &Self) -> Option<Exact> {
        if self == to {
            return Some(number.clone());
        }
        let is_alike = self.powers == to.powers && self.pi == to.pi && self.is_angle() == to.is_angle();
        is_alike.then(|| (&(number * &self.top) * &to.bottom).over(&(&self.bottom * &to.top)))
    }

    /// The unit of the same kind in which expressions work, where `length` is the model's.
    fn coherent(&self, length: &Self) -> Definition {
        let mut unit = Definition { top: Exact::ONE, bottom: Exact::ONE, pi: 0, ..Definition::clone(self) };
        unit.multiply(length, self.powers[0]);
        unit
    }

    /// The factor that takes this unit to that in which expressions work, where `length` is the model's.
    pub fn factor(&self, length: &Self) -> Decimal {
        if self.is_length() { self.enclose_in(length) } else { self.enclose_in(&self.coherent(length)) }
    }

    /// The amount to add to a reading in °C or °F alone, so that it counts from absolute zero.
    pub fn zero(&self) -> Option<Decimal> {
        self.zero.as_ref().map(Exact::decimal)
    }

    /// The same amount exactly, which is zero for any other unit.
    pub fn exact_zero(&self) -> Exact {
        self.zero.clone().unwrap_or(Exact::ZERO)
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        let is_as_large = || self.pi == other.pi && &self.top * &other.bottom == &other.top * &self.bottom;
        std::ptr::eq::<Definition>(&**self, &**other)
            || (self.powers == other.powers && self.role == other.role && self.zero == other.zero && is_as_large())
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.name)
    }
}

/// Case tells milli from mega, so every unit that differs only in case is offered, and no other.
fn unknown(symbol: &str) -> Error {
    static KNOWN: LazyLock<Vec<(String, String)>> =
        LazyLock::new(|| Unit::symbols().map(|known| (known.to_lowercase(), known)).collect());
    let lowered = symbol.to_lowercase();
    let mut alike: Vec<_> =
        KNOWN.iter().filter(|(lowercase, _)| *lowercase == lowered).map(|(_, known)| known.as_str()).collect();
    alike.dedup_by_key(|known| Unit::symbol(known));
    let remedy = match DOUBTFUL.iter().find(|&&(doubtful, _)| doubtful == symbol) {
        Some(&(_, remedy)) => remedy.into(),
        None if !alike.is_empty() => format!("did you mean '{}'?", alike.join("' or '")),
        None => "use one of mm, um, cm, m, in, thou, ft, deg, rad, or a usual unit such as N, MPa or N/mm".into(),
    };
    Error::here(format!("unknown unit {}; {remedy}", quoted(symbol)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn factor(text: &str) -> f64 {
        Unit::parse(text).unwrap().factor(&Unit::listed("mm")).near
    }

    #[test]
    fn expressions_work_in_newtons_and_the_unit_of_length() {
        let factors = ["MPa", "N/mm²", "N·m", "kN", "in", "bar", "g/cm3", "um/m/degC"].map(factor);
        assert_eq!(factors, [1.0, 1.0, 1000.0, 1000.0, 25.4, 0.1, 1e-9, 1e-6]);
    }

    #[test]
    fn every_unit_reads_back_from_the_name_that_results_give_it() {
        for symbol in Unit::symbols() {
            let unit = Unit::parse(&symbol).unwrap();
            assert!(Unit::parse(&unit.name).is_ok_and(|again| again == unit), "{symbol}");
        }
    }

    #[test]
    fn every_usual_unit_is_read() {
        table::USUAL.iter().for_each(|name| assert!(factor(name) > 0.0));
    }
}

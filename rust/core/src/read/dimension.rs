//! A dimension with its limits, distribution and processes.

use super::cost::{self, Price, Span};
use super::entry::{Field, Most, fields};
use super::fitting::Fitting;
use super::general::General;
use super::growth::Growth;
use super::process::{Process, half_width};
use super::size::{Size, exact, in_range, not_in_millimetres};
use super::spread::{Shape, Spread};
use super::value::Value;
use crate::messages::error::{Error, Result, Within};
use crate::messages::words::choose_from;
use crate::model::{Distribution, Role, Variation};
use crate::numerics::exact::Exact;
use crate::synthesis::trial::Resizable;
use crate::units::Unit;

pub const KEYS: [&str; 25] = [
    "value",
    "unit",
    "tolerance",
    "t",
    "distribution",
    "mean",
    "sigma",
    "cp",
    "cpk",
    "samples",
    "shape",
    "scale",
    "fixed",
    "cost",
    "tolerance_range",
    "processes",
    "process",
    "role",
    "note",
    "mean_shift",
    "cte",
    "temperature",
    "step",
    "sizes",
    "accuracy",
];
/// Fewer measurements than this get a warning.
const FEW_SAMPLES: usize = 30;
const ROLES: [&str; 2] = ["manufactured", "adjustable"];

#[derive(Debug, Clone)]
pub struct Dimension {
    /// The unit of the dimension's numbers.
    pub unit: Unit,
    /// Whether its unit is known, or a class or a sign marks it as a length. If not, it may as well be a plain number.
    pub has_own_unit: bool,
    /// The sign before its value, such as ⌀.
    pub sign: &'static str,
    /// The size as written, before a chosen process sets the tolerance.
    pub drawn: Size,
    pub spread: Spread,
    pub processes: Vec<Process>,
    /// The place of the chosen one among the processes.
    pub process: Option<usize>,
    pub cost: Option<Price>,
    pub tolerance_range: Option<Span>,
    /// Whether syntheses must leave it as it is.
    pub is_fixed: bool,
    pub role: Role,
    /// What an adjustable part says of its sizes and its accuracy, if anything.
    pub fitting: Option<Box<Fitting>>,
    pub growth: Option<Box<Growth>>,
    /// Whether its sigma was given apart from its limits, and so stays when they change.
    pub is_rigid: bool,
    /// The ± value that it took from the general tolerances, for lack of its own.
    pub general_tolerance: Option<f64>,
    pub note: Option<String>,
}

impl Dimension {
    /// `length` is the model's unit of length, and `general` its general tolerances.
    pub fn read(data: &Value, length: &Unit, general: Option<General>) -> Result<Self> {
        let [
            value,
            unit,
            tolerance,
            t,
            distribution,
            mean,
            sigma,
            cp,
            cpk,
            samples,
            form,
            scale,
            fixed,
            cost,
            range,
            processes,
            process,
            role,
            note,
            mean_shift,
            cte,
            temperature,
            step,
            sizes,
            accuracy,
        ] = fields(data, KEYS, Some("value"))?;
        let written = value.number_or_text()?.ok_or_else(|| value.missing())?;
        let shape =
            Field { value: distribution.value.filter(|_| distribution.text() != Ok(Some("normal"))), ..distribution };
        let made = [shape, mean, sigma, cp, cpk, samples, form, scale, mean_shift, processes, cost, range];
        let role = read_role(role, made, [step, sizes, accuracy])?;
        let spread = Spread::read([distribution, mean, sigma, cp, cpk, samples, form, scale])?;
        if spread.shape.is_skewed() && processes.is_given() {
            let problem =
                format!("a {} distribution describes one process, and cannot follow another", spread.shape.name());
            return Err(processes.error(format!("{problem}; remove either the processes or the distribution")));
        }
        let stated = unit.text()?.filter(|name| !name.is_empty()).map(Unit::parse).transpose().within(unit.key)?;
        let place = if matches!(data, Value::Table(_)) { value.key } else { "" };
        let mut size = read_size(written, stated.as_ref().unwrap_or(length)).within(place)?;
        let own_unit = agreed_unit(&size, stated, length)?;
        let (price, tolerance_range) = cost::read(cost, range)?;
        if price.is_some() && processes.list()?.is_some_and(|listed| !listed.is_empty()) {
            return Err(cost.error("its processes have the costs; remove either this key or those"));
        }
        let mut half = half_width(tolerance, t)?;
        let sign = if let Value::Text(text) = written { Size::sign_of(text) } else { "" };
        let numbers_in = own_unit.as_ref().unwrap_or(length);
        let spread = spread.with_mean_shift(mean_shift, numbers_in)?;
        let growth = Growth::read(cte, temperature)?;
        if growth.is_some() && numbers_in.is_angle() {
            return Err(cte.error("an angle stays the same as its part grows; remove cte and temperature"));
        }
        // The sizes of an adjustable part follow from its travel, which is therefore needed first.
        if let Some(half) = half.take_if(|_| role == Role::Adjustable && !size.is_toleranced) {
            size = size.with_tolerance(&half);
        }
        let is_fitted = [step, sizes, accuracy].iter().any(|field| field.is_given());
        let fitting = is_fitted.then(|| Fitting::read([step, sizes, accuracy], &mut size, numbers_in)).transpose()?;
        let mut dimension = Self {
            has_own_unit: own_unit.is_some() || size.class.is_some() || !sign.is_empty(),
            unit: own_unit.unwrap_or_else(|| length.clone()),
            sign,
            is_rigid: spread.sigma.is_some() && (size.is_toleranced || half.is_some()) && !processes.is_given(),
            drawn: size,
            spread,
            processes: Vec::new(),
            process: None,
            cost: price,
            tolerance_range,
            is_fixed: fixed.flag()?.unwrap_or(false),
            role,
            fitting: fitting.map(Box::new),
            growth,
            general_tolerance: None,
            note: note.text()?.map(String::from),
        };
        dimension.read_processes(processes, process)?;
        dimension.take_limits(half, general)?;
        if !dimension.is_undecided() && dimension.spread.samples.is_none() {
            dimension.variation(dimension.process)?;
        }
        Ok(dimension)
    }

    fn read_processes(&mut self, processes: Field, process: Field) -> Result<()> {
        if let Some(listed) = processes.list()? {
            Most::Processes.check(listed.len())?;
            if listed.is_empty() {
                return Err(processes.error("the list is empty; add a process, or remove the key"));
            }
            self.processes.reserve_exact(listed.len());
            for (data, number) in listed.iter().zip(1..) {
                let read = Process::read(data, &self.drawn, &self.unit, &self.spread);
                self.processes.push(read.within(format_args!("processes.{number}"))?);
            }
        }
        let count = self.processes.len();
        let Some(number) = process.whole()? else { return Ok(()) };
        if !(1..=count as i64).contains(&number) {
            let remedy = match count {
                0 => "list the processes, or remove the key".into(),
                _ => format!("give a number from 1 to {count}"),
            };
            return Err(process.error(format!("there is no process {number}; {remedy}")));
        }
        self.process = Some(number as usize - 1);
        Ok(())
    }

    /// A bare value takes its limits from the tolerance, from ±3 sigma, from the span of the samples, or from the
    /// general tolerances, in that order.
    fn take_limits(&mut self, half: Option<Exact>, general: Option<General>) -> Result<()> {
        let size = &self.drawn;
        if size.is_toleranced && half.is_some() {
            return Err(Error::input("tolerance", "the value already has a tolerance; remove one of the two"));
        } else if size.is_toleranced {
            return Ok(());
        }
        let starts_at_limit = matches!(self.spread.shape, Shape::Weibull | Shape::Rayleigh | Shape::FoldedNormal);
        if let Some(half) = half {
            self.drawn = size.with_tolerance(&half);
        } else if starts_at_limit {
            let problem = format!("a {} distribution starts at the lower limit", self.spread.shape.name());
            return Err(Error::input("value", format!("{problem}; give the limits, as in \"0..0.1\"")));
        } else if let Some(sigma) = self.spread.sigma {
            self.drawn = size.with_tolerance(&(&exact(sigma)? * &3.into()));
        } else if let Some(samples) = &self.spread.samples {
            let end = |pick: fn(f64, f64) -> f64| exact(samples.values.iter().copied().fold(samples.values[0], pick));
            self.drawn = size.between(end(f64::min)?, end(f64::max)?);
        } else if self.processes.is_empty() {
            self.general_tolerance = general.map_or(Ok(None), |general| general.tolerance(size, &self.unit))?;
            if let Some(half) = self.general_tolerance {
                self.drawn = size.with_tolerance(&exact(half)?);
            } else if !self.spread.shape.is_free_of_limits() || self.spread.has_capability() {
                let message = format!("a distribution needs limits; give them, as in \"{} ±0.1\"", size.nominal);
                return Err(Error::input("value", message));
            }
        }
        Ok(())
    }

    /// The dimension's size with one of its processes, or as drawn.
    pub fn size_with(&self, process: Option<usize>) -> Size {
        process.map_or_else(|| self.drawn.clone(), |place| self.processes[place].makes(&self.drawn))
    }

    /// The dimension's size with the chosen process.
    pub fn size(&self) -> Size {
        self.size_with(self.process)
    }

    /// How it varies with one of its processes, or as drawn.
    pub fn variation(&self, process: Option<usize>) -> Result<Variation> {
        let sigma = process.map_or(self.spread.sigma, |place| self.processes[place].sigma);
        self.variation_of(&self.size_with(process), sigma)
    }

    fn variation_of(&self, size: &Size, sigma: Option<f64>) -> Result<Variation> {
        // Sampling sets an adjuster and searches a condition. Whatever else needs one value takes these.
        let mean = match self.role {
            Role::Made | Role::Inaccuracy => return self.spread.variation(size, sigma),
            Role::Adjustable => size.middle().near(),
            Role::Condition => size.nominal.near(),
        };
        let distribution = Distribution::Normal { mean, sigma: 0.0 };
        Ok(Variation { nominal: size.nominal.near(), extent: size.extent(), distribution })
    }

    pub fn is_adjustable(&self) -> bool {
        self.role == Role::Adjustable
    }

    /// Whether it is one of an assembly's variables from -1 to 1, or any other deviation about zero.
    pub fn is_share(&self) -> bool {
        self.drawn.nominal.is_zero()
    }

    /// How far the part that is fitted misses the setting of this adjuster, as an input of its own.
    pub fn inaccuracy(&self) -> Option<Self> {
        let accuracy = self.fitting.as_ref()?.accuracy.as_ref()?;
        let drawn = Size::bare(Exact::ZERO, None).with_tolerance(accuracy);
        Some(Self { drawn, role: Role::Inaccuracy, is_fixed: true, fitting: None, growth: None, ..self.clone() })
    }

    /// Whether its limits must stay: a mean, samples or a skew describe parts made to these, and to no others.
    pub fn is_held(&self) -> bool {
        let Spread { shape, mean, samples, .. } = &self.spread;
        self.is_fixed || self.is_adjustable() || mean.is_some() || samples.is_some() || shape.is_skewed()
    }

    /// Whether it has processes, and neither a tolerance nor a choice that gives one.
    pub fn is_undecided(&self) -> bool {
        let has_choice = self.process.is_some_and(|place| self.processes[place].tolerance.is_some());
        !self.processes.is_empty() && !self.drawn.is_toleranced && !has_choice
    }

    /// The dimension as a synthesis resizes it, which needs some tolerance to scale from. `is_renewed` drops its process.
    pub fn resizable(&self, is_renewed: bool) -> Result<Resizable> {
        let process = self.process.filter(|_| !is_renewed);
        let size = self.size_with(process);
        let variation = if (size.lo < size.hi && !is_renewed) || self.is_held() {
            self.variation(process)?
        } else {
            let scale = Some(size.middle().abs()).filter(Exact::is_positive).unwrap_or(Exact::ONE);
            let half = Some(size.tolerance()).filter(Exact::is_positive).unwrap_or_else(|| &scale * &Exact::new(1, -3));
            self.variation_of(&size.with_tolerance(&half), self.spread.sigma.filter(|_| self.is_rigid))?
        };
        Ok(Resizable { variation, rigid: self.is_rigid, lean: 0.0 })
    }

    /// The dimension as it reads once its value is this size, and its choice this process.
    pub fn resized(&self, size: Size, process: Option<usize>) -> Self {
        let spread = Spread { sigma: self.spread.sigma.filter(|_| self.is_rigid), ..self.spread.clone() };
        Self { drawn: size, spread, process, ..self.clone() }
    }

    /// A size as its value would give it.
    pub fn spell(&self, size: &Size) -> String {
        format!("{}{size}", self.sign)
    }

    /// What its keys say that the user may not have meant.
    pub fn warnings(&self) -> Vec<String> {
        let size = self.size();
        let mut warnings = Vec::new();
        if let Some(place) = self.process {
            let (drawn, made, number) = (self.drawn.tolerance(), size.tolerance(), place + 1);
            if self.drawn.is_toleranced && !size.has_limits_of(&self.drawn) {
                warnings.push(format!("its value says ±{drawn}, but ±{made} is used, as process {number} is chosen"));
            }
            if self.processes[place].tolerance_range.is_some_and(|(lo, hi)| !(lo..=hi).contains(&made.near())) {
                warnings.push(format!("its tolerance is outside the tolerance_range of process {number}"));
            }
        }
        let is_outside = |x: f64| exact(x).is_ok_and(|x| x < size.lo || size.hi < x);
        let samples = self.spread.samples.iter().flat_map(|samples| &samples.values);
        if let outside @ 1.. = samples.filter(|&&sample| is_outside(sample)).count() {
            warnings
                .push(format!("{outside} of its samples lie outside its limits, which the worst case does not cover"));
        }
        if let Some(count @ ..FEW_SAMPLES) = self.spread.samples.as_ref().map(|samples| samples.values.len()) {
            // This is the 95% interval of a standard deviation from normal measurements, to the first order.
            let error = 196.0 / (2.0 * (count - 1) as f64).sqrt();
            warnings.push(format!(
                "{count} measurements are too few, as its sigma may be off by {error:.0}%; take {FEW_SAMPLES} or more"
            ));
        }
        if self.spread.shape != Shape::TruncatedNormal && self.spread.mean.is_some_and(is_outside) {
            warnings.push("its mean lies outside its limits".into());
        }
        warnings
    }
}

/// A size from a number or a text.
fn read_size(value: &Value, implied: &Unit) -> Result<Size> {
    if let Value::Text(text) = value {
        return Size::parse(text, Some(implied));
    }
    Ok(Size::bare(read_number(value)?, None))
}

/// A value that is known to be a number.
pub fn read_number(value: &Value) -> Result<Exact> {
    match *value {
        Value::Whole(whole) => in_range(whole.into(), || value.shown()),
        Value::Number(number) => exact(number),
        Value::Null | Value::Flag(_) | Value::Text(_) | Value::List(_) | Value::Table(_) => {
            Err(Error::here(format!("{} is not a number; give one", value.shown())))
        }
    }
}

/// An adjustable part has none of the keys that say how a part is `made`, and no other those of how it is `fitted`.
fn read_role(role: Field, made: [Field; 12], fitted: [Field; 3]) -> Result<Role> {
    match (role.text()?, made.into_iter().find(|field| field.is_given())) {
        (None | Some("manufactured"), _) => match fitted.into_iter().find(|field| field.is_given()) {
            Some(field) => Err(field.error("this is for a part that is fitted at assembly; add role = \"adjustable\"")),
            None => Ok(Role::Made),
        },
        (Some("adjustable"), None) => Ok(Role::Adjustable),
        (Some("adjustable"), Some(field)) => {
            Err(field.error("an adjustable part is set at assembly, anywhere in its travel; remove this key"))
        }
        (Some(other), _) => {
            Err(role.error(format!("unknown role '{other}'; {}", choose_from(other, ROLES.into_iter()))))
        }
    }
}

/// The unit that the value or the key `unit` gives, if either does.
fn agreed_unit(size: &Size, stated: Option<Unit>, length: &Unit) -> Result<Option<Unit>> {
    match (&size.unit, &stated) {
        (Some(written), Some(stated)) if written != stated => {
            Err(Error::input("unit", format!("the value is in {written}; remove one of the two units")))
        }
        (_, Some(stated)) if size.class.is_some() && !stated.is("mm") => Err(not_in_millimetres(stated)).within("unit"),
        (None, None) if size.class.is_some() && !length.is("mm") => {
            // Reading "1 H7" as 1 mm among inches would be a guess.
            let remedy = format!("write \"{size} mm\" if the size is in mm, or else give its deviations");
            Err(Error::here(format!("an ISO class is for sizes in mm, but the model is in {length}; {remedy}")))
        }
        _ => Ok(stated.or_else(|| size.unit.clone())),
    }
}

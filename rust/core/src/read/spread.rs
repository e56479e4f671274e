//! From a dimension's statistical keys and its limits to its distribution.

use std::sync::{Arc, OnceLock};

use super::entry::{self, Field, Most};
use super::fitting::read_difference;
use super::size::{Size, exact};
use super::skew::{self, Skew};
use super::value::Value;
use crate::messages::error::{Error, Result, Within};
use crate::messages::words::{choose_from, rounded};
use crate::model::{Distribution, MeanShift, Measured, Variation};
use crate::units::Unit;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    Normal,
    Uniform,
    Triangular,
    TruncatedNormal,
    Measured,
    Lognormal,
    Weibull,
    Rayleigh,
    FoldedNormal,
    SkewNormal,
    Beta,
}

/// Each distribution with its name and the statistical keys that it takes, in the order of [`Shape`].
const SHAPES: [(Shape, &str, &[&str]); 11] = [
    (Shape::Normal, "normal", &["mean", "sigma", "cp", "cpk"]),
    (Shape::Uniform, "uniform", &[]),
    (Shape::Triangular, "triangular", &["mean"]),
    (Shape::TruncatedNormal, "truncated_normal", &["mean", "sigma", "cp", "cpk"]),
    (Shape::Measured, "measured", &["samples"]),
    (Shape::Lognormal, "lognormal", &["mean", "sigma", "cp", "cpk"]),
    (Shape::Weibull, "weibull", &["shape", "scale"]),
    (Shape::Rayleigh, "rayleigh", &["scale"]),
    (Shape::FoldedNormal, "folded_normal", &["mean", "sigma"]),
    (Shape::SkewNormal, "skew_normal", &["mean", "sigma", "cp", "cpk", "shape"]),
    (Shape::Beta, "beta", &["shape"]),
];
/// Other names for the same distributions.
const SYNONYMS: [(&str, &str); 7] = [
    ("rectangular", "uniform"),
    ("flat", "uniform"),
    ("gaussian", "normal"),
    ("gauss", "normal"),
    ("triangle", "triangular"),
    ("log_normal", "lognormal"),
    ("half_normal", "folded_normal"),
];
/// The mean of a truncated normal may lie so many sigmas outside its limits.
const FURTHEST_MEAN: f64 = 8.0;

impl Shape {
    pub fn name(self) -> &'static str {
        SHAPES[self as usize].1
    }

    /// Whether a sigma, such as that of a process, can set the spread.
    pub fn takes_sigma(self) -> bool {
        match self {
            Self::Normal | Self::TruncatedNormal => true,
            Self::Uniform | Self::Triangular | Self::Measured => false,
            Self::Lognormal | Self::Weibull | Self::Rayleigh | Self::FoldedNormal | Self::SkewNormal | Self::Beta => {
                false
            }
        }
    }

    /// Whether a mean and a sigma describe it in full, whatever the limits are.
    pub fn is_free_of_limits(self) -> bool {
        match self {
            Self::Normal => true,
            Self::Uniform | Self::Triangular | Self::TruncatedNormal | Self::Measured => false,
            Self::Lognormal | Self::Weibull | Self::Rayleigh | Self::FoldedNormal | Self::SkewNormal | Self::Beta => {
                false
            }
        }
    }

    /// Whether it leans to one side. Its median would then move with its tolerance, which no synthesis allows for.
    pub fn is_skewed(self) -> bool {
        match self {
            Self::Normal | Self::Uniform | Self::Triangular | Self::TruncatedNormal | Self::Measured => false,
            Self::Lognormal | Self::Weibull | Self::Rayleigh | Self::FoldedNormal | Self::SkewNormal | Self::Beta => {
                true
            }
        }
    }

    fn parse(name: &str) -> Result<Self> {
        if let Some(&(shape, ..)) = SHAPES.iter().find(|&&(_, known, _)| known == name) {
            return Ok(shape);
        }
        let remedy = match SYNONYMS.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)) {
            Some((_, known)) => format!("did you mean '{known}'?"),
            None => choose_from(name, SHAPES.iter().map(|&(_, name, _)| name)),
        };
        Err(Error::input("distribution", format!("unknown distribution '{name}'; {remedy}")))
    }
}

#[derive(Debug)]
pub struct Samples {
    pub values: Vec<f64>,
    /// The fit is dear, and is made when first needed.
    fitted: OnceLock<Option<Arc<Measured>>>,
}

/// The statistical keys of a dimension.
#[derive(Debug, Clone)]
pub struct Spread {
    pub shape: Shape,
    pub mean: Option<f64>,
    pub sigma: Option<f64>,
    pub cp: Option<f64>,
    pub cpk: Option<f64>,
    pub samples: Option<Arc<Samples>>,
    pub skew: Skew,
    pub mean_shift: Option<MeanShift>,
}

impl Spread {
    pub fn read([distribution, mean, sigma, cp, cpk, samples, form, scale]: [Field; 8]) -> Result<Self> {
        let usual = if samples.is_given() { Shape::Measured } else { Shape::Normal };
        let shape = distribution.text()?.map_or(Ok(usual), Shape::parse)?;
        if let Some(Value::Table(_)) = samples.value {
            return Err(samples.error("no file is read here, as in a line of a batch; list the measurements instead"));
        }
        let values = samples.list_of("a number", entry::number)?;
        let mut spread = Self {
            shape,
            mean: mean.number()?,
            sigma: sigma.number()?,
            cp: cp.number()?,
            cpk: cpk.number()?,
            samples: None,
            skew: Skew::default(),
            mean_shift: None,
        };
        for field in [mean, sigma, cp, cpk, samples, form, scale].into_iter().filter(|field| field.is_given()) {
            check_taken(shape, field)?;
        }
        spread.skew = Skew::read(shape, form, scale)?;
        for (field, value) in [(sigma, spread.sigma), (cp, spread.cp), (cpk, spread.cpk), (scale, spread.skew.scale)] {
            if let Some(value) = value.filter(|value| !(1e-100..=1e100).contains(value)) {
                return Err(field.error(format!("{value:?} is out of range; give a positive number")));
            }
        }
        if shape == Shape::Measured {
            let values = values.unwrap_or_default();
            Most::Samples.check(values.len())?;
            if values.iter().all(|&value| value == values[0]) {
                return Err(
                    samples.error("a measured distribution needs measurements; give at least two different ones")
                );
            }
            values.iter().try_for_each(|&value| exact(value).map(drop)).within(samples.key)?;
            spread.samples = Some(Arc::new(Samples { values, fitted: OnceLock::new() }));
        }
        if spread.sigma.is_some() && spread.has_capability() {
            return Err(sigma.error("cp and cpk set the spread too; give either sigma or those"));
        }
        spread.mean.map(exact).transpose().within(mean.key)?;
        Ok(spread)
    }

    /// The spread with its `mean_shift`, or with the one that a `cpk` below its `cp` implies. `unit` is the dimension's.
    #[inline(always)]
    pub fn with_mean_shift(mut self, field: Field, unit: &Unit) -> Result<Self> {
        let Some(value) = field.number_or_text()? else {
            if let (Some(cp), Some(cpk), None) = (self.cp, self.cpk, self.mean)
                && cpk < 0.99 * cp
            {
                (self.mean_shift, self.cpk) = (Some(MeanShift::Sigmas(3.0 * (cp - cpk))), None);
            }
            return Ok(self);
        };
        if self.cpk.is_some() {
            return Err(field.error("cpk counts the shift already; give cp with mean_shift, or cp with cpk"));
        }
        let text = if let Value::Text(text) = value { text.trim_end() } else { "" };
        let sigmas = ["sigmas", "sigma", "σ"].into_iter().find_map(|word| text.strip_suffix(word));
        let amount = read_difference(&sigmas.map_or(*value, Value::Text), unit).within(field.key)?.near();
        if amount < 0.0 {
            return Err(field.error("it is negative; give how far the mean may lie off either way, or set the mean"));
        }
        let shift = if sigmas.is_some() { MeanShift::Sigmas(amount) } else { MeanShift::Amount(amount) };
        Ok(Self { mean_shift: (amount > 0.0).then_some(shift), ..self })
    }

    pub fn has_capability(&self) -> bool {
        self.cp.or(self.cpk).is_some()
    }

    /// How a size varies. `sigma` is the dimension's own, or that of its process.
    #[inline(always)]
    pub fn variation(&self, size: &Size, sigma: Option<f64>) -> Result<Variation> {
        Ok(Variation {
            nominal: size.nominal.near(),
            extent: size.extent(),
            distribution: self.distribution(size, sigma)?,
        })
    }

    #[inline(always)]
    fn distribution(&self, size: &Size, sigma: Option<f64>) -> Result<Distribution> {
        let mean = self.mean.unwrap_or_else(|| size.middle().near());
        if let Some(samples) = &self.samples {
            let fitted = samples.fitted.get_or_init(|| Measured::fit(&samples.values).map(Arc::new));
            let no_spread = || Error::input("samples", "the measurements have no usable spread; check their scale");
            return fitted.clone().map(Distribution::Measured).ok_or_else(no_spread);
        } else if let (Shape::Normal, Some(sigma)) = (self.shape, sigma) {
            return Ok(Distribution::Normal { mean, sigma });
        }
        let (lo, hi) = (size.lo.near(), size.hi.near());
        let reach = sigma.filter(|_| self.shape == Shape::TruncatedNormal).map_or(0.0, |sigma| FURTHEST_MEAN * sigma);
        if mean < lo - reach || hi + reach < mean {
            let problem = format!("{mean:?} is outside the limits {lo:?}..{hi:?}");
            let by = if reach > 0.0 { format!(" by over {FURTHEST_MEAN} sigma") } else { String::new() };
            return Err(Error::input("mean", format!("{problem}{by}; give the mean size itself, not its offset")));
        } else if lo == hi && self.shape.is_skewed() {
            return Err(Error::input(
                "value",
                "its limits coincide, so it cannot scatter; widen them, or remove the distribution",
            ));
        } else if lo == hi {
            return Ok(Distribution::Exact);
        }
        let skewed = |skewed| Distribution::Skewed(Arc::new(skewed));
        let sigma = || sigma.map_or_else(|| self.sigma_from_capability(size), Ok);
        match self.shape {
            Shape::Uniform => Ok(Distribution::Uniform),
            Shape::Triangular => self.triangular(lo, hi, mean),
            Shape::Normal | Shape::Measured => Ok(Distribution::Normal { mean, sigma: sigma()? }),
            Shape::TruncatedNormal if sigma()? > 100.0 * (hi - lo) => Err(Error::input(
                "sigma",
                "so wide a normal is flat between the limits; use distribution = \"uniform\"",
            )),
            Shape::TruncatedNormal => Ok(Distribution::TruncatedNormal { mean, sigma: sigma()? }),
            Shape::Lognormal => skew::lognormal(mean, sigma()?).map(skewed),
            Shape::Weibull | Shape::Rayleigh => Ok(skewed(self.skew.weibull(self.shape, lo, hi))),
            Shape::FoldedNormal => skew::folded_normal(lo, hi, self.mean, self.sigma).map(skewed),
            Shape::SkewNormal => Ok(skewed(self.skew.skew_normal(mean, sigma()?))),
            Shape::Beta => Ok(skewed(self.skew.beta(lo, hi))),
        }
    }

    fn triangular(&self, lo: f64, hi: f64, mean: f64) -> Result<Distribution> {
        let mode = if self.mean.is_some() { 3.0 * mean - lo - hi } else { mean };
        let rounding = 1e-9 * (hi - lo);
        if mode < lo - rounding || hi + rounding < mode {
            let message = format!("a triangle's mean lies in the middle third of {lo:?}..{hi:?}; move it there");
            return Err(Error::input("mean", message));
        }
        Ok(Distribution::Triangular { mode: mode.clamp(lo, hi) })
    }

    fn sigma_from_capability(&self, size: &Size) -> Result<f64> {
        let half = size.tolerance().near();
        let Some(cpk) = self.cpk else { return Ok(half / (3.0 * self.cp.unwrap_or(1.0))) };
        let room = match self.mean.map(exact).transpose()? {
            Some(mean) => (&mean - &size.lo).min(&size.hi - &mean).near(),
            None => half,
        };
        if room <= 0.0 {
            let message = "a mean at a limit has a Cpk of 0; move it inside, or give sigma instead of cpk";
            return Err(Error::input("mean", message));
        }
        let Some(cp) = self.cp else { return Ok(room / (3.0 * cpk)) };
        if cpk > cp {
            return Err(Error::input(
                "cpk",
                format!("cpk ({cpk:?}) cannot exceed cp ({cp:?}); swap them, or give only one"),
            ));
        }
        let (by_cpk, by_cp) = (room / cpk, half / cp);
        if (by_cpk - by_cp).abs() > 0.01 * by_cpk.max(by_cp) {
            // The side matters in a stack, and guessing it could pass a design that fails.
            let (shift, middle) = (half * (1.0 - cpk / cp), size.middle().near());
            let [below, above] = [middle - shift, middle + shift].map(|mean| rounded(mean, 10));
            let problem = format!("cp and cpk put the mean {} to one side of the mid-point", rounded(shift, 4));
            let remedy =
                format!("give mean = {below} or mean = {above}, or leave the mean out if it may lie to either side");
            return Err(Error::input("cpk", format!("{problem}; {remedy}")));
        }
        Ok(by_cpk.max(by_cp) / 3.0)
    }
}

fn check_taken(shape: Shape, field: Field) -> Result<()> {
    let takers = || SHAPES.iter().filter(|(.., keys)| keys.contains(&field.key));
    if takers().any(|&(taker, ..)| taker == shape) {
        return Ok(());
    }
    let names: Vec<_> = takers().map(|(_, name, _)| format!("\"{name}\"")).collect();
    let problem = format!("a {} distribution takes no {}", shape.name(), field.key);
    Err(field.error(format!("{problem}; remove it, or set distribution to {}", names.join(" or "))))
}

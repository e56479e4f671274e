//! A compiled model: its [`Equations`], and apart from them each dimension's [`Variation`], which syntheses change.
//! Every solver judges it in the terms of [`verdict`].

mod measured;
mod production;
mod skewed;
pub mod verdict;

use std::sync::Arc;

pub use measured::Measured;
pub use production::{Case, Correlation, Grade, MeanShift, Role, Sorting};
use serde::ser::{Serialize, Serializer};
pub use skewed::Skewed;

use crate::interval::{Decimal, Interval};
use crate::tape::{Graph, Node, Tape};

/// The limits of a dimension, in its own unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extent {
    pub lo: Decimal,
    pub hi: Decimal,
}

impl Extent {
    /// `differ` says whether the exact limits do, which their doubles may not show.
    pub fn new(mut lo: Decimal, mut hi: Decimal, differ: bool) -> Self {
        if differ && lo.near == hi.near {
            lo.near = lo.bounds.lo;
            hi.near = hi.bounds.hi;
        }
        Self { lo, hi }
    }

    pub fn point(x: Decimal) -> Self {
        Self { lo: x, hi: x }
    }

    pub fn exact(x: Interval) -> Self {
        Self { lo: Decimal::exact(x.lo), hi: Decimal::exact(x.hi) }
    }

    /// Contains every allowed value.
    pub fn outer(self) -> Interval {
        self.lo.bounds.hull(self.hi.bounds)
    }

    /// Whether the limits are too close for doubles to tell apart.
    pub fn is_point(self) -> bool {
        self.lo.bounds.hi >= self.hi.bounds.lo
    }

    /// Whether it has a tolerance, but one that is lost in rounding.
    pub fn is_blurred(self) -> bool {
        self.is_point() && self.lo.near != self.hi.near
    }

    pub fn middle(self) -> f64 {
        self.part(self.outer().mid()).near
    }

    /// A cut must lie strictly inside the side, and between the enclosures of the limits.
    pub fn can_bisect(self, side: Interval) -> bool {
        side.lo.max(self.lo.bounds.hi) < side.mid() && side.mid() < side.hi.min(self.hi.bounds.lo)
    }

    /// The allowed value that a double stands for: itself, or at either end the exact decimal limit.
    pub fn part(self, x: f64) -> Decimal {
        if self.is_point() {
            Decimal { near: self.lo.near, bounds: self.outer() }
        } else if x <= self.lo.bounds.hi {
            self.lo
        } else if x >= self.hi.bounds.lo {
            self.hi
        } else {
            Decimal::exact(x)
        }
    }
}

/// How a dimension's sizes are spread in production. The bounded kinds lie between its limits.
#[derive(Debug, Clone)]
pub enum Distribution {
    /// The size is always at its limits, which coincide.
    Exact,
    Normal {
        mean: f64,
        sigma: f64,
    },
    Uniform,
    Triangular {
        mode: f64,
    },
    /// The mean and sigma are those before truncation.
    TruncatedNormal {
        mean: f64,
        sigma: f64,
    },
    Measured(Arc<Measured>),
    Skewed(Arc<Skewed>),
}

/// How a dimension varies, in its own unit.
#[derive(Debug, Clone)]
pub struct Variation {
    pub nominal: f64,
    pub extent: Extent,
    pub distribution: Distribution,
}

/// The limits of a requirement, in the unit of its results.
#[derive(Debug, Clone, Copy, Default)]
pub struct Limits {
    pub min: Option<Decimal>,
    pub max: Option<Decimal>,
}

impl Limits {
    pub const NOT_NEGATIVE: Self = Self { min: Some(Decimal::exact(0.0)), max: None };

    /// Each limit with the sign `s` for which it demands `s · (value − limit) ≥ 0`.
    pub fn sides(self) -> [Option<(f64, Decimal)>; 2] {
        [self.min.map(|limit| (1.0, limit)), self.max.map(|limit| (-1.0, limit))]
    }

    /// Each limit alone.
    pub fn split(self) -> impl Iterator<Item = Self> {
        [Self { max: None, ..self }, Self { min: None, ..self }].into_iter().filter(|side| side.any())
    }

    pub fn any(self) -> bool {
        self.min.is_some() || self.max.is_some()
    }
}

/// A value for each input of a tape. Serialises as a map from their names.
#[derive(Debug, Clone)]
pub struct Named {
    pub names: Arc<[String]>,
    pub values: Vec<f64>,
}

impl Serialize for Named {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.names.iter().zip(self.values.iter().map(|value| value + 0.0)))
    }
}

#[derive(Debug, Clone)]
pub struct Requirement {
    /// The tape's inputs are dimensions, each in its own unit.
    pub tape: Tape,
    pub input_names: Arc<[String]>,
    /// For each input, the [`Dimension::scale`].
    pub input_scales: Vec<f64>,
    pub limits: Limits,
    /// The probability of failure that it allows; `None` if it must hold in the worst case.
    pub allowed: Option<f64>,
    /// Whether each limit may fail that often, as under a required Cpk.
    pub is_per_limit: bool,
    /// It must hold in each of these. There are none if it depends on no condition.
    pub cases: Vec<Case>,
}

impl Requirement {
    pub fn named(&self, values: Vec<f64>) -> Named {
        Named { names: self.input_names.clone(), values }
    }
}

#[derive(Debug, Clone)]
pub struct Dimension {
    pub name: String,
    /// The size of the dimension's unit in the model's unit of length, or in radians. It is 1 for any other quantity.
    pub scale: f64,
    pub role: Role,
    pub mean_shift: Option<MeanShift>,
    /// The sizes of a graded adjuster, in ascending order.
    pub sizes: Option<Arc<[Decimal]>>,
    /// The dimension whose tolerance it shares, while it varies on its own; as a rule itself.
    pub leader: usize,
}

impl Dimension {
    pub fn is_adjustable(&self) -> bool {
        self.role == Role::Adjustable
    }
}

#[derive(Debug, Clone)]
pub struct Equations {
    pub dimensions: Vec<Dimension>,
    pub requirements: Vec<Requirement>,
    pub correlations: Vec<Correlation>,
    pub sortings: Vec<Sorting>,
    /// The unknowns of the loops at the nominals, each in its own unit.
    pub unknowns: Vec<f64>,
    pub(crate) graph: Graph,
    pub(crate) roots: Vec<Node>,
}

impl Equations {
    /// One tape with these requirements as its outputs.
    pub fn tape_of(&self, requirements: &[usize]) -> Tape {
        self.graph.tape(&requirements.iter().map(|&k| self.roots[k]).collect::<Vec<_>>())
    }

    pub fn has_adjuster(&self, tape: &Tape) -> bool {
        tape.inputs.iter().any(|&dimension| self.dimensions[dimension].is_adjustable())
    }

    /// A requirement on a tape whose inputs are this model's dimensions.
    pub fn requirement(&self, tape: Tape, limits: Limits, allowed: Option<f64>) -> Requirement {
        let inputs = || tape.inputs.iter().map(|&dimension| &self.dimensions[dimension]);
        let (input_names, input_scales) =
            (inputs().map(|d| d.name.clone()).collect(), inputs().map(|d| d.scale).collect());
        Requirement { tape, input_names, input_scales, limits, allowed, is_per_limit: false, cases: Vec::new() }
    }
}

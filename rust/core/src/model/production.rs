//! What a model says of production beyond each dimension's own scatter.

use std::collections::BTreeSet;

use nalgebra::DMatrix;

use super::{Equations, Extent, Variation};
use crate::interval::Decimal;

/// How an input of the equations gets its value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// It is made anywhere between its limits, and scatters.
    Made,
    /// It is set once at assembly, after the made parts are known.
    Adjustable,
    /// It is how far an adjustable part misses its setting. It scatters, and is not known when the setting is chosen.
    Inaccuracy,
    /// Every assembly meets all its values, as it does those of a temperature or a crank angle.
    Condition,
}

impl Role {
    /// Whether the model lists it among its dimensions.
    pub fn is_dimension(self) -> bool {
        match self {
            Self::Made | Self::Adjustable => true,
            Self::Inaccuracy | Self::Condition => false,
        }
    }
}

/// How far the mean of a process may lie off, either way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MeanShift {
    Amount(f64),
    Sigmas(f64),
}

impl MeanShift {
    /// The shift at a tolerance of zero.
    pub fn least(self) -> f64 {
        match self {
            Self::Amount(amount) => amount,
            Self::Sigmas(_) => 0.0,
        }
    }

    /// The shift of a dimension that varies so, in its own unit.
    pub fn of(self, variation: &Variation) -> f64 {
        match self {
            Self::Amount(amount) => amount,
            Self::Sigmas(sigmas) => sigmas * variation.process_sigma(),
        }
    }
}

/// One set of values that a requirement's conditions may take together.
#[derive(Debug, Clone, Default)]
pub struct Case {
    /// The name of its state; `None` for the ranges of the conditions themselves.
    pub state: Option<String>,
    /// Each condition of the requirement, by its place among the dimensions, with its values.
    pub extents: Vec<(usize, Extent)>,
}

/// Dimensions whose normal scores are correlated.
#[derive(Debug, Clone)]
pub struct Correlation {
    /// Their places, in ascending order.
    pub dimensions: Vec<usize>,
    pub matrix: DMatrix<f64>,
}

impl Correlation {
    /// The places in a list of those of its dimensions that are there, with their part of the matrix.
    pub fn among(&self, listed: &[usize]) -> (Vec<usize>, DMatrix<f64>) {
        let found = |(place, dimension)| Some((place, self.dimensions.binary_search(dimension).ok()?));
        let (places, rows): (Vec<_>, Vec<_>) = listed.iter().enumerate().filter_map(found).unzip();
        (places, DMatrix::from_fn(rows.len(), rows.len(), |i, j| self.matrix[(rows[i], rows[j])]))
    }
}

/// The sizes of a dimension that belong to one grade.
#[derive(Debug, Clone, Copy)]
pub enum Grade {
    /// One of `count` equal parts of its limits, counted from 0.
    Equal {
        place: usize,
        count: usize,
    },
    Between(Extent),
}

impl Grade {
    /// Its limits, given those of the dimension.
    pub fn of(self, limits: Extent) -> Extent {
        let cut = |place: usize, count: usize| match place {
            0 => limits.lo,
            _ if place == count => limits.hi,
            _ => limits.lo + (limits.hi + -limits.lo) * Decimal::exact(place as f64) / Decimal::exact(count as f64),
        };
        match self {
            Self::Equal { place, count } => Extent { lo: cut(place, count), hi: cut(place + 1, count) },
            Self::Between(extent) => extent,
        }
    }
}

/// Dimensions that are measured, and assembled only with those of the same grade.
#[derive(Debug, Clone)]
pub struct Sorting {
    pub dimensions: Vec<usize>,
    /// For each grade, that of each dimension.
    pub grades: Vec<Vec<Grade>>,
}

impl Sorting {
    pub fn equal(dimensions: Vec<usize>, count: usize) -> Self {
        let grades = (0..count).map(|place| vec![Grade::Equal { place, count }; dimensions.len()]).collect();
        Self { dimensions, grades }
    }

    /// The sorting with so many equal grades. A dimension whose listed grades fall keeps that order.
    pub fn with_equal_grades(&self, count: usize) -> Self {
        let mut sorting = Self::equal(self.dimensions.clone(), count);
        let (first, last) = (&self.grades[0], &self.grades[self.grades.len() - 1]);
        for (column, pair) in first.iter().zip(last).enumerate() {
            if let (Grade::Between(first), Grade::Between(last)) = pair
                && first.lo.near > last.lo.near
            {
                (0..count).for_each(|row| sorting.grades[row][column] = Grade::Equal { place: count - 1 - row, count });
            }
        }
        sorting
    }
}

impl Equations {
    pub fn is_sorted(&self, dimension: usize) -> bool {
        self.sortings.iter().any(|sorting| sorting.dimensions.contains(&dimension))
    }

    pub fn is_correlated(&self, dimension: usize) -> bool {
        self.correlations.iter().any(|group| group.dimensions.binary_search(&dimension).is_ok())
    }

    /// Whether a dimension has one value in an assembly, which may be any between its limits.
    pub fn has_one_value(&self, place: usize) -> bool {
        let dimension = &self.dimensions[place];
        dimension.role.is_dimension() && dimension.sizes.is_none() && !self.is_sorted(place)
    }

    /// Whether a dimension is one that is simply made, by a centred and independent process, or simply adjusted.
    pub fn is_plain(&self, place: usize) -> bool {
        self.has_one_value(place) && self.dimensions[place].mean_shift.is_none() && !self.is_correlated(place)
    }

    /// Whether the model needs nothing of [`crate::production`].
    pub fn is_all_plain(&self) -> bool {
        (0..self.dimensions.len()).all(|place| self.is_plain(place))
            && self.requirements.iter().all(|r| !r.is_per_limit)
    }

    /// Whether a tighter tolerance is sure to do no harm. It may where two dimensions must match each other.
    pub fn is_monotonic(&self) -> bool {
        let has_rates = self.requirements.iter().any(|requirement| requirement.allowed.is_some());
        self.sortings.is_empty()
            && (self.correlations.is_empty() || !has_rates)
            && !(0..self.requirements.len()).any(|requirement| self.may_gather(requirement))
    }

    /// Whether a tighter tolerance may gather the parts just where they fail a statistical requirement: between two
    /// shims, or where a mean drifts to.
    pub fn may_gather(&self, requirement: usize) -> bool {
        let super::Requirement { tape, allowed, .. } = &self.requirements[requirement];
        let dimension = |input: usize| &self.dimensions[tape.inputs[input]];
        let has = |test: fn(&super::Dimension) -> bool| (0..tape.inputs.len()).map(dimension).any(test);
        let is_curved = || !tape.is_linear(|input| dimension(input).role != Role::Condition);
        allowed.is_some() && (has(|own| own.sizes.is_some()) || (has(|own| own.mean_shift.is_some()) && is_curved()))
    }

    /// The dimensions that a requirement's failure rate may depend on, in ascending order: its own, those of the
    /// requirements that its adjusters must serve too, and each that one of these is sorted with.
    pub fn tied_to(&self, requirement: usize) -> Vec<usize> {
        let mut tied = BTreeSet::from_iter(self.requirements[requirement].tape.inputs.iter().copied());
        let mut before = 0;
        while before < tied.len() && self.has_adjuster(&self.requirements[requirement].tape) {
            before = tied.len();
            for other in self.requirements.iter().filter(|other| other.limits.any()) {
                if other.tape.inputs.iter().any(|&d| self.dimensions[d].is_adjustable() && tied.contains(&d)) {
                    tied.extend(&other.tape.inputs);
                }
            }
        }
        for sorting in &self.sortings {
            if sorting.dimensions.iter().any(|dimension| tied.contains(dimension)) {
                tied.extend(&sorting.dimensions);
            }
        }
        tied.into_iter().collect()
    }

    /// Whether a requirement's failure rate depends on plain dimensions alone.
    pub fn has_plain_rate(&self, requirement: usize) -> bool {
        let own = &self.requirements[requirement].tape;
        own.inputs.iter().all(|&place| self.is_plain(place))
            && (!self.has_adjuster(own) || self.tied_to(requirement).into_iter().all(|place| self.is_plain(place)))
    }
}

//! One dimension, as it was read.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tolera_core::read::cost::{self, Price, Span};
use tolera_core::read::{self, Arena, Process};
use tolera_core::units::Unit;

use crate::call::{encode, exception, expect};
use crate::data::value;
use crate::sizes::{self, Size, SizeFields};

#[derive(IntoPyObject)]
enum Cost {
    Fixed(f64),
    Formula(String),
}

fn cost(price: &Price) -> Cost {
    match price {
        Price::Fixed(amount) => Cost::Fixed(*amount),
        Price::Formula(text, _) => Cost::Formula(text.clone()),
    }
}

/// The name, the cost, the tolerance and the range of tolerances.
type ProcessFields = (Option<String>, Cost, Option<f64>, Option<Span>);
/// The unit, the distribution, the chosen process from 1, the cost, its range, whether it is fixed, and the note.
type Fields = (String, &'static str, Option<usize>, Option<Cost>, Option<Span>, bool, Option<String>);

#[pyclass(frozen, module = "tolera._core")]
pub struct Dimension(pub Arc<read::Dimension>);

#[pymethods]
impl Dimension {
    /// `units` is the model's unit of length.
    #[new]
    fn new(entry: &Bound<PyAny>, units: &str) -> PyResult<Self> {
        let arena = Arena::new();
        let entry = value(entry, &arena)?;
        let dimension = Unit::parse(units).and_then(|length| read::Dimension::read(&entry, &length, None));
        dimension.map(|dimension| Self(dimension.into())).map_err(exception)
    }

    fn fields(&self) -> Fields {
        let dimension = &*self.0;
        let (unit, process) = (dimension.unit.to_string(), dimension.process.map(|place| place + 1));
        (
            unit,
            dimension.spread.shape.name(),
            process,
            dimension.cost.as_ref().map(cost),
            dimension.tolerance_range,
            dimension.is_fixed,
            dimension.note.clone(),
        )
    }

    fn processes(&self) -> Vec<ProcessFields> {
        let fields = |process: &Process| {
            (
                process.name.clone(),
                cost(&process.cost),
                process.tolerance.as_ref().map(|half| half.near()),
                process.tolerance_range,
            )
        };
        self.0.processes.iter().map(fields).collect()
    }

    /// The dimension's size with a process, counted from 1, or else as drawn.
    fn size(&self, process: Option<usize>) -> PyResult<SizeFields> {
        expect(process.is_none_or(|number| (1..=self.0.processes.len()).contains(&number)), "one of its processes")?;
        Ok(sizes::fields(self.0.size_with(process.map(|number| number - 1))))
    }

    /// A size as its value would give it.
    fn spell(&self, size: Size) -> PyResult<String> {
        Ok(self.0.spell(&size.read().map_err(exception)?))
    }

    /// The sizes that are as likely to be exceeded as these standard normal variates.
    fn sizes_at<'py>(&self, py: Python<'py>, variates: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let variation = self.0.variation(self.0.process).map_err(exception)?;
        Ok(PyArray1::from_iter(py, variates.as_slice()?.iter().map(|&u| variation.at(u).0)))
    }

    #[getter]
    fn nominal(&self) -> f64 {
        self.0.drawn.nominal.near()
    }

    #[getter]
    fn limits(&self) -> (f64, f64) {
        let size = self.0.size();
        (size.lo.near(), size.hi.near())
    }

    #[getter]
    fn tolerance(&self) -> f64 {
        self.0.size().tolerance().near()
    }

    #[getter]
    fn general_tolerance(&self) -> Option<f64> {
        self.0.general_tolerance
    }

    #[getter]
    fn is_adjustable(&self) -> bool {
        self.0.is_adjustable()
    }

    /// The sizes of a graded adjuster.
    #[getter]
    fn sizes(&self) -> Vec<f64> {
        self.0.fitting.iter().flat_map(|fitting| &fitting.sizes).map(|size| size.near()).collect()
    }

    #[getter]
    fn is_held(&self) -> bool {
        self.0.is_held()
    }

    #[getter]
    fn is_rigid(&self) -> bool {
        self.0.is_rigid
    }

    #[getter]
    fn is_undecided(&self) -> bool {
        self.0.is_undecided()
    }

    /// It never changes, so it is its own copy.
    fn __deepcopy__<'py>(this: Bound<'py, Self>, _memo: Bound<PyAny>) -> Bound<'py, Self> {
        this
    }
}

/// Refuses a number of dimensions that no model may have.
#[pyfunction]
pub fn check_dimensions(count: usize) -> PyResult<()> {
    read::Most::Dimensions.check(count).map_err(exception)
}

/// The formula that fits pairs of a tolerance and a cost, as JSON.
#[pyfunction]
pub fn fit_cost(points: Vec<(f64, f64)>, form: Option<&str>) -> PyResult<Vec<u8>> {
    encode(&cost::fit(points, form).map_err(exception)?)
}

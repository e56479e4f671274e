//! One requirement, bound to the variations of its dimensions.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tolera_core::analysis::single::Single;
use tolera_core::analysis::{MonteCarlo, Range};
use tolera_core::model::{self, Equations, Limits, Variation};
use tolera_core::range::Goal;
use tolera_core::statistics::form::Form;
use tolera_core::statistics::linear::{self, Ties};
use tolera_core::statistics::monte_carlo::Sampling;
use tolera_core::tape::{Batch, Sweep};

use crate::call::{encode, expect, run};

#[pyclass(frozen, module = "tolera._core")]
pub struct Requirement {
    pub requirement: model::Requirement,
    pub inputs: Vec<Variation>,
    /// If its dimensions are not all plain: the model's equations, all variations, and its place among the requirements.
    pub whole: Option<(Arc<Equations>, Vec<Variation>, usize)>,
}

impl Requirement {
    fn single(&self) -> Option<Single<'_>> {
        self.whole.as_ref().map(|&(ref equations, ref variations, place)| Single { equations, variations, place })
    }
}

#[pymethods]
impl Requirement {
    /// The values for columns of `count` sizes, one for each input.
    fn values<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<PyReadonlyArray1<f64>>,
        count: usize,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let columns = columns.iter().map(|column| column.as_slice()).collect::<Result<Vec<_>, _>>()?;
        expect(
            columns.len() == self.inputs.len() && columns.iter().all(|c| c.len() == count),
            "a column for each input",
        )?;
        let values = run(py, None, |watch| Batch::new(&self.requirement.tape).values(&columns, count, watch))?;
        Ok(PyArray1::from_vec(py, values))
    }

    /// The slope by each input, per the model's unit of length or per radian.
    fn gradient(&self, sizes: Vec<f64>) -> PyResult<Vec<f64>> {
        expect(sizes.len() == self.inputs.len(), "a size for each input")?;
        let (mut sweep, mut slopes) = (Sweep::default(), sizes.clone());
        let defined = !sweep.value(&self.requirement.tape, &sizes).is_nan();
        sweep.gradient(&self.requirement.tape, &mut slopes);
        Ok(slopes
            .iter()
            .zip(&self.requirement.input_scales)
            .map(|(s, k)| if defined { s / k } else { f64::NAN })
            .collect())
    }

    fn range(&self, py: Python, precision: f64, effort: f64) -> PyResult<Vec<u8>> {
        let goal = Goal { precision: Some(precision), effort };
        encode(&run(py, None, |watch| match self.single() {
            Some(single) => single.range(goal, watch),
            None => Ok(Range::find(&self.requirement, &self.inputs, Limits::default(), goal, watch)?.0),
        })?)
    }

    fn linear(&self, py: Python) -> PyResult<Vec<u8>> {
        match self.single() {
            Some(single) => encode(&run(py, None, |watch| single.linear(watch))?),
            None => encode(&linear::stack_up(&self.requirement, &self.inputs, &Ties::default())),
        }
    }

    fn form(&self, py: Python) -> PyResult<Vec<u8>> {
        encode(&run(py, None, |watch| match self.single() {
            Some(single) => single.form(watch),
            None => Form::find(&self.requirement, &self.inputs, watch),
        })?)
    }

    fn monte_carlo(&self, py: Python, samples: u64, seed: u64, threads: usize) -> PyResult<Vec<u8>> {
        let sampling = Sampling { samples, seed, threads };
        encode(&run(py, None, |watch| match self.single() {
            Some(single) => single.count(sampling, watch),
            None => MonteCarlo::count(&self.requirement, &self.inputs, sampling, watch),
        })?)
    }
}

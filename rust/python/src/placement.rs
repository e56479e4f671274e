//! Sampling sizes, and placing the sampled parts in their gaps.

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use tolera_core::model::Variation;
use tolera_core::placement::Joint;

use crate::call::{decode, expect, run};

/// A dimension's distribution, which for measurements is dear to set up.
#[pyclass(frozen, module = "tolera._core")]
pub struct Sizes(Variation);

#[pymethods]
impl Sizes {
    #[new]
    fn new(variation: &[u8]) -> PyResult<Self> {
        decode(variation).map(Self)
    }

    /// Those that are as likely to be exceeded as these standard normal variates.
    fn at<'py>(&self, py: Python<'py>, variates: PyReadonlyArray1<f64>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_iter(py, variates.as_slice()?.iter().map(|&u| self.0.at(u).0)))
    }
}

/// For each row of `samples`, the most that `direction · plays` can be within the cones; NaN if nothing fits.
#[pyfunction]
pub fn place<'py>(
    py: Python<'py>,
    sizes: Vec<usize>,
    slopes: PyReadonlyArray2<f64>,
    samples: PyReadonlyArray2<f64>,
    direction: Vec<f64>,
    threads: usize,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let rows = sizes.iter().sum::<usize>();
    expect(rows > 0 && !sizes.contains(&0), "cones")?;
    expect(slopes.shape() == [rows, direction.len()] && samples.shape()[1] == rows, "matching shapes")?;
    expect(slopes.is_c_contiguous() && samples.is_c_contiguous(), "arrays by rows")?;
    let (joint, samples) = (Joint::new(&sizes, slopes.as_slice()?, direction.len()), samples.as_slice()?);
    Ok(PyArray1::from_vec(py, run(py, None, |watch| joint.reaches(samples, &direction, threads, watch))?))
}

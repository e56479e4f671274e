//! `tolera._core`: conversions between Python and the core, and nothing else.
//!
//! Structured arguments and results cross as JSON, which both sides map to typed structures; arrays cross as NumPy's.

mod arrays;
mod batch;
mod call;
mod modal;
mod model;
mod placement;
mod shortcuts;
mod single;
mod storage;
mod synthesis;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use tolera_core::statistics::Estimate;
    use tolera_core::units::{UNITS, Unit};

    #[pymodule_export]
    use super::arrays::{apply, instruction_set, measure, products, sums};
    #[pymodule_export]
    use super::batch::select_lines;
    #[pymodule_export]
    use super::call::InputError;
    #[pymodule_export]
    use super::modal::{enclose_solutions, evaluate_modal, iterate_modal, solve_modal};
    #[pymodule_export]
    use super::model::{Equations, Requirement};
    #[pymodule_export]
    use super::placement::{Sizes, place};
    #[pymodule_export]
    use super::shortcuts::{Shortcuts, inward_variable};
    #[pymodule_export]
    use super::single::{Single, apply_single, point};
    #[pymodule_export]
    use super::synthesis::{Cost, Trial};
    use super::*;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Each unit's spellings, the usual one first, and its length in nanometres; none for an angle.
    #[pyfunction]
    fn units() -> Vec<(Vec<&'static str>, Option<u32>)> {
        let length = |unit| if let Unit::Length(nanometres) = unit { Some(nanometres) } else { None };
        UNITS.iter().map(|&(names, unit)| (names.to_vec(), length(unit))).collect()
    }

    /// The names that an expression uses, in order and with repeats.
    #[pyfunction]
    fn names(text: &str) -> Vec<&str> {
        tolera_core::expression::Scope::names(text)
    }

    /// The exact interval of a rate that was counted.
    #[pyfunction]
    fn rate_interval(failures: u64, samples: u64, confidence: f64) -> (f64, f64) {
        let found = Estimate::Counted { failures, samples }.interval(confidence);
        (found.lo, found.hi)
    }

    /// A bug reaches Python as an exception, so it need not be printed as well.
    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        if std::env::var_os("RUST_BACKTRACE").is_none() {
            std::panic::set_hook(Box::new(|_| {}));
        }
        module.add("Storage", storage::storage_class(module.py())?)
    }
}

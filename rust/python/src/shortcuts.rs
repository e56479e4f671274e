//! The methods of `Interval` and `Modal` that spare single intervals a call of any Python code.
//!
//! An operator's shortcut is taken under outward rounding, where each operand is a single interval of one class or a double.
//! Everything else goes to the Python method `_function`, which is right for all operands.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyFloat};
use tolera_core::interval::Interval;
use tolera_core::tape::Op;

use crate::arrays::{arithmetic, measure_named, operation_named};
use crate::single::{Single, double};
use crate::storage::{Fields, Stored, blank};

type Object<'py> = Bound<'py, PyAny>;

/// The context variable that is true while results are rounded inward.
#[pyfunction]
pub fn inward_variable(py: Python<'_>) -> PyResult<&Object<'_>> {
    static VARIABLE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let create = || {
        let options = [("default", false)].into_py_dict(py)?;
        py.import("contextvars")?.call_method("ContextVar", ("inward",), Some(&options)).map(Bound::unbind)
    };
    Ok(VARIABLE.get_or_try_init(py, create)?.bind(py))
}

fn is_inward(py: Python) -> PyResult<bool> {
    static GET: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let get = GET.get_or_try_init(py, || inward_variable(py)?.getattr("get").map(Bound::unbind))?;
    get.bind(py).call0()?.is_truthy()
}

fn is_modal(interval: &Object) -> PyResult<bool> {
    interval.getattr(intern!(interval.py(), "_MODAL"))?.is_truthy()
}

/// The ends of a single interval of the same class as `owner`, or of a double.
fn operand(owner: &Object, value: &Object) -> PyResult<Option<Interval>> {
    if value.get_type_ptr() != owner.get_type_ptr() {
        return Ok(double(value).map(Interval::point));
    }
    Ok(Fields::of(value)?.get().map(|stored| stored.ends))
}

/// The result, or None if there is no shortcut to it.
fn compute(owner: &Object, name: &str, first: &Object, second: Option<&Object>) -> PyResult<Option<Stored>> {
    let Some(Stored { ends, modal }) = Fields::of(owner)?.get() else { return Ok(None) };
    if is_inward(owner.py())? {
        return Ok(None);
    }
    let ends_of = |value: &Object| if value.is(owner) { Ok(Some(ends)) } else { operand(owner, value) };
    let result = match (operation_named(name), second) {
        (Some(Op::Unary(f, _)), None) => Some(arithmetic(modal).single_unary(f, ends)),
        (Some(Op::Binary(f, ..)), Some(second)) => {
            ends_of(first)?.zip(ends_of(second)?).map(|(a, b)| arithmetic(modal).single_binary(f, a, b))
        }
        _ => None,
    };
    Ok(result.map(|ends| Stored { ends, modal }))
}

/// A number read from a single interval. For an array, the Python method `_read_arrays` gives one for each element.
fn read<'py>(owner: &Object<'py>, name: &str, of: impl Fn(Interval) -> PyResult<f64>) -> PyResult<Object<'py>> {
    match Fields::of(owner)?.get() {
        Some(stored) => Ok(PyFloat::new(owner.py(), of(stored.ends)?).into_any()),
        None => owner.call_method1(intern!(owner.py(), "_read_arrays"), (name,)),
    }
}

/// Applies an operation to one or two operands, of which `owner` is one.
fn apply<'py>(
    owner: &Object<'py>,
    name: &str,
    first: &Object<'py>,
    second: Option<&Object<'py>>,
) -> PyResult<Object<'py>> {
    let Some(result) = compute(owner, name, first, second)? else {
        let method = intern!(owner.py(), "_function");
        return match second {
            Some(second) => owner.call_method1(method, (name, first, second)),
            None => owner.call_method1(method, (name, first)),
        };
    };
    let made = blank(&owner.get_type())?;
    Fields::of(&made)?.set(Some(result));
    Ok(made)
}

/// A mixin for a subclass of `Storage` that has `_MODAL`, `_arrays`, `_function` and `_read_arrays`.
///
/// It has neither fields nor a constructor, and leaves both to `Storage`.
/// The operators are ordinary methods, since a type's own slot could not tell `__add__` from `__radd__`.
#[pyclass(frozen, subclass, module = "tolera._core")]
pub struct Shortcuts;

#[pymethods]
impl Shortcuts {
    /// The ends of a single interval, or None for an array.
    #[getter(_single)]
    fn single(slf: &Bound<Self>) -> PyResult<Option<Single>> {
        Ok(Fields::of(slf)?.get().map(|stored| Single(stored.ends)))
    }

    #[setter(_single)]
    fn set_single(slf: &Bound<Self>, single: Option<&Single>) -> PyResult<()> {
        let modal = is_modal(slf)?;
        Fields::of(slf)?.set(single.map(|single| Stored { ends: single.0, modal }));
        Ok(())
    }

    /// Stores two ends if they are doubles that make an interval of this kind, and tells whether it did.
    fn _take_doubles(slf: &Bound<Self>, lo: &Object, hi: &Object) -> PyResult<bool> {
        let Some((lo, hi)) = double(lo).zip(double(hi)) else { return Ok(false) };
        let stored = Stored { ends: Interval::new(lo, hi), modal: is_modal(slf)? };
        let is_valid = arithmetic(stored.modal).admits(stored.ends);
        if is_valid {
            Fields::of(slf)?.set(Some(stored));
        }
        Ok(is_valid)
    }

    /// Both ends, as two floats or two arrays.
    fn _pair<'py>(slf: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        match Fields::of(slf)?.get() {
            Some(Stored { ends, .. }) => Ok((ends.lo, ends.hi).into_pyobject(slf.py())?.into_any()),
            None => slf.getattr(intern!(slf.py(), "_arrays")),
        }
    }

    fn _lo<'py>(slf: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        read(slf, "lo", |ends| Ok(ends.lo))
    }

    fn _hi<'py>(slf: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        read(slf, "hi", |ends| Ok(ends.hi))
    }

    /// The width, mid, magnitude or mignitude.
    fn _measure<'py>(slf: &Bound<'py, Self>, name: &str) -> PyResult<Object<'py>> {
        read(slf, name, |ends| Ok(measure_named(name)?.of(ends)))
    }

    /// A function of the expression language, or a whole power, of this alone.
    #[pyo3(signature = (name, /))]
    fn _unary<'py>(slf: &Bound<'py, Self>, name: &str) -> PyResult<Object<'py>> {
        apply(slf, name, slf, None)
    }

    /// An operator or a function of the expression language, on two operands of which this is one.
    #[pyo3(signature = (name, first, second, /))]
    fn _binary<'py>(
        slf: &Bound<'py, Self>,
        name: &str,
        first: &Object<'py>,
        second: &Object<'py>,
    ) -> PyResult<Object<'py>> {
        apply(slf, name, first, Some(second))
    }

    fn _add<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "+", slf, Some(other))
    }

    fn _sub<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "-", slf, Some(other))
    }

    fn _mul<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "*", slf, Some(other))
    }

    fn _truediv<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "/", slf, Some(other))
    }

    fn _radd<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "+", other, Some(slf))
    }

    fn _rsub<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "-", other, Some(slf))
    }

    fn _rmul<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "*", other, Some(slf))
    }

    fn _rtruediv<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "/", other, Some(slf))
    }

    fn _rpow<'py>(slf: &Bound<'py, Self>, other: &Object<'py>) -> PyResult<Object<'py>> {
        apply(slf, "^", other, Some(slf))
    }
}

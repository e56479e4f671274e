//! A model as the core read it, and the questions that are asked of it.

mod callbacks;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use numpy::{PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tolera_core::analysis::{Options, single};
use tolera_core::answer::select::{Choices, select};
use tolera_core::answer::{self, Command, Verifier};
use tolera_core::compile::{Design, pieces};
use tolera_core::loops::source::LoopSource;
use tolera_core::messages::error::{Result, Within};
use tolera_core::model::{Limits, Role};
use tolera_core::read::{self, Arena, Section};
use tolera_core::synthesis::select::{Selection, Variants, sweep};
use tolera_core::synthesis::trial;

use self::callbacks::{Redrawer, settle};
use crate::answer::Answer;
use crate::call::{Progress, decode, exception, expect, run};
use crate::data::value;
use crate::dimension::Dimension;
use crate::requirement::Requirement;
use crate::synthesis::{Pieces, Trial};

type Array<'py, T> = Bound<'py, PyArray1<T>>;

struct State {
    model: Arc<read::Model>,
    /// It is compiled when first needed, so a model under construction may use a name before it is defined.
    design: Option<Design>,
}

#[pyclass(frozen, module = "tolera._core")]
pub struct Model(Mutex<State>);

impl Model {
    /// The lock is never held while Python runs or the interpreter is released.
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn model(&self) -> Arc<read::Model> {
        self.state().model.clone()
    }

    /// A question that is under way keeps the model as it was.
    fn change<T>(&self, change: impl FnOnce(&mut read::Model) -> T) -> T {
        let mut state = self.state();
        state.design = None;
        change(Arc::make_mut(&mut state.model))
    }

    fn design(&self, py: Python) -> PyResult<Design> {
        if let Some(design) = self.state().design.clone() {
            return Ok(design);
        }
        let model = self.model();
        let design = run(py, None, |_| Design::new(model))?;
        let mut state = self.state();
        if Arc::ptr_eq(&state.model, &design.model) {
            state.design = Some(design.clone());
        }
        Ok(design)
    }
}

fn known<T>(entry: Option<T>) -> PyResult<T> {
    entry.ok_or_else(|| PyValueError::new_err("the model has no such entry"))
}

#[pymethods]
impl Model {
    /// Reads a model. If that has an assembly, only the keys at the top are read.
    #[new]
    fn new(py: Python, data: &Bound<PyAny>) -> PyResult<Self> {
        let arena = Arena::new();
        let data = value(data, &arena)?;
        let model = run(py, None, |_| read::Model::read(&data))?.into();
        Ok(Self(Mutex::new(State { model, design: None })))
    }

    fn add(&self, section: &str, name: &str, entry: &Bound<PyAny>) -> PyResult<()> {
        let section = Section::ALL.into_iter().find(|known| known.key() == section);
        let arena = Arena::new();
        let (section, entry) = (known(section)?, value(entry, &arena)?);
        self.change(|model| model.add(section, name, &entry)).map_err(exception)
    }

    /// Takes in the dimensions of its assembly, each with its name, whether it is a control's and whether a bonus starts
    /// at its limit.
    fn adopt(&self, dimensions: Vec<(String, PyRef<Dimension>, bool, bool)>) -> PyResult<()> {
        let adopt = |model: &mut read::Model| {
            for (name, dimension, is_control, starts_bonus) in dimensions {
                let member = model.insert(&name, dimension.0.clone())?;
                (member.is_control, member.starts_bonus) = (is_control, starts_bonus);
            }
            Ok(())
        };
        self.change(adopt).map_err(exception)
    }

    /// Lets these dimensions grow as the part does that has this `cte` and `temperature`.
    fn grow(&self, names: Vec<String>, keys: &Bound<PyAny>) -> PyResult<()> {
        let arena = Arena::new();
        let keys = value(keys, &arena)?;
        self.change(|model| model.grow(&names, &keys)).map_err(exception)
    }

    /// Reads one more entry of the list `correlations` or `sorting`.
    fn add_matching(&self, key: &str, entry: &Bound<PyAny>) -> PyResult<()> {
        let arena = Arena::new();
        let entry = value(entry, &arena)?;
        self.change(|model| model.add_matching(key == "correlations", &entry)).map_err(exception)
    }

    /// The names of all inputs of the equations, in their order; `None` if those are just the dimensions.
    fn input_names(&self) -> Option<Vec<String>> {
        let model = self.model();
        let has_others = model.named_dimensions().any(|(_, dimension)| !dimension.role.is_dimension());
        has_others.then(|| model.dimensions.keys().cloned().collect())
    }

    fn condition_names(&self) -> Vec<String> {
        let model = self.model();
        let conditions = model.named_dimensions().filter(|(_, dimension)| dimension.role == Role::Condition);
        conditions.map(|(name, _)| name.into()).collect()
    }

    /// The inputs that come with any mention of this one: its temperature and its inaccuracy.
    fn companions(&self, name: &str) -> Vec<String> {
        let model = self.model();
        let Some(dimension) = model.dimensions.get(name).map(|member| &member.dimension) else { return Vec::new() };
        let temperature = dimension.growth.as_ref().and_then(|growth| growth.condition()).map(String::from);
        temperature.into_iter().chain(dimension.inaccuracy().map(|_| read::inaccuracy_of(name))).collect()
    }

    /// Each dimension that is not simply made and assembled, with the key that makes it so.
    fn peculiarities(&self, py: Python) -> PyResult<Vec<(String, &'static str)>> {
        let Design { model, equations, .. } = self.design(py)?;
        let of = |(place, (name, dimension)): (usize, (&str, &read::Dimension))| {
            let keys = [
                (dimension.role == Role::Condition, "conditions"),
                (dimension.growth.is_some(), "cte"),
                (equations.is_sorted(place), "sorting"),
                (equations.is_correlated(place), "correlations"),
                (dimension.spread.mean_shift.is_some(), "mean_shift"),
            ];
            keys.into_iter().find(|key| key.0).map(|(_, key)| (name.to_owned(), key))
        };
        Ok(model.named_dimensions().enumerate().filter_map(of).collect())
    }

    /// For each requirement, whether states or grades keep its inputs from some values between their limits.
    fn are_restricted(&self, py: Python) -> PyResult<Vec<bool>> {
        let equations = self.design(py)?.equations;
        let restricted = equations.requirements.iter().map(|requirement| {
            requirement.cases.iter().any(|case| case.state.is_some())
                || requirement.tape.inputs.iter().any(|&place| equations.is_sorted(place))
        });
        Ok(restricted.collect())
    }

    /// The `wanted` columns of whole assemblies: the least margin, then each input, then each requirement. `at` has the value of
    /// each condition, and `offsets` how far the mean of each input is off.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        wanted: Vec<usize>,
        at: Vec<(usize, f64)>,
        offsets: Vec<f64>,
        sampling: &[u8],
    ) -> PyResult<Vec<Array<'py, f64>>> {
        let (Design { model, equations, .. }, sampling) = (self.design(py)?, decode(sampling)?);
        let count = equations.dimensions.len();
        expect(offsets.len() == count && at.iter().all(|&(place, _)| place < count), "the model's inputs")?;
        expect(wanted.iter().all(|&column| column <= count + equations.requirements.len()), "columns that there are")?;
        let columns = run(py, None, |watch| {
            single::assemblies(&equations, &model.variations()?, &wanted, (&at, &offsets), sampling, watch)
        })?;
        Ok(columns.into_iter().map(|column| PyArray1::from_vec(py, column)).collect())
    }

    /// Lets each of these dimensions share the tolerance of another. The `repeats` add nothing to its cost.
    fn share(&self, leaders: HashMap<String, String>, repeats: Vec<String>) {
        self.change(|model| {
            for (name, leader) in &leaders {
                if let (Some(leader), Some(member)) =
                    (model.dimensions.get_index_of(leader), model.dimensions.get_mut(name))
                {
                    member.leader = leader;
                    member.is_repeat = repeats.contains(name);
                }
            }
        });
    }

    /// Puts these before the notes that it has.
    fn add_notes(&self, notes: Vec<String>) {
        self.change(|model| drop(model.notes.splice(..0, notes)));
    }

    fn compile(&self, py: Python) -> PyResult<()> {
        self.design(py).map(drop)
    }

    fn check_has_requirements(&self) -> PyResult<()> {
        self.model().check_has_requirements().map_err(exception)
    }

    /// Checks that every dimension has a tolerance.
    fn check_tolerances(&self) -> PyResult<()> {
        self.model().variations().map(drop).map_err(exception)
    }

    fn check_reliabilities(&self) -> PyResult<()> {
        answer::check_reliabilities(&self.model()).map_err(exception)
    }

    #[getter]
    fn title(&self) -> Option<String> {
        self.model().title.clone()
    }

    #[getter]
    fn units(&self) -> String {
        self.model().units.to_string()
    }

    #[getter]
    fn has_assembly(&self) -> bool {
        self.model().has_assembly
    }

    #[getter]
    fn has_adjusters(&self) -> bool {
        self.model().named_dimensions().any(|(_, dimension)| dimension.is_adjustable())
    }

    fn notes(&self, py: Python) -> PyResult<Vec<String>> {
        self.design(py).map(|design| [&design.model.notes[..], &design.notes].concat())
    }

    fn defines(&self, name: &str) -> bool {
        self.model().defines(name)
    }

    fn requirement_names(&self) -> Vec<String> {
        self.model().requirements.keys().cloned().collect()
    }

    fn dimension(&self, name: &str) -> PyResult<Dimension> {
        known(self.model().dimensions.get(name)).map(|member| Dimension(member.dimension.clone()))
    }

    /// The start value and the unit of an unknown.
    fn unknown(&self, name: &str) -> PyResult<(f64, String)> {
        let model = self.model();
        known(model.unknowns.get(name))
            .map(|start| (start.number.near(), start.unit.as_ref().unwrap_or(&model.units).to_string()))
    }

    fn derived(&self, name: &str) -> PyResult<String> {
        known(self.model().derived.get(name)).cloned()
    }

    /// The derived quantities that are requirements too.
    fn limited(&self) -> Vec<String> {
        self.model().limited.clone()
    }

    /// The length and the heading of each vector of each vector loop.
    fn vector_loops(&self) -> Vec<(String, Vec<(String, String)>)> {
        let vectors = |(name, source): (&String, &LoopSource)| match source {
            LoopSource::Vectors(vectors) => Some((name.clone(), vectors.clone())),
            LoopSource::Equation(_) => None,
        };
        self.model().loops.iter().filter_map(vectors).collect()
    }

    /// For each requirement, the places of the dimensions that it depends on.
    fn inputs(&self, py: Python) -> PyResult<Vec<Vec<usize>>> {
        Ok(self.design(py)?.equations.requirements.iter().map(|requirement| requirement.tape.inputs.clone()).collect())
    }

    /// For each requirement, its limits in the unit of its results.
    fn limits(&self, py: Python) -> PyResult<Vec<(Option<f64>, Option<f64>)>> {
        let ends = |Limits { min, max }| (min.map(|min| min.near), max.map(|max| max.near));
        Ok(self.design(py)?.equations.requirements.iter().map(|requirement| ends(requirement.limits)).collect())
    }

    /// For each requirement, the factor that takes the value of its expression to the unit of its results.
    fn factors(&self, py: Python) -> PyResult<Vec<f64>> {
        Ok(self.design(py)?.units.iter().map(|unit| unit.factor.map_or(1.0, |factor| factor.near)).collect())
    }

    /// For each length or angle, the model's units or radians in one of its own; 1 for any other dimension.
    fn scales(&self, py: Python) -> PyResult<Vec<f64>> {
        Ok(self.design(py)?.equations.dimensions.iter().map(|dimension| dimension.scale).collect())
    }

    /// A requirement by its place, and the places of the dimensions that it depends on.
    fn bind(&self, py: Python, place: usize) -> PyResult<(Requirement, Vec<usize>)> {
        let Design { model, equations, .. } = self.design(py)?;
        expect(place < equations.requirements.len(), "a requirement")?;
        let requirement = equations.requirements[place].clone();
        let places = requirement.tape.inputs.clone();
        let inputs = places.iter().map(|&place| model.variation(place)).collect::<Result<_>>().map_err(exception)?;
        let is_plain = equations.has_plain_rate(place);
        let variations = (!is_plain).then(|| model.variations()).transpose().map_err(exception)?;
        let whole = variations.map(|variations| (equations, variations, place));
        Ok((Requirement { requirement, inputs, whole }, places))
    }

    fn pieces(&self, py: Python) -> PyResult<Pieces> {
        let design = self.design(py)?;
        run(py, None, |_| Ok(pieces::Pieces::new(design))).map(Pieces)
    }

    /// `shifts` raise each requirement's target index.
    fn trial(&self, py: Python, shifts: Vec<f64>, options: &[u8]) -> PyResult<Trial> {
        let Design { model, equations, .. } = self.design(py)?;
        let resizables = model
            .named_dimensions()
            .map(|(name, dimension)| dimension.resizable(false).within(format_args!("dimensions.{name}")));
        let resizables = resizables.collect::<Result<_>>().map_err(exception)?;
        Ok(Trial(trial::Trial::new(&equations, resizables, &shifts, decode(options)?)))
    }

    fn analyze(&self, py: Python, options: &[u8], progress: Progress) -> PyResult<Answer> {
        let (design, options) = (self.design(py)?, decode(options)?);
        run(py, progress, |watch| answer::analyze(&design, options, watch))
            .map(|check| answer::Answer::Analysis(Box::new(check)).into())
    }

    /// The names of the dimensions whose process is to be chosen, and whether each process has one tolerance.
    fn choices(&self) -> PyResult<(Vec<String>, bool)> {
        let model = self.model();
        let choices = Choices::new(&model).map_err(exception)?;
        Ok((choices.dimensions.iter().map(|&(place, _)| model.name(place).into()).collect(), choices.are_fixed(&model)))
    }

    /// `offered` has, for each of the choices, the places of the processes that it may take; by default all.
    fn select(
        &self,
        py: Python,
        options: &[u8],
        offered: Option<Vec<Vec<usize>>>,
        redrawer: Redrawer,
        progress: Progress,
    ) -> PyResult<Answer> {
        let options = decode(options)?;
        self.synthesise(py, redrawer, progress, |design, redraw, watch, _| {
            let mut choices = Choices::new(&design.model)?;
            for ((_, all), some) in choices.dimensions.iter_mut().zip(offered.unwrap_or_default()) {
                all.retain(|place| some.contains(place));
            }
            select(design, choices, options, redraw, watch)
        })
    }

    fn allocate(&self, py: Python, request: &[u8], redrawer: Redrawer, progress: Progress) -> PyResult<Answer> {
        let request = decode(request)?;
        self.synthesise(py, redrawer, progress, |design, redraw, watch, _| {
            answer::allocate(design, &request, redraw, watch)
        })
    }

    /// A synthesis whose sizes Python proposes. `propose` takes the shifts and the caution of an attempt.
    fn settle(
        &self,
        py: Python,
        question: &[u8],
        propose: Py<PyAny>,
        redrawer: Redrawer,
        progress: Progress,
    ) -> PyResult<Answer> {
        let (command, options): (Command, Options) = decode(question)?;
        self.synthesise(py, redrawer, progress, |design, redraw, watch, raised| {
            settle(command, Verifier { design, redraw, options, watch }, &propose, raised)
        })
    }

    /// For each variant its status, plus 4 if a requirement is unmet; and the place of each dimension's process.
    fn sweep<'py>(
        &self,
        py: Python<'py>,
        costs: PyReadonlyArray2<f64>,
        limits: PyReadonlyArray2<f64>,
        options: &[u8],
        progress: Progress,
    ) -> PyResult<(Array<'py, u8>, Array<'py, u32>)> {
        let (Design { model, equations, .. }, options) = (self.design(py)?, decode(options)?);
        let count = costs.shape()[0];
        expect(limits.shape()[0] == count && limits.shape()[1] % 2 == 0, "matching shapes")?;
        let variants = Variants { count, costs: costs.as_slice()?, limits: limits.as_slice()? };
        let (mut statuses, mut places) = (Vec::new(), Vec::new());
        let take = |selection: Selection| {
            statuses.push(selection.status as u8 + 4 * u8::from(!selection.unmet.is_empty()));
            places.extend(selection.processes.iter().map(|&place| place as u32));
        };
        run(py, progress, |watch| {
            sweep(&equations, &Choices::new(&model)?.menus(&model)?, variants, options, watch, take)
        })?;
        Ok((PyArray1::from_vec(py, statuses), PyArray1::from_vec(py, places)))
    }
}

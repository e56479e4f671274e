//! From a model as it was read to its [`Equations`]. [`pieces`] compiles parts of it for the constraint network.

mod assumptions;
mod conditions;
mod matching;
pub mod pieces;

use std::sync::Arc;

use crate::expression::{Quantity, Scope};
use crate::interval::Decimal;
use crate::loops::Travel;
use crate::loops::source::{self as loops, LoopSource, Solved, Variables};
use crate::messages::error::{Error, Result, Within};
use crate::messages::words::listed;
use crate::model::{Dimension, Equations, Limits, Role};
use crate::numerics::exact::Exact;
use crate::read::{self, Amount, Growth, Model, REFERENCE, Requirement, Temperature, inaccuracy_of};
use crate::tape::{Binary, Node};
use crate::units::{Kind, ResultUnit, Unit};

/// A model with its equations. Every question is asked of one.
#[derive(Debug, Clone)]
pub struct Design {
    pub model: Arc<Model>,
    pub equations: Arc<Equations>,
    /// For each requirement, the unit of its results.
    pub units: Arc<[ResultUnit]>,
    /// What the equations take for granted.
    pub notes: Vec<String>,
    /// The derived quantities and then the unknowns, as nodes of the equations' graph, in the order of the model.
    pub(crate) quantities: Arc<[Quantity]>,
}

impl Design {
    pub fn new(model: Arc<Model>) -> Result<Self> {
        conditions::check_growth(&model)?;
        let source = Source::whole(&model);
        let (mut scope, unknowns) = source.scope()?;
        let (mut goals, mut units, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for (name, requirement) in &model.requirements {
            let Quantity { node, kind } = scope.parse(format_args!("requirements.{name}.expr"), &requirement.expr)?;
            let section = || if model.limited.contains(name) { "derived" } else { "requirements" };
            let (unit, limits) = unit_and_limits(requirement, &kind, &model)
                .map_err(|error| error.within(&format_args!("{}.{name}", section())))?;
            if let Some(assumption) = unit.assumption(&kind, unit_of_limits(requirement)) {
                let inputs = scope.graph.tape(&[node]).inputs.into_iter();
                let bare =
                    inputs.filter(|&place| !model.dimension(place).has_own_unit).map(|place| model.name(place).into());
                let remedy = "give each its unit, which is \"1\" for a plain number";
                notes.push(format!("{name}: {assumption}. Those are {}; {remedy}.", listed(bare.collect(), 8)));
            }
            goals.push(Goal { root: in_unit(&mut scope, node, &unit), limits, allowed: requirement.allowed });
            units.push(unit);
        }
        let names = model.derived.keys().chain(model.unknowns.keys());
        let quantities: Arc<[_]> =
            names.map(|name| scope.defined(name).expect("the scope defines every name")).collect();
        let mut equations = source.equations(scope, unknowns, goals);
        add_production(&model, &quantities, &mut equations)?;
        Ok(Self { model, equations: equations.into(), units: units.into(), notes, quantities })
    }
}

/// Gives the equations what the model says of conditions, of correlation and of sorting.
fn add_production(model: &Model, quantities: &[Quantity], equations: &mut Equations) -> Result<()> {
    for ((name, written), requirement) in model.requirements.iter().zip(&mut equations.requirements) {
        let cases = conditions::cases(model, written, &requirement.tape.inputs);
        requirement.cases = cases.within(format_args!("requirements.{name}"))?;
        requirement.is_per_limit = written.cpk.is_some();
    }
    if equations.dimensions.iter().any(|dimension| dimension.role == Role::Condition) && !equations.roots.is_empty() {
        let nodes: Vec<_> = quantities.iter().map(|quantity| quantity.node).chain(equations.roots.clone()).collect();
        let mentioned = equations.graph.tape(&nodes).inputs;
        conditions::check_used(model, |place| mentioned.binary_search(&place).is_ok())?;
    }
    equations.correlations = matching::correlations(model)?;
    equations.sortings = matching::sortings(model, &equations.correlations)?;
    Ok(())
}

fn unit_of_limits(requirement: &Requirement) -> Option<&Unit> {
    [&requirement.min, &requirement.max].into_iter().flatten().find_map(|limit| limit.unit.as_ref())
}

fn unit_and_limits(requirement: &Requirement, kind: &Kind, model: &Model) -> Result<(ResultUnit, Limits)> {
    let length = &model.units;
    let unit = ResultUnit::new(kind, requirement.unit.as_ref(), unit_of_limits(requirement), length)?;
    let unit = unit.confirmed_by(model.named_dimensions().map(|(_, dimension)| &dimension.unit));
    let limit = |written: &Option<Amount>| {
        written.as_ref().map(|limit| unit.limit(limit.number.decimal(), limit.unit.as_ref(), kind, length)).transpose()
    };
    let limits = Limits { min: limit(&requirement.min).within("min")?, max: limit(&requirement.max).within("max")? };
    match limits {
        Limits { min: Some(min), max: Some(max) } if min.bounds.lo > max.bounds.hi => {
            Err(Error::here(format!("min ({}) is above max ({}); swap them", min.near, max.near)))
        }
        _ => Ok((unit, limits)),
    }
}

/// A value of an expression, converted to the unit of a result.
fn in_unit(scope: &mut Scope, mut node: Node, unit: &ResultUnit) -> Node {
    for (operation, constant) in [(Binary::Mul, unit.factor), (Binary::Sub, unit.zero)] {
        if let Some(constant) = constant.map(|value| scope.graph.constant(value)) {
            node = scope.graph.binary(operation, node, constant);
        }
    }
    node
}

/// The reverse of [`in_unit`].
fn from_unit(scope: &mut Scope, mut node: Node, unit: &ResultUnit) -> Node {
    for (operation, constant) in [(Binary::Add, unit.zero), (Binary::Div, unit.factor)] {
        if let Some(constant) = constant.map(|value| scope.graph.constant(value)) {
            node = scope.graph.binary(operation, node, constant);
        }
    }
    node
}

/// The size at its temperature of what is 1 at the reference. The scope must define the conditions.
fn growth_factor(scope: &mut Scope, growth: &Growth) -> Result<Node> {
    let rise = match (&growth.temperature, growth.condition()) {
        (Some(Temperature::Fixed(rise)), _) => scope.graph.constant(rise.decimal()),
        (_, name) => {
            let kelvins = name.and_then(|name| scope.defined(name));
            let kelvins = kelvins.ok_or_else(|| Error::here("a dimension that grows needs its temperature"))?;
            let reference = (&Unit::listed("degC").exact_zero() + &REFERENCE.into()).decimal();
            let reference = scope.graph.literal("reference temperature", reference);
            scope.graph.binary(Binary::Sub, kelvins.node, reference)
        }
    };
    let cte = growth.cte.as_ref().map_or(Exact::ZERO, |cte| cte.per_kelvin.clone());
    // Parts of one material share the factor, so that the range search can see it cancel.
    let (cte, one) =
        (scope.graph.literal(&format!("cte {cte}"), cte.decimal()), scope.graph.constant(Decimal::exact(1.0)));
    let strain = scope.graph.binary(Binary::Mul, cte, rise);
    Ok(scope.graph.binary(Binary::Add, one, strain))
}

/// What the number of a variable counts.
#[derive(Clone, Copy)]
enum Measure<'a> {
    /// The variable has no unit of its own.
    Unstated,
    Written(&'a Unit),
    /// The variable stands in for a derived quantity.
    Result(&'a ResultUnit),
}

#[derive(Clone, Copy)]
struct Variable<'a> {
    name: &'a str,
    measure: Measure<'a>,
    /// The nominal of a dimension, or the start value of an unknown.
    value: f64,
    role: Role,
    /// What was read of it, unless it is an unknown or stands in for a derived quantity.
    read: Option<&'a read::Dimension>,
    /// The place of the variable whose tolerance it shares.
    leader: usize,
}

impl<'a> Variable<'a> {
    fn of_dimension(model: &'a Model, place: usize) -> Self {
        let dimension = model.dimension(place);
        Self {
            name: model.name(place),
            measure: if dimension.has_own_unit { Measure::Written(&dimension.unit) } else { Measure::Unstated },
            value: dimension.drawn.nominal.near(),
            role: dimension.role,
            read: Some(dimension),
            leader: model.dimensions[place].leader,
        }
    }

    fn of_unknown((name, start): (&'a String, &'a Amount)) -> Self {
        let measure = start.unit.as_ref().map_or(Measure::Unstated, Measure::Written);
        Self { name, measure, value: start.number.near(), role: Role::Made, read: None, leader: 0 }
    }
}

/// One requirement of the equations.
struct Goal {
    root: Node,
    limits: Limits,
    allowed: Option<f64>,
}

/// The names that equations are made of.
struct Source<'a> {
    length: &'a Unit,
    dimensions: Vec<Variable<'a>>,
    unknowns: Vec<Variable<'a>>,
    derived: Vec<(&'a str, &'a str)>,
    loops: Vec<(&'a str, &'a LoopSource)>,
    /// False for a piece of a model, whose inputs have lost their kinds.
    checks_kinds: bool,
}

impl<'a> Source<'a> {
    fn whole(model: &'a Model) -> Self {
        Self {
            length: &model.units,
            dimensions: (0..model.dimensions.len()).map(|place| Variable::of_dimension(model, place)).collect(),
            unknowns: model.unknowns.iter().map(Variable::of_unknown).collect(),
            derived: model.derived.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect(),
            loops: model.loops.iter().map(|(name, source)| (name.as_str(), source)).collect(),
            checks_kinds: true,
        }
    }

    fn variables(&self) -> impl Iterator<Item = &Variable<'a>> {
        self.dimensions.iter().chain(&self.unknowns)
    }

    /// A scope with a node for each variable, all of them inputs, and no names yet.
    fn inputs(&self) -> (Scope<'a>, Vec<Node>) {
        let count = self.dimensions.len() + self.unknowns.len();
        let scope = Scope::new(self.length.clone());
        let mut scope = if self.checks_kinds { scope } else { scope.unchecked() };
        scope.reserve(count + self.derived.len());
        let nodes = (0..count).map(|input| scope.graph.input(input)).collect();
        (scope, nodes)
    }

    /// Defines every name, given the nodes of the dimensions and the unknowns in their own units.
    fn define(&self, scope: &mut Scope<'a>, nodes: &[Node]) -> Result<()> {
        let mut grown = Vec::new();
        for (variable, &(mut node)) in self.variables().zip(nodes) {
            if variable.read.is_some_and(|read| read.fitting.is_some()) {
                let name = inaccuracy_of(variable.name);
                let place =
                    self.dimensions.iter().position(|other| other.role == Role::Inaccuracy && other.name == name);
                node = place.map_or(node, |place| scope.graph.binary(Binary::Add, node, nodes[place]));
            }
            let quantity = match variable.measure {
                Measure::Unstated => Quantity { node, kind: Kind::UNSTATED },
                Measure::Written(unit) => scope.convert(node, variable.value, unit),
                Measure::Result(unit) => Quantity { node: from_unit(scope, node, unit), kind: Kind::UNSTATED },
            };
            scope.define_quantity(variable.name, quantity);
            grown.extend(variable.read.and_then(|read| read.growth.as_ref()).map(|g| (variable.name, quantity, g)));
        }
        for (name, quantity, growth) in grown {
            let factor = growth_factor(scope, growth)?;
            let node = scope.graph.binary(Binary::Mul, quantity.node, factor);
            scope.define_quantity(name, Quantity { node, ..quantity });
        }
        scope.derive(&self.derived)
    }

    fn solve_loops(&self) -> Result<Vec<Solved>> {
        if self.unknowns.is_empty() && self.loops.is_empty() {
            return Ok(Vec::new());
        }
        let (mut scope, nodes) = self.inputs();
        self.define(&mut scope, &nodes)?;
        let (names, values): (Vec<_>, Vec<_>) = self.variables().map(|v| (v.name, v.value)).unzip();
        let travel_of = |(place, variable): (usize, &Variable)| {
            let size = &variable.read.filter(|read| read.role == Role::Condition)?.drawn;
            let ends = [size.lo.near(), size.hi.near()];
            (ends[0] < ends[1]).then(|| Travel { input: place, ends, has_own_start: size.nominal != size.middle() })
        };
        let travels: Vec<_> = self.dimensions.iter().enumerate().filter_map(travel_of).collect();
        let variables =
            Variables { names: &names, values: &values, travels: &travels, first_unknown: self.dimensions.len() };
        loops::solve(&mut scope, &self.loops, &variables)
    }

    /// A scope with every name, and the unknowns at the nominals.
    ///
    /// Within the loops an unknown is an input; everywhere else it is the result of solving them.
    fn scope(&self) -> Result<(Scope<'a>, Vec<f64>)> {
        let (mut scope, mut nodes) = self.inputs();
        let mut unknowns = vec![0.0; self.unknowns.len()];
        for solved in self.solve_loops()? {
            for (&unknown, &value) in solved.unknowns.iter().zip(&solved.at_nominals) {
                unknowns[unknown - self.dimensions.len()] = value;
            }
            let arguments: Vec<_> = solved.arguments.iter().map(|&dimension| nodes[dimension]).collect();
            let results = scope.graph.call(Arc::new(solved.loops), &arguments);
            solved.unknowns.iter().zip(results).for_each(|(&unknown, node)| nodes[unknown] = node);
        }
        self.define(&mut scope, &nodes)?;
        Ok((scope, unknowns))
    }

    fn equations(&self, scope: Scope, unknowns: Vec<f64>, goals: Vec<Goal>) -> Equations {
        let dimension = |variable: &Variable| Dimension {
            name: variable.name.into(),
            scale: match variable.measure {
                Measure::Written(unit) if unit.is_geometric() => unit.factor(self.length).near,
                Measure::Written(_) | Measure::Unstated | Measure::Result(_) => 1.0,
            },
            role: variable.role,
            mean_shift: variable.read.and_then(|read| read.spread.mean_shift),
            sizes: variable
                .read
                .and_then(|read| read.fitting.as_ref())
                .filter(|fitting| variable.role == Role::Adjustable && !fitting.sizes.is_empty())
                .map(|fitting| fitting.sizes.iter().map(Exact::decimal).collect()),
            leader: variable.leader,
        };
        let mut equations = Equations {
            dimensions: self.dimensions.iter().map(dimension).collect(),
            requirements: Vec::with_capacity(goals.len()),
            correlations: Vec::new(),
            sortings: Vec::new(),
            unknowns,
            graph: scope.graph,
            roots: goals.iter().map(|goal| goal.root).collect(),
        };
        for Goal { root, limits, allowed } in goals {
            let requirement = equations.requirement(equations.graph.tape(&[root]), limits, allowed);
            equations.requirements.push(requirement);
        }
        equations
    }
}

//! A model as it was read: its dimensions, derived quantities, loops and requirements, each with its meaning.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::conditions::{self, State, read_condition};
use super::dimension::Dimension;
use super::entry::{self, Most, Pairs, fields};
use super::general::General;
use super::growth::Growth;
use super::loops::{read_loop, read_unknown};
use super::matching::{self, Correlated, Sorted};
use super::requirement::Requirement;
use super::size::Amount;
use super::value::Value;
use crate::FORMAT;
use crate::loops::source::LoopSource;
use crate::messages::error::{Error, Result, Within};
use crate::messages::words::is_printable;
use crate::model::{Role, Variation};
use crate::units::Unit;

pub const KEYS: [&str; 16] = [
    "format",
    "title",
    "units",
    "general",
    "dimensions",
    "derived",
    "unknowns",
    "loops",
    "parts",
    "subassemblies",
    "assembly",
    "requirements",
    "conditions",
    "states",
    "correlations",
    "sorting",
];
pub const DERIVED_KEYS: [&str; 5] = ["expr", "min", "max", "unit", "note"];

/// Entries by their names, in the order written.
pub type Named<T> = IndexMap<String, T, FxBuildHasher>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Section {
    Dimensions,
    Conditions,
    States,
    Unknowns,
    Derived,
    Loops,
    Requirements,
}

impl Section {
    /// The sections, in the order in which they are read.
    pub const ALL: [Self; 7] = [
        Self::Dimensions,
        Self::Conditions,
        Self::States,
        Self::Unknowns,
        Self::Derived,
        Self::Loops,
        Self::Requirements,
    ];

    pub fn key(self) -> &'static str {
        match self {
            Self::Dimensions => "dimensions",
            Self::Conditions => "conditions",
            Self::States => "states",
            Self::Unknowns => "unknowns",
            Self::Derived => "derived",
            Self::Loops => "loops",
            Self::Requirements => "requirements",
        }
    }
}

/// A dimension, and what an assembly adds to it.
#[derive(Debug, Clone)]
pub struct Member {
    pub dimension: Arc<Dimension>,
    /// The place of the dimension whose tolerance it shares: that of the part's first instance, and as a rule its own.
    pub leader: usize,
    /// Whether it stands for a feature's offset within the zone of a control.
    pub is_control: bool,
    /// Whether one of its limits is a constant of the equations, as the start of a bonus.
    pub starts_bonus: bool,
    /// Whether it is a further variable of a zone that another stands for already, and so costs nothing.
    pub is_repeat: bool,
}

#[derive(Debug, Clone)]
pub struct Model {
    pub title: Option<String>,
    /// The unit of bare lengths, and of the results of expressions.
    pub units: Unit,
    pub general: Option<General>,
    /// Whether it has parts. The caller then works out their dimensions and equations, and adds the sections itself.
    pub has_assembly: bool,
    /// How it was read, and what was assumed.
    pub notes: Vec<String>,
    /// Every input of the equations: the dimensions, the conditions, and the inaccuracy of each adjuster that has one.
    pub dimensions: Named<Member>,
    pub states: Named<State>,
    /// The conditions that have no range of their own. Their limits are those of their values in all states.
    pub only_in_states: Vec<String>,
    pub correlations: Vec<Correlated>,
    pub sortings: Vec<Sorted>,
    /// The start value of each unknown.
    pub unknowns: Named<Amount>,
    pub derived: Named<String>,
    pub loops: Named<LoopSource>,
    pub requirements: Named<Requirement>,
    /// The derived quantities that have limits or a unit, each of which is a requirement of the same name too.
    pub limited: Vec<String>,
}

impl Model {
    pub fn read(data: &Value) -> Result<Self> {
        let Value::Table(entries) = data else {
            return Err(Error::here(format!(
                "{} is not a model; give a table with dimensions and requirements",
                data.shown()
            )));
        };
        check_format(entries)?;
        let [
            format,
            title,
            units,
            general,
            dimensions,
            derived,
            unknowns,
            loops,
            parts,
            subassemblies,
            assembly,
            requirements,
            conditions,
            states,
            correlations,
            sorting,
        ] = fields(data, KEYS, None)?;
        format.whole()?;
        assembly.table()?;
        let sections = [
            dimensions.table()?,
            conditions.table()?,
            states.table()?,
            unknowns.table()?,
            derived.table()?,
            loops.table()?,
            requirements.table()?,
        ];
        Most::Dimensions.check(sections[0].len())?;
        let mut model = Self {
            title: title.text()?.map(String::from),
            units: read_units(units.text()?.unwrap_or("mm")).within(units.key)?,
            general: general.text()?.map(General::parse).transpose().within(general.key)?,
            has_assembly: !parts.table()?.is_empty() | !subassemblies.table()?.is_empty() | assembly.is_given(),
            notes: Vec::new(),
            dimensions: Named::with_capacity_and_hasher(sections[0].len(), FxBuildHasher),
            states: Named::default(),
            only_in_states: Vec::new(),
            correlations: matching::each(correlations, Correlated::read)?,
            sortings: matching::each(sorting, Sorted::read)?,
            unknowns: Named::default(),
            derived: Named::default(),
            loops: Named::default(),
            requirements: Named::with_capacity_and_hasher(sections[6].len(), FxBuildHasher),
            limited: Vec::new(),
        };
        if !model.has_assembly {
            for (section, entries) in Section::ALL.into_iter().zip(sections) {
                entries.iter().try_for_each(|(name, value)| model.add(section, name, value))?;
            }
        }
        Ok(model)
    }

    /// Whether an expression may use this name.
    pub fn defines(&self, name: &str) -> bool {
        self.dimensions.contains_key(name) || self.unknowns.contains_key(name) || self.derived.contains_key(name)
    }

    /// Reads one more entry. If that is refused, the model stays as it was.
    pub fn add(&mut self, section: Section, name: &str, data: &Value) -> Result<()> {
        self.add_entry(section, name, data).within(format_args!("{}.{name}", section.key()))
    }

    fn add_entry(&mut self, section: Section, name: &str, data: &Value) -> Result<()> {
        check_name(name)?;
        let is_taken = match section {
            Section::Requirements => self.requirements.contains_key(name),
            Section::Loops => self.loops.contains_key(name),
            Section::States => self.states.contains_key(name),
            Section::Dimensions | Section::Conditions | Section::Unknowns | Section::Derived => self.defines(name),
        };
        if is_taken {
            return Err(Error::here(format!("the name '{name}' is defined twice; rename or remove one")));
        }
        match section {
            Section::Dimensions => self.add_dimension(name, Dimension::read(data, &self.units, self.general)?)?,
            Section::Conditions => self.add_dimension(name, read_condition(data, &self.units)?)?,
            Section::States => self.add_state(name, data)?,
            Section::Unknowns => _ = self.unknowns.insert(name.into(), read_unknown(data, &self.units)?),
            Section::Derived => self.add_derived(name, data)?,
            Section::Loops => _ = self.loops.insert(name.into(), read_loop(data)?),
            Section::Requirements => _ = self.requirements.insert(name.into(), Requirement::read(data, &self.units)?),
        }
        Ok(())
    }

    fn add_dimension(&mut self, name: &str, dimension: Dimension) -> Result<()> {
        let note = self.general.zip(dimension.general_tolerance);
        let note = note.map(|(general, tolerance)| general.note(name, tolerance, &dimension.unit));
        self.insert(name, dimension.into())?;
        self.notes.extend(note);
        Ok(())
    }

    /// Takes in a dimension that has been read, and after it its inaccuracy if it has one.
    pub fn insert(&mut self, name: &str, mut dimension: Arc<Dimension>) -> Result<&mut Member> {
        let inaccuracy = dimension.inaccuracy();
        if inaccuracy.is_some() && self.defines(&inaccuracy_of(name)) {
            return Err(Error::here(format!("its accuracy takes the name '{}'; rename that", inaccuracy_of(name))));
        }
        if self.sortings.iter().any(|sorted| sorted.holds(name)) {
            Arc::make_mut(&mut dimension).is_fixed = true;
        }
        let leader = self.dimensions.len();
        let member = Member { dimension, leader, is_control: false, starts_bonus: false, is_repeat: false };
        self.dimensions.insert(name.into(), member);
        if let Some(inaccuracy) = inaccuracy {
            self.insert(&inaccuracy_of(name), inaccuracy.into())?;
        }
        Ok(&mut self.dimensions[leader])
    }

    /// A name that is no condition yet becomes one.
    fn add_state(&mut self, name: &str, data: &Value) -> Result<()> {
        let (mut state, mut new) = (State::new(), Vec::new());
        for &(key, ref value) in conditions::entries(data)? {
            let values = match self.dimensions.get(key).map(|member| &*member.dimension) {
                Some(known) if known.role == Role::Condition => conditions::read_values(value, known),
                _ if self.defines(key) => Err(Error::here("a state sets only conditions, and this is none; rename it")),
                _ => check_name(key).and_then(|()| read_condition(value, &self.units)).map(|condition| {
                    new.push((key, condition.clone()));
                    condition.drawn
                }),
            };
            state.push((key.into(), values.within(key)?));
        }
        for (key, condition) in new {
            self.insert(key, condition.into())?;
            self.only_in_states.push(key.into());
        }
        for (key, values) in state.iter().filter(|(key, _)| self.only_in_states.contains(key)) {
            let size = &mut Arc::make_mut(&mut self.dimensions[key].dimension).drawn;
            *size = size.between(values.lo.clone().min(size.lo.clone()), values.hi.clone().max(size.hi.clone()));
        }
        self.states.insert(name.into(), state);
        Ok(())
    }

    /// Reads one more entry of the list `correlations`, or else of `sorting`.
    pub fn add_matching(&mut self, is_correlation: bool, data: &Value) -> Result<()> {
        if is_correlation {
            self.correlations.push(Correlated::read(data).within("correlations")?);
            return Ok(());
        }
        let sorted = Sorted::read(data).within("sorting")?;
        for (_, member) in self.dimensions.iter_mut().filter(|(name, _)| sorted.holds(name)) {
            Arc::make_mut(&mut member.dimension).is_fixed = true;
        }
        self.sortings.push(sorted);
        Ok(())
    }

    /// Lets the lengths of these names grow as their part does. `data` has that one's `cte` and `temperature`.
    pub fn grow(&mut self, names: &[String], data: &Value) -> Result<()> {
        let [cte, temperature] = fields(data, ["cte", "temperature"], None)?;
        let Some(of_part) = Growth::read(cte, temperature)? else { return Ok(()) };
        for name in names {
            let Some(member) = self.dimensions.get_mut(name).filter(|m| m.dimension.unit.is_length()) else { continue };
            let growth = &mut Arc::make_mut(&mut member.dimension).growth;
            *growth = Some(growth.take().unwrap_or_default().or(&of_part).into());
        }
        Ok(())
    }

    fn add_derived(&mut self, name: &str, data: &Value) -> Result<()> {
        let [expr, min, max, unit, note] = fields(data, DERIVED_KEYS, Some("expr"))?;
        note.text()?;
        let text = expr.read("a number or text in quotes", entry::formula)?.ok_or_else(|| expr.missing())?;
        if [min, max, unit].iter().any(|field| field.is_given()) {
            if self.requirements.contains_key(name) {
                return Err(Error::here("a requirement has this name too; give the limits in one place"));
            }
            let requirement = Requirement::in_the_worst_case(format!("`{name}`"), [min, max, unit], &self.units)?;
            self.requirements.insert(name.into(), requirement);
            self.limited.push(name.into());
        }
        self.derived.insert(name.into(), text);
        Ok(())
    }

    /// Each dimension with its name.
    pub fn named_dimensions(&self) -> impl ExactSizeIterator<Item = (&str, &Dimension)> + Clone {
        self.dimensions.iter().map(|(name, member)| (name.as_str(), &*member.dimension))
    }

    pub fn dimension(&self, place: usize) -> &Dimension {
        &self.dimensions[place].dimension
    }

    pub fn name(&self, place: usize) -> &str {
        self.dimensions.get_index(place).map_or("", |(name, _)| name)
    }

    pub fn state_name(&self, place: usize) -> &str {
        self.states.get_index(place).map_or("", |(name, _)| name)
    }

    pub fn requirement_name(&self, place: usize) -> &str {
        self.requirements.get_index(place).map_or("", |(name, _)| name)
    }

    /// How a dimension varies as it is drawn, or with its chosen process.
    pub fn variation(&self, place: usize) -> Result<Variation> {
        let dimension = self.dimension(place);
        let variation = if dimension.is_undecided() {
            let remedy = "give its value a tolerance, choose with process = N, or run `tolera select`";
            Err(Error::here(format!("it has processes but no tolerance yet; {remedy}")))
        } else {
            dimension.variation(dimension.process)
        };
        variation.within(format_args!("dimensions.{}", self.name(place)))
    }

    pub fn variations(&self) -> Result<Vec<Variation>> {
        (0..self.dimensions.len()).map(|place| self.variation(place)).collect()
    }

    /// A question needs something to answer.
    pub fn check_has_requirements(&self) -> Result<()> {
        if self.requirements.is_empty() && !self.has_assembly {
            let remedy = "add one under [requirements], like gap = { expr = \"a - b\", min = 0 }";
            return Err(Error::input("requirements", format!("the model has no requirement; {remedy}")));
        }
        Ok(())
    }
}

fn check_name(name: &str) -> Result<()> {
    if name.trim().is_empty() || name.contains(|c| c == '`' || !is_printable(c)) {
        return Err(Error::here("a name cannot be blank, or hold a backtick or a control character; rename it"));
    }
    Ok(())
}

/// The name of the input by which an adjuster misses its setting.
pub fn inaccuracy_of(adjuster: &str) -> String {
    format!("{adjuster}.accuracy")
}

/// It comes before every other check, since a later format may have keys that this one lacks.
fn check_format(entries: Pairs) -> Result<()> {
    let Some(&(_, Value::Whole(version))) = entries.iter().find(|&&(key, _)| key == "format") else { return Ok(()) };
    let remedy = match version {
        FORMAT => return Ok(()),
        later if later > FORMAT => "upgrade Tolera".into(),
        _ => format!("write format = {FORMAT}"),
    };
    Err(Error::input("format", format!("this version of Tolera reads format {FORMAT}, not {version}; {remedy}")))
}

fn read_units(name: &str) -> Result<Unit> {
    Some(Unit::parse(name)?).filter(Unit::is_length).ok_or_else(|| {
        Error::here(format!("{name} is not a length; write any other size with its unit, as in \"15 ±0.5 deg\""))
    })
}

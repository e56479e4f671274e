//! The entries that tie dimensions to each other: correlations and sorting. They name dimensions that may come later.

use super::dimension::read_number;
use super::entry::{Field, fields};
use super::size::Size;
use super::value::Value;
use crate::messages::error::{Error, Result, Within};

pub const CORRELATION_KEYS: [&str; 3] = ["between", "r", "note"];
pub const SORTING_KEYS: [&str; 3] = ["between", "grades", "note"];
pub const MOST_GRADES: usize = 100;

#[derive(Debug, Clone)]
pub struct Correlated {
    pub between: Vec<String>,
    pub r: f64,
}

#[derive(Debug, Clone)]
pub enum Grades {
    Equal(usize),
    /// For each dimension, the limits of each of its grades.
    Listed(Vec<Vec<Size>>),
}

#[derive(Debug, Clone)]
pub struct Sorted {
    pub between: Vec<String>,
    pub grades: Grades,
}

/// Reads each entry of a list of tables.
pub fn each<T>(field: Field, read: impl Fn(&Value) -> Result<T>) -> Result<Vec<T>> {
    let entries = field.list()?.unwrap_or_default().iter().zip(1..);
    entries.map(|(data, number)| read(data).within(format_args!("{}.{number}", field.key))).collect()
}

fn read_names(between: Field) -> Result<Vec<String>> {
    let name =
        |value: &Value| if let Value::Text(name) = value { Some(name.trim_matches('`').to_owned()) } else { None };
    let names = between.list_of("a name in quotes", name)?.ok_or_else(|| between.missing())?;
    let mut sorted: Vec<_> = names.iter().collect();
    sorted.sort_unstable();
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(between.error(format!("it names '{}' twice; name different dimensions", pair[0])));
    } else if names.len() < 2 {
        return Err(between.error("it needs two dimensions or more; name them, like [\"bore\", \"piston\"]"));
    }
    Ok(names)
}

impl Correlated {
    pub fn read(data: &Value) -> Result<Self> {
        let [between, r, note] = fields(data, CORRELATION_KEYS, None)?;
        note.text()?;
        let coefficient = r.number()?.ok_or_else(|| r.missing())?;
        if coefficient.abs() > 1.0 {
            return Err(r.error(format!("{coefficient:?} is out of range; give a number from -1 to 1")));
        }
        Ok(Self { between: read_names(between)?, r: coefficient })
    }
}

impl Sorted {
    /// Whether it lists the grades of this dimension, whose limits must then stay.
    pub fn holds(&self, name: &str) -> bool {
        matches!(self.grades, Grades::Listed(_)) && self.between.iter().any(|other| other == name)
    }

    pub fn read(data: &Value) -> Result<Self> {
        let [between, grades, note] = fields(data, SORTING_KEYS, None)?;
        note.text()?;
        let between = read_names(between)?;
        let grades = read_grades(grades.value.ok_or_else(|| grades.missing())?, &between).within(grades.key)?;
        Ok(Self { between, grades })
    }
}

fn read_grades(data: &Value, names: &[String]) -> Result<Grades> {
    let refusal = || {
        let lists = "a list of limits for each dimension, like [[80, 80.01, 80.03], [79.96, 79.97, 79.99]]";
        Error::here(format!("{} are no grades; give a number from 1 to {MOST_GRADES}, or {lists}", data.shown()))
    };
    let lists: Vec<&Value> = match *data {
        Value::Whole(count) if (1..=MOST_GRADES as i64).contains(&count) => return Ok(Grades::Equal(count as usize)),
        Value::List(lists) if lists.len() == names.len() => lists.iter().collect(),
        Value::Table(lists) if lists.len() == names.len() => {
            let list_of = |name: &String| lists.iter().find(|(key, _)| key == name).map(|(_, list)| list);
            names.iter().map(list_of).collect::<Option<_>>().ok_or_else(refusal)?
        }
        Value::Null
        | Value::Flag(_)
        | Value::Whole(_)
        | Value::Number(_)
        | Value::Text(_)
        | Value::List(_)
        | Value::Table(_) => return Err(refusal()),
    };
    let read = |(list, name): (&Value, &String)| match list {
        Value::List(items) => read_limits(items).within(name),
        Value::Null | Value::Flag(_) | Value::Whole(_) | Value::Number(_) | Value::Text(_) | Value::Table(_) => {
            Err(refusal())
        }
    };
    let listed = lists.into_iter().zip(names).map(read).collect::<Result<Vec<_>>>()?;
    if listed.iter().any(|grades| grades.len() != listed[0].len()) {
        return Err(Error::here("the dimensions have different numbers of grades; give each as many"));
    } else if !(1..=MOST_GRADES).contains(&listed[0].len()) {
        return Err(refusal());
    }
    Ok(Grades::Listed(listed))
}

/// The grades of one dimension, from the sizes that part them, or from the two limits of each.
fn read_limits(items: &[Value]) -> Result<Vec<Size>> {
    let between = |a: &Value, b: &Value| {
        let (a, b) = (read_number(a)?, read_number(b)?);
        Ok(Size::bare(a.clone(), None).between(a.clone().min(b.clone()), a.max(b)))
    };
    let one = |item: &Value| match item {
        Value::Text(text) => Size::parse(text, None),
        Value::List([a, b]) => between(a, b),
        Value::Null | Value::Flag(_) | Value::Whole(_) | Value::Number(_) | Value::List(_) | Value::Table(_) => {
            Err(Error::here(format!("{} is not a grade; give its limits, like \"80..80.01\"", item.shown())))
        }
    };
    let grades: Vec<Size> = if items.iter().all(|item| matches!(item, Value::Whole(_) | Value::Number(_))) {
        items.windows(2).map(|pair| between(&pair[0], &pair[1])).collect::<Result<_>>()?
    } else {
        items.iter().map(one).collect::<Result<_>>()?
    };
    let mut rising: Vec<_> = grades.iter().collect();
    rising.sort_by(|a, b| a.lo.cmp(&b.lo));
    if rising.iter().any(|grade| grade.lo == grade.hi) || rising.windows(2).any(|pair| pair[1].lo < pair[0].hi) {
        return Err(Error::here("its grades overlap, or one has no width; give limits that rise, or that fall"));
    }
    Ok(grades)
}

//! Resolves the names of correlations and of sorting, and checks that they can all hold.

use nalgebra::DMatrix;

use crate::messages::error::{Error, Result, Within};
use crate::messages::words::{choose_from, listed, rounded};
use crate::model::{Correlation, Grade, Role, Sorting};
use crate::numerics::cholesky;
use crate::numerics::partition::Partition;
use crate::read::{Grades, Model, Size};

/// The most dimensions that correlations may tie together, since their matrix is dense.
const MOST_CORRELATED: usize = 1000;

fn places(model: &Model, names: &[String]) -> Result<Vec<usize>> {
    let place = |name: &String| match model.dimensions.get_full(name) {
        Some((place, _, member)) if member.dimension.role == Role::Made => Ok(place),
        Some(_) => Err(Error::here(format!("'{name}' does not scatter in production; name a part that is made"))),
        None => {
            let remedy = choose_from(name, model.dimensions.keys().map(String::as_str));
            Err(Error::here(format!("unknown dimension '{name}'; {remedy}")))
        }
    };
    names.iter().map(place).collect::<Result<_>>().within("between")
}

pub fn correlations(model: &Model) -> Result<Vec<Correlation>> {
    if model.correlations.is_empty() {
        return Ok(Vec::new());
    }
    let (mut linked, mut entries) = (Partition::new(model.dimensions.len()), Vec::new());
    for (entry, number) in model.correlations.iter().zip(1..) {
        let named = places(model, &entry.between).within(format_args!("correlations.{number}"))?;
        named.iter().for_each(|&other| linked.join(named[0], other));
        entries.push((named[0], (named, entry.r)));
    }
    linked
        .group(entries)
        .iter()
        .map(|entries| correlation(model, entries))
        .collect::<Result<_>>()
        .within("correlations")
}

/// The matrix of some entries, each of which gives its dimensions one coefficient.
fn correlation(model: &Model, entries: &[(Vec<usize>, f64)]) -> Result<Correlation> {
    let mut dimensions: Vec<_> = entries.iter().flat_map(|(named, _)| named).copied().collect();
    dimensions.sort_unstable();
    dimensions.dedup();
    if dimensions.len() > MOST_CORRELATED {
        return Err(Error::here(format!(
            "they tie over {MOST_CORRELATED} dimensions together; keep those that matter"
        )));
    }
    let mut given = DMatrix::from_element(dimensions.len(), dimensions.len(), None);
    let row = |dimension: usize| dimensions.partition_point(|&other| other < dimension);
    for (named, r) in entries {
        for (a, b) in named.iter().flat_map(|&a| named.iter().map(move |&b| (a, b))).filter(|(a, b)| a != b) {
            if let Some(other) = given[(row(a), row(b))].replace(*r).filter(|other| other != r) {
                let pair = format!("{} and {}", model.name(a), model.name(b));
                return Err(Error::here(format!("{pair} have both r = {other:?} and r = {r:?}; keep one")));
            }
        }
    }
    let matrix = given.map_with_location(|i, j, r| if i == j { 1.0 } else { r.unwrap_or(0.0) });
    let Err(last) = cholesky::factor(&matrix) else { return Ok(Correlation { dimensions, matrix }) };
    let culprits = contradicting(&matrix, last);
    let pairs = culprits.iter().enumerate().flat_map(|(k, &i)| culprits[k + 1..].iter().map(move |&j| (i, j)));
    let pair = |(i, j): (usize, usize)| {
        let r = given[(i, j)].map_or("not given, so 0".into(), |r| format!("r = {}", rounded(r, 6)));
        format!("{} with {} ({r})", model.name(dimensions[i]), model.name(dimensions[j]))
    };
    let problem = "no parts can have these correlations at once, as their matrix is not positive semidefinite";
    Err(Error::here(format!(
        "{problem}: {}; change one, or add those that are missing",
        listed(pairs.map(pair).collect(), 10)
    )))
}

/// Rows up to `last` that contradict each other, and as a rule would not without any one of them.
fn contradicting(matrix: &DMatrix<f64>, last: usize) -> Vec<usize> {
    let contradict = |rows: &[usize]| cholesky::factor(&matrix.select_rows(rows).select_columns(rows)).is_err();
    let mut rows: Vec<_> = (0..=last).collect();
    // Halving first keeps a large matrix from being factored once for each of its rows.
    let mut stretch = rows.len() / 2;
    while stretch >= 1.max(rows.len() / 40) {
        let mut start = 0;
        while start < rows.len() {
            let fewer = [&rows[..start], &rows[rows.len().min(start + stretch)..]].concat();
            if contradict(&fewer) { rows = fewer } else { start += stretch }
        }
        stretch /= 2;
    }
    rows
}

pub fn sortings(model: &Model, correlations: &[Correlation]) -> Result<Vec<Sorting>> {
    let mut sortings: Vec<Sorting> = Vec::new();
    for (entry, number) in model.sortings.iter().zip(1..) {
        let sorting = places(model, &entry.between).and_then(|dimensions| {
            for (place, name) in dimensions.iter().zip(&entry.between) {
                if sortings.iter().any(|other| other.dimensions.contains(place)) {
                    return Err(Error::here(format!(
                        "'{name}' is sorted twice; sort all that it must match in one entry"
                    )));
                } else if correlations.iter().any(|group| group.dimensions.contains(place)) {
                    return Err(Error::here(format!(
                        "'{name}' is correlated, which sorting undoes; remove one of the two"
                    )));
                }
            }
            match &entry.grades {
                Grades::Equal(count) => Ok(Sorting::equal(dimensions, *count)),
                Grades::Listed(lists) => as_listed(model, dimensions, lists).within("grades"),
            }
        });
        sortings.push(sorting.within(format_args!("sorting.{number}"))?);
    }
    Ok(sortings)
}

fn as_listed(model: &Model, dimensions: Vec<usize>, lists: &[Vec<Size>]) -> Result<Sorting> {
    let mut grades = vec![Vec::new(); lists[0].len()];
    for (&place, list) in dimensions.iter().zip(lists) {
        let (name, dimension) = (model.name(place), model.dimension(place));
        let limits = dimension.size();
        for (grade, size) in grades.iter_mut().zip(list) {
            if size.unit.as_ref().is_some_and(|unit| *unit != dimension.unit) {
                return Err(Error::here(format!("{name} is in {}; give its grades in that unit", dimension.unit)));
            } else if size.lo < limits.lo || limits.hi < size.hi {
                let problem = format!("the grade {}..{} of {name} is outside its limits", size.lo, size.hi);
                return Err(Error::here(format!("{problem}, {}..{}; correct one of them", limits.lo, limits.hi)));
            }
            grade.push(Grade::Between(size.extent()));
        }
    }
    Ok(Sorting { dimensions, grades })
}

//! The one reader: from the tables of a model to a [`Model`], for files, dicts, spreadsheets and batches alike.
//!
//! A [`Value`] is the tables without a meaning. [`entry`] checks the keys and the types of one table, and each other
//! module gives one kind of entry its meaning. An error names the key where it arose, and the callers add theirs.

mod conditions;
pub mod cost;
pub mod dimension;
mod entry;
mod fitting;
mod general;
mod growth;
mod iso286;
mod loops;
mod matching;
mod model;
mod process;
mod requirement;
mod size;
mod skew;
mod spread;
mod value;

pub use dimension::Dimension;
pub use entry::Most;
pub use general::General;
pub use growth::{Growth, REFERENCE, Temperature, is_temperature};
pub use iso286::Class;
pub use matching::{Grades, MOST_GRADES};
pub use model::{Member, Model, Section, inaccuracy_of};
pub use process::Process;
pub use requirement::Requirement;
pub use size::{Amount, Size, exact};
pub use value::{Arena, Value};

/// The keys that each kind of table takes.
pub const KEYS: [(&str, &[&str]); 9] = [
    ("model", &model::KEYS),
    ("dimension", &dimension::KEYS),
    ("process", &process::KEYS),
    ("requirement", &requirement::KEYS),
    ("derived", &model::DERIVED_KEYS),
    ("loop", &loops::KEYS),
    ("condition", &conditions::KEYS),
    ("correlation", &matching::CORRELATION_KEYS),
    ("sorting", &matching::SORTING_KEYS),
];

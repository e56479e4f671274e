//! The numerical core of Tolera, free of Python.
//!
//! A question passes through the modules in this order:
//!
//! 1. [`read`] gives the tables of a model their meaning, with their [`units`].
//! 2. [`compile`] parses each [`expression`] into one graph, from which each requirement takes an immutable [`tape`].
//!    The result is a [`model`]. Closed [`loops`] are functions that a tape calls.
//! 3. The solvers read tapes. [`range`] proves the extremes, [`statistics`] estimates the failure rate, and [`adjust`]
//!    sets the adjustable parts. [`production`] puts conditions, drift, correlation and sorting in their terms.
//!    [`analysis`] joins them into a verdict, and [`synthesis`] finds tolerances that pass.
//! 4. [`answer`] makes results of what they find, for one model or for a batch.
//!
//! They rest on [`interval`] and [`modal`] arithmetic, and on the general tools in [`numerics`]. [`runtime`] has the
//! instruction sets, the threads and cancellation, and [`messages`] has the errors and their wording.
//!
//! A match on an enum names every variant, so that a new function or distribution does not compile until each proof
//! has said what it means there. Clippy refuses wildcard arms, and a test refuses `matches!` outside the modules that
//! read text. Neither sees a wildcard within a tuple or a variant, nor `if let` or `==`. Use those only where the
//! other branch is right for any variant.
#![deny(unsafe_code)]
#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

pub mod adjust;
pub mod analysis;
pub mod answer;
pub mod compile;
pub mod expression;
pub mod interval;
pub mod loops;
pub mod messages;
pub mod modal;
pub mod model;
pub mod numerics;
pub mod production;
pub mod range;
pub mod read;
pub mod runtime;
pub mod statistics;
pub mod synthesis;
pub mod tape;
pub mod units;

#[cfg(test)]
mod testing;

/// The version of the format of models and of results, which both give under the key `format`.
const FORMAT: i64 = 1;

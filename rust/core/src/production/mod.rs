//! Production as it is: conditions and states, means that drift, correlated processes, and parts that are sorted.
//!
//! The solvers know only a tape over a box, or over independent random inputs. This module puts a requirement in
//! those terms, so that they serve it unchanged.
//!
//! **In the worst case**, a condition is one more side of the box. States and grades make several boxes, whose ranges
//! [`worst`] joins. A setting or a synthesis needs the conditions gone from the tape, and [`unfold`] writes them out.
//!
//! **In a failure rate**, the order of the quantifiers is
//!
//! ```text
//! the greatest over the means, of the probability over the parts, that the setting fails at some condition.
//! ```
//!
//! From the inside out: [`extremes`] gives the lowest and the highest value over the conditions, by [`envelope`] where
//! that takes a search. [`line`] makes the parts from independent inputs, by the laws of [`draws`], and sets the
//! adjusters. [`lowering`] joins the two, and [`means`] finds the worst means.

pub mod draws;
mod envelope;
mod extremes;
mod line;
pub mod lowering;
pub mod means;
mod scouting;
pub mod unfold;
pub mod worst;

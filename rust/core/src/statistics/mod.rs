//! How often a requirement fails in production. The inputs here are independent, and [`crate::production`] makes
//! them so.
//!
//! [`linear`] is the classical stack-up. [`form`] finds the likeliest way to fail, [`monte_carlo`] counts failures,
//! and [`importance`] or [`subsets`] estimates those too rare to count. [`evidence`] chooses among these three,
//! and [`assess`] weighs them into one verdict.
//! [`assembly`] samples an assembly in three dimensions.

pub mod assembly;
pub mod assess;
mod condensed;
mod confidence;
mod curvature;
mod distribution;
mod evidence;
pub mod form;
mod importance;
pub(crate) mod limit_state;
pub mod linear;
mod modes;
pub mod monte_carlo;
pub mod random;
pub mod sides;
mod subsets;
#[cfg(test)]
mod tests;

pub use confidence::Estimate;

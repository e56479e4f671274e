//! General tools that know nothing of models: [`exact`] decimals, verified [`matrix`] algebra, the [`normal`]
//! distribution, [`cholesky`] factors, a golden-section search, and union-find.

pub mod cholesky;
pub(crate) mod combinations;
pub mod exact;
pub(crate) mod golden;
pub mod matrix;
pub mod normal;
pub(crate) mod partition;

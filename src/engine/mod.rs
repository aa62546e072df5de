//! Engines.

pub(crate) mod cases;
pub(crate) mod enumerate;
pub(crate) mod level_sets;

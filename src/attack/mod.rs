//! Attacks.

mod local_search;
pub(crate) mod steering;

pub(crate) use local_search::{Attack, roaming, strongest};

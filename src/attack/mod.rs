//! Lower bounds: executions that leave much of the spread. Nothing here proves anything, and all
//! that it finds is replayed.

mod ascent;
mod delivery;
mod local_search;
pub(crate) mod steering;
mod value;

pub(crate) use ascent::Attack;
pub(crate) use local_search::{roaming, strongest};
pub(crate) use value::Value;

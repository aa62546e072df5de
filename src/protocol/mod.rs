//! The algorithm as the paper states it, under each timing; executions and their replay.

mod execution;
pub(crate) mod random;
mod rule;
pub(crate) mod scenario;
pub(crate) mod stored;
mod system;
#[cfg(test)]
mod tests;

pub use execution::Execution;
pub(crate) use execution::{Action, Script};
pub(crate) use rule::{Heard, Update};
pub use system::{System, Timing};

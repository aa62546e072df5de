//! Systems and executions as they stand in JSON files, with nodes by name.

mod execution;
mod system;

pub(crate) use execution::StoredExecution;
pub(crate) use system::StoredSystem;

use super::system::System;
use crate::error::{Result, bail};

/// The version of a JSON document about the paper's rule and threat.
pub(crate) const SCHEMA: u32 = 1;
/// The version of one that has more: another rule or threat, or a step of proof that version 1
/// lacks. Each document is written in the least version that holds it.
pub(crate) const LATEST_SCHEMA: u32 = 2;

/// The least version that holds `system`.
pub(crate) fn schema_of(system: &System) -> u32 {
    if system.is_papers() { SCHEMA } else { LATEST_SCHEMA }
}

/// Fails on a document from a later version.
pub(crate) fn require_schema(schema: u32) -> Result<()> {
    if !(SCHEMA..=LATEST_SCHEMA).contains(&schema) {
        bail!(
            "the file has schema {schema}, and this version of iabc reads schemas \
             {SCHEMA} to {LATEST_SCHEMA}"
        );
    }
    Ok(())
}

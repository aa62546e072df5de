//! Systems and executions as they stand in JSON files, with nodes by name.

mod execution;
mod system;

pub(crate) use execution::StoredExecution;
pub(crate) use system::StoredSystem;

use crate::error::{Result, bail};

/// The version of every JSON document that iabc writes.
pub(crate) const SCHEMA: u32 = 1;

/// Fails on a document from a later version.
pub(crate) fn require_schema(schema: u32) -> Result<()> {
    if schema != SCHEMA {
        bail!("the file has schema {schema}, and this version of iabc reads schema {SCHEMA}");
    }
    Ok(())
}

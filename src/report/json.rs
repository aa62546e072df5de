//! The parts that all JSON documents share.

use serde_json::{Value, json};

use crate::audit::Bound;
use crate::protocol::stored::{SCHEMA, StoredExecution, StoredSystem};
use crate::protocol::{Execution, System};

/// A whole document: `schema`, `graph`, the fields of `body`, and the `model` that `replay` needs.
pub fn document(system: &System, body: Value) -> Value {
    let graph = json!({"nodes": system.n(), "edges": system.union().edge_count()});
    let head = json!({"schema": SCHEMA, "graph": graph});
    merged([head, body, json!({"model": StoredSystem::new(system)})])
}

/// The fields of several objects in one.
pub fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let fields = |object: Value| match object {
        Value::Object(fields) => fields,
        _ => serde_json::Map::new(),
    };
    Value::Object(objects.into_iter().flat_map(fields).collect())
}

/// Who states the bound for `system`.
pub fn bound_from(system: &System) -> &'static str {
    if Bound::is_papers(system) { "paper" } else { "iabc" }
}

pub fn witness(system: &System, run: &Execution) -> Value {
    json!(StoredExecution::new(system, run))
}

/// A saved execution, as `replay` reads it.
pub fn execution(system: &System, run: &Execution) -> Value {
    document(system, json!({"witness": witness(system, run)}))
}

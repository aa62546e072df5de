//! JSON documents, and the parts that all of them share.

use std::fmt;
use std::io::{self, BufWriter, Write};

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::audit::Bound;
use crate::output::Allowance;
use crate::protocol::stored::{StoredExecution, StoredSystem, schema_of};
use crate::protocol::{Execution, System};

/// A JSON value whose large parts are made only while it is written. As a [`Value`], an execution
/// takes many times the memory and the time.
pub enum Json<'a> {
    Value(Value),
    Object(Vec<(String, Json<'a>)>),
    Array(Vec<Json<'a>>),
    Model(&'a System),
    Witness(&'a System, &'a Execution),
}

impl<'a> Json<'a> {
    /// This object with `key` set, in its old place or else at the end.
    pub fn with(self, key: &str, value: impl Into<Self>) -> Self {
        let mut fields = self.into_fields();
        match fields.iter_mut().find(|(known, _)| known == key) {
            Some((_, old)) => *old = value.into(),
            None => fields.push((key.into(), value.into())),
        }
        Self::Object(fields)
    }

    /// This object with all the fields of `other` set.
    pub fn and(self, other: impl Into<Self>) -> Self {
        other.into().into_fields().into_iter().fold(self, |all, (key, value)| all.with(&key, value))
    }

    fn into_fields(self) -> Vec<(String, Self)> {
        match self {
            Self::Object(fields) => fields,
            Self::Value(Value::Object(fields)) => {
                fields.into_iter().map(|(key, value)| (key, value.into())).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Writes it indented, with a line end. Rounds that come after `time` is spent are terse.
    pub fn write(&self, out: &mut dyn Write, time: &Allowance) -> io::Result<()> {
        // A buffer of a known type, so that the many small writes are inlined.
        let mut out = BufWriter::with_capacity(1 << 16, out);
        serde_json::to_writer_pretty(&mut out, &Timed(self, time))?;
        writeln!(out).and_then(|()| out.flush())
    }
}

impl From<Value> for Json<'_> {
    fn from(value: Value) -> Self {
        Self::Value(value)
    }
}

impl From<Option<Self>> for Json<'_> {
    fn from(value: Option<Self>) -> Self {
        value.unwrap_or(Self::Value(Value::Null))
    }
}

/// In full, on one line.
impl fmt::Display for Json<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(
            &serde_json::to_string(&Timed(self, &Allowance::default())).map_err(|_| fmt::Error)?,
        )
    }
}

struct Timed<'a>(&'a Json<'a>, &'a Allowance);

impl Serialize for Timed<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self(json, time) = *self;
        match json {
            Json::Value(value) => value.serialize(out),
            Json::Object(fields) => {
                out.collect_map(fields.iter().map(|(key, value)| (key, Timed(value, time))))
            }
            Json::Array(items) => out.collect_seq(items.iter().map(|item| Timed(item, time))),
            Json::Model(system) => StoredSystem::new(system).serialize(out),
            Json::Witness(system, run) => {
                StoredExecution::stream(system, run, &|| time.must_cut(), out)
            }
        }
    }
}

/// A whole document: `schema`, `graph`, the fields of `body`, and the `model` that `replay` needs.
pub fn document<'a>(system: &'a System, body: impl Into<Json<'a>>) -> Json<'a> {
    let graph = json!({"nodes": system.n(), "edges": super::presentation::edge_count(system)});
    Json::from(json!({"schema": schema_of(system), "graph": graph}))
        .and(body)
        .with("model", Json::Model(system))
}

/// Who states the bound for `system`.
pub fn bound_from(system: &System) -> &'static str {
    if Bound::is_papers(system) { "paper" } else { "iabc" }
}

pub fn witness<'a>(system: &'a System, run: &'a Execution) -> Json<'a> {
    Json::Witness(system, run)
}

/// A saved execution, as `replay` reads it.
pub fn execution<'a>(system: &'a System, run: &'a Execution) -> Json<'a> {
    document(system, Json::Object(vec![("witness".into(), witness(system, run))]))
}

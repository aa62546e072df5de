//! `iabc schema`.
//!
//! All schemas are definitions in `docs/schemas.json`, so that a shared part stands there once.

use clap::builder::PossibleValuesParser;
use serde_json::{Map, Value, json};

use super::common::print_json;
use crate::Verdict;
use crate::error::{Error, Result};
use crate::report::json::Json;

const SCHEMAS: &str = include_str!("../../docs/schemas.json");
const NAMES: [&str; 20] = [
    "model",
    "execution",
    "certificate",
    "check",
    "check-folder",
    "search",
    "rate",
    "rate-certificate",
    "harden",
    "condition",
    "robustness",
    "audit",
    "matrices",
    "replay",
    "verify",
    "convert",
    "sweep",
    "sweep-summary",
    "merge",
    "census",
];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  iabc schema model > model.schema.json")]
pub struct Schema {
    /// The kind of document
    #[arg(value_parser = PossibleValuesParser::new(NAMES))]
    name: String,
}

impl Schema {
    pub fn run(self) -> Result<Verdict> {
        let all: Value = serde_json::from_str(SCHEMAS).map_err(Error::defect)?;
        let (root, mut used) = (&all["$defs"][&self.name], Map::new());
        gather(root, &all["$defs"], &mut used);
        let head = json!({"$schema": all["$schema"], "title": format!("iabc {}", self.name)});
        print_json(Json::from(head).and(root.clone()).with("$defs", json!(used)))?;
        Ok(Verdict::Holds)
    }
}

/// Adds to `used` the definitions that `part` refers to, directly or through others.
fn gather(part: &Value, definitions: &Value, used: &mut Map<String, Value>) {
    let name = part["$ref"].as_str().and_then(|target| target.strip_prefix("#/$defs/"));
    if let Some(name) = name.filter(|name| !used.contains_key(*name)) {
        used.insert(name.into(), definitions[name].clone());
        gather(&definitions[name], definitions, used);
    }
    let fields = part.as_object().into_iter().flat_map(Map::values);
    for inner in fields.chain(part.as_array().into_iter().flatten()) {
        gather(inner, definitions, used);
    }
}

//! Formats that list their nodes with an id, by which edges refer to them, and perhaps a label.

use std::borrow::Cow;
use std::collections::HashMap;

use itertools::Itertools;

use super::Draft;
use super::text::at_offset;
use crate::error::{Error, Result, bail, quoted};

pub(super) struct Listed<'a> {
    pub id: Cow<'a, str>,
    pub label: Option<Cow<'a, str>>,
    pub position: Option<[f64; 2]>,
    /// Where in the text the node stands.
    pub offset: usize,
}

/// The draft's node for each id.
pub(super) struct Ids<'a> {
    by_text: HashMap<Cow<'a, str>, usize>,
    /// Empty where ids are text.
    by_value: HashMap<i64, usize>,
}

impl<'a> Ids<'a> {
    /// Declares the nodes: by their labels if each has its own, and otherwise by their ids.
    pub fn declare(nodes: Vec<Listed<'a>>, text: &str, draft: &mut Draft) -> Result<Self> {
        let labels = nodes.iter().filter_map(|node| node.label.as_deref()).map(str::trim);
        let distinct = labels.filter(|label| !label.is_empty()).unique().count();
        let by_label = distinct == nodes.len();
        if !by_label && distinct > 0 {
            draft.note("some labels are missing or repeated, so the nodes go by their ids");
        }
        let mut ids = HashMap::new();
        for Listed { id, label, position, offset } in nodes {
            let mut add = || {
                let node =
                    draft.declare(label.as_deref().filter(|_| by_label).map_or(&id, str::trim))?;
                draft.place(node, position);
                if ids.insert(id.clone(), node).is_some() {
                    bail!("two nodes have the id {}", quoted(&id));
                }
                Ok(())
            };
            add().map_err(|error| at_offset(text, offset, error))?;
        }
        Ok(Self { by_text: ids, by_value: HashMap::new() })
    }

    /// For ids that are numbers, so that `+1`, `01` and `1.0` all refer to the node `1`.
    pub fn by_value(self) -> Self {
        let ids = self.by_text.iter().sorted_by_key(|(_, node)| **node).rev();
        Self { by_value: ids.filter_map(|(id, &node)| Some((whole(id)?, node))).collect(), ..self }
    }

    pub fn edge(&self, [from, to]: [&str; 2], directed: bool, draft: &mut Draft) -> Result<()> {
        let node = |id: &str| {
            let unknown =
                || Error::new(format!("unknown node {}: no node has this id", quoted(id)));
            self.by_text
                .get(id)
                .or_else(|| self.by_value.get(&whole(id)?))
                .copied()
                .ok_or_else(unknown)
        };
        draft.edge(node(from)?, node(to)?, directed)
    }
}

fn whole(text: &str) -> Option<i64> {
    let number = text.parse::<f64>().ok()?;
    (number.fract() == 0.0 && number.abs() < 1e15).then_some(number as i64)
}

/// Reads `true`, `1`, `false` or `0`, in any letter case.
pub(super) fn is_directed(value: &str) -> Result<bool> {
    match value.trim().to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => bail!("`directed` is true, false, 1 or 0, not {}", quoted(value)),
    }
}

//! Values under names: the keys of a map, or the variables of a script.

use std::borrow::Cow;

use itertools::Itertools;

use super::syntax::Value;
use crate::error::{Result, quoted};
use crate::input::claims::{self, COUNT_NAMES};
use crate::input::draft::Draft;
use crate::input::evidence::Weight;
use crate::input::ids::is_directed;
use crate::input::table::named_ends;
use crate::limits;

/// It keeps repeated names, so that they can be refused.
#[derive(Default)]
pub struct Fields<'a>(pub Vec<(Cow<'a, str>, Value<'a>)>);

impl<'a> Fields<'a> {
    /// The entries of `value`; none unless it is a map.
    pub fn of(value: Value<'a>) -> Result<Self> {
        let entries = value.is_map().then(|| value.entries()).into_iter().flatten();
        let named = |(key, value): (Value<'a>, _)| (key.string().unwrap_or(key.text.into()), value);
        let fields: Vec<_> = entries.map_ok(named).take(limits::NODES + 1).try_collect()?;
        match fields.get(limits::NODES) {
            Some((_, value)) => {
                Err(value
                    .error(format_args!("the map is over the limit of {} keys", limits::NODES)))
            }
            None => Ok(Self(fields)),
        }
    }

    /// The value under one of `keys`. Letter case counts only if it tells two keys apart.
    pub fn get(&self, keys: &[&str]) -> Result<Option<Value<'a>>> {
        let find = |is_same: fn(&str, &str) -> bool| {
            let mut found =
                self.0.iter().filter(|(key, _)| keys.iter().any(|wanted| is_same(key, wanted)));
            match (found.next(), found.next()) {
                (Some((first, _)), Some((second, value))) => Err(value.error(format!(
                    "both {} and {} are given",
                    quoted(first),
                    quoted(second)
                ))),
                (only, _) => Ok(only.map(|(_, value)| *value)),
            }
        };
        match find(|key, wanted| key == wanted)? {
            None => find(str::eq_ignore_ascii_case),
            exact => Ok(exact),
        }
    }

    /// The lists of the edges' sources and of their targets.
    pub fn columns(&self) -> Option<[(&str, Value<'a>); 2]> {
        let lists = self.0.iter().filter(|(_, value)| value.text.starts_with(['[', '{', '(']));
        let singular = |name: &str| match name {
            "s" | "S" => "source".into(),
            "t" | "T" => "target".into(),
            _ => Cow::from(name.trim_end_matches('s').to_owned()),
        };
        let lists = lists.collect_vec();
        let names = lists.iter().map(|(name, _)| singular(name)).collect_vec();
        let ends = named_ends(&names).filter(|ends| names[ends[0]].len() > 1)?;
        Some(ends.map(|at| (&*lists[at].0, lists[at].1)))
    }

    /// Whether the edges are directed, if a field says.
    pub fn directed(&self) -> Result<Option<bool>> {
        let keys = [("directed", true), ("is_directed", true), ("undirected", false)];
        for (key, meaning) in keys {
            if let Some(value) = self.get(&[key])? {
                let said = value.name().and_then(|said| is_directed(&said));
                return Ok(Some(said.map_err(|error| value.locate(error))? == meaning));
            }
        }
        // graphology and petgraph have the word as a value.
        let kind = |(key, value): &(Cow<'_, str>, Value<'_>)| {
            let is_kind = ["type", "edge_property", "edgedefault", "direction"].contains(&&**key);
            claims::direction_of(&value.string().filter(|_| is_kind)?)
        };
        Ok(self.0.iter().find_map(kind))
    }

    /// Tells `draft` the number of nodes, if a field gives it.
    pub fn count(&self, draft: &mut Draft) {
        let is_count = |key: &str| COUNT_NAMES.iter().any(|name| name.eq_ignore_ascii_case(key));
        let counts = self.0.iter().filter(|(key, _)| is_count(key));
        let counts = counts.filter_map(|(_, value)| Some((value.text.parse().ok()?, value)));
        // With both, `N` counts the agents and `n` the states of each.
        if let Some((count, value)) = counts.max_by_key(|(count, _)| *count) {
            draft.claim_count(count, value.line(), Weight::Field);
        }
    }
}

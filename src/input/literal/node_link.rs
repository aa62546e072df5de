//! Lists of nodes and links, as networkx, d3, Cytoscape, graphology and petgraph write them.

use std::collections::HashSet;

use itertools::Itertools;

use super::fields::Fields;
use super::syntax::Value;
use crate::error::Result;
use crate::input::ids::{Ids, Listed};
use crate::input::{Draft, position};
use crate::limits;

/// Reads `links`, and the nodes if they are listed. `file` is the whole text.
pub fn read(
    links: Value<'_>,
    nodes: Option<Value<'_>>,
    directed: Option<bool>,
    file: &str,
    draft: &mut Draft,
) -> Result<()> {
    let is_bit = |cell: Value<'_>| matches!(cell.text, "0" | "1");
    let is_row = |row: Value<'_>| row.items().is_ok_and(|mut cells| cells.all(is_bit));
    let rows = links.items()?.map(|row| (row.text.len() > 6 && is_row(row)).then_some(1));
    if rows.sum::<Option<usize>>().is_some_and(|rows| rows > 2) {
        return Err(links.error("the links seem to be a matrix: put it under the key `matrix`"));
    }
    let ids = nodes.map(|nodes| declare(nodes, links, file, draft)).transpose()?;
    for value in links.items()? {
        let Link { ends, is_weighted, fields } = Link::of(value)?;
        draft.weighted |= is_weighted;
        // Under a statement for the whole graph, an edge's own field is just data.
        let directed = directed.map_or_else(|| fields.directed(), |all| Ok(Some(all)))?;
        let directed = directed.or(draft.directed).unwrap_or_else(|| {
            draft.direction =
                Some("read as undirected, since the file does not say `\"directed\": true`");
            false
        });
        let mut add = || {
            let (from, to) = (ends[0].name()?, ends[1].name()?);
            match &ids {
                Some(ids) => ids.edge([&from, &to], directed, draft),
                None => draft.named_edge(&from, &to, directed),
            }
        };
        add().map_err(|error| value.locate(error))?;
    }
    Ok(())
}

/// The fields of a node or a link. Cytoscape has them under `data`.
fn fields<'a>(value: Value<'a>, own: &[&str]) -> Result<Fields<'a>> {
    let fields = Fields::of(value)?;
    let has_own =
        fields.0.iter().any(|(key, _)| own.iter().any(|own| own.eq_ignore_ascii_case(key)));
    match fields.get(&["data"]) {
        Ok(Some(data)) if !has_own => Fields::of(data),
        _ => Ok(fields),
    }
}

struct Link<'a> {
    ends: [Value<'a>; 2],
    is_weighted: bool,
    fields: Fields<'a>,
}

impl<'a> Link<'a> {
    fn of(value: Value<'a>) -> Result<Self> {
        let fields = fields(value, &["source", "from"])?;
        let either = |first, second| {
            fields.get(&[first])?.map_or(fields.get(&[second]), |found| Ok(Some(found)))
        };
        if let (Some(from), Some(to)) = (either("source", "from")?, either("target", "to")?) {
            let is_weighted = either("weight", "value")?.is_some();
            return Ok(Self { ends: [from, to], is_weighted, fields });
        }
        let is_list = !value.is_map() && value.inside().is_some();
        let items = if is_list { value.items()?.take(5).collect_vec() } else { Vec::new() };
        let is_row = items.len() > 4 && items.iter().all(|item| item.text.parse::<f64>().is_ok());
        match items[..] {
            [from, to, ref data @ ..]
                if !is_row && (to.inside().is_none() || from.inside().is_some()) =>
            {
                let is_weighted = data.iter().any(|datum| !datum.is_null());
                Ok(Self { ends: [from, to], is_weighted, fields })
            }
            _ => {
                Err(value
                    .error(format!("a link needs a `source` and a `target`: {}", value.shown())))
            }
        }
    }
}

/// A node is just a name, or has an `id`, a `name` or a `key`. Failing that, its position serves.
fn declare<'a>(
    nodes: Value<'a>,
    links: Value<'a>,
    file: &str,
    draft: &mut Draft,
) -> Result<Ids<'a>> {
    let first_end = links.items()?.next().map(Link::of).transpose()?.map(|link| link.ends[0].text);
    let items = nodes.items()?.take(limits::NODES + 1).collect_vec();
    let all: Vec<_> =
        items.iter().map(|&node| fields(node, &["id", "name", "key"])).try_collect()?;
    let is_end = |node: &Fields<'_>| {
        node.get(&["key"]).is_ok_and(|key| key.is_some_and(|key| Some(key.text) == first_end))
    };
    let keys = if all.iter().any(is_end) { ["id", "key", "name"] } else { ["id", "name", "key"] };
    let (mut listed, mut has_numbers, mut are_names) = (Vec::new(), false, true);
    for (position, (&node, fields)) in items.iter().zip(&all).enumerate() {
        let found = keys.iter().find_map(|&key| Some((key, fields.get(&[key]).transpose()?)));
        let (key, id) = match found {
            Some((key, id)) => (key, Some(id?)),
            None => ("", (!node.is_map()).then_some(node)),
        };
        let is_number = id.is_some_and(|id| id.text.parse::<f64>().is_ok());
        has_numbers |= is_number && key != "name";
        are_names &= key == "name" && !is_number;
        let id = id.map_or(Ok(position.to_string().into()), Value::name);
        let id = id.map_err(|error| node.locate(error))?;
        listed.push(Listed { id, label: None, position: place_of(node), offset: node.offset() });
    }
    // Cytoscape always refers by id, and networkx writes its ids as text and its ends as numbers.
    let is_cytoscape = |node: &Value<'_>| {
        Fields::of(*node).is_ok_and(|own| matches!(&own.0[..], [(key, _), ..] if key == "data"))
    };
    if !has_numbers
        && !items.first().is_some_and(is_cytoscape)
        && refers_by_position(links, &listed, are_names)?
    {
        for (position, node) in listed.iter_mut().enumerate() {
            node.label = Some(std::mem::replace(&mut node.id, position.to_string().into()));
        }
    }
    let ids = Ids::declare(listed, file, draft)?;
    Ok(if has_numbers { ids.by_value() } else { ids })
}

/// Cytoscape has a node's position on the screen under `position`, and graphology under `attributes`.
fn place_of(node: Value<'_>) -> Option<[f64; 2]> {
    let among =
        |fields: &Fields<'_>| position::of_attributes(|name| Some(fields.get(&[name]).ok()??.text));
    let own = Fields::of(node).ok()?;
    let under = |key: &str| among(&Fields::of(own.get(&[key]).ok()??).ok()?);
    among(&own)
        .or_else(|| under("position").map(position::upright))
        .or_else(|| under("attributes"))
        .or_else(|| under("data"))
}

/// d3, petgraph and networkx 1 give the ends of a link as positions in the list of nodes. For d3 a
/// `name` is only a label.
fn refers_by_position(links: Value<'_>, nodes: &[Listed<'_>], are_names: bool) -> Result<bool> {
    let ids: HashSet<&str> = nodes.iter().map(|node| &*node.id).collect();
    let (mut are_ids, mut differs) = (true, None);
    for link in links.items()? {
        for end in Link::of(link)?.ends {
            let Some(node) = end.text.parse().ok().and_then(|at: usize| nodes.get(at)) else {
                // Let the error be about this end, and not about a sound one before it.
                return Ok(!are_ids
                    && end.text.parse::<usize>().is_ok()
                    && !ids.contains(end.text));
            };
            are_ids &= ids.contains(end.text);
            differs = differs.or((node.id != end.text).then_some(end));
        }
    }
    match differs {
        Some(end) if are_ids && !are_names => Err(end.error(format_args!(
            "{} may be a node's id or its position in `nodes`: write the ids and the ends alike, \
             both in quotes or both as numbers under `id`",
            end.shown()
        ))),
        _ => Ok(differs.is_some()),
    }
}

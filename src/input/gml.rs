//! GML: nested lists of keys and values, as in `graph [ node [ id 0 ] edge [ source 0 … ] ]`.

use std::borrow::Cow;

use super::ids::{Ids, Listed, is_directed};
use super::text::at_offset;
use super::{Draft, position, require_shallow};
use crate::error::{Result, bail, quoted};

/// How many keys, such as `Creator`, may stand before `graph [` in a file without the ending.
const PREAMBLE: usize = 8;

/// The entities of the characters from U+00A0 on, by which GML writes ISO 8859-1.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg \
    macr deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 \
    iquest Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave \
    Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc \
    Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc \
    euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave \
    uacute ucirc uuml yacute thorn yuml";

/// Whether `text` opens as GML does.
pub(super) fn is_gml(text: &str) -> bool {
    let mut parser = Parser { text, rest: text, start: 0 };
    let entries = std::iter::from_fn(|| parser.entry(0).ok().flatten());
    let first_list = entries.take(PREAMBLE).find(|(_, value)| value.is_none());
    first_list.is_some_and(|(key, _)| key.eq_ignore_ascii_case("graph"))
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let mut parser = Parser { text, rest: text, start: 0 };
    let graph = parser.file().map_err(|error| at_offset(text, parser.start, error))?;
    if graph.directed.is_none() {
        draft.direction = Some("read as undirected, since the graph does not say `directed 1`");
    }
    draft.weighted |= graph.weighted;
    let ids = Ids::declare(graph.nodes, text, draft)?.by_value();
    graph.edges.iter().try_for_each(|([from, to], offset)| {
        ids.edge([from, to], graph.directed.unwrap_or(false), draft)
            .map_err(|error| at_offset(text, *offset, error))
    })
}

#[derive(Default)]
struct Listing<'a> {
    directed: Option<bool>,
    weighted: bool,
    nodes: Vec<Listed<'a>>,
    /// Each with its offset in the text.
    edges: Vec<([&'a str; 2], usize)>,
}

/// The value of a key. One in another letter case is the user's own, unless it is the only one.
#[derive(Clone, Copy, Default)]
struct Slot<'a> {
    value: Option<&'a str>,
    is_exact: bool,
}

impl<'a> Slot<'a> {
    /// Whether the key is new in this letter case.
    fn offer(&mut self, is_exact: bool, value: &'a str) -> bool {
        let is_new = self.value.is_none() || is_exact != self.is_exact;
        if is_exact || !self.is_exact {
            *self = Self { value: Some(value), is_exact };
        }
        is_new
    }
}

/// The attributes of a node that may give its position.
#[derive(Default)]
struct Place<'a> {
    coordinates: Vec<(&'a str, &'a str)>,
    /// Whether they stand under `graphics`, and so are those of a screen.
    is_drawn: bool,
}

impl<'a> Place<'a> {
    fn hear(&mut self, key: &'a str, value: &'a str, is_drawn: bool) {
        let mut names = position::AXES.as_flattened().iter().chain(&["pos"]);
        if names.any(|name| name.eq_ignore_ascii_case(key)) && self.coordinates.len() < 8 {
            self.coordinates.push((key, value));
            self.is_drawn |= is_drawn;
        }
    }

    /// networkx writes a pair as the same key twice.
    fn position(&self) -> Option<[f64; 2]> {
        let values = |name: &str| -> Vec<&str> {
            let named = self.coordinates.iter().filter(|(key, _)| key.eq_ignore_ascii_case(name));
            named.map(|(_, value)| *value).collect()
        };
        match values("pos")[..] {
            [x, y, ..] => position::of_numbers([x, y]),
            _ => position::of_attributes(|name| values(name).pop())
                .map(|at| if self.is_drawn { position::upright(at) } else { at }),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the last token begins.
    start: usize,
}

impl<'a> Parser<'a> {
    fn file(&mut self) -> Result<Listing<'a>> {
        let mut graph = None;
        while let Some((key, value)) = self.entry(0)? {
            match value {
                None if !key.eq_ignore_ascii_case("graph") => self.skip_list(1)?,
                None if graph.is_some() => bail!("a second graph: give one"),
                None => graph = Some(self.graph()?),
                Some(_) => {}
            }
        }
        graph.map_or_else(|| bail!("the file has no `graph [ … ]`"), Ok)
    }

    fn graph(&mut self) -> Result<Listing<'a>> {
        let (mut graph, mut directed) = (Listing::default(), Slot::default());
        while let Some((key, value)) = self.entry(1)? {
            let offset = self.start;
            match (key.to_ascii_lowercase().as_str(), value) {
                ("directed", Some(value)) => {
                    directed.offer(key == "directed", value);
                    if key == "directed" {
                        is_directed(value)?;
                    }
                }
                ("node", None) => {
                    let mut place = Place::default();
                    let [Some(id), label, name] =
                        self.values(["id", "label", "name"], &mut place)?
                    else {
                        bail!("a node has no `id`");
                    };
                    graph.nodes.push(Listed {
                        id: id.into(),
                        label: label.or(name).map(unescape),
                        position: place.position(),
                        offset,
                    });
                }
                ("edge", None) => {
                    let [Some(from), Some(to), weight, value] = self
                        .values(["source", "target", "weight", "value"], &mut Place::default())?
                    else {
                        bail!("an edge needs a `source` and a `target`");
                    };
                    graph.weighted |= weight.or(value).is_some();
                    graph.edges.push(([from, to], offset));
                }
                _ if matches!(key, "node" | "edge") => bail!("expected `[` after `{key}`"),
                (_, None) => self.skip_list(2)?,
                (_, Some(_)) => {}
            }
        }
        Ok(Listing { directed: directed.value.map(is_directed).transpose()?, ..graph })
    }

    /// The values of `keys` in the list of a node or an edge.
    fn values<const N: usize>(
        &mut self,
        keys: [&str; N],
        place: &mut Place<'a>,
    ) -> Result<[Option<&'a str>; N]> {
        let mut slots = [Slot::default(); N];
        while let Some((key, value)) = self.entry(2)? {
            match (keys.iter().position(|wanted| wanted.eq_ignore_ascii_case(key)), value) {
                (_, None) if matches!(&*key.to_ascii_lowercase(), "node" | "edge") => {
                    bail!("a `]` is missing before `{key}`")
                }
                (_, None) if key.eq_ignore_ascii_case("graphics") => {
                    while let Some((key, value)) = self.entry(3)? {
                        match value {
                            Some(value) => place.hear(key, value, true),
                            None => self.skip_list(4)?,
                        }
                    }
                }
                (_, None) => self.skip_list(3)?,
                (Some(at), Some(value)) => {
                    let is_new = slots[at].offer(key == keys[at], value);
                    if !is_new && matches!(keys[at], "id" | "source" | "target") {
                        bail!("`{key}` stands twice");
                    }
                }
                (None, Some(value)) => place.hear(key, value, false),
            }
        }
        Ok(slots.map(|slot| slot.value))
    }

    fn skip_list(&mut self, depth: usize) -> Result<()> {
        require_shallow(depth)?;
        while let Some((_, value)) = self.entry(depth)? {
            if value.is_none() {
                self.skip_list(depth + 1)?;
            }
        }
        Ok(())
    }

    /// The next key of the list at `depth`, with its value unless it opens a list.
    fn entry(&mut self, depth: usize) -> Result<Option<(&'a str, Option<&'a str>)>> {
        let key = match self.token()? {
            "" if depth == 0 => return Ok(None),
            "]" if depth > 0 => return Ok(None),
            "" => bail!("the file ends before a `]`"),
            key if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => key,
            other => bail!("expected a key, not {}", quoted(other)),
        };
        let value = match self.token()? {
            "" | "]" => bail!("{} has no value", quoted(key)),
            "[" => None,
            value => Some(value.trim_matches('"')),
        };
        Ok(Some((key, value)))
    }

    /// A bracket, a string with its quotes, or a word. At the end it is empty.
    fn token(&mut self) -> Result<&'a str> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let Some(first) = self.rest.chars().next() else { return Ok("") };
        self.start = self.text.len() - self.rest.len();
        let ends_word = |c: char| c.is_whitespace() || "[]\"".contains(c);
        let length = match first {
            '[' | ']' => 1,
            '"' => self.rest[1..]
                .find('"')
                .map_or_else(|| bail!("a quote is never closed"), |at| Ok(at + 2))?,
            '“' | '„' => bail!("GML has no `{first}`: write plain quotes"),
            _ => self.rest.find(ends_word).unwrap_or(self.rest.len()),
        };
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(token)
    }
}

/// Replaces `&amp;`, `&#233;` and their like. Other entities stay as they are.
fn unescape(text: &str) -> Cow<'_, str> {
    let character = |entity: &str| match entity {
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "lt" => Some('<'),
        "gt" => Some('>'),
        _ if !entity.starts_with('#') => {
            LATIN_1.split(' ').zip('\u{a0}'..).find_map(|(name, c)| (name == entity).then_some(c))
        }
        _ => char::from_u32(match entity.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => entity.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut parts = text.split('&');
    let mut plain = Cow::from(parts.next().unwrap_or_default());
    for part in parts {
        let entity =
            part.split_once(';').and_then(|(entity, rest)| Some((character(entity)?, rest)));
        let (first, rest) = entity.unwrap_or(('&', part));
        plain.to_mut().push(first);
        plain.to_mut().push_str(rest);
    }
    plain
}

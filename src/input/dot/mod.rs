//! Graphviz's DOT language, by recursive descent.
//!
//! Every mention of a node goes into one log, and a subgraph is a list of stretches of that log.
//! Its nodes are gathered only when an edge ends at it, so nesting costs nothing.

mod edges;
mod lexer;

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use edges::{Arrows, Edges, Stated};
use itertools::{Itertools, iproduct};
use lexer::{Lexer, Token};

use super::text::at_offset;
use super::{Draft, position, require_shallow};
use crate::error::{Result, bail, quoted};
use crate::limits;

const MENTIONS: usize = 3 * limits::EDGES;

/// Whether `text` opens as a DOT graph does.
pub(super) fn is_dot(text: &str) -> bool {
    Parser::new(text, &mut Draft::default()).opening().is_ok()
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let mut parser = Parser::new(text, draft);
    parser.graph().map_err(|error| at_offset(text, parser.fault_at(), error))
}

/// `name` in quotes, if DOT can write it: a backslash before a quote or at the end has no escape.
pub(super) fn id(name: &str) -> Option<String> {
    let written = format!("\"{}\"", name.replace('"', "\\\""));
    (Lexer::new(&written).token() == Ok(Token::Id(name.into()))).then_some(written)
}

/// The graph or a subgraph.
struct Scope {
    parent: usize,
    /// Set by `edge [dir=…]`.
    arrows: Arrows,
    stretches: Vec<Range<usize>>,
}

/// One end of an edge statement.
enum End {
    Nodes(Range<usize>),
    Subgraph(usize),
}

struct Parser<'a, 'd> {
    lexer: Lexer<'a>,
    next: Token<'a>,
    /// Where the name begins that the draft refused.
    refused_at: Option<usize>,
    draft: &'d mut Draft,
    edges: Edges,
    log: Vec<usize>,
    scopes: Vec<Scope>,
    /// A subgraph that is opened again under the same parent goes on where it left off.
    named: HashMap<(usize, Cow<'a, str>), usize>,
    /// Mentions gathered for edges so far.
    gathered: usize,
}

impl<'a, 'd> Parser<'a, 'd> {
    fn new(text: &'a str, draft: &'d mut Draft) -> Self {
        Self {
            lexer: Lexer::new(text),
            next: Token::End,
            refused_at: None,
            draft,
            edges: Edges::default(),
            log: Vec::new(),
            scopes: vec![Scope { parent: 0, arrows: Arrows::default(), stretches: Vec::new() }],
            named: HashMap::new(),
            gathered: 0,
        }
    }

    fn fault_at(&self) -> usize {
        self.refused_at.unwrap_or(self.lexer.start)
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        Ok(std::mem::replace(&mut self.next, self.lexer.token()?))
    }

    fn accept(&mut self, text: &'static str) -> Result<bool> {
        Ok(self.next == Token::Fixed(text) && self.advance().map(|_| true)?)
    }

    fn expect(&mut self, text: &'static str) -> Result<()> {
        if !self.accept(text)? {
            bail!("expected `{text}`, not {}", self.next);
        }
        Ok(())
    }

    fn optional_id(&mut self) -> Result<Option<Cow<'a, str>>> {
        let Token::Id(id) = &mut self.next else { return Ok(None) };
        let id = std::mem::take(id);
        self.advance().map(|_| Some(id))
    }

    fn id(&mut self) -> Result<Cow<'a, str>> {
        match self.optional_id()? {
            Some(id) => Ok(id),
            None => bail!("expected a name, not {}", self.next),
        }
    }

    /// Everything before the first brace.
    fn opening(&mut self) -> Result<()> {
        self.advance()?;
        self.edges.is_strict = self.accept("strict")?;
        self.edges.is_digraph = self.accept("digraph")?;
        if !self.edges.is_digraph && !self.accept("graph")? {
            bail!("expected `graph` or `digraph`, not {}", self.next);
        }
        self.optional_id()?;
        if self.next != Token::Fixed("{") {
            bail!("expected `{{`, not {}", self.next);
        }
        Ok(())
    }

    fn graph(&mut self) -> Result<()> {
        self.opening()?;
        self.block(0, 1)?;
        self.accept(";")?;
        if let Some(name) = self.lexer.spaced_name {
            self.draft.note(&format!(
                "{} is one name, as in Graphviz: its space is not ASCII",
                quoted(name)
            ));
        }
        match self.next {
            Token::End => self.edges.finish(self.draft),
            Token::Fixed("strict" | "graph" | "digraph") => bail!("a second graph: give one"),
            _ => bail!("{} stands after the graph's last `}}`", self.next),
        }
    }

    fn block(&mut self, scope: usize, depth: usize) -> Result<()> {
        require_shallow(depth)?;
        self.expect("{")?;
        while !self.accept("}")? {
            if self.next == Token::End {
                bail!("the file ends before a `}}`");
            }
            if !self.accept(";")? {
                self.statement(scope, depth)?;
            }
        }
        Ok(())
    }

    fn statement(&mut self, scope: usize, depth: usize) -> Result<()> {
        if let Token::Fixed(kind @ ("graph" | "node" | "edge")) = self.next {
            self.advance()?;
            if self.next != Token::Fixed("[") {
                bail!("`{kind}` is a keyword: as a name it needs quotes");
            }
            let (stated, _) = self.attributes(kind == "edge")?;
            self.scopes[scope].arrows = stated.arrows.or(self.scopes[scope].arrows);
            return Ok(());
        }
        let start = self.lexer.start;
        let first = match self.optional_id()? {
            Some(_) if self.accept("=")? => return self.id().map(drop),
            Some(name) => self.nodes(&name, start)?,
            None => self.end(scope, depth)?,
        };
        let mut ends = vec![first];
        while let Token::Fixed(sign @ ("->" | "--")) = self.next {
            if (sign == "->") != self.edges.is_digraph {
                bail!("`{sign}` does not fit: a digraph has `->`, and a graph has `--`");
            }
            self.advance()?;
            ends.push(self.end(scope, depth)?);
        }
        let (stated, position) = self.attributes(ends.len() > 1)?;
        if let [End::Nodes(named)] = &ends[..] {
            self.draft.keep_order();
            self.draft.place(self.log[named.start], position);
        }
        let outwards =
            std::iter::successors(Some(scope), |&at| (at > 0).then(|| self.scopes[at].parent));
        let defaults =
            outwards.fold(Arrows::default(), |inner, at| inner.or(self.scopes[at].arrows));
        for (from, to) in ends.iter().tuple_windows() {
            for ends in iproduct!(self.members(from)?, self.members(to)?) {
                self.edges.add(ends.into(), stated, defaults, self.draft)?;
            }
        }
        Ok(())
    }

    fn end(&mut self, parent: usize, depth: usize) -> Result<End> {
        let name = match self.next {
            Token::Fixed("{") => None,
            Token::Fixed("subgraph") => self.advance().and_then(|_| self.optional_id())?,
            _ => {
                let start = self.lexer.start;
                let name = self.id()?;
                return self.nodes(&name, start);
            }
        };
        self.require_room()?;
        let fresh = self.scopes.len();
        let scope = name.map_or(fresh, |name| *self.named.entry((parent, name)).or_insert(fresh));
        if scope == fresh {
            self.scopes.push(Scope { parent, arrows: Arrows::default(), stretches: Vec::new() });
        }
        let start = self.log.len();
        self.block(scope, depth + 1)?;
        if start < self.log.len() {
            self.scopes[scope].stretches.push(start..self.log.len());
        }
        Ok(End::Subgraph(scope))
    }

    /// `a:port:n, b, …`, of which the first name, at `start`, has been read.
    fn nodes(&mut self, first: &str, mut start: usize) -> Result<End> {
        let (mut name, from) = (Cow::from(first), self.log.len());
        loop {
            self.require_room()?;
            self.log.push(self.draft.node(&name).inspect_err(|_| self.refused_at = Some(start))?);
            for _ in 0..2 {
                if self.accept(":")? {
                    self.id()?;
                }
            }
            if !self.accept(",")? {
                return Ok(End::Nodes(from..self.log.len()));
            }
            start = self.lexer.start;
            name = self.id()?;
        }
    }

    /// Any number of `[key=value, …]`, and what they say of edges, or else of a node's position.
    fn attributes(&mut self, of_edges: bool) -> Result<(Stated, Option<[f64; 2]>)> {
        let (mut stated, mut position) = (Stated::default(), None);
        while self.accept("[")? {
            while !self.accept("]")? {
                let key = self.id()?;
                let value = if self.accept("=")? { self.id()? } else { Cow::from("true") };
                if of_edges {
                    self.edges.hear(&key, &value, &mut stated, self.draft)?;
                } else if key == "pos" {
                    position = position::of_pair(&value);
                }
                let _ = self.accept(",")? || self.accept(";")?;
            }
        }
        Ok((stated, position))
    }

    /// Bounds time and memory in a file that names few nodes very often.
    fn require_room(&self) -> Result<()> {
        if self.log.len().max(self.gathered).max(4 * self.scopes.len()) > MENTIONS {
            bail!("the file is over the limit of {MENTIONS} mentions of nodes and subgraphs");
        }
        Ok(())
    }

    fn members(&mut self, end: &End) -> Result<Vec<usize>> {
        let stretches = match end {
            End::Nodes(stretch) => return Ok(self.log[stretch.clone()].to_vec()),
            End::Subgraph(scope) => &self.scopes[*scope].stretches,
        };
        self.gathered += stretches.iter().map(Range::len).sum::<usize>();
        self.require_room()?;
        Ok(stretches.iter().flat_map(|at| &self.log[at.clone()]).copied().unique().collect())
    }
}

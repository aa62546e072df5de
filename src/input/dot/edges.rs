//! Which way the edges of DOT run: as Graphviz draws their arrowheads.
//!
//! In a strict graph, or under the same `key`, a later statement is about the same edge and can
//! change its arrowheads. Such edges wait until the end of the file.

use std::collections::HashMap;

use crate::error::{Result, bail, quoted};
use crate::input::Draft;
use crate::limits;

/// The attributes that decide an edge's arrowheads; `None` where they are not set.
#[derive(Clone, Copy, Default)]
pub struct Arrows {
    /// Whether `dir` allows an arrowhead at the head, and at the tail.
    dir: Option<[bool; 2]>,
    /// Whether `arrowhead` and `arrowtail` draw one.
    shapes: [Option<bool>; 2],
}

impl Arrows {
    /// These, and `other` where these say nothing.
    pub fn or(self, other: Self) -> Self {
        Self {
            dir: self.dir.or(other.dir),
            shapes: [0, 1].map(|end| self.shapes[end].or(other.shapes[end])),
        }
    }
}

#[derive(Default)]
pub struct Edges {
    pub is_digraph: bool,
    pub is_strict: bool,
    /// The number of each `key`, from 1.
    keys: HashMap<String, u32>,
    waiting: Vec<Waiting>,
    /// Positions in `waiting`, by the ends and, unless the graph is strict, the key.
    known: HashMap<([u32; 2], u32), u32>,
    mentions: usize,
}

struct Waiting {
    ends: [u32; 2],
    key: u32,
    arrows: Arrows,
    mentions: u32,
}

/// What one statement says of its edges.
#[derive(Clone, Copy, Default)]
pub struct Stated {
    pub arrows: Arrows,
    /// 0 for none.
    key: u32,
}

impl Edges {
    pub fn hear(
        &mut self,
        key: &str,
        value: &str,
        stated: &mut Stated,
        draft: &mut Draft,
    ) -> Result<()> {
        let (arrows, plain) = (&mut stated.arrows, [self.is_digraph, false]);
        let dir = |value: &str| match value {
            "forward" => Some([true, false]),
            "back" => Some([false, true]),
            "both" => Some([true, true]),
            "none" => Some([false, false]),
            _ => value.is_empty().then_some(plain),
        };
        let case = "Graphviz knows `dir` and its values only in lower case, and ignores others";
        match key {
            "dir" if dir(value).is_some() => arrows.dir = dir(value),
            "dir" if dir(&value.trim().to_ascii_lowercase()).is_some() => {
                arrows.dir = Some(plain);
                draft.note(case);
            }
            "dir" => bail!("dir is forward, back, both or none, not {}", quoted(value)),
            "arrowhead" => arrows.shapes[0] = Some(value != "none"),
            "arrowtail" => arrows.shapes[1] = Some(value != "none"),
            "key" => {
                let next = self.keys.len() as u32 + 1;
                stated.key = *self.keys.entry(value.into()).or_insert(next);
            }
            "weight" => draft.weighted = true,
            "style" if value.contains("invis") => draft.note("invisible edges count as edges"),
            _ if key.eq_ignore_ascii_case("dir") => draft.note(case),
            _ => {}
        }
        Ok(())
    }

    /// `defaults` count only for an edge that is new.
    pub fn add(
        &mut self,
        ends: [usize; 2],
        stated: Stated,
        defaults: Arrows,
        draft: &mut Draft,
    ) -> Result<()> {
        let Stated { arrows, key } = stated;
        if !self.is_strict && key == 0 {
            return self.draw(ends, arrows.or(defaults), draft);
        }
        self.mentions += 1;
        if self.mentions > limits::EDGES {
            bail!("the graph is over the limit of {} edges", limits::EDGES);
        }
        let ends @ [from, to] = ends.map(|node| node as u32);
        let pair = if self.is_digraph { ends } else { [from.min(to), from.max(to)] };
        let next = self.waiting.len() as u32;
        let at = *self.known.entry((pair, if self.is_strict { 0 } else { key })).or_insert(next);
        if at == next {
            self.waiting.push(Waiting { ends, key, arrows: defaults, mentions: 0 });
        }
        let edge = &mut self.waiting[at as usize];
        edge.mentions += 1;
        // Under another key it would be a second edge, which a strict graph leaves out.
        if key == 0 || key == edge.key {
            edge.arrows = arrows.or(edge.arrows);
        }
        Ok(())
    }

    pub fn finish(&self, draft: &mut Draft) -> Result<()> {
        self.waiting.iter().try_for_each(|edge| {
            let ends = edge.ends.map(|node| node as usize);
            (0..edge.mentions).try_for_each(|_| self.draw(ends, edge.arrows, draft))
        })
    }

    fn draw(&self, [tail, head]: [usize; 2], arrows: Arrows, draft: &mut Draft) -> Result<()> {
        let allowed = arrows.dir.unwrap_or([self.is_digraph, false]);
        let [forward, back] = [0, 1].map(|end| allowed[end] && arrows.shapes[end] != Some(false));
        if back && !forward || (forward != back) != self.is_digraph {
            draft.note("edges follow their arrowheads; those with two or none count both ways");
        }
        let (from, to) = if back && !forward { (head, tail) } else { (tail, head) };
        draft.edge(from, to, forward != back)
    }
}

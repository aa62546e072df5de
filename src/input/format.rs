//! The formats, and how to tell which one a text has.

use std::borrow::Cow;
use std::path::Path;

use super::{Draft, Options, dot, gml, graph6, graphml, json, model_file, table, text};
use crate::error::{Result, bail};

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    #[value(alias = "toml")]
    Model,
    #[value(alias = "edgelist")]
    Edges,
    Adjlist,
    Matrix,
    Laplacian,
    Dot,
    Graphml,
    Gml,
    Json,
    Graph6,
    Digraph6,
}

impl Format {
    /// The format that the ending of `path` stands for. `.csv` and `.txt` stand for none.
    pub(crate) fn of_ending(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "toml" => Self::Model,
            "edges" | "edgelist" => Self::Edges,
            "adjlist" => Self::Adjlist,
            "dot" | "gv" => Self::Dot,
            "graphml" => Self::Graphml,
            "gml" => Self::Gml,
            "json" => Self::Json,
            "g6" | "graph6" | "s6" => Self::Graph6,
            "d6" | "digraph6" => Self::Digraph6,
            _ => return None,
        })
    }

    /// The format whose unmistakable opening `text` has.
    fn of_opening(text: &str) -> Option<Self> {
        let start = text.trim_start();
        let is_xml = ["<?xml", "<!", "<graphml", "<gexf"].iter().any(|opening| {
            start.get(..opening.len()).is_some_and(|found| found.eq_ignore_ascii_case(opening))
        });
        let is_json = start
            .strip_prefix('{')
            .is_some_and(|rest| rest.trim_start().starts_with(['"', '\'', '}']));
        if text.starts_with(table::EDGE_LIST_MARK) {
            Some(Self::Edges)
        } else if graph6::is_graph6(text) {
            Some(Self::Graph6)
        } else if is_xml {
            Some(Self::Graphml)
        } else if is_json {
            Some(Self::Json)
        } else if dot::is_dot(text) {
            Some(Self::Dot)
        } else if gml::is_gml(text) {
            Some(Self::Gml)
        } else {
            model_file::is_model(text).then_some(Self::Model)
        }
    }
}

/// A text that is ready for its reader.
pub(super) struct GraphText<'a> {
    pub text: Cow<'a, str>,
    /// `None` for a table, whose shape tells the rest.
    pub format: Option<Format>,
    /// The line that stood above a format that has no titles.
    pub title: Option<String>,
    options: Options,
}

impl<'a> GraphText<'a> {
    /// The format is the one in `options`, or else told by the opening, or else by the ending.
    pub fn new(text: &'a str, path: &Path, options: Options) -> Result<Self> {
        let mut text = text::tidy(text)?;
        let (mut opening, mut title) = (Format::of_opening(&text), None);
        if opening.is_none()
            && let Some((line, rest)) = split_title(&text)
            && let Some(format) = Format::of_opening(rest)
            && options.format.is_none_or(|asked| asked == format)
        {
            let blank = "\n".repeat(text::line_at(&text, text.len() - rest.len()) - 1);
            (opening, title) = (Some(format), Some(line.to_owned()));
            text = (blank + rest).into();
        }
        let is_list = text.trim_start().starts_with('[');
        let ending = Format::of_ending(path).filter(|&format| format != Format::Json || !is_list);
        let broken_graph6 =
            || (!is_list && graph6::resembles_graph6(&text)).then_some(Format::Graph6);
        let format = options.format.or(opening).or(ending).or_else(broken_graph6);
        Ok(Self { text, format, title, options })
    }

    pub fn read_graph(&self, draft: &mut Draft) -> Result<()> {
        let text = &*self.text;
        self.title.iter().for_each(|title| draft.skip_title(title));
        if text.trim().is_empty() {
            bail!("the graph is empty: there is no text");
        }
        match self.format {
            Some(Format::Model) => bail!("this is a model, where a graph is needed"),
            Some(Format::Dot) => dot::read(text, draft),
            Some(Format::Graphml) => graphml::read(text, draft),
            Some(Format::Gml) => gml::read(text, draft),
            Some(Format::Json) => json::read(text, draft),
            Some(Format::Graph6 | Format::Digraph6) => graph6::read(text, draft),
            Some(Format::Edges | Format::Adjlist | Format::Matrix | Format::Laplacian) | None => {
                table::read(text, self.format, self.options, draft)
            }
        }
    }
}

/// The first line that is not empty and what follows it, if that line can be nothing but a title.
fn split_title(text: &str) -> Option<(&str, &str)> {
    let (line, rest) = text.trim_start().split_once('\n')?;
    let first_word = line.split([' ', '\t', ':']).next()?;
    let is_setting = model_file::is_key(first_word) && line.split_whitespace().count() < 3;
    let is_assignment = line.split_once('=').is_some_and(|(key, _)| !key.trim().contains(' '));
    (!is_setting && !is_assignment && !line.contains(['{', '[', '<']))
        .then_some((line.trim(), rest))
}

//! Telling which format a text has, and handing it to that format's reader.

use std::borrow::Cow;
use std::path::Path;

use super::{Draft, Format, Options, dot, gml, graph6, graphml, json, model_keys, table, text};
use crate::error::{Result, bail};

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
        let (mut opening, mut title) = (format_of_opening(&text), None);
        if opening.is_none()
            && let Some((line, rest)) = split_title(&text)
            && let Some(format) = format_of_opening(rest)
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
    let is_setting = model_keys::is_key(first_word) && line.split_whitespace().count() < 3;
    let is_assignment = line.split_once('=').is_some_and(|(key, _)| !key.trim().contains(' '));
    (!is_setting && !is_assignment && !line.contains(['{', '[', '<']))
        .then_some((line.trim(), rest))
}

/// The format whose unmistakable opening `text` has.
fn format_of_opening(text: &str) -> Option<Format> {
    let start = text.trim_start();
    let is_xml = ["<?xml", "<!", "<graphml", "<gexf"].iter().any(|opening| {
        start.get(..opening.len()).is_some_and(|found| found.eq_ignore_ascii_case(opening))
    });
    let is_json =
        start.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(['"', '\'', '}']));
    if text.starts_with(table::EDGE_LIST_MARK) {
        Some(Format::Edges)
    } else if graph6::is_graph6(text) {
        Some(Format::Graph6)
    } else if is_xml {
        Some(Format::Graphml)
    } else if is_json {
        Some(Format::Json)
    } else if dot::is_dot(text) {
        Some(Format::Dot)
    } else if gml::is_gml(text) {
        Some(Format::Gml)
    } else {
        model_keys::is_model(text).then_some(Format::Model)
    }
}

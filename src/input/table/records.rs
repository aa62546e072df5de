//! From text to records: the lines of a table without comments, rules and empty rows.

use std::borrow::Cow;

use crate::error::{Result, bail};
use crate::input::text::is_space;
use crate::limits;

/// These would pass for comments.
const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!"];

pub struct Record<'a> {
    pub line: usize,
    pub text: Cow<'a, str>,
    /// If the line ended in a dictionary, as networkx writes the data of an edge: whether that has
    /// content.
    pub data: Option<bool>,
}

impl<'a> Record<'a> {
    /// Adds a record, unless there are more than any graph has.
    pub fn push(records: &mut Vec<Self>, line: usize, text: impl Into<Cow<'a, str>>) -> Result<()> {
        if records.len() > limits::EDGES + super::HEAD_ROWS {
            bail!("line {line}: the graph is over the limit of {} edges", limits::EDGES);
        }
        records.push(Self { line, text: text.into(), data: None });
        Ok(())
    }
}

/// The records of `text`. A cell in double quotes may run over several lines.
pub fn lines(text: &str) -> Result<Vec<Record<'_>>> {
    let (mut records, mut rest, mut line) = (Vec::new(), text, 1);
    while !rest.is_empty() {
        let Some((content, dictionary)) = content(rest) else {
            bail!("line {line}: a quote is never closed");
        };
        if let Some(error) =
            SPREADSHEET_ERRORS.iter().find(|error| rest[content.len()..].starts_with(**error))
        {
            bail!("line {line}: `{error}` is a spreadsheet's error, not a name or a number");
        }
        let end = rest[content.len()..].find('\n').map_or(rest.len(), |at| content.len() + at + 1);
        let (text, data) = content.split_at(dictionary.unwrap_or(content.len()));
        if !is_blank(text) {
            Record::push(&mut records, line, text)?;
            if let Some(record) = records.last_mut().filter(|_| dictionary.is_some()) {
                record.data = Some(data.trim() != "{}");
            }
        }
        line += 1 + content.matches('\n').count();
        rest = &rest[end..];
    }
    Ok(records)
}

/// The rows of `a b; b c; c a`, if `lines` are one such line.
pub fn of_one_line(lines: &[Record<'_>]) -> Result<Option<Vec<Record<'static>>>> {
    let [Record { line, text, .. }] = lines else { return Ok(None) };
    let pieces = text.split(if text.contains(';') { ';' } else { ',' });
    let mut pieces = pieces.filter(|piece| !piece.trim().is_empty());
    let is_row = |piece: &str| piece.trim().contains([' ', ',']) && !piece.contains('"');
    let is_numeric = !text.contains(char::is_alphabetic);
    if pieces.clone().count() < 3 - usize::from(is_numeric) || !pieces.clone().all(is_row) {
        return Ok(None);
    }
    let mut rows = Vec::new();
    pieces.try_for_each(|piece| Record::push(&mut rows, *line, piece.replace(',', " ")))?;
    Ok(Some(rows))
}

/// The first record of `text` up to its comment, and where a dictionary at its end begins.
fn content(text: &str) -> Option<(&str, Option<usize>)> {
    let bytes = text.as_bytes();
    let (mut at, mut brace, mut is_first) = (0, None, true);
    while at < bytes.len() && bytes[at] != b'\n' {
        let before = if at == 0 { b' ' } else { bytes[at - 1] };
        let starts_cell = b" \t,;|([>".contains(&before);
        // `Router #2` is a name, and `a b #slow` has a comment.
        let may_comment = is_first
            || (b" \t".contains(&before) && !bytes.get(at + 1).is_some_and(u8::is_ascii_digit));
        match bytes[at] {
            b'"' if starts_cell => at += closing_quote(&text[at..])?,
            b'#' | b'%' if may_comment => break,
            b'/' if may_comment && bytes.get(at + 1) == Some(&b'/') => break,
            b'{' if starts_cell && !is_first && brace.is_none() && !is_key(&text[..at]) => {
                brace = Some(at)
            }
            _ => {}
        }
        is_first &= b" \t".contains(&bytes[at]);
        at += 1;
    }
    Some((&text[..at], brace.filter(|_| text[..at].trim_end().ends_with('}'))))
}

/// `a: ` or `a -> `, after which braces hold neighbours.
fn is_key(before: &str) -> bool {
    before.trim_end().ends_with([':', '>']) && before.split_whitespace().nth(2).is_none()
}

/// Where the double quote that begins `text` is closed. A doubled quote stands for itself.
pub fn closing_quote(text: &str) -> Option<usize> {
    let mut at = 1;
    loop {
        at += text[at..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        at += 2;
    }
}

/// An empty row, a rule such as `-----`, or a spreadsheet's `sep=;`.
fn is_blank(text: &str) -> bool {
    let is_filler = |c: char| is_space(c) || ",;|-=+:".contains(c);
    let is_hint = text.trim().strip_prefix("sep=").is_some_and(|separator| separator.len() <= 1);
    is_hint
        || text.split("\"\"").all(|part| part.chars().all(is_filler)) && !text.contains("\"\"\"")
}

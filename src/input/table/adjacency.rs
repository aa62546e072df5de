//! Adjacency lists: a node, then all that it sends to, as in `a b c` or `a: b, c`.

use super::cells::Separator;
use super::misfits::{self, refusal};
use super::records::Record;
use super::{Row, SAMPLE, Table};
use crate::error::{Result, bail, quoted};
use crate::input::Draft;
use crate::input::evidence::Form;
use crate::input::text::on_line;

/// Whether every row has the form `a: …`.
pub fn has_colons(table: Table<'_>) -> bool {
    table.len() > 0 && table.records.iter().take(SAMPLE).all(|record| at_colon(record).is_some())
}

fn at_colon<'a>(record: &'a Record<'_>) -> Option<(&'a str, &'a str)> {
    let (sender, rest) = record.text.split_once(':')?;
    let is_plain = !sender.contains([',', ';', '\t', '"']) && !sender.trim().contains(' ');
    // Without a space behind it, a colon may be part of a name such as `host:80`.
    let is_numbered = sender.trim().parse::<usize>().is_ok()
        && !rest.contains(|c: char| c == ':' || c.is_alphabetic());
    let is_apart = rest.chars().next().is_none_or(|c| c.is_whitespace() || c == '[');
    (is_plain && (is_apart || is_numbered)).then_some((sender.trim().trim_matches('\''), rest))
}

pub fn read(table: Table<'_>, header: Option<bool>, draft: &mut Draft) -> Result<()> {
    draft.form = Some(Form::Lists);
    if let Some(row) = table.rows().find(|row| row.record.data.is_some()) {
        let cause = "has an edge's data, as in networkx's multiline adjacency lists, which iabc \
                     does not read: use `write_adjlist`, or --format edges for an edge list";
        return Err(refusal(&row, cause));
    }
    let table = table.skip(usize::from(has_count(table, header)?), draft);
    if !has_colons(table) {
        misfits::require_no_degrees(table)?;
    }
    let mut read_row = |row: Row<'_>| {
        let cells = match at_colon(row.record) {
            Some((sender, rest)) => [sender.into()].into_iter().chain(listed(rest)).collect(),
            None => row.cells,
        };
        // With quotes, only the ends of a row can have brackets left over.
        let is_bare = !row.record.text.contains(['"', '\'']);
        let own = draft.node(cells.first().map_or("", |cell| cell))?;
        cells.iter().filter(|cell| !cell.is_empty()).enumerate().try_for_each(|(column, name)| {
            if is_bare || column < 2 || column + 1 == cells.len() {
                misfits::require_name(name, &row.record.text)?;
            }
            if is_bare && name.contains(": ") {
                bail!("{} is no name: write a list as `a: b, c`", quoted(name));
            }
            let other = draft.node(name)?;
            if column == 0 { Ok(()) } else { draft.row_edge(own, other) }
        })
    };
    for row in table.rows() {
        let line = row.record.line;
        read_row(row).map_err(on_line(line))?;
    }
    // Each row has brought a key and a value that stand nowhere else.
    if table.len() > 1
        && has_colons(table)
        && draft.edge_count() == table.len()
        && draft.names().len() == 2 * table.len()
        && !draft.is_closed()
    {
        return Err(refusal(&table.row(0), "seems to be a setting: no key stands in any list"));
    }
    Ok(())
}

/// The names behind a colon, which may stand in brackets.
fn listed(text: &str) -> Vec<std::borrow::Cow<'_, str>> {
    let text = text.trim().trim_end_matches([',', ';']);
    let pairs = [('[', ']'), ('{', '}'), ('(', ')')];
    let inside =
        pairs.into_iter().find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    match inside.filter(|inside| !inside.contains('(') || !text.starts_with('(')).unwrap_or(text) {
        "null" | "~" | "None" | "set()" => Vec::new(),
        names if names.contains(',') => Separator::Mark(',').split(names),
        names => Separator::Spaces.split(names),
    }
}

/// Whether the first row is the number of the others, and not a node that sends to none.
fn has_count(table: Table<'_>, header: Option<bool>) -> Result<bool> {
    let Some(first) = table.rows().next() else { return Ok(false) };
    let (below, count) = (table.from(1), first.record.text.trim());
    if header.is_some() || count.parse::<usize>().is_err() {
        return Ok(header == Some(true));
    }
    if has_colons(below) || below.rows().any(|row| row.cell(0) == count) {
        return Ok(true);
    }
    if count.parse() == Ok(below.len())
        && !below.rows().any(|row| row.cells.iter().any(|cell| cell == count))
    {
        let cause =
            "may be a node or the number of nodes: say which with --header no or --header yes";
        return Err(refusal(&first, cause));
    }
    Ok(false)
}

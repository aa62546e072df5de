//! YAML, which is put into brackets line for line and then read as any literal.

use saphyr_parser::{Event, Parser, ScalarStyle};

use crate::error::{Error, Result, bail, printable};
use crate::input::table::is_number;
use crate::input::text::{on_line, require_shallow};

/// Whether `text` has structure that only YAML has. Flat rows such as `a: b, c` are a table.
pub fn is_yaml(text: &str) -> bool {
    let is_content = |line: &&str| {
        !matches!(line.trim(), "" | "---") && !line.trim_start().starts_with(['#', '%'])
    };
    let lines: Vec<&str> = text.lines().filter(is_content).take(64).collect();
    let is_item = |line: &str| line.trim() == "-" || line.trim_start().starts_with("- ");
    let is_key = |line: &str| line.contains(": ") || line.trim_end().ends_with(':');
    let indent = |line: &str| line.len() - line.trim_start().len();
    let nests = |line: &str| {
        let (key, value) = line.split_once(": ").unwrap_or_default();
        let inner = value.trim_start().strip_prefix(['[', '{']).map(str::trim_start);
        let is_open = !value.contains([']', '}']);
        inner.is_some_and(|inner| {
            key.trim().contains([' ', '"'])
                || matches!(key, "nodes" | "edges" | "links")
                || is_open
                || inner.starts_with(['[', '{', '('])
                || inner.contains(": ")
        })
    };
    let opens_block = |pair: &[&str]| {
        pair[0].trim_end().ends_with(':') && is_key(pair[1]) && indent(pair[1]) > indent(pair[0])
    };
    let is_setting = |line: &str| {
        let (key, value) = line.split_once(": ").unwrap_or_default();
        let is_listed = || lines.iter().any(|other| other.contains(": ["));
        matches!(key, "directed" | "undirected" | "name" | "description")
            && !value.contains('[')
            && is_listed()
    };
    let is_code =
        |line: &str| line.split(':').next().is_some_and(|key| key.contains(['=', '{', '[', '(']));
    lines.first().is_some_and(|first| is_item(first) || (is_key(first) && !is_code(first)))
        && !lines.iter().any(|line| line.contains(" = "))
        && (lines
            .iter()
            .any(|line| is_item(line) || nests(line) || is_setting(line) || *line == "...")
            || lines.windows(2).any(opens_block))
}

/// The same data in brackets, with each value on the line that it had.
pub fn in_brackets(text: &str) -> Result<String> {
    let (mut out, mut line) = (String::new(), 1);
    // For each open collection, whether it is a map and how many values it has.
    let mut open: Vec<(bool, usize)> = Vec::new();
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|cause| {
            on_line(cause.marker().line())(Error::new(printable(cause.info())).at("not YAML"))
        })?;
        let here = span.start.line();
        match event {
            Event::Alias(_) => bail!("line {here}: YAML's aliases are not read: write them out"),
            Event::DocumentStart(_) if !out.is_empty() => {
                bail!("line {here}: a second document: give one")
            }
            Event::SequenceEnd | Event::MappingEnd => {
                out.extend(open.pop().map(|(is_map, _)| if is_map { '}' } else { ']' }));
                continue;
            }
            Event::Scalar(..) | Event::SequenceStart(..) | Event::MappingStart(..) => {}
            _ => continue,
        }
        if let Some((is_map, count)) = open.last_mut() {
            out.extend((*count > 0).then_some(if *is_map && *count % 2 == 1 { ':' } else { ',' }));
            *count += 1;
        }
        out.extend((line..here).map(|_| '\n'));
        line = line.max(here);
        if let Event::Scalar(value, style, ..) = event {
            // YAML cuts Python's `(0, 1)` in two at the comma. Unquoted, the halves join again.
            let is_torn = value.starts_with('(') != value.ends_with(')') && !value.contains(' ');
            match &*value {
                "" | "~" | "null" if style == ScalarStyle::Plain => out.push_str("null"),
                _ if style == ScalarStyle::Plain
                    && (is_number(&value) && !value.contains(',') || is_torn) =>
                {
                    out.push_str(&value)
                }
                _ => out.push_str(&serde_json::to_string(&value).map_err(Error::defect)?),
            }
        } else {
            let is_map = matches!(event, Event::MappingStart(..));
            out.push(if is_map { '{' } else { '[' });
            open.push((is_map, 0));
            require_shallow(open.len()).map_err(on_line(here))?;
        }
    }
    Ok(out)
}

//! Edge lists with arrows: `a -> b`, `a <- b`, `a <-> b`, `a -- b`, and chains of them.

use std::borrow::Cow;
use std::collections::HashSet;

use super::cells::enclosed;
use super::entry::is_number;
use super::records::Record;
use super::{HEAD_ROWS, SAMPLE, headings};
use crate::error::{Result, bail, quoted};
use crate::input::text::{is_space, on_line};
use crate::input::{Draft, claims};
use crate::limits;

#[derive(Clone, Copy, PartialEq)]
enum Arrow {
    Forward,
    Back,
    Both,
}

/// An arrow stands before those that it begins with.
const ARROWS: [(&str, Arrow); 12] = [
    ("<-->", Arrow::Both),
    ("<->", Arrow::Both),
    ("<--", Arrow::Back),
    ("<-", Arrow::Back),
    ("-->", Arrow::Forward),
    ("->", Arrow::Forward),
    ("=>", Arrow::Forward),
    ("---", Arrow::Both),
    ("--", Arrow::Both),
    ("→", Arrow::Forward),
    ("←", Arrow::Back),
    ("↔", Arrow::Both),
];

/// A name, and the arrow that follows it. A chain ends with a name that has none.
struct Stop<'a> {
    name: Cow<'a, str>,
    is_quoted: bool,
    arrow: Option<Arrow>,
    /// Text after the name that is not part of it.
    has_data: bool,
}

/// Whether most lines begin with a name and an arrow.
pub fn are_used(lines: &[Record<'_>]) -> bool {
    let has_arrow = |line: &&Record<'_>| {
        stops(&line.text)
            .next()
            .is_some_and(|stop| stop.arrow.is_some() && !stop.name.contains('\t'))
    };
    let count = lines.iter().take(SAMPLE).filter(has_arrow).count();
    2 * count >= lines.len().min(SAMPLE)
}

pub fn read(lines: &[Record<'_>], draft: &mut Draft) -> Result<()> {
    let all_stops = || lines.iter().flat_map(|line| stops(&line.text));
    let mut senders = HashSet::new();
    for stop in all_stops().filter(|stop| stop.arrow.is_some()) {
        if senders.len() <= limits::NODES {
            senders.insert(stop.name);
        }
    }
    let is_head = |line: &&Record<'_>| {
        let names: Vec<_> = stops(&line.text).map(|stop| stop.name).take(3).collect();
        let is_unique = |name| all_stops().filter(|stop| stop.name == name).count() == 1;
        let is_headings =
            headings::named_ends(&names) == Some([0, 1]) && names.into_iter().all(is_unique);
        let is_edge = || line.text.split_whitespace().take(2).all(|word| senders.contains(word));
        is_headings
            || line.text.trim().parse::<usize>().is_ok()
            || !(stops(&line.text).any(|stop| stop.arrow.is_some()) || is_edge())
    };
    let head = lines.iter().take(HEAD_ROWS.min(lines.len() - 1)).take_while(is_head).count();
    lines[..head].iter().for_each(|title| claims::skip_title(&title.text, title.line, draft));
    require_no_lists(&lines[head..], &senders)?;
    let have_spaces = senders.iter().any(|sender| sender.contains(is_space));
    let senders = Senders { names: senders, have_spaces };
    for line in &lines[head..] {
        draft.weighted |= line.data == Some(true);
        read_line(&line.text, &senders, draft).map_err(on_line(line.line))?;
    }
    Ok(())
}

/// Fails on `0 -> 1 2 3`, where each node has one line and all that would pass for weights are nodes.
fn require_no_lists(lines: &[Record<'_>], senders: &HashSet<Cow<'_, str>>) -> Result<()> {
    let mut example = None;
    for line in lines.iter().take_while(|_| lines.len() == senders.len()) {
        let Some(last) = stops(&line.text)
            .last()
            .filter(|last| !last.is_quoted && !senders.contains(&last.name))
        else {
            continue;
        };
        let own = line.text.split_whitespace().next().unwrap_or_default();
        let mut more = last.name.split_whitespace().skip(1).peekable();
        example = example.or(more.peek().map(|_| line));
        if more.clone().count() < 2 && !more.all(|word| word != own && senders.contains(word)) {
            return Ok(());
        }
    }
    let is_list = |line: &&Record<'_>| {
        line.text.split_whitespace().skip(3).any(|word| senders.contains(word))
    };
    match example.filter(is_list) {
        Some(Record { line, text, .. }) => bail!(
            "line {line}: {} has more than one node behind its arrow: write neighbour lists as `a: b c`",
            quoted(text.trim())
        ),
        None => Ok(()),
    }
}

/// The names that stand before an arrow, where nothing else can be taken for part of them.
struct Senders<'a> {
    names: HashSet<Cow<'a, str>>,
    have_spaces: bool,
}

fn read_line(line: &str, senders: &Senders<'_>, draft: &mut Draft) -> Result<()> {
    let mut previous: Option<(usize, Arrow)> = None;
    for (position, stop) in stops(line).enumerate() {
        let name = match (previous, stop.arrow) {
            (None, None) if stop.name.is_empty() => continue,
            (None, None)
                if position > 0 && is_number(&stop.name) && !senders.names.contains(&stop.name) =>
            {
                draft.weighted = true;
                continue;
            }
            (None, None) => bail!("expected an edge such as `a -> b`, not {}", quoted(&stop.name)),
            (_, None) if !stop.is_quoted => receiver(&stop.name, senders),
            _ => &stop.name,
        };
        let is_open = name.matches('[').count() > name.matches(']').count()
            || name.starts_with('[') && name.ends_with(']');
        if name.is_empty()
            || (!stop.is_quoted && (is_open || name.contains(['{', '}', '<', '>', '|'])))
        {
            bail!("expected a name on each side of the arrow in {}", quoted(line.trim()));
        }
        draft.weighted |= stop.has_data || name.len() < stop.name.len();
        let node = draft.node(name)?;
        match previous {
            Some((other, Arrow::Back)) => draft.edge(node, other, true)?,
            Some((other, arrow)) => draft.edge(other, node, arrow == Arrow::Forward)?,
            None => {}
        }
        previous = stop.arrow.map(|arrow| (node, arrow));
    }
    if previous.is_some() {
        bail!("the line ends in an arrow");
    }
    Ok(())
}

/// The name in what follows the last arrow: `New York` is one, and `b 0.5` has a weight.
fn receiver<'a>(text: &'a str, senders: &Senders<'_>) -> &'a str {
    const MOST_WORDS: usize = 8;
    let before = |end: usize| text[..end].trim_end().trim_end_matches(':').trim_end();
    let ends: Vec<usize> =
        text.match_indices(is_space).map(|(at, _)| at).take(MOST_WORDS).collect();
    let mut prefixes = [text].into_iter().chain(ends.iter().rev().map(|&end| before(end)));
    if let Some(sender) = prefixes.find(|prefix| senders.names.contains(*prefix)) {
        return sender;
    }
    let Some(&end) = ends.first() else { return text };
    let has_weights = text[end..].split_whitespace().all(is_number);
    // Among senders such as `Router 1`, the number belongs to the name.
    if has_weights && !senders.have_spaces { before(end) } else { text }
}

/// The names of a line, which arrows, commas and semicolons separate.
fn stops(line: &str) -> impl Iterator<Item = Stop<'_>> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_space);
        if rest.is_empty() {
            return None;
        }
        let in_quotes = enclosed(rest);
        let after = in_quotes.as_ref().map_or(rest, |(_, after)| after);
        let (end, arrow, next) = delimiter(after);
        let is_attributes =
            |&at: &usize| after[at..end].contains('=') && after[..end].trim_end().ends_with(']');
        let (bare, attributes) =
            after[..end].split_at(after[..end].find('[').filter(is_attributes).unwrap_or(end));
        let bare = bare.trim_matches(is_space);
        rest = &after[next..];
        let is_quoted = in_quotes.is_some();
        let has_data = !attributes.is_empty() || (is_quoted && !bare.is_empty());
        let name = in_quotes.map_or(bare.into(), |(name, _)| name);
        Some(Stop { name, is_quoted, arrow, has_data })
    })
}

/// Where the first arrow, comma or semicolon outside `[…]` begins and ends.
fn delimiter(text: &str) -> (usize, Option<Arrow>, usize) {
    let mut in_attributes = false;
    for (at, c) in text.char_indices() {
        match c {
            '[' | ']' => in_attributes = c == '[',
            _ if in_attributes => {}
            ',' | ';' => return (at, None, at + 1),
            '<' | '-' | '=' | '→' | '←' | '↔' => {
                if let Some((sign, arrow)) =
                    ARROWS.iter().find(|(sign, _)| text[at..].starts_with(sign))
                {
                    return (at, Some(*arrow), at + sign.len());
                }
            }
            _ => {}
        }
    }
    (text.len(), None, text.len())
}

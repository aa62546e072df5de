//! What a file says about itself in comments and titles: how many nodes it has, and whether its
//! edges are directed.

use itertools::Itertools;

use super::draft::{Draft, title_note};
use super::evidence::{Count, Form, Weight};
use crate::error::{Result, bail};

/// What the number of nodes is called.
pub(super) const COUNT_NAMES: [&str; 14] = [
    "nodes",
    "vertices",
    "agents",
    "n",
    "num_nodes",
    "n_nodes",
    "numnodes",
    "nnodes",
    "node_count",
    "number_of_nodes",
    "num_vertices",
    "num_agents",
    "n_agents",
    "nodecount",
];

/// `directed` or `undirected`, in the words that programs use.
pub(super) fn direction_of(word: &str) -> Option<bool> {
    match word.trim().to_lowercase().as_str() {
        "directed" | "digraph" => Some(true),
        "undirected" | "nondirected" => Some(false),
        _ => None,
    }
}

/// Hears the comments of a text whose data begin on the line `start`.
pub(super) fn hear_comments(text: &str, start: usize, draft: &mut Draft) {
    let (mut above, mut below) = (Vec::new(), Vec::new());
    for (line, number) in text.lines().zip(1..) {
        let Some(at) = line.find(['#', '%']).or_else(|| line.find("//")) else { continue };
        let is_whole = line[..at].trim().is_empty();
        // A mark within a line may as well stand in a string.
        if !is_whole
            && (!line[at..].contains("irect")
                || line[at..].contains('"')
                || !line[..at].ends_with([' ', '\t', ';']))
        {
            continue;
        }
        let words = words(&line[at..]);
        if is_whole
            && let Some((count, weight)) =
                count(&words).filter(|said| number < start || said.1 > Weight::Prose)
        {
            draft.claim_count(count, number, weight);
        }
        let is_about_all = number < start || (number == start && line.contains('='));
        let said = if is_about_all { &mut above } else { &mut below };
        for directed in directions(&words) {
            said.extend((!said.contains(&directed)).then_some(directed));
        }
    }
    match (&above[..], &below[..]) {
        ([], [] | [true]) => {}
        (&[said], others) if !others.contains(&!said) => draft.directed = Some(said),
        _ => draft.note(
            "the comments do not say of all edges that they are undirected, so they count for none",
        ),
    }
}

/// Leaves out a line above the data, and hears what it says.
pub(super) fn skip_title(line: &str, number: usize, draft: &mut Draft) {
    let words = words(line);
    let said = directions(&words).all_equal_value().ok();
    draft.directed = said.or(draft.directed);
    match (line.trim().trim_matches(['"', ',', ';']).parse(), count(&words)) {
        (Ok(count), _) => draft.claim_count(count, number, Weight::Number),
        (_, Some((count, weight))) => draft.claim_count(count, number, weight),
        _ => {}
    }
    draft.note(&title_note(line));
}

/// Whether `line` is a count such as `n = 5` or `5 nodes, 7 edges`, and nothing else.
pub(super) fn is_count(line: &str) -> bool {
    let words = words(line);
    let is_part = |word: &String| {
        COUNT_NAMES.contains(&&**word)
            || matches!(&**word, "edges" | "m" | "number" | "of")
            || !word.contains(char::is_alphabetic)
    };
    let is_row = words.len() > 1 && words[0] == "n" && words[1] == ":";
    count(&words).is_some() && words.iter().all(is_part) && !is_row
}

/// The first words and signs of `line`, in lower case.
fn words(line: &str) -> Vec<String> {
    let line = line.trim_start_matches(['#', '%', '/', ' ', '\t']).chars().take(400);
    let kind = |c: &char| if c.is_alphanumeric() || "_.".contains(*c) { 'a' } else { *c };
    let chunks = line.chunk_by(kind);
    let words = chunks.into_iter().map(|(_, word)| word.collect::<String>().to_lowercase());
    words
        .map(|word| word.trim().trim_end_matches('.').to_owned())
        .filter(|word| !word.is_empty() && word != "\"")
        .collect()
}

fn directions(words: &[String]) -> impl Iterator<Item = bool> {
    words.iter().enumerate().filter_map(|(at, word)| {
        let before = words[..at].iter().rev().take(3);
        let mut before = before.skip_while(|word| matches!(word.as_str(), "-" | "a" | "an"));
        let is_negated =
            before.next().is_some_and(|word| matches!(&**word, "not" | "non" | "un" | "no"));
        let is_denied = matches!(&words[at + 1..], [sign, value, ..]
            if matches!(&**sign, ":" | "=") && matches!(&**value, "false" | "no" | "0"));
        // KONECT's files begin with `% sym` or `% asym`.
        let said = match &**word {
            "sym" | "asym" if at == 0 => word == "asym",
            _ => direction_of(word)?,
        };
        Some(said ^ is_negated ^ is_denied)
    })
}

/// The number in `Nodes: 5` or `a ring of 5 nodes`, and not that in `faulty nodes: 2`,
/// `nodes: 1, 2` or `2 nodes are slow`.
fn count(words: &[String]) -> Option<(usize, Weight)> {
    let word = |at: Option<usize>| at.and_then(|at| words.get(at)).map_or("", String::as_str);
    let is_number = |word: &str| word.parse::<usize>().is_ok();
    let is_break = |word: &str| matches!(word, "" | "," | ";" | ":" | "(" | ")") || is_number(word);
    words.iter().enumerate().find_map(|(at, number)| {
        let count = number.parse().ok()?;
        let [third, second, before, after, next] =
            [-3, -2, -1, 1, 2].map(|step| word(at.checked_add_signed(step)));
        let (owner, label) =
            if matches!(before, ":" | "=") { (third, second) } else { (second, before) };
        let is_label = match label {
            "n" => before == "=" || (before == ":" && owner.is_empty()),
            _ => {
                COUNT_NAMES.contains(&label) && (is_break(owner) || matches!(owner, "of" | "total"))
            }
        };
        let goes_on =
            is_number(after) || (after == "," && is_number(next) && word(Some(at + 3)) != "edges");
        let ends = is_break(after) || matches!(after, "edges" | "m" | "nodes");
        if is_label && ends && !goes_on {
            return Some((count, Weight::Label));
        }
        let is_noun =
            COUNT_NAMES[..3].contains(&after) && (is_break(next) || matches!(next, "and" | "with"));
        let is_free =
            is_break(before) || matches!(before, "with" | "of" | "on" | "has" | "graph" | "a");
        ((is_noun || (after, next) == ("-", "node")) && is_free).then_some((count, Weight::Prose))
    })
}

/// Makes the graph what its file says that it is, or fails where the two cannot agree.
pub(super) fn settle(draft: &mut Draft, is_undirected: bool) -> Result<()> {
    if let Some(count) = draft.count.take() {
        add_lone_nodes(count, draft)?;
    }
    if draft.directed == Some(false)
        && draft.form.is_some()
        && !is_undirected
        && !draft.is_symmetric()
    {
        if draft.form != Some(Form::Pairs) && draft.has_mutual_edge() {
            bail!(
                "the file says that it is undirected, but only some edges stand both ways: \
                 --undirected counts all both ways; otherwise take the word out"
            );
        }
        draft.make_undirected();
        draft.note("read as undirected, as the file says");
    }
    Ok(())
}

fn add_lone_nodes(Count { nodes, line, weight }: Count, draft: &mut Draft) -> Result<()> {
    let named = draft.names().len();
    let counts_edges = weight == Weight::Number && nodes == draft.mentions();
    if named == nodes
        || (draft.is_closed() && !draft.has_labels)
        || (counts_edges && (nodes < named || 2 * nodes > 3 * named))
    {
        return Ok(());
    }
    let clash =
        format!("line {line} gives the number of nodes as {nodes}, and the file has {named}");
    if (draft.is_declared() && weight < Weight::Number)
        || (named > nodes && weight == Weight::Prose)
    {
        draft.note(&clash);
        return Ok(());
    }
    if named > nodes || draft.is_declared() {
        bail!("{clash}: correct the count, or take it out");
    }
    if counts_edges {
        bail!(
            "line {line}: {nodes} may count the nodes or the edges: write `# nodes: {nodes}`, or take the line out"
        );
    }
    let number =
        |name: &String| name.parse().ok().filter(|number: &usize| number.to_string() == *name);
    let numbers: Option<Vec<usize>> = draft.names().iter().map(number).collect();
    let first =
        usize::from(numbers.as_ref().is_some_and(|all| !all.is_empty() && !all.contains(&0)));
    if !numbers.is_some_and(|all| all.iter().all(|&number| number - first < nodes)) {
        bail!(
            "{clash}, whose names do not tell the others: add each node without edges as a loop, such as `a a`"
        );
    }
    for number in 0..nodes {
        draft.node(&(first + number).to_string()).map_err(super::text::on_line(line))?;
    }
    draft.note(&format!(
        "line {line} gives {nodes} nodes, read as {first} to {}; no edge touches {} of them",
        first + nodes - 1,
        nodes - named
    ));
    Ok(())
}

//! The Markdown of the census's pages.

use std::fmt::Display;

use itertools::Itertools;

/// A graph's code for a cell of a table. It can hold backticks and bars.
pub(super) fn literal(code: &str) -> String {
    let fence = "`".repeat(code.matches('`').count() + 1);
    let pad = if fence.len() > 1 { " " } else { "" };
    format!("{fence}{pad}{}{pad}{fence}", code.replace('|', r"\|"))
}

pub(super) fn table(
    headings: impl IntoIterator<Item = impl Display>,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let headings = headings.into_iter().map(|heading| heading.to_string()).collect_vec();
    let rule = vec!["---".into(); headings.len()];
    [headings, rule]
        .into_iter()
        .chain(rows)
        .map(|row| format!("| {} |\n", row.join(" | ")))
        .join("")
}

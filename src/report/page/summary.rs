//! The sections of the text report, with their tables folded away.

use itertools::Itertools;
use maud::{Markup, html};

use super::names::clipped;
use crate::report::presentation::{Detail, Section};

const LINE_WIDTH: usize = 1_000;
const WORD_WIDTH: usize = 80;
const ROWS: usize = 102;
const COLUMNS: usize = 34;

pub fn list(sections: &[Section]) -> Markup {
    html! {
        dl {
            @for section in sections {
                @let is_line = |detail: &&Detail| matches!(detail, Detail::Line(_));
                @let open = section.details.iter().take_while(is_line).count();
                @let (shown, folded) = section.details.split_at(open);
                dt { (section.label) }
                dd {
                    p { (line(&section.text)) }
                    (details(shown))
                    @if !folded.is_empty() {
                        details { summary { "table" } (details(folded)) }
                    }
                }
            }
        }
    }
}

/// `text` without the middle of a very long fraction, name or list.
fn line(text: &str) -> String {
    clipped(&text.split(' ').map(|word| clipped(word, WORD_WIDTH)).join(" "), LINE_WIDTH)
}

fn details(details: &[Detail]) -> Markup {
    html! {
        @for detail in details {
            @match detail {
                Detail::Line(text) => p .line { (line(text)) },
                Detail::Table(rows) => (table(rows)),
            }
        }
    }
}

fn table(rows: &[Vec<String>]) -> Markup {
    html! {
        div .scroll {
            table {
                @for (at, row) in rows.iter().take(ROWS).enumerate() {
                    tr {
                        @for cell in row.iter().take(COLUMNS) {
                            @let cell = clipped(cell, WORD_WIDTH);
                            @if at == 0 { th { (cell) } } @else { td { (cell) } }
                        }
                    }
                }
            }
        }
        @if rows.len() > ROWS || rows.iter().any(|row| row.len() > COLUMNS) {
            p .note { "The table is cut here; the text output has all of it." }
        }
    }
}

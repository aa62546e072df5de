//! The execution round by round: who sent what, what was trimmed, and the matrix `M[t]`.

use itertools::Itertools;
use maud::{Markup, html};

use super::names::Names;
use super::{captioned, network};
use crate::audit::{Matrix, matrices};
use crate::error::Result;
use crate::number::{Rational, counted, digits, to_f64};
use crate::output::Allowance;
use crate::protocol::{Execution, Heard, System};
use crate::report::moves::short;
use crate::report::trace::{Fate, inbox};

/// No further round is added once the rounds take this many bytes.
const BYTES: usize = 2 << 20;
const ROUNDS: usize = 200;
/// Receivers and rows of the matrix in a round, and entries in each.
const ROWS: usize = 100;
/// A larger matrix is listed by its non-zero entries.
const GRID: usize = 16;
/// The longest fraction in a tooltip.
const DIGITS: usize = 200;

pub fn section(system: &System, run: &Execution, time: &Allowance) -> Markup {
    let stepper = Stepper { system, run, names: Names::new(system.graph()) };
    let (mut rounds, mut bytes) = (Vec::new(), 0);
    for (t, matrix) in matrices(system, run, time.budget()).take(ROUNDS).enumerate() {
        if time.must_cut() {
            break;
        }
        let round = stepper.round(t, &matrix);
        bytes += round.0.len();
        rounds.push(round);
        if bytes > BYTES {
            break;
        }
    }
    if rounds.is_empty() {
        return html! { p .note { "There was no time to show the rounds; `iabc replay` shows a saved execution." } };
    }
    html! {
        section #stepper {
            div .bar {
                h2 { "Round by round" }
                nav aria-label="Rounds" hidden {
                    button #back type="button" { "← Back" }
                    input #slider type="range" min="1" max=(rounds.len()) value="1" aria-label="Round";
                    button #next type="button" { "Next →" }
                }
            }
            p .note {
                "Each node sorts what it hears, trims " (counted(system.f(), "value"))
                " at each end, and averages the rest with its own state."
                @if rounds.len() < run.rounds() {
                    " The page has the first " (rounds.len()) " of " (run.rounds())
                    " rounds; --save FILE.csv writes them all."
                }
            }
            p .key {
                span .chip { "kept" } span .chip .trimmed_low { b { "trimmed" } }
                @if !run.faulty().is_empty() { span .chip .faulty { i { "from a faulty node" } } }
                @if system.late() > 0 { span .chip .late { "late" } }
                @if system.window() > 1 { span .chip .stale { "a[−1]: a's state one round earlier" } }
            }
            @for round in rounds { (round) }
        }
    }
}

struct Stepper<'a> {
    system: &'a System,
    run: &'a Execution,
    names: Names,
}

impl Stepper<'_> {
    /// The round that leads from time `t` to `t + 1`.
    fn round(&self, t: usize, matrix: &Result<Matrix>) -> Markup {
        let Self { system, run, names } = self;
        let has_schedule = system.period() > 1 || system.window() > 1 || system.late() > 0;
        html! {
            article .round {
                h3 {
                    "Round " (t + 1) " of " (run.rounds()) " "
                    small { "spread " (number(&run.spread_at(t))) " → " (number(&run.spread_at(t + 1))) }
                }
                div .panels {
                    div .panel {
                        div .scroll { table .inbox {
                            tr { th { "node" } th { "state" } th { "values heard, in order" } th { "new state" } }
                            @for &node in run.fault_free().iter().take(ROWS) { (self.receiver(t, node)) }
                        } }
                        (left_out(run.fault_free().len(), "node"))
                    }
                    div .panel .matrix {
                        h4 { "M[" (t + 1) "], with v[" (t + 1) "] = M[" (t + 1) "] · v[" (t) "]" }
                        @match matrix {
                            Ok(matrix) if matrix.slots.len() <= GRID => (self.grid(matrix)),
                            Ok(matrix) => (self.sparse(matrix)),
                            Err(error) => p .note { "There is no such matrix: " (error) "." },
                        }
                    }
                    @if has_schedule { (captioned(&network::of_round(system, run, t, names))) }
                }
            }
        }
    }

    fn receiver(&self, t: usize, node: usize) -> Markup {
        let (messages, after) =
            (inbox(self.system, self.run, t, node), &self.run.states(t + 1)[node]);
        let has = |wanted: Fate| messages.iter().any(|(_, fate)| *fate == wanted);
        html! {
            tr {
                th { (self.name(node, 0)) }
                td { (number(&self.run.states(t)[node])) }
                td .heard {
                    @for (heard, fate) in messages.iter().take(ROWS) { (self.chip(heard, *fate)) }
                    (left_out(messages.len(), "value"))
                    @if self.run.script().rounds[t][node].skip {
                        p .note { "skips the round" }
                    } @else if has(Fate::Unused) || messages.is_empty() {
                        p .note { "hears too few values, and keeps its state" }
                    }
                }
                td .after { (number(after)) }
            }
        }
    }

    fn chip(&self, heard: &Heard, fate: Fate) -> Markup {
        html! {
            span .chip .(fate.key()) .faulty[self.run.script().is_faulty(heard.from)] .stale[heard.age > 0] {
                b { (number(&heard.value)) }
                i { (self.name(heard.from, heard.age)) @if fate == Fate::Late { ", late" } }
            }
        }
    }

    /// A node's name, followed by `[−2]` for its state of two rounds before.
    fn name(&self, node: usize, age: usize) -> Markup {
        html! {
            bdi title=[self.names.tooltip(node)] { (self.names.short(node)) }
            @if age > 0 { "[−" (age) "]" }
        }
    }

    fn grid(&self, matrix: &Matrix) -> Markup {
        let shade = |entry: &Rational| format!("--entry:{:.2}", to_f64(entry));
        html! {
            div .scroll { table .grid {
                tr { td {} @for slot in &matrix.slots { th { (self.name(slot.node, slot.age)) } } }
                @for (slot, row) in matrix.slots.iter().zip(matrix.dense()) {
                    tr {
                        th { (self.name(slot.node, slot.age)) }
                        @for entry in &row {
                            @if entry.is_zero() { td .zero { "0" } } @else { td style=(shade(entry)) { (number(entry)) } }
                        }
                    }
                }
            } }
        }
    }

    fn sparse(&self, matrix: &Matrix) -> Markup {
        let current =
            matrix.slots.iter().zip(&matrix.rows).filter(|(slot, _)| slot.age == 0).collect_vec();
        html! {
            div .scroll { table {
                tr { th { "row" } th { "non-zero entries, and their columns" } }
                @for (slot, row) in current.iter().take(ROWS) {
                    tr {
                        th { (self.name(slot.node, 0)) }
                        td .heard {
                            @for (column, entry) in row.iter().take(ROWS) {
                                span .chip { b { (number(entry)) } i { (self.name(column.node, column.age)) } }
                            }
                            (left_out(row.len(), "column"))
                        }
                    }
                }
            } }
            (left_out(current.len(), "row"))
            @if current.len() < matrix.slots.len() {
                p .note { "The rows of older states only shift the window." }
            }
        }
    }
}

/// The fraction, or a decimal that has the fraction as its tooltip.
fn number(value: &Rational) -> Markup {
    let shown = short(value);
    html! {
        @if shown.starts_with('≈') && digits(value) <= DIGITS {
            span title=(value) { (shown) }
        } @else {
            (shown)
        }
    }
}

fn left_out(count: usize, noun: &str) -> Markup {
    html! { @if count > ROWS { p .note { (counted(count - ROWS, noun)) " not shown" } } }
}

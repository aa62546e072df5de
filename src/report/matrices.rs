//! The transition matrices of an execution as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::presentation::Detail;
use super::table::aligned;
use crate::audit::{Listed, Listing};
use crate::number::{Rational, short};
use crate::protocol::System;

/// Each matrix with the time that it leads to and whether it is the product up to that time.
pub(super) fn in_order(listing: &Listing) -> impl Iterator<Item = (&Listed, usize, bool)> {
    let k = listing.rounds.len();
    let rounds = listing.rounds.iter().zip(1..).map(|(matrix, t)| (matrix, t, false));
    rounds.chain(listing.product.iter().filter(move |_| k > 1).map(move |all| (all, k, true)))
}

pub(super) fn labels(system: &System, listing: &Listing) -> Vec<String> {
    listing.slots.iter().map(|slot| slot.label(system)).collect()
}

fn strings(values: &[Rational]) -> Vec<String> {
    values.iter().map(Rational::to_string).collect()
}

/// A title and a table for each matrix, with the states before and after it beside.
fn tables(
    system: &System,
    listing: &Listing,
    number: fn(&Rational) -> String,
) -> Vec<(String, Vec<Vec<String>>)> {
    let labels = labels(system, listing);
    let table = |(matrix, t, is_product): (&Listed, usize, bool)| {
        let (name, start) = match is_product {
            true => (format!("M[{t}]…M[1]"), 0),
            false => (format!("M[{t}]"), t - 1),
        };
        let before = start.checked_sub(1).map_or(&listing.inputs, |at| &listing.rounds[at].states);
        let vectors = [format!("v[{start}]"), format!("v[{t}]")];
        let mut rows = vec![[&["node".into()][..], &labels, &vectors].concat()];
        for (at, entries) in matrix.entries.iter().enumerate() {
            let states = [&before[at], &matrix.states[at]].map(number);
            rows.push(
                [&labels[at..=at], &entries.iter().map(number).collect_vec(), &states].concat(),
            );
        }
        (format!("{name}   λ = {}", number(&matrix.lambda)), rows)
    };
    in_order(listing).map(table).collect()
}

pub fn details(system: &System, listing: &Listing) -> Vec<Detail> {
    let tables = tables(system, listing, short).into_iter();
    tables.flat_map(|(title, rows)| [Detail::Line(title), Detail::Table(rows)]).collect()
}

/// With every fraction in full.
pub fn text(system: &System, listing: &Listing) -> String {
    let tables = tables(system, listing, Rational::to_string).into_iter();
    tables.map(|(title, rows)| format!("{title}\n{}", aligned("  ", &rows))).join("\n")
}

pub fn json(system: &System, listing: &Listing) -> Value {
    let names = system.graph().names();
    let one = |matrix: &Listed| {
        json!({"entries": matrix.entries.iter().map(|row| strings(row)).collect_vec(),
            "lambda": matrix.lambda.to_string(), "states": strings(&matrix.states)})
    };
    let slots = listing.slots.iter().map(|slot| json!({"node": names[slot.node], "age": slot.age}));
    json!({"coordinates": slots.collect_vec(), "inputs": strings(&listing.inputs),
        "rounds": listing.rounds.iter().map(one).collect_vec(),
        "product": listing.product.as_ref().map(one)})
}

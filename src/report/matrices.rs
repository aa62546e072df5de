//! The transition matrices of an execution as text, JSON and LaTeX.

use itertools::Itertools;
use serde_json::{Value, json};

use super::presentation::Detail;
use super::table::aligned;
use crate::audit::{Listed, Listing};
use crate::number::{Rational, with_decimal};
use crate::protocol::System;

/// Each matrix with the time that it leads to and whether it is the product up to that time.
fn in_order(listing: &Listing) -> impl Iterator<Item = (&Listed, usize, bool)> {
    let k = listing.rounds.len();
    let rounds = listing.rounds.iter().zip(1..).map(|(matrix, t)| (matrix, t, false));
    rounds.chain(listing.product.iter().filter(move |_| k > 1).map(move |all| (all, k, true)))
}

fn labels(system: &System, listing: &Listing) -> Vec<String> {
    listing.slots.iter().map(|slot| slot.label(system)).collect()
}

fn strings(values: &[Rational]) -> Vec<String> {
    values.iter().map(Rational::to_string).collect()
}

/// A title and a table for each matrix, with the states before and after it beside.
fn tables(system: &System, listing: &Listing) -> Vec<(String, Vec<Vec<String>>)> {
    let labels = labels(system, listing);
    let table = |(matrix, t, is_product): (&Listed, usize, bool)| {
        let (name, start) = match is_product {
            true => (format!("M[{t}]…M[1]"), 0),
            false => (format!("M[{t}]"), t - 1),
        };
        let before = start.checked_sub(1).map_or(&listing.inputs, |at| &listing.rounds[at].states);
        let vectors = ["|".into(), format!("v[{start}]"), format!("v[{t}]")];
        let mut rows = vec![[&[String::new()][..], &labels, &vectors].concat()];
        for (at, entries) in matrix.entries.iter().enumerate() {
            let states = ["|".into(), before[at].to_string(), matrix.states[at].to_string()];
            rows.push([&labels[at..=at], &strings(entries), &states].concat());
        }
        (format!("{name}   λ = {}", with_decimal(&matrix.lambda)), rows)
    };
    in_order(listing).map(table).collect()
}

pub fn details(system: &System, listing: &Listing) -> Vec<Detail> {
    let tables = tables(system, listing).into_iter();
    tables.flat_map(|(title, rows)| [Detail::Line(title), Detail::Table(rows)]).collect()
}

pub fn text(system: &System, listing: &Listing) -> String {
    let tables = tables(system, listing).into_iter();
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

/// A fragment to `\input`. It needs no package.
pub fn latex(system: &System, listing: &Listing) -> String {
    let labels = labels(system, listing);
    let order = labels.iter().map(|label| format!("\\texttt{{{}}}", escaped(label))).join(", ");
    let vector =
        |t: usize, values: &[Rational]| format!("\\mathbf{{v}}[{t}] = {}", array(values.chunks(1)));
    let mut out = format!("Rows and columns are in the order {order}.\n");
    out += &format!("\\[\n{}\n\\]\n", vector(0, &listing.inputs));
    for (matrix, t, is_product) in in_order(listing) {
        let rest = if is_product { "\\cdots\\mathbf{M}[1]" } else { "" };
        let entries = array(matrix.entries.iter().map(Vec::as_slice));
        let (lambda, states) = (fraction(&matrix.lambda), vector(t, &matrix.states));
        out += &format!(
            "\\[\n\\mathbf{{M}}[{t}]{rest} = {entries}\n\\qquad \\lambda = {lambda} \\qquad\n{states}\n\\]\n"
        );
    }
    out
}

fn array<'a>(rows: impl Iterator<Item = &'a [Rational]> + Clone) -> String {
    let columns = "c".repeat(rows.clone().next().map_or(0, <[_]>::len));
    let body = rows.map(|row| row.iter().map(fraction).join(" & ")).join(" \\\\[2pt]\n");
    format!("\\left(\\begin{{array}}{{{columns}}}\n{body}\n\\end{{array}}\\right)")
}

fn fraction(value: &Rational) -> String {
    match value.denominator().is_one() {
        true => value.to_string(),
        false => format!("\\frac{{{}}}{{{}}}", value.numerator(), value.denominator()),
    }
}

/// A name for use inside `\texttt`, where every ASCII sign stands at its own code.
fn escaped(name: &str) -> String {
    let one = |sign: char| match "\\{}$&#^_%~".contains(sign) {
        true => format!("\\symbol{{{}}}", u32::from(sign)),
        false => sign.to_string(),
    };
    name.chars().map(one).collect()
}

//! The worst spreads and the transition matrices of an audit as LaTeX.

use itertools::Itertools;

use super::matrices::{in_order, labels};
use crate::audit::Listing;
use crate::number::{Rational, decimal, digits};
use crate::protocol::System;
use crate::search::Interval;

/// Makes the file a document of its own unless it is `\input` in one, and defines its two commands.
const OPENING: &str = include_str!("opening.tex");
/// A longer fraction gives way to its decimal.
const DIGITS: usize = 40;
/// Rows of one table, which cannot break across pages.
const ROWS: usize = 30;

/// `profile` has the worst spread after each round from 1.
pub fn document(system: &System, profile: &[Interval], listing: &Listing) -> String {
    [OPENING, &worst_spreads(profile), &matrices(system, listing), "\\iabcend\n"].concat()
}

fn worst_spreads(profile: &[Interval]) -> String {
    let row = |(known, k): (&Interval, usize)| {
        let both = |show: fn(&Rational) -> String| match known.is_exact() {
            true => show(&known.lower),
            false => format!("[{}, {}]", show(&known.lower), show(&known.upper)),
        };
        format!("{k} & ${}$ & ${}$ \\\\[2pt]\n", both(fraction), both(rounded))
    };
    let mut out =
        "No adversary leaves more than $c(k)$ of the spread after $k$ rounds.\n".to_string();
    for rows in &profile.iter().zip(1..).map(row).chunks(ROWS) {
        out += "\\begin{center}\\begin{tabular}{rcc}\n$k$ & $c(k)$ & rounded \\\\ \\hline\n";
        out += "\\noalign{\\vskip 2pt}\n";
        out.extend(rows);
        out += "\\end{tabular}\\end{center}\n";
    }
    out + "\n"
}

fn matrices(system: &System, listing: &Listing) -> String {
    let order = labels(system, listing).into_iter().map(|label| name(&label)).join(",\n");
    let vector =
        |t: usize, values: &[Rational]| format!("\\mathbf{{v}}[{t}] = {}", array(values.chunks(1)));
    let display = |formula: String| format!("\\[\\iabcfit{{\n{formula}\n}}\\]\n");
    let mut out = format!("Rows and columns are in the order\n{order}.\n");
    out += &display(vector(0, &listing.inputs));
    for (matrix, t, is_product) in in_order(listing) {
        let rest = if is_product { "\\cdots\\mathbf{M}[1]" } else { "" };
        let entries = array(matrix.entries.iter().map(Vec::as_slice));
        let (lambda, states) = (fraction(&matrix.lambda), vector(t, &matrix.states));
        out += &display(format!(
            "\\mathbf{{M}}[{t}]{rest} = {entries}\n\\qquad \\lambda = {lambda} \\qquad\n{states}"
        ));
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
        _ if digits(value) > DIGITS => format!("{{\\approx}}{}", rounded(value)),
        true => value.to_string(),
        false => format!("\\frac{{{}}}{{{}}}", value.numerator(), value.denominator()),
    }
}

fn rounded(value: &Rational) -> String {
    let text = decimal(value).replace('−', "-");
    match text.split_once('e') {
        Some((mantissa, exponent)) => format!("{mantissa} \\cdot 10^{{{exponent}}}"),
        None => text,
    }
}

/// In a typewriter font every ASCII sign stands at its own code. The accented letters of Latin-1 are
/// there in every set-up, and for other characters `\iabcchar` asks the font.
fn name(label: &str) -> String {
    let one = |sign: char| match sign {
        _ if "\\{}$&#^_%~".contains(sign) => format!("\\symbol{{{}}}", u32::from(sign)),
        _ if sign.is_ascii() => sign.to_string(),
        'À'..='ÿ' if !"Ð×Þð÷þ".contains(sign) => sign.to_string(),
        _ => format!("\\iabcchar{{{sign}}}{{{:04X}}}", u32::from(sign)),
    };
    format!("\\texttt{{{}}}", label.chars().map(one).collect::<String>())
}

//! Models in TOML, as `docs/models.md` describes them.

use std::path::Path;

use itertools::Itertools;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::model_keys::KEYS;
use super::model_network::Network;
use super::text::{self, line_at};
use super::toml_field::{Field, Table};
use super::variant::{Nodes, Variant, names_in};
use super::written::Written;
use super::{Draft, Expectations, Format, Options, Overrides};
use crate::error::{Error, Result, printable, quoted};
use crate::graph::Graph;
use crate::limits;
use crate::named::Named;
use crate::number::{Rational, UBig};
use crate::protocol::{Rule, System, Timing, Weights};

/// Version 2 adds `rows` and the keys of the rule and the threat. A model need not state its version.
const VERSION: usize = 2;
/// Parsing TOML takes some fifty times its size in memory. A larger graph goes in a file of its own.
const BYTES: u64 = 8 << 20;
const EXPECT_KEYS: [&str; 8] =
    ["condition", "validity", "converges", "worst", "at_most", "rate_at_most", "beta", "tau"];

/// Reads a model whose graph files lie relative to `folder`.
pub(super) fn read(text: &str, folder: &Path, flags: &Overrides) -> Result<Written> {
    text::require_within(text.len() as u64, BYTES)?;
    let retyped;
    let (text, parsed) = match DeTable::parse(text) {
        Ok(parsed) => (text, parsed),
        Err(_) => {
            retyped = retype(text);
            (&*retyped, DeTable::parse(&retyped).map_err(|error| syntax_error(&retyped, &error))?)
        }
    };
    let root = Spanned::new(parsed.span(), DeValue::Table(parsed.into_inner()));
    if let Some(value) = root.get_ref().get("version") {
        require_version(Field { text, key: "version", value })?;
    }
    let model = Field { text, key: "a model", value: &root }.table(&KEYS)?;
    model.read("version", require_version)?;

    let f = model.read("f", |field| field.count(0..=limits::NODES))?;
    let k = model.read("k", |field| field.count(1..=limits::ROUNDS))?;
    let rows = model.read("rows", choice)?;
    let network = Network {
        folder,
        f: flags.f.or(f),
        nodes: model.read("nodes", listed_nodes)?.unwrap_or_default(),
        options: Options {
            format: model.read("format", format)?,
            header: flags.reading.header.or(model.read("header", Field::boolean)?),
            undirected: model.read("undirected", Field::boolean)?.unwrap_or(false),
            rows: flags.reading.rows.or(rows),
        },
    };
    let mut drafts = network.drafts(&model)?;
    let written = Written::of_drafts(&mut drafts, flags.reading.undirected)?;
    let timing = model.read("timing", |field| timing(field, &written.graphs))?;
    Ok(Written {
        variant: variant(&model, &written.graphs, flags.timing.or(timing), &flags.variant)?,
        description: model.read("description", Field::string)?.map(String::from),
        periodic: written.periodic || model.get("sequence").is_some(),
        reversed: flags.reading.rows.is_some_and(|flag| flag != rows.unwrap_or_default()),
        // The format of models states the direction.
        assumption: None,
        timing,
        gap: model.read("gap", size)?,
        faulty: model.read("faulty", |field| faulty(field, &written.graphs[0]))?,
        expect: model.read("expect", |field| expectations(field, k))?.unwrap_or_default(),
        f,
        k,
        ..written
    })
}

/// `text` without what TOML refuses and people mean no harm by: `True`, and the curly quotes and
/// odd spaces of word processors.
fn retype(text: &str) -> String {
    let plain = |c: char| match c {
        '“' | '”' => '"',
        '‘' | '’' => '\'',
        _ if !c.is_ascii() && text::is_space(c) => ' ',
        _ => c,
    };
    let retype_line = |line: &str| {
        let line: String = line.chars().map(plain).collect();
        let value = line.split_once('=').and_then(|(_, rest)| rest.split('#').next());
        match value.map(|value| value.trim().to_ascii_lowercase()).as_deref() {
            Some("true" | "false") => line.to_ascii_lowercase(),
            _ => line,
        }
    };
    text.split_inclusive('\n').map(retype_line).collect()
}

fn syntax_error(text: &str, error: &toml::de::Error) -> Error {
    let line = line_at(text, error.span().map_or(0, |span| span.start));
    let source = quoted(text.lines().nth(line - 1).unwrap_or_default().trim());
    Error::new(format!("line {line}: not TOML: {}, in {source}", printable(error.message())))
}

fn require_version(field: Field<'_>) -> Result<()> {
    match field.count(1..=u32::MAX as usize)? {
        1..=VERSION => Ok(()),
        later => Err(field.error(format_args!(
            "the model has version {later}, and this iabc reads versions 1 to {VERSION}: update iabc"
        ))),
    }
}

fn format(field: Field<'_>) -> Result<Format> {
    Format::named(field.string()?)
        .map_err(|_| field.expected(Format::NAMES.iter().map(|(_, name, _)| name).join(" or ")))
}

fn listed_nodes(field: Field<'_>) -> Result<Draft> {
    let mut draft = Draft::default();
    let items = field.items().ok_or_else(|| field.expected("a list of names"))?;
    for (position, item) in items.into_iter().enumerate() {
        let name = item.name()?;
        if draft.declare(name).map_err(|cause| item.error(cause))? != position {
            return Err(item.error(format_args!("node {} is listed twice", quoted(name))));
        }
    }
    draft.close();
    Ok(draft)
}

fn timing(field: Field<'_>, graphs: &[Graph]) -> Result<Timing> {
    let system = System::periodic(graphs.into(), 0)?;
    let timed = field.string()?.parse().and_then(|timing| system.with_timing(timing));
    timed.map(|system| system.timing()).map_err(|cause| field.error(cause))
}

fn nodes(field: Field<'_>, graph: &Graph) -> Result<Vec<String>> {
    let names: Vec<String> = match field.items() {
        Some(items) => items.into_iter().map(|item| item.name().map(String::from)).try_collect()?,
        None => names_in(field.name()?, graph),
    };
    graph.index().set(&names).map_err(|cause| field.error(cause))?;
    Ok(names)
}

fn faulty(field: Field<'_>, graph: &Graph) -> Result<Vec<String>> {
    let names = nodes(field, graph)?;
    System::new(graph.clone(), 0)?.with_faulty(&names).map_err(|cause| field.error(cause))?;
    Ok(names)
}

fn choice<T: Named>(field: Field<'_>) -> Result<T> {
    T::named(field.string()?).map_err(|cause| field.error(cause))
}

/// The rule and the threat. Weights that miss a degree are refused here, where their line is known,
/// unless `flags` replace them; under asynchrony the degrees depend on `f`, and are checked later.
fn variant(
    model: &Table<'_>,
    graphs: &[Graph],
    timing: Option<Timing>,
    flags: &Variant,
) -> Result<Variant> {
    let is_weights = |rule: Field<'_>| {
        rule.string().is_ok_and(|name| name.trim().eq_ignore_ascii_case("weights"))
    };
    let rule = match (model.get("rule"), model.get("weights")) {
        (Some(rule), Some(_)) if !is_weights(rule) => {
            return Err(rule.error("the model also has `weights`, which are a rule of their own"));
        }
        (Some(rule), None) if is_weights(rule) => {
            return Err(rule.error("the table `[weights]` is missing"));
        }
        (_, Some(field)) => {
            let rule = Rule::Weights(weights(field)?);
            if flags.rule.is_none() && timing != Some(Timing::Async) {
                System::periodic(graphs.into(), 0)?
                    .with_rule(rule.clone())
                    .map_err(|cause| field.error(cause))?;
            }
            Some(rule)
        }
        (rule, None) => rule.map(choice).transpose()?,
    };
    Ok(Variant {
        rule,
        messages: model.read("messages", choice)?,
        scope: model.read("scope", choice)?,
        trusted: model.read("trusted", |field| nodes(field, &graphs[0]))?.map(Nodes::Named),
    })
}

/// A table from each in-degree to its list of weights.
fn weights(field: Field<'_>) -> Result<Weights> {
    let example = "a table from in-degrees to lists, such as `3 = [0, \"1/2\", \"1/2\", 0]`";
    let mut weights = Weights::default();
    for (key, value) in field.value.get_ref().as_table().ok_or_else(|| field.expected(example))? {
        let row = Field { value, ..field };
        let Ok(degree) = key.get_ref().trim().parse() else {
            let stray = quoted(key.get_ref());
            return Err(row.error(format_args!(
                "{stray} is not an in-degree; other keys go above `[weights]`"
            )));
        };
        let items = row.items().ok_or_else(|| row.expected("a list of weights"))?;
        let items: Vec<Rational> = items.into_iter().map(Field::rational).try_collect()?;
        weights = weights.with_degree(degree, &items).map_err(|cause| row.error(cause))?;
    }
    Ok(weights)
}

fn size(field: Field<'_>) -> Result<Rational> {
    match field.rational()? {
        value if value < Rational::ZERO => Err(field.expected("a number that is not negative")),
        value => Ok(value),
    }
}

fn expectations(field: Field<'_>, k: Option<usize>) -> Result<Expectations> {
    let table = field.table(&EXPECT_KEYS)?;
    let spread = |field: Field<'_>| match k {
        Some(_) => size(field),
        None => Err(field.error("this is a spread after k rounds: give `k` above `[expect]`")),
    };
    Ok(Expectations {
        condition: table.read("condition", Field::boolean)?,
        validity: table.read("validity", Field::boolean)?,
        converges: table.read("converges", Field::boolean)?,
        worst: table.read("worst", spread)?,
        at_most: table.read("at_most", spread)?,
        rate_at_most: table.read("rate_at_most", size)?,
        beta: table.read("beta", size)?,
        tau: table.read("tau", tau)?,
    })
}

fn tau(field: Field<'_>) -> Result<Vec<UBig>> {
    let whole = |item: Field<'_>| {
        let value = Some(item.rational()?).filter(|value| value.denominator().is_one());
        let value = value.and_then(|value| UBig::try_from(value.into_parts().0).ok());
        value.ok_or_else(|| item.expected("a whole number that is not negative"))
    };
    let items = field.items().unwrap_or_else(|| vec![field]);
    if items.is_empty() {
        return Err(field.expected("at least one number"));
    }
    let values: Vec<UBig> = items.into_iter().map(whole).try_collect()?;
    Ok(values.into_iter().sorted().dedup().collect())
}

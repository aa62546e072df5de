//! The `GRAPH` argument and the flags that override a model.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::BoolishValueParser;

use super::choice::one_of;
use super::common::warn;
use crate::answer::flags::faults;
use crate::error::{Error, Result};
use crate::input::{self, Format, Model, Options, Overrides, Rows};
use crate::input::{Nodes, Variant};
use crate::protocol::{Messages, Rule, Scope, Timing};

// The network that a command works on.
#[derive(Args)]
pub struct Target {
    /// A model, a graph file, `-` for standard input, or a family: complete:7, core:6, chord:5,
    /// hypercube:3, circulant:9:1,2,4
    #[arg(value_name = "GRAPH")]
    pub graph: PathBuf,
    #[command(flatten)]
    pub flags: Flags,
}

// What overrides a model, and what settles how a file is read.
#[derive(Args)]
pub struct Flags {
    /// The number of faults to tolerate: each node trims F values at each end
    #[arg(short, value_name = "F", value_parser = faults, allow_negative_numbers = true)]
    pub f: Option<usize>,
    /// The faulty nodes, as a,b or none [default: every set of at most F nodes]
    #[arg(long, value_name = "NODES")]
    pub faulty: Option<String>,
    /// sync, async or delay:B [default: sync]
    #[arg(long)]
    pub timing: Option<Timing>,
    #[command(flatten)]
    pub variant: VariantFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

// What settles how a graph file is read.
#[derive(Args)]
pub struct ReadingFlags {
    /// Count every edge both ways
    #[arg(long)]
    undirected: bool,
    /// The format of a graph file [default: told from its ending and content]
    #[arg(long, ignore_case = true, value_parser = one_of::<Format>())]
    format: Option<Format>,
    /// Whether the first row of an edge list or a matrix holds headings [default: told from the
    /// content]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    header: Option<bool>,
    /// What a matrix's row, or a neighbour list's key, is [default: senders]
    #[arg(long, ignore_case = true, value_parser = one_of::<Rows>())]
    rows: Option<Rows>,
}

impl ReadingFlags {
    pub fn options(&self) -> Options {
        let Self { undirected, format, header, rows } = *self;
        Options { format, header, undirected, rows }
    }
}

// Another rule or threat than the paper's.
#[derive(Args)]
pub struct VariantFlags {
    /// How a node updates [default: trimmed-mean]
    #[arg(long, ignore_case = true, value_parser = one_of::<Rule>())]
    rule: Option<Rule>,
    /// How a faulty node sends [default: byzantine]
    #[arg(long, ignore_case = true, value_parser = one_of::<Messages>())]
    messages: Option<Messages>,
    /// Where at most F nodes are faulty [default: total]
    #[arg(long, ignore_case = true, value_parser = one_of::<Scope>())]
    scope: Option<Scope>,
    /// Nodes that are never faulty, as a,b or none
    #[arg(long, value_name = "NODES")]
    trusted: Option<String>,
}

impl VariantFlags {
    pub fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--rule", self.rule.is_some()),
            ("--messages", self.messages.is_some()),
            ("--scope", self.scope.is_some()),
            ("--trusted", self.trusted.is_some()),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    pub fn variant(&self) -> Variant {
        let Self { rule, messages, scope, trusted } = self;
        let trusted = trusted.clone().map(Nodes::Listed);
        Variant { rule: rule.clone(), messages: *messages, scope: *scope, trusted }
    }
}

impl Target {
    /// The model, with the command's `-k` laid over it. Notes go to standard error.
    pub fn load(&self, k: Option<usize>) -> Result<Model> {
        self.flags.load(&self.graph, k)
    }

    /// The same for a command that works without `f`.
    pub fn load_without_f(&self) -> Result<Model> {
        self.flags.read(&self.graph, None)
    }
}

impl Flags {
    /// The first flag given that describes the algorithm or the adversary, apart from `-f`.
    pub fn first_about_protocol(&self) -> Option<&'static str> {
        let faulty = self.faulty.as_ref().map(|_| "--faulty");
        faulty.or(self.timing.map(|_| "--timing")).or(self.variant.first_given())
    }

    /// [`Target::load`] for any `graph`.
    pub fn load(&self, graph: &Path, k: Option<usize>) -> Result<Model> {
        let model = self.read(graph, k)?;
        if !model.f_given {
            let cause =
                "f is missing: give the number of faults, as `-f 1` or in a model as `f = 1`";
            return Err(Error::new(cause).at(input::place(graph)));
        }
        Ok(model)
    }

    fn read(&self, graph: &Path, k: Option<usize>) -> Result<Model> {
        let Self { f, timing, ref faulty, ref variant, ref reading } = *self;
        let reading = reading.options();
        let model = Model::load(
            graph,
            &Overrides {
                f,
                k,
                timing,
                faulty: faulty.clone().map(Nodes::Listed),
                variant: variant.variant(),
                reading,
            },
        )?;
        for note in &model.notes {
            warn(format_args!("note: {}: {note}", input::place(graph)));
        }
        if let Some(warning) = &model.warning {
            warn(format_args!("warning: {}: {warning}", input::place(graph)));
        }
        Ok(model)
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        target: Target,
    }

    #[test]
    fn a_missing_f_is_an_error_only_where_it_is_needed() {
        let target = Line::parse_from(["iabc", "complete:4"]).target;
        assert!(target.load(None).unwrap_err().to_string().contains("`-f 1`"));
        assert!(!target.load_without_f().unwrap().f_given);
    }
}

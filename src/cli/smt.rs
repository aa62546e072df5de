//! `iabc smt`.

use std::path::PathBuf;

use clap::ValueEnum;

use super::choice::one_of;
use super::common::print;
use super::files::{Files, Kind};
use super::target::Target;
use crate::Verdict;
use crate::answer::flags::rounds;
use crate::audit::Bound;
use crate::error::{Result, bail};
use crate::input::Model;
use crate::number::{self, Rational};
use crate::output::write_file;
use crate::smt::{Encoding, export};

#[derive(clap::Args)]
#[command(after_help = "Except with --query worst, a claim holds if every answer is unsat.\n\n\
                  Example:\n  iabc smt chord:5 -f 1 -k 4 --query at-most --at-most 3/8 | z3 -in")]
pub struct Smt {
    #[command(flatten)]
    target: Target,
    /// The question
    #[arg(long, value_enum)]
    query: Query,
    /// The number of rounds, for worst and at-most
    #[arg(short, value_name = "K", value_parser = rounds, allow_negative_numbers = true)]
    k: Option<usize>,
    /// The bound on the spread, for at-most [default: the model's]
    #[arg(long, value_name = "R", value_parser = number::parse, allow_hyphen_values = true)]
    at_most: Option<Rational>,
    /// How rounds are written, for worst and at-most [default: tuned where it applies]
    #[arg(long, value_parser = one_of::<Encoding>())]
    encoding: Option<Encoding>,
    /// The β of claim1 [default: the model's, or else the paper's]
    #[arg(long, value_name = "R", value_parser = number::parse, allow_hyphen_values = true)]
    beta: Option<Rational>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Query {
    /// The worst spread after K rounds; needs a solver with `maximize`
    Worst,
    /// Whether the spread after K rounds is at most R
    AtMost,
    /// Whether states stay in the range of the states before them
    Validity,
    /// Whether the graph meets the condition
    Condition,
    /// Whether Claim 1 of the paper holds at every node
    Claim1,
}

impl Smt {
    pub fn run(self) -> Result<Verdict> {
        self.refuse_idle_flags()?;
        let model = self.target.load(self.k)?;
        Files::reading(&model.files).writing(
            "--output",
            self.output.as_deref(),
            Kind("SMT-LIB", &["smt2", "smt"]),
        )?;
        let script = self.script(&model)?;
        match &self.output {
            Some(path) => write_file(path, |out| out.write_all(script.as_bytes()))?,
            None => print(script)?,
        }
        Ok(Verdict::Holds)
    }

    /// A flag that the query ignored would leave the user with another question than was meant.
    fn refuse_idle_flags(&self) -> Result<()> {
        let has_rounds = matches!(self.query, Query::Worst | Query::AtMost);
        for (idle, flag, queries) in [
            (self.k.is_some() && !has_rounds, "-k", "worst or at-most"),
            (self.encoding.is_some() && !has_rounds, "--encoding", "worst or at-most"),
            (self.at_most.is_some() && self.query != Query::AtMost, "--at-most", "at-most"),
            (self.beta.is_some() && self.query != Query::Claim1, "--beta", "claim1"),
        ] {
            if idle {
                bail!("{flag} applies only to --query {queries}");
            }
        }
        Ok(())
    }

    fn script(&self, model: &Model) -> Result<String> {
        let system = model.system();
        let k = model.required_k();
        let encoding = self.encoding.unwrap_or_else(|| Encoding::fastest_for(system));
        match self.query {
            Query::Worst => export::worst(system, k?, encoding),
            Query::AtMost => match self.at_most.as_ref().or(model.expect.at_most.as_ref()) {
                Some(bound) => export::at_most(system, k?, bound, encoding),
                None => bail!("the bound is missing: give it as `--at-most 3/8`"),
            },
            Query::Validity => export::validity(system),
            Query::Condition => export::condition(system),
            Query::Claim1 => {
                system.require_papers("Claim 1")?; // Only then is there a β to work out.
                let claimed = self.beta.as_ref().or(model.expect.beta.as_ref());
                export::claim1(system, &Bound::new(system, &[]).with_beta(claimed).beta)
            }
        }
    }
}

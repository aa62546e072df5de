//! `iabc verify`.

use std::path::PathBuf;

use serde_json::json;

use super::common::{Resources, print, print_json};
use super::engine::spinner;
use super::files::Files;
use super::outputs::Outputs;
use crate::budget::Budget;
use crate::certificate::{self, Certified, Rejection, verify};
use crate::error::Result;
use crate::input::{place, read_text};
use crate::limits;
use crate::protocol::System;
use crate::protocol::stored::SCHEMA;
use crate::rate::Rate;
use crate::report::json::{Json, document};
use crate::report::presentation::{Presentation, Section};
use crate::report::{rate, worst};
use crate::search::Interval;
use crate::verdict::Verdict;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  iabc search chord:5 -f 1 -k 4 --certificate chord5.json\n  iabc verify chord5.json"
)]
pub struct Verify {
    /// The certificate, or `-` for standard input
    file: PathBuf,
    /// Threads to use [default: all cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    outputs: Outputs,
}

impl Verify {
    pub fn run(self) -> Result<Verdict> {
        self.outputs.prepare(Files::reading([&self.file]))?;
        Resources { timeout: None, jobs: self.jobs }.start_threads()?;
        let (text, line) = (read_text(&self.file, limits::DOCUMENT_BYTES)?, spinner("verifying"));
        if certificate::is_of_rate(&text) {
            let outcome = Rate::verified(&text);
            drop(line);
            return outcome.map_or_else(
                |flaw| self.reject(flaw),
                |(system, rate)| self.show_rate(&system, &rate),
            );
        }
        let outcome = verify(&text);
        drop(line);
        outcome.map_or_else(|flaw| self.reject(flaw), |certified| self.show(certified))
    }

    fn reject(&self, rejection: Rejection) -> Result<Verdict> {
        match rejection {
            Rejection::Unreadable(error) => Err(error.at(place(&self.file))),
            Rejection::Invalid(error) if self.outputs.json => {
                print_json(json!({"schema": SCHEMA, "valid": false, "error": error.to_string()}))
            }
            Rejection::Invalid(error) => {
                print(format_args!("{}: rejected: {error}\n", place(&self.file)))
            }
        }?;
        Ok(Verdict::Violated)
    }

    fn show_rate(&self, system: &System, found: &Rate) -> Result<Verdict> {
        let (name, mut sections) = (self.file.to_string_lossy(), rate::sections(system, found));
        sections.insert(0, Section::new("certificate", "valid"));
        let shown = Presentation::new(&name, system, Verdict::Holds, sections).of_rate(found);
        self.outputs.deliver(&shown, &Budget::unlimited(), Ok(()), || {
            document(system, Json::from(json!({"valid": true})).and(rate::ends_json(found)))
        })
    }

    fn show(&self, certified: Certified) -> Result<Verdict> {
        let (system, k, name) = (&certified.system, certified.k, self.file.to_string_lossy());
        let interval = Interval { lower: certified.lower, upper: certified.upper };
        let sections = vec![Section::new("certificate", "valid"), worst::section(&interval, k)];
        let presentation = Presentation {
            run: Some(&certified.witness),
            ..Presentation::new(&name, system, Verdict::Holds, sections)
        };
        self.outputs.deliver(&presentation, &Budget::unlimited(), Ok(()), || {
            document(
                system,
                Json::from(json!({"valid": true})).and(worst::interval_json(&interval, k)),
            )
        })
    }
}

//! The answer for one graph, and its line of JSON or CSV.

use std::io::{self, Write};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::named::Named;
use crate::number::float_text;
use crate::report::trace::inert;
use crate::robustness::{Largest, Robustness};
use crate::search::Interval;
use crate::verdict::Verdict;

pub(crate) struct Record {
    /// In the input, from 1.
    pub line: usize,
    /// The graph in graph6 or digraph6.
    pub code: String,
    /// Its file, if the input is a folder.
    pub file: Option<Box<str>>,
    pub nodes: usize,
    pub edges: usize,
    /// `None` if the condition was not asked.
    pub holds: Option<Verdict>,
    pub robustness: Option<Box<Robust>>,
    pub study: Option<Box<Study>>,
}

/// What `--robustness` adds: the largest `r`, and the largest `s` for each. `None` is only bounded.
pub(crate) struct Robust {
    pub r: Option<usize>,
    s: Vec<Option<usize>>,
}

impl From<Robustness> for Robust {
    fn from(found: Robustness) -> Self {
        Self { r: found.r.exact(), s: found.s.iter().map(Largest::exact).collect() }
    }
}

impl Robust {
    pub fn is_exact(&self) -> bool {
        self.r.is_some() && self.s.iter().all(Option::is_some)
    }
}

/// What `-k` adds.
pub(crate) struct Study {
    /// `None` where the algorithm is undefined or the spread has no bound.
    pub worst: Option<Interval>,
    /// `None` where the theorem claims nothing.
    pub bound: Option<Verdict>,
    /// A JSON object with the record's fields from `holds` on, if they will be written.
    pub evidence: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Format {
    Json,
    Csv,
    /// No records, only the summary.
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Only {
    Holds,
    Fails,
    Undecided,
}

impl Named for Only {
    const NAMES: &[(Self, &str, &str)] = &[
        (Self::Holds, "holds", "Those that meet the condition"),
        (Self::Fails, "fails", "Those that fail it"),
        (
            Self::Undecided,
            "undecided",
            "Those with an open answer: the condition, the worst case, the bound or robustness",
        ),
    ];
}

/// Which records are written, and how.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    pub format: Format,
    pub only: Option<Only>,
    /// Whether a line of CSV ends with the two ends of the worst case as decimals.
    pub decimals: bool,
}

impl Record {
    fn is_decided(&self) -> bool {
        let is_open = |study: &Study| {
            study.bound == Some(Verdict::Undecided)
                || study.worst.as_ref().is_some_and(|worst| !worst.is_exact())
        };
        self.holds != Some(Verdict::Undecided)
            && !self.study.as_deref().is_some_and(is_open)
            && self.robustness.as_deref().is_none_or(Robust::is_exact)
    }

    /// The word for `holds`, if the condition was asked.
    fn holds_or(&self, undecided: &'static str) -> Option<&'static str> {
        Some(self.holds?.decided().map_or(undecided, |holds| if holds { "true" } else { "false" }))
    }

    /// By hand, because a sweep writes millions of these in a second.
    fn write_json(&self, schema: u32, out: &mut Vec<u8>) -> io::Result<()> {
        let Self { line, nodes, edges, .. } = self;
        write!(out, r#"{{"schema":{schema},"line":{line},"code":"#)?;
        serde_json::to_writer(&mut *out, &self.code)?;
        if let Some(file) = &self.file {
            write!(out, r#","file":{}"#, json!(file))?;
        }
        write!(out, r#","graph":{{"nodes":{nodes},"edges":{edges}}}"#)?;
        if let Some(Robust { r, s }) = self.robustness.as_deref() {
            write!(out, r#","r":{},"s":{}"#, json!(r), json!(s))?;
        }
        let evidence =
            self.study.as_ref().and_then(|study| study.evidence.as_ref()?.strip_prefix('{'));
        match (evidence, self.holds_or("null")) {
            (Some(rest), _) => writeln!(out, ",{rest}"),
            (None, Some(holds)) => writeln!(out, r#","holds":{holds}}}"#),
            (None, None) => writeln!(out, "}}"),
        }
    }

    /// No field but the file can hold a comma or a quote.
    fn write_csv(&self, decimals: bool, out: &mut Vec<u8>) -> io::Result<()> {
        let Self { line, code, nodes, edges, .. } = self;
        write!(out, "{line},{code},{nodes},{edges}")?;
        if let Some(holds) = self.holds_or("") {
            out.push(b',');
            out.extend(holds.as_bytes());
        }
        if let Some(study) = &self.study {
            match &study.worst {
                Some(worst) => {
                    let status = if worst.is_exact() { "exact" } else { "bounded" };
                    write!(out, ",{status},{},{},", worst.lower, worst.upper)
                }
                None => write!(out, ",,,,"),
            }?;
            study.bound.iter().try_for_each(|bound| write!(out, "{bound}"))?;
        }
        if let Some(Robust { r, s }) = self.robustness.as_deref() {
            let s = s.iter().map(|s| s.map_or("?".into(), |s| s.to_string()));
            write!(out, ",{},{}", r.iter().format(""), s.format(" "))?;
        }
        match self.file.as_deref().map(inert) {
            Some(file) if file.contains([',', '"']) => {
                write!(out, ",\"{}\"", file.replace('"', "\"\""))
            }
            Some(file) => write!(out, ",{file}"),
            None => Ok(()),
        }?;
        match self.study.as_ref().and_then(|study| study.worst.as_ref()) {
            _ if !decimals => writeln!(out),
            Some(worst) => {
                writeln!(out, ",{},{}", float_text(&worst.lower), float_text(&worst.upper))
            }
            None => writeln!(out, ",,"),
        }
    }
}

impl Format {
    /// The `line` of a record that was written in this format.
    pub fn line_of(self, record: &[u8]) -> Option<usize> {
        let mut fields = record.split(|&byte| byte == b',');
        let digits = match self {
            Self::Json => fields.nth(1)?.strip_prefix(br#""line":"#)?,
            Self::Csv | Self::None => fields.next()?,
        };
        str::from_utf8(digits).ok()?.parse().ok()
    }
}

impl Layout {
    /// Whether the witness of `record` is written.
    pub fn shows_evidence(self, record: &Record) -> bool {
        self.format == Format::Json && self.admits(record)
    }

    fn admits(self, record: &Record) -> bool {
        match self.only {
            Some(Only::Holds) => record.holds == Some(Verdict::Holds),
            Some(Only::Fails) => record.holds == Some(Verdict::Violated),
            Some(Only::Undecided) => !record.is_decided(),
            None => true,
        }
    }

    /// Appends the line of `record`, if it is one of those asked for.
    pub fn write(self, record: &Record, schema: u32, out: &mut Vec<u8>) -> io::Result<()> {
        match self.format {
            _ if !self.admits(record) => Ok(()),
            Format::Json => record.write_json(schema, out),
            Format::Csv => record.write_csv(self.decimals, out),
            Format::None => Ok(()),
        }
    }
}

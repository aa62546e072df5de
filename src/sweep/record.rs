//! The answer for one graph, and its line of JSON or CSV.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use crate::named::Named;
use crate::protocol::stored::SCHEMA;
use crate::search::Interval;
use crate::verdict::Verdict;

pub(crate) struct Record {
    /// In the input, from 1.
    pub line: usize,
    /// The graph in graph6 or digraph6.
    pub code: String,
    pub nodes: usize,
    pub edges: usize,
    pub holds: Verdict,
    pub study: Option<Box<Study>>,
}

/// What `-k` adds.
pub(crate) struct Study {
    /// `None` where the algorithm is undefined.
    pub worst: Option<Interval>,
    /// `None` where the condition fails.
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
            "Those on which the time ran out, for the condition, the worst case or the bound",
        ),
    ];
}

/// Which records are written, and how.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    pub format: Format,
    pub only: Option<Only>,
}

impl Record {
    fn is_decided(&self) -> bool {
        let is_open = |study: &Study| {
            study.bound == Some(Verdict::Undecided)
                || study.worst.as_ref().is_some_and(|worst| !worst.is_exact())
        };
        self.holds != Verdict::Undecided && !self.study.as_deref().is_some_and(is_open)
    }

    fn holds_or(&self, undecided: &'static str) -> &'static str {
        self.holds.decided().map_or(undecided, |holds| if holds { "true" } else { "false" })
    }

    /// By hand, because a sweep writes millions of these in a second.
    fn write_json(&self, out: &mut Vec<u8>) -> io::Result<()> {
        let Self { line, nodes, edges, .. } = self;
        write!(out, r#"{{"schema":{SCHEMA},"line":{line},"code":"#)?;
        serde_json::to_writer(&mut *out, &self.code)?;
        write!(out, r#","graph":{{"nodes":{nodes},"edges":{edges}}},"#)?;
        match self.study.as_ref().and_then(|study| study.evidence.as_ref()?.strip_prefix('{')) {
            Some(rest) => writeln!(out, "{rest}"),
            None => writeln!(out, r#""holds":{}}}"#, self.holds_or("null")),
        }
    }

    /// No field can hold a comma or a quote.
    fn write_csv(&self, out: &mut Vec<u8>) -> io::Result<()> {
        let Self { line, code, nodes, edges, .. } = self;
        write!(out, "{line},{code},{nodes},{edges},{}", self.holds_or(""))?;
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
        writeln!(out)
    }
}

impl Format {
    /// What stands before the first record.
    pub fn heading(self, has_k: bool) -> &'static str {
        match (self, has_k) {
            (Self::Csv, false) => "line,code,nodes,edges,holds\n",
            (Self::Csv, true) => "line,code,nodes,edges,holds,status,lower,upper,bound\n",
            (Self::Json | Self::None, _) => "",
        }
    }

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
    /// Whether the witness of a graph with this answer to the condition may be written.
    pub fn shows_evidence(self, holds: Verdict) -> bool {
        self.format == Format::Json && self.admits(holds)
    }

    fn admits(self, holds: Verdict) -> bool {
        match self.only {
            Some(Only::Holds) => holds == Verdict::Holds,
            Some(Only::Fails) => holds == Verdict::Violated,
            Some(Only::Undecided) => holds != Verdict::Violated,
            None => true,
        }
    }

    /// Appends the line of `record`, if it is one of those asked for.
    pub fn write(self, record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
        if !self.admits(record.holds) || (self.only == Some(Only::Undecided) && record.is_decided())
        {
            return Ok(());
        }
        match self.format {
            Format::Json => record.write_json(out),
            Format::Csv => record.write_csv(out),
            Format::None => Ok(()),
        }
    }
}

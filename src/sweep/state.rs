//! All that is known of a sweep besides its records: `sweep.json` in a folder, and the summary.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::fingerprint::Fingerprint;
use super::question::Question;
use super::record::{Format, Only};
use super::source::{Position, Source};
use super::summary::Summary;
use crate::error::{Error, Result, bail, defect, printable};
use crate::number::counted;
use crate::protocol::Timing;
use crate::protocol::stored::{SCHEMA, require_schema};
use crate::report::table::aligned;
use crate::shard::Shard;
use crate::verdict::Verdict;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct State {
    schema: u32,
    pub parameters: Parameters,
    /// Whether the end of the input was reached.
    pub finished: bool,
    /// Every line up to here is in the summary and the records, and no other.
    pub input: Position,
    pub records: Checksum,
    pub summary: Summary,
}

/// Everything that the records depend on, apart from the input.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Parameters {
    all: Option<String>,
    complement: bool,
    f: usize,
    k: Option<usize>,
    timing: String,
    /// Seconds, as text so that they read back exactly.
    timeout: Option<String>,
    pub format: Format,
    only: Option<Only>,
    pub shard: Option<[usize; 2]>,
}

/// How much has been written, and what.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Checksum {
    pub bytes: u64,
    fingerprint: Fingerprint,
}

impl Checksum {
    pub fn add(&mut self, bytes: &[u8]) {
        self.bytes += bytes.len() as u64;
        self.fingerprint.add(bytes);
    }
}

impl Parameters {
    pub fn new(question: &Question, source: &Source, shard: Option<Shard>) -> Self {
        Self {
            all: matches!(source, Source::Class(_)).then(|| source.name()),
            complement: question.complement,
            f: question.f,
            k: question.k,
            timing: question.timing.to_string(),
            timeout: question.timeout.map(|time| time.as_secs_f64().to_string()),
            format: question.layout.format,
            only: question.layout.only,
            shard: shard.map(|shard| [shard.index, shard.count]),
        }
    }

    /// These parameters for the whole input.
    pub fn unsharded(&self) -> Self {
        Self { shard: None, ..self.clone() }
    }

    pub fn heading(&self) -> &'static str {
        self.format.heading(self.k.is_some())
    }

    /// Fails with the first parameter in which these differ from `wanted`.
    pub fn require_same(&self, wanted: &Self) -> Result<()> {
        let shown = |value: &Value| match value {
            Value::Null => "none".into(),
            Value::String(text) => printable(text),
            other => other.to_string(),
        };
        let (found, wanted) = (json!(self), json!(wanted));
        match found.as_object().into_iter().flatten().find(|(key, value)| wanted[key] != **value) {
            Some((key, value)) => {
                bail!("it was made with {key} = {}, not {}", shown(value), shown(&wanted[key]))
            }
            None => Ok(()),
        }
    }
}

impl State {
    pub fn new(parameters: Parameters) -> Self {
        let (input, records, summary) = Default::default();
        Self { schema: SCHEMA, parameters, finished: false, input, records, summary }
    }

    pub fn parse(text: &str) -> Result<Self> {
        let unreadable = |cause: serde_json::Error| {
            Error::new(printable(&cause.to_string())).at("not the state of a sweep")
        };
        let document: Value = serde_json::from_str(text).map_err(unreadable)?;
        let schema = document["schema"].as_u64().and_then(|schema| schema.try_into().ok());
        schema.map_or(Ok(()), require_schema)?;
        serde_json::from_value(document).map_err(unreadable)
    }

    pub fn require_no_defects(&self) -> Result<()> {
        if self.summary.defects > 0 {
            defect!("{} got no answer", counted(self.summary.defects, "graph"));
        }
        Ok(())
    }

    /// # Errors
    /// If a graph met a defect, or the input had bad lines.
    pub fn verdict(&self) -> Result<Verdict> {
        self.require_no_defects()?;
        if self.summary.bad_lines > 0 {
            bail!("the input had {}", counted(self.summary.bad_lines, "bad line"));
        }
        let so_far = self.summary.verdict();
        Ok(if self.finished { so_far } else { so_far.max(Verdict::Undecided) })
    }
}

impl fmt::Display for State {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parameters { all, complement, f, k, timing, shard, .. } = &self.parameters;
        let mut about = vec![format!("f = {f}")];
        about.extend(k.map(|k| format!("k = {k}")));
        about.extend((*timing != Timing::Sync.to_string()).then(|| printable(timing)));
        about.extend(all.as_deref().map(printable));
        about.extend(complement.then(|| "complemented".into()));
        about.extend(shard.map(|[index, count]| format!("shard {index}/{count}")));
        let mut rows = vec![("sweep", about.join(", "))];
        rows.extend(self.summary.rows(*k));
        rows.extend(
            (!self.finished)
                .then(|| ("unfinished", format!("stopped after line {}", self.input.lines))),
        );
        let rows: Vec<_> = rows.into_iter().map(|(label, text)| vec![label.into(), text]).collect();
        out.write_str(&aligned("", &rows))
    }
}

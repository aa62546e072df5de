//! All that is known of a sweep besides its records: `sweep.json` in a folder, and the summary.

use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::fingerprint::Fingerprint;
use super::question::Question;
use super::record::{Format, Only};
use super::source::{Position, Source};
use super::summary::Summary;
use crate::error::{Error, Result, bail, defect, printable};
use crate::named::Named;
use crate::number::counted;
use crate::protocol::stored::{LATEST_SCHEMA, SCHEMA, require_schema};
use crate::protocol::{System, Timing};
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
    /// `None` if the condition is not asked.
    pub f: Option<usize>,
    k: Option<usize>,
    timing: String,
    /// Seconds, as text so that they read back exactly.
    timeout: Option<String>,
    pub format: Format,
    only: Option<Only>,
    pub shard: Option<[usize; 2]>,
    /// Whether the table ends with the columns of decimals. One that was begun without goes on without.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub decimals: bool,
    /// This and the following are of schema 2, and written only where they are not the default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rule: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    messages: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scope: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    trusted: Vec<usize>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    robustness: bool,
    /// Whether the input is a folder, whose files the records name.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    files: bool,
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
        fn departure<T: Named + Default>(value: Option<T>) -> Option<String> {
            value.filter(|value| *value != T::default()).map(|value| value.name().into())
        }
        let sample = question.setting.as_ref().map(|setting| &setting.sample);
        Self {
            all: matches!(source, Source::Class(_)).then(|| source.name()),
            complement: question.complement,
            f: sample.map(System::f),
            k: question.k,
            timing: sample.map_or(Timing::Sync, System::timing).to_string(),
            timeout: question.timeout.map(|time| time.as_secs_f64().to_string()),
            format: question.layout.format,
            only: question.layout.only,
            shard: shard.map(|shard| [shard.index, shard.count]),
            decimals: question.layout.decimals,
            rule: departure(sample.map(System::rule).cloned()),
            messages: departure(sample.map(System::messages)),
            scope: departure(sample.map(System::scope)),
            trusted: sample.map(System::trusted).unwrap_or_default().into(),
            robustness: question.robustness,
            files: matches!(source, Source::Folder(..)),
        }
    }

    /// These parameters for the whole input.
    pub fn unsharded(&self) -> Self {
        Self { shard: None, ..self.clone() }
    }

    /// Whether the rule and the threat are the paper's.
    fn is_papers(&self) -> bool {
        self.departures().next().is_none()
    }

    fn departures(&self) -> impl Iterator<Item = String> {
        let trusted = (!self.trusted.is_empty()).then(|| self.trusted.iter().join(" "));
        let (rule, messages, scope) =
            (self.rule.clone(), self.messages.clone(), self.scope.clone());
        let parts =
            [("rule", rule), ("messages", messages), ("scope", scope), ("trusted", trusted)];
        parts.into_iter().filter_map(|(key, value)| Some(format!("{key} {}", printable(&value?))))
    }

    /// The least version of the formats that holds the sweep.
    pub fn schema(&self) -> u32 {
        if self.is_papers() && !self.robustness && !self.files { SCHEMA } else { LATEST_SCHEMA }
    }

    /// What stands before the first record.
    pub fn heading(&self) -> String {
        let parts = [
            (true, "line,code,nodes,edges"),
            (self.f.is_some(), ",holds"),
            (self.k.is_some(), ",status,lower,upper,bound"),
            (self.robustness, ",r,s"),
            (self.files, ",file"),
            (self.decimals, ",lower_decimal,upper_decimal"),
            (true, "\n"),
        ];
        let is_table = self.format == Format::Csv;
        parts.into_iter().filter(|part| is_table && part.0).map(|part| part.1).collect()
    }

    /// Fails with the first parameter in which these differ from `wanted`, other than `decimals`.
    pub fn require_same(&self, wanted: &Self) -> Result<()> {
        let shown = |value: Option<&Value>| match value {
            None => "the default".into(),
            Some(Value::Null) => "none".into(),
            Some(Value::String(text)) => printable(text),
            Some(other) => other.to_string(),
        };
        let (found, wanted) =
            (json!(Self { decimals: wanted.decimals, ..self.clone() }), json!(wanted));
        let fields = [&found, &wanted].into_iter().filter_map(Value::as_object).flatten();
        match fields.map(|(key, _)| key).find(|&key| found[key] != wanted[key]) {
            Some(key) => {
                let (found, wanted) = (shown(found.get(key)), shown(wanted.get(key)));
                bail!("it was made with {key} = {found}, not {wanted}")
            }
            None => Ok(()),
        }
    }
}

impl State {
    pub fn new(parameters: Parameters) -> Self {
        let (input, records, summary) = Default::default();
        Self { schema: parameters.schema(), parameters, finished: false, input, records, summary }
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
        let Parameters { all, complement, f, k, timing, shard, robustness, .. } = &self.parameters;
        let mut about = Vec::from_iter(f.map(|f| format!("f = {f}")));
        about.extend(k.map(|k| format!("k = {k}")));
        about.extend((*timing != Timing::Sync.to_string()).then(|| printable(timing)));
        about.extend(self.parameters.departures());
        about.extend(robustness.then(|| "robustness".into()));
        about.extend(all.as_deref().map(printable));
        about.extend(complement.then(|| "complemented".into()));
        about.extend(shard.map(|[index, count]| format!("shard {index}/{count}")));
        let mut rows = vec![("sweep", about.join(", "))];
        rows.extend(self.summary.rows(f.is_some(), *k, self.parameters.is_papers()));
        rows.extend(
            (!self.finished)
                .then(|| ("unfinished", format!("stopped after line {}", self.input.lines))),
        );
        let rows: Vec<_> = rows.into_iter().map(|(label, text)| vec![label.into(), text]).collect();
        out.write_str(&aligned("", &rows))
    }
}

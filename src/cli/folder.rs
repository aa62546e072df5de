//! `iabc check FOLDER`: every model in it, as a regression test.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::check::Check;
use super::common::{print, warn};
use super::files::Files;
use super::outputs::print_document;
use crate::error::{Error, Result, bail, catching_panics, printable};
use crate::input::{Model, place};
use crate::model_check::Report;
use crate::number::{counted, short};
use crate::output::Allowance;
use crate::protocol::stored::{SCHEMA, schema_of};
use crate::report::check::{to_json, unmet};
use crate::report::json::Json;
use crate::report::table::aligned;
use crate::verdict::Verdict;

/// A model passes if its claims hold, and it either holds itself or was expected to fail.
fn outcome(model: &Model, report: &Report) -> Verdict {
    let expect = &model.expect;
    let meant_to_fail =
        [expect.condition, expect.validity, expect.converges].contains(&Some(false));
    let own = if meant_to_fail { Verdict::Holds } else { report.own_verdict() };
    report.claims.iter().map(|claim| claim.verdict).fold(own, Verdict::max)
}

pub fn check_all(check: &Check) -> Result<Verdict> {
    let folder = &check.target.graph;
    if check.outputs.has_files() || check.engines.certificate.is_some() {
        bail!("{} is a folder: a file can be written for one model only", place(folder));
    }
    let mut paths = Vec::new();
    collect(folder, &mut paths)?;
    if paths.is_empty() {
        bail!("{}: the folder has no model; their names end in .toml", place(folder));
    }
    paths.sort();
    let names: Vec<_> =
        paths.iter().map(|path| path.strip_prefix(folder).unwrap_or(path)).collect();
    let models: Vec<_> = paths.iter().map(|path| check.target.flags.load(path, check.k)).collect();
    let read = models.iter().flatten().flat_map(|model| &model.files);
    let mut files = Files::reading(paths.iter().chain(read)).printing();
    for (name, model) in names.iter().zip(&models) {
        model.iter().try_for_each(|model| check.reserve_counterexample(name, model, &mut files))?;
    }
    let budget = check.resources.interruptible()?;
    let mut rows = vec![
        ["model", "result", "verdict", "worst spread", "claims not met"].map(String::from).to_vec(),
    ];
    let (mut documents, mut outcomes, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    for (path, name, model) in itertools::izip!(&paths, names, models) {
        let budget = check.resources.limited(&budget);
        let examined = model.and_then(|model| {
            let report = catching_panics(|| check.examine(&model, budget.clone()))
                .flatten()
                .map_err(|error| error.at(place(path)))?
                .report;
            Ok((outcome(&model, &report), report))
        });
        let shown = printable(&name.to_string_lossy());
        let (outcome, report) = match examined {
            Ok(examined) => examined,
            Err(error) => {
                warn(format_args!("error: {error}"));
                documents.push((json!({"name": name.to_string_lossy(), "passed": false, "error": error.to_string()}), None));
                rows.push(vec![
                    shown,
                    if error.is_defect() { "DEFECT" } else { "unreadable" }.into(),
                ]);
                errors.push(error);
                continue;
            }
        };
        check.keep_counterexample(name, &report, &budget);
        rows.push(row(shown, outcome, &report));
        let head = json!({"name": name.to_string_lossy(), "passed": outcome.decided()});
        documents.extend(check.outputs.json.then_some((head, Some(report))));
        outcomes.push(outcome);
    }
    let verdict = outcomes.iter().copied().fold(Verdict::of(errors.is_empty()), Verdict::max);
    let count = |wanted: Verdict| outcomes.iter().filter(|&&outcome| outcome == wanted).count();
    if check.outputs.json {
        let models = documents
            .iter()
            .map(|(head, report)| Json::from(head.clone()).and(report.as_ref().map(to_json)));
        let reports = documents.iter().filter_map(|(_, report)| report.as_ref());
        let schema = reports.map(|report| schema_of(&report.system)).fold(SCHEMA, u32::max);
        let head = Json::from(json!({"schema": schema, "verdict": verdict.to_string()}));
        print_document(
            &head.with("models", Json::Array(models.collect())),
            &Allowance::after(&budget),
        )?;
    } else {
        let (passed, failed, undecided) = (
            count(Verdict::Holds),
            count(Verdict::Violated) + errors.len(),
            count(Verdict::Undecided),
        );
        let summary = format!(
            "{}: {passed} as expected, {failed} not, {undecided} undecided",
            counted(paths.len(), "model")
        );
        print(format_args!("{}{summary}\n", aligned("", &rows)))?;
    }
    if !errors.is_empty() {
        let cause = format!("{} could not be checked", counted(errors.len(), "model"));
        return Err(if errors.iter().any(Error::is_defect) {
            Error::defect(cause)
        } else {
            Error::new(cause)
        });
    }
    Ok(verdict)
}

fn row(name: String, outcome: Verdict, report: &Report) -> Vec<String> {
    let result = match outcome {
        Verdict::Holds => "ok",
        Verdict::Undecided => "undecided",
        Verdict::Violated => "FAILED",
    };
    let worst = report.worst().map_or("none".into(), |worst| {
        let relation = if worst.is_exact() { "" } else { "at least " };
        format!("{relation}{} at k = {}", short(&worst.lower), worst.witness.rounds())
    });
    let unmet = report.claims.iter().filter(|claim| claim.verdict != Verdict::Holds).map(unmet);
    let unmet = unmet.collect::<Vec<_>>().join("; ");
    vec![name, result.into(), report.own_verdict().to_string(), worst, unmet]
}

/// The models below `folder`. Hidden entries and links to folders are passed over.
fn collect(folder: &Path, models: &mut Vec<PathBuf>) -> Result<()> {
    let unreadable = |cause: std::io::Error| Error::new(cause).at(place(folder));
    for entry in folder.read_dir().map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        } else if entry.file_type().map_err(unreadable)?.is_dir() {
            collect(&path, models)?;
        } else if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml")) {
            models.push(path);
        }
    }
    Ok(())
}

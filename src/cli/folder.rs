//! `iabc check FOLDER`: every model in it, as a regression test.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::check::Check;
use super::common::{print, print_json, warn};
use crate::error::{Error, Result, bail, printable};
use crate::input::{Model, place};
use crate::model_check::Report;
use crate::number::counted;
use crate::protocol::stored::SCHEMA;
use crate::report::check::{to_json, unmet};
use crate::report::json::merged;
use crate::report::moves::short;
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
    let budget = check.resources.interruptible()?;
    let mut rows = vec![["model", "result", "verdict", "worst case"].map(String::from).to_vec()];
    let (mut documents, mut outcomes, mut unreadable) = (Vec::<Value>::new(), Vec::new(), 0);
    for path in &paths {
        let name = path.strip_prefix(folder).unwrap_or(path);
        let examined = check.target.flags.load(path, check.k).and_then(|model| {
            let report = check
                .examine(&model, check.resources.limited(&budget))
                .map_err(|error| error.at(place(path)))?;
            Ok((outcome(&model, &report), report))
        });
        let shown = printable(&name.to_string_lossy());
        let (outcome, report) = match examined {
            Ok(examined) => examined,
            Err(error) => {
                warn(format_args!("error: {error}"));
                documents.push(json!({"name": name.to_string_lossy(), "passed": false, "error": error.to_string()}));
                rows.push(vec![shown, "unreadable".into()]);
                unreadable += 1;
                continue;
            }
        };
        check.keep_counterexample(name, &report);
        rows.push(row(shown, outcome, &report));
        let head = json!({"name": name.to_string_lossy(), "passed": outcome.decided()});
        documents
            .extend(check.outputs.json.then(|| merged([head, to_json(&report, &check.epsilon)])));
        outcomes.push(outcome);
    }
    let verdict = outcomes.iter().copied().fold(Verdict::of(unreadable == 0), Verdict::max);
    let count = |wanted: Verdict| outcomes.iter().filter(|&&outcome| outcome == wanted).count();
    if check.outputs.json {
        print_json(
            &json!({"schema": SCHEMA, "verdict": verdict.to_string(), "models": documents}),
        )?;
    } else {
        let (passed, failed, undecided) = (
            count(Verdict::Holds),
            count(Verdict::Violated) + unreadable,
            count(Verdict::Undecided),
        );
        let summary = format!(
            "{}: {passed} as expected, {failed} not, {undecided} undecided",
            counted(paths.len(), "model")
        );
        print(format_args!("{}{summary}\n", aligned("", &rows)))?;
    }
    if unreadable > 0 {
        bail!("{} could not be checked", counted(unreadable, "model"));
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
        let relation = if worst.is_exact() { "=" } else { "≥" };
        format!("c({}) {relation} {}", worst.witness.rounds(), short(&worst.lower))
    });
    let unmet = report.claims.iter().filter(|claim| claim.verdict != Verdict::Holds).map(unmet);
    [name, result.into(), report.own_verdict().to_string(), worst]
        .into_iter()
        .chain(unmet)
        .collect()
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

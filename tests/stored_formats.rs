//! Files in each version of each format. They must open in every release, so they are never rewritten.

mod common;

use std::fs;

use common::{ROOT, iabc_in};

#[test]
fn certificates_executions_and_models_of_version_1_open() {
    let folder = format!("{ROOT}/tests/fixtures/version1");
    for (file, worst) in [("tree", "5/32"), ("chain", "1/256"), ("delay", "3/4"), ("async", "1/4")]
    {
        let checked = iabc_in(&folder, &format!("verify {file}.json --json")).exits(0).json();
        assert_eq!([&checked["lower"], &checked["upper"]], [worst; 2]);
    }
    assert_eq!(iabc_in(&folder, "replay execution.json --json").exits(0).json()["spread"], "1");
    iabc_in(&folder, "check model.toml").exits(0).says("worst = 3/8");
}

#[test]
fn certificates_executions_and_models_of_version_2_open() {
    let folder = format!("{ROOT}/tests/fixtures/version2");
    let checked = iabc_in(&folder, "verify certificate.json --json").exits(0).json();
    assert_eq!([&checked["lower"], &checked["upper"]], ["4/9"; 2]);
    for file in
        ["distances", "twins", "rate-function", "rate-block", "rate-distances", "rate-delay"]
    {
        iabc_in(&folder, &format!("verify {file}.json")).exits(0).says("certificate  valid");
    }
    assert_eq!(iabc_in(&folder, "replay execution.json --json").exits(0).json()["stalls"], true);
    iabc_in(&folder, "check model.toml").exits(0).says("rule weights, broadcast messages, local");
}

#[test]
fn a_sweep_of_each_version_is_taken_up() {
    for (version, flags, summary) in [
        (1, "--all digraphs:4", "violated on 217"),
        (2, "--all graphs:4 --rule wmsr --messages broadcast --robustness", "r = 2 on 2"),
    ] {
        let stored = format!("{ROOT}/tests/fixtures/version{version}/sweep");
        let copy = tempfile::tempdir().unwrap();
        for name in ["sweep.json", "records.jsonl"] {
            fs::copy(format!("{stored}/{name}"), copy.path().join(name)).unwrap();
        }
        let line = format!("sweep {flags} -f 1 -k 1 --only holds --out .");
        iabc_in(&copy, &line).exits(0).says(summary);
        assert_eq!(
            fs::read(copy.path().join("records.jsonl")).unwrap(),
            fs::read(format!("{stored}/records.jsonl")).unwrap()
        );
    }
}

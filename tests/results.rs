//! The tables in `results/` that need no clock. `scripts/results` writes them; these tests fail
//! when they are stale.

mod common;

use common::{ROOT, iabc};
use serde_json::Value;

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or("–")
}

fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = format!("| {} |\n|{}\n", headings.join(" | "), " --- |".repeat(headings.len()));
    rows.into_iter().for_each(|row| table += &format!("| {} |\n", row.join(" | ")));
    table
}

fn is_current(name: &str, fresh: &str) {
    let path = format!("{ROOT}/results/{name}");
    if std::env::var_os("IABC_WRITE_RESULTS").is_some() {
        std::fs::write(&path, fresh).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), fresh, "stale: run scripts/results");
}

#[test]
fn the_table_of_contractions_is_current() {
    let row = |model: &Value| {
        let (bound, proved) = (&model["bound"], &model["bound"]["contraction"]);
        let sets = bound["fault_sets"].as_array().unwrap();
        let shortest =
            sets.iter().min_by_key(|set| (text(&set["block"]).len(), text(&set["block"]))).unwrap();
        let (verdict, rounds) = (bound["holds"].as_bool().unwrap(), &bound["rounds_to_epsilon"]);
        let mut row = vec![
            text(&model["name"]).into(),
            model["search"]["k"].to_string().replace("null", "–"),
            text(&model["search"]["upper"]).into(),
        ];
        if verdict {
            row.push(format!("1 − ({})^{}", text(&shortest["beta"]), text(&shortest["block"])));
            row.extend([text(&bound["bound_from"]).into(), "holds".into()]);
            row.push(format!("{} in {}", text(&proved["at_most"]), proved["rounds"]));
            row.extend([text(&rounds["by_contraction"]).into(), text(&rounds["by_bound"]).into()]);
        } else {
            row.extend(["–", "–", "premises fail", "–", "never", "–"].map(String::from));
        }
        row
    };
    let summary = iabc("check models --json").exits(0).json();
    let models = summary["models"].as_array().unwrap().iter();
    let models = models.filter(|model| model["bound"].is_object());
    let headings = [
        "model",
        "k",
        "c(k)",
        "bound",
        "stated by",
        "verdict",
        "proved contraction",
        "rounds, proved",
        "rounds, by the bound",
    ];
    let intro = "# True contraction against the bound\n\n\
        Written by `scripts/results` from `iabc check models --json`. Every c(k) is exact. The bound\n\
        shown is that of the fault set with the shortest block; the verdict covers all fault sets.\n\
        The last two columns count the rounds that guarantee a spread of 10⁻⁶ under every fault set.\n\n";
    is_current("contraction.md", &(intro.to_string() + &table(&headings, models.map(row))));
}

#[test]
fn the_census_of_rules_is_current() {
    let home = tempfile::tempdir().unwrap();
    common::iabc_in(&home, "census . --rules").exits(0).says("(2, 2)-robust");
    is_current("census/rules.md", &std::fs::read_to_string(home.path().join("rules.md")).unwrap());
}

#[test]
fn the_table_of_timings_is_current() {
    let timings = ["sync", "async", "delay:2", "delay:3"];
    let cases = [
        ("complete:2", 0, 4, 4),
        ("circulant:3:1", 0, 4, 4),
        ("complete:4", 1, 2, 4),
        ("complete:4", 1, 4, 4),
        ("chord:5", 1, 4, 4),
        ("complete:5", 1, 2, 4),
        ("complete:5", 1, 3, 3),
        ("complete:6", 1, 1, 4),
        ("complete:6", 1, 2, 3),
        ("circulant:7:1,2,3,4,5", 1, 3, 2),
        ("complete:7", 1, 4, 2),
        ("complete:11", 2, 4, 2),
    ];
    let row = |(graph, f, k, searched): (&str, usize, usize, usize)| {
        let cell = |(at, timing): (usize, &&str)| match at < searched {
            true => text(
                &iabc(&format!("search {graph} -f {f} -k {k} --timing {timing} --json"))
                    .exits(0)
                    .json()["upper"],
            )
            .into(),
            false => "–".into(),
        };
        [graph.into(), f.to_string(), k.to_string()]
            .into_iter()
            .chain(timings.iter().enumerate().map(cell))
            .collect()
    };
    let intro = "# What asynchrony and delay cost\n\n\
        Written by `scripts/results`. Each entry is the exact worst spread after k rounds, from\n\
        `iabc search GRAPH -f F -k K --timing T`; – was not searched.\n\
        [The timings](../docs/timing.md) are defined in the manual.\n\n";
    is_current(
        "timings.md",
        &(intro.to_string()
            + &table(&[&["graph", "f", "k"][..], &timings].concat(), cases.map(row))),
    );
}

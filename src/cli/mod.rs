//! The command line: one file for each command, and the flags that they share.

mod audit;
mod census;
mod check;
mod choice;
mod common;
mod completions;
mod condition;
mod convert;
mod engine;
mod files;
mod folder;
mod merge;
mod outputs;
mod replay;
mod robustness;
mod schema;
mod search;
mod smt;
mod sweep;
mod target;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Result, catching_panics};

/// Model checker and exact adversary search for iterative approximate Byzantine consensus.
#[derive(Parser)]
#[command(
    name = "iabc",
    version,
    after_help = "Exit codes: 0 holds or exact; 1 violated; 2 bad input; 3 undecided or only bounded; \
                  4 a defect in iabc."
)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Check),
    Search(search::Search),
    Condition(condition::Condition),
    Robustness(robustness::Robustness),
    Audit(audit::Audit),
    Replay(replay::Replay),
    Verify(verify::Verify),
    Sweep(sweep::Sweep),
    Merge(merge::Merge),
    Census(census::Census),
    Convert(convert::Convert),
    Smt(smt::Smt),
    Completions(completions::Completions),
    Schema(schema::Schema),
}

impl Command {
    fn run(self) -> Result<crate::Verdict> {
        match self {
            Self::Check(command) if command.target.graph.is_dir() => folder::check_all(&command),
            Self::Check(command) => command.run(),
            Self::Search(command) => command.run(),
            Self::Condition(command) => command.run(),
            Self::Robustness(command) => command.run(),
            Self::Replay(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Audit(command) => command.run(),
            Self::Convert(command) => command.run(),
            Self::Sweep(command) => command.run(),
            Self::Merge(command) => command.run(),
            Self::Census(command) => command.run(),
            Self::Completions(command) => command.run(CommandLine::command()),
            Self::Schema(command) => command.run(),
            Self::Smt(command) => command.run(),
        }
    }
}

/// Runs the `iabc` binary. Not part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    ExitCode::from(exit_code(|| CommandLine::parse().command.run()))
}

fn exit_code(command: impl FnOnce() -> Result<crate::Verdict>) -> u8 {
    match catching_panics(command).flatten() {
        Ok(crate::Verdict::Holds) => 0,
        Ok(crate::Verdict::Violated) => 1,
        Ok(crate::Verdict::Undecided) => 3,
        Err(error) => {
            common::warn(format_args!("error: {error}"));
            if error.is_defect() { 4 } else { 2 }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_is_a_defect() {
        assert_eq!(super::exit_code(|| panic!("on purpose")), 4);
    }
}

//! Where a command's result goes: standard output, and the files that were asked for.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::Value;

use super::common::{print, print_json, warn};
use crate::error::{Error, Result};
use crate::input::place;
use crate::output::{require_writable, write_file};
use crate::protocol::{Execution, System};
use crate::report::presentation::Presentation;
use crate::report::{json, page, trace};
use crate::verdict::Verdict;

#[derive(Args)]
pub struct Outputs {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Save the execution shown: as a table (.csv), as a trace for Quint and Apalache (.itf.json),
    /// or else as JSON for `iabc replay`
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// Write the result as one page, with figures and the execution round by round
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the page's figures into this folder, as SVG
    #[arg(long, value_name = "FOLDER")]
    figures: Option<PathBuf>,
}

impl Outputs {
    /// Whether any file is to be written.
    pub fn has_files(&self) -> bool {
        self.save.is_some() || self.wants_profile()
    }

    /// Whether the worst case after each round is to be drawn.
    pub fn wants_profile(&self) -> bool {
        self.html.is_some() || self.figures.is_some()
    }

    /// Fails before the work if a file cannot be written after it.
    pub fn prepare(&self) -> Result<()> {
        if let Some(folder) = &self.figures {
            std::fs::create_dir_all(folder).map_err(|cause| {
                Error::new(format!("cannot make the folder {}: {}", place(folder), cause.kind()))
            })?;
            require_writable(&folder.join("graph.svg"))?;
        }
        self.save.iter().chain(&self.html).try_for_each(|path| require_writable(path))
    }

    /// Prints the result and writes the files.
    pub fn deliver(
        &self,
        presentation: &Presentation<'_>,
        document: impl FnOnce() -> Value,
    ) -> Result<Verdict> {
        if self.json { print_json(&document()) } else { print(presentation) }?;
        match (&self.save, presentation.run) {
            (Some(path), Some(run)) => save(path, presentation.system, run)?,
            (Some(_), None) => warn("note: there is no execution to save"),
            (None, _) => {}
        }
        if let Some(path) = &self.html {
            write_file(path, |out| out.write_all(page::html(presentation).as_bytes()))?;
        }
        if let Some(folder) = &self.figures {
            for figure in page::figures(presentation) {
                write_file(&folder.join(figure.file()), |out| writeln!(out, "{}", figure.svg.0))?;
            }
        }
        Ok(presentation.verdict)
    }
}

/// Writes `run` in the format that the ending of `path` names.
pub fn save(path: &Path, system: &System, run: &Execution) -> Result<()> {
    let name = path.to_string_lossy().to_lowercase();
    write_file(path, |out| {
        if name.ends_with(".csv") {
            trace::write_csv(out, system, run)
        } else if name.ends_with(".itf") || name.ends_with(".itf.json") {
            trace::write_itf(out, system, run)
        } else {
            writeln!(out, "{:#}", json::execution(system, run))
        }
    })
}

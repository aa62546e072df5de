//! An output folder that survives being stopped at any moment.
//!
//! The records are only ever appended to. `sweep.json` says how many of their bytes count, and is
//! replaced in one step after those bytes are on the disk. So a kill or a full disk leaves at worst
//! a tail that does not count, and the next run cuts it off.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use super::record::Format;
use super::sink::Sink;
use super::state::{Checksum, Parameters, State};
use crate::error::{Error, Result, bail};
use crate::input::{place, read_text};
use crate::limits;

const STATE: &str = "sweep.json";
const NEXT_STATE: &str = "sweep.json.new";
const LOCK: &str = "lock";

/// A folder that this process alone writes to.
pub(crate) struct Folder {
    path: PathBuf,
    records: Option<File>,
    /// The system lets go of it when the process ends, however that happens.
    _lock: File,
}

impl Folder {
    /// Makes the folder, or takes up the sweep in it.
    pub fn open(path: &Path, parameters: Parameters) -> Result<(Self, State)> {
        Self::claim(path, parameters).map_err(|error| error.at(place(path)))
    }

    /// The folder at `path` and every file that a sweep can have in it.
    pub fn paths(path: &Path) -> impl Iterator<Item = PathBuf> {
        let records = [Format::Json, Format::Csv].into_iter().filter_map(records_name);
        let files = records.chain([STATE, NEXT_STATE, LOCK]).map(|name| path.join(name));
        [path.into()].into_iter().chain(files)
    }

    fn claim(path: &Path, parameters: Parameters) -> Result<(Self, State)> {
        fs::create_dir_all(path).map_err(cannot_write)?;
        let is_ours =
            |entry: fs::DirEntry| entry.file_name() == LOCK || entry.file_name() == NEXT_STATE;
        if !fs::read_dir(path).map_err(cannot_write)?.flatten().all(is_ours) && !has_state(path) {
            bail!("it holds other files and no sweep: name a new or an empty folder");
        }
        let lock = lock(path)?;
        if !has_state(path) {
            write_state(path, &State::new(parameters.clone())).map_err(cannot_write)?;
        }
        let state = read_state(path)?;
        let advice = |error| {
            Error::new(format!("{error}; repeat the first command, or name another folder"))
        };
        state.parameters.require_same(&parameters).map_err(advice)?;
        check_records(path, &state)?;
        let open = |name: &str| {
            let file = File::options().create(true).append(true).open(path.join(name))?;
            file.set_len(state.records.bytes).map(|()| file)
        };
        let records =
            records_name(parameters.format).map(open).transpose().map_err(cannot_write)?;
        Ok((Self { path: path.into(), records, _lock: lock }, state))
    }

    fn failed(&self, cause: io::Error) -> Error {
        let error =
            format!("{}; once that is mended, the same command goes on", cannot_write(cause));
        Error::new(error).at(place(&self.path))
    }
}

impl Sink for Folder {
    fn append(&mut self, records: &[u8]) -> Result<bool> {
        let written = self.records.iter().try_for_each(|mut file| file.write_all(records));
        written.map(|()| true).map_err(|cause| self.failed(cause))
    }

    fn save(&mut self, state: &State) -> Result<()> {
        let synced = self.records.iter().try_for_each(File::sync_data);
        synced.and_then(|()| write_state(&self.path, state)).map_err(|cause| self.failed(cause))
    }
}

fn lock(folder: &Path) -> Result<File> {
    let file = File::create(folder.join(LOCK)).map_err(cannot_write)?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => bail!("another sweep is writing to it"),
        // Some cluster file systems have no locks. The fingerprint still finds mixed-up records.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
    }
}

/// Under a fixed name first, so that a kill leaves no litter, and synced, for a loss of power.
fn write_state(folder: &Path, state: &State) -> io::Result<()> {
    let mut file = File::create(folder.join(NEXT_STATE))?;
    file.write_all((serde_json::to_string_pretty(state)? + "\n").as_bytes())?;
    file.sync_data()?;
    fs::rename(folder.join(NEXT_STATE), folder.join(STATE))
}

fn cannot_write(cause: io::Error) -> Error {
    Error::new(format!("cannot write: {}", cause.kind()))
}

fn records_name(format: Format) -> Option<&'static str> {
    match format {
        Format::Json => Some("records.jsonl"),
        Format::Csv => Some("records.csv"),
        Format::None => None,
    }
}

fn has_state(folder: &Path) -> bool {
    folder.join(STATE).exists()
}

pub(super) fn read_state(folder: &Path) -> Result<State> {
    if !has_state(folder) {
        bail!("it holds no sweep: there is no {STATE}");
    }
    State::parse(&read_text(&folder.join(STATE), limits::DOCUMENT_BYTES)?)
        .map_err(|error| error.at(STATE))
}

/// The file of records, or `None` if no byte of it counts.
pub(super) fn records_path(folder: &Path, state: &State) -> Option<PathBuf> {
    let name = records_name(state.parameters.format).filter(|_| state.records.bytes > 0)?;
    Some(folder.join(name))
}

/// Fails unless the records start with the bytes that `state` vouches for.
pub(super) fn check_records(folder: &Path, state: &State) -> Result<()> {
    let checksum = |path: PathBuf| -> io::Result<Checksum> {
        let mut found = Checksum::default();
        let mut file =
            BufReader::with_capacity(1 << 16, File::open(path)?.take(state.records.bytes));
        while let chunk @ [_, ..] = file.fill_buf()? {
            let length = chunk.len();
            found.add(chunk);
            file.consume(length);
        }
        Ok(found)
    };
    match records_path(folder, state).map(checksum) {
        Some(Err(cause)) => bail!("its records cannot be read: {}", cause.kind()),
        Some(Ok(found)) if found != state.records => {
            bail!("its records were changed or cut short; remove the folder and sweep again")
        }
        _ => Ok(()),
    }
}

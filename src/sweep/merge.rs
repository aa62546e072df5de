//! Joining the folders of a sharded sweep into what a single run writes.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::folder::{check_records, read_state, records_path};
use super::sink::Ledger;
use super::state::{Parameters, State};
use crate::error::{Error, Result, bail};
use crate::input::place;
use crate::search::merge::require_every_shard;

/// Bytes that are read from a shard at a time.
const PIECE: u64 = 1 << 15;

/// All the shards of one finished sweep, checked.
pub(crate) struct Shards {
    /// Of the whole sweep.
    pub parameters: Parameters,
    parts: Vec<(PathBuf, State)>,
}

impl Shards {
    /// # Errors
    /// If a shard is missing, repeated, unfinished, damaged, or of another sweep than the first.
    pub fn open(folders: &[PathBuf]) -> Result<Self> {
        let read = |folder: &PathBuf| {
            let state = read_state(folder).map_err(|error| error.at(place(folder)))?;
            Ok((folder.clone(), state))
        };
        let parts: Vec<(PathBuf, State)> = folders.iter().map(read).collect::<Result<_>>()?;
        let Some((leader, first)) = parts.first() else { bail!("there is nothing to merge") };
        let mut parameters = first.parameters.unsharded();
        parameters.decimals = parts.iter().all(|(_, state)| state.parameters.decimals);
        for (folder, state) in &parts {
            let as_leader = |error| Error::new(format!("{error} as {} was", place(leader)));
            let same = state.parameters.unsharded().require_same(&parameters);
            same.map_err(|error| as_leader(error).at(place(folder)))?;
        }
        let claim = |(folder, state): &(PathBuf, State)| (place(folder), state.parameters.shard);
        require_every_shard(parts.iter().map(claim))?;
        let unfinished = parts.iter().filter(|(_, state)| !state.finished);
        let unfinished = unfinished.map(|(folder, _)| place(folder)).join(", ");
        if !unfinished.is_empty() {
            bail!("not finished: {unfinished}; run the same sweep again to resume");
        }
        for (folder, state) in &parts {
            require_same_input(state, first, leader)
                .and_then(|()| check_records(folder, state))
                .map_err(|error| error.at(place(folder)))?;
        }
        Ok(Self { parameters, parts })
    }

    /// Writes the records in input order, and the state, to a ledger that is new or was left by an
    /// earlier merge of the same shards. Returns whether anyone still reads them.
    pub fn merge_into(self, ledger: &mut Ledger) -> Result<bool> {
        if ledger.state.input.lines > 0 {
            if self.parts.iter().any(|(_, part)| part.input != ledger.state.input) {
                bail!("--out names a folder that holds another sweep");
            }
            return Ok(true);
        }
        let decimals = ledger.state.parameters.decimals;
        if decimals && !self.parameters.decimals {
            bail!("--out names a folder that holds another sweep");
        }
        let records =
            self.parts.iter().filter_map(|(folder, state)| Records::of(folder, state, decimals));
        let number = |record: &Result<(usize, Vec<u8>)>| record.as_ref().map_or(0, |found| found.0);
        for record in records.kmerge_by(|a, b| number(a) < number(b)) {
            ledger.pending.extend(record?.1);
            ledger.flush_if_full()?;
            if !ledger.is_read {
                return Ok(false);
            }
        }
        for (_, part) in self.parts {
            ledger.state.summary.merge(part.summary);
            (ledger.state.input, ledger.state.finished) = (part.input, true);
        }
        ledger.save().map(|()| ledger.is_read)
    }
}

fn require_same_input(state: &State, first: &State, leader: &Path) -> Result<()> {
    let (lines, wanted, leader) = (state.input.lines, first.input.lines, place(leader));
    if lines != wanted {
        bail!("its input had {lines} lines, and that of {leader} had {wanted}");
    }
    if state.input != first.input {
        bail!("its input had other graphs than that of {leader}, or the same in another order");
    }
    Ok(())
}

/// The records of one shard, with their line numbers. The file is open only while a piece of it is
/// read, so that the shards may outnumber the files that a process can have open.
struct Records<'a> {
    path: PathBuf,
    state: &'a State,
    /// Whether to leave out the last two columns, which another shard lacks.
    drops_decimals: bool,
    offset: u64,
    piece: io::Cursor<Vec<u8>>,
}

impl<'a> Records<'a> {
    fn of(folder: &Path, state: &'a State, decimals: bool) -> Option<Self> {
        let (path, offset) =
            (records_path(folder, state)?, state.parameters.heading().len() as u64);
        let drops_decimals = state.parameters.decimals && !decimals;
        Some(Self { path, state, drops_decimals, offset, piece: io::Cursor::default() })
    }

    /// The next line, which is empty at the end.
    fn line(&mut self) -> io::Result<Vec<u8>> {
        let mut line = Vec::new();
        loop {
            self.piece.read_until(b'\n', &mut line)?;
            let left = self.state.records.bytes.saturating_sub(self.offset);
            if line.ends_with(b"\n") || left == 0 {
                return Ok(line);
            }
            let (mut file, mut piece) =
                (File::open(&self.path)?, vec![0; left.min(PIECE) as usize]);
            file.seek(SeekFrom::Start(self.offset))?;
            file.read_exact(&mut piece)?;
            self.offset += piece.len() as u64;
            self.piece = io::Cursor::new(piece);
        }
    }
}

impl Iterator for Records<'_> {
    type Item = Result<(usize, Vec<u8>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let record = match self.line() {
            Ok(line) if line.is_empty() => return None,
            Ok(line) => match self.state.parameters.format.line_of(&line) {
                Some(number) if self.drops_decimals => {
                    let kept = line.rsplitn(3, |&byte| byte == b',').last().unwrap_or_default();
                    Ok((number, [kept, b"\n"].concat()))
                }
                Some(number) => Ok((number, line)),
                None => Err(Error::new("a record has no line number")),
            },
            Err(cause) => Err(Error::new(cause.kind()).at("cannot be read")),
        };
        Some(record.map_err(|error| error.at(place(&self.path))))
    }
}

//! The files of one command, so that no output replaces an input or another output.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::common::warn;
use crate::error::{Result, bail, printable};
use crate::output::require_writable;

/// How many symbolic links in a row are followed, as on Linux.
const LINKS: usize = 40;

/// The files that a command reads or will write, each as a message names it.
#[derive(Default)]
pub struct Files(HashMap<Identity, String>);

/// What all paths to one file have in common.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    /// The device and the inode, which hard links share.
    #[cfg(unix)]
    Inode(u64, u64),
    Path(PathBuf),
}

impl Files {
    /// The inputs, of which `-` is standard input.
    pub fn reading(inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let known = |path: &Path| match path == Path::new("-") {
            true => Some((identity(Path::new("/dev/stdin"))?, "the file on standard input".into())),
            false => Some((identity(path)?, format!("the input {}", shown(path)))),
        };
        Self(inputs.into_iter().filter_map(|path| known(path.as_ref())).collect())
    }

    /// With the file that standard output is redirected to, for a command that prints a result.
    pub fn printing(mut self) -> Self {
        if let Some(file) = identity(Path::new("/dev/stdout")) {
            self.0.entry(file).or_insert_with(|| "the file on standard output".into());
        }
        self
    }

    /// Adds an output of `flag`, or fails if it is a file that the command already has.
    pub fn reserve(&mut self, flag: &str, path: &Path) -> Result<()> {
        let output = format!("{} ({flag})", shown(path));
        match identity(path).and_then(|file| self.0.insert(file, output.clone())) {
            Some(other) => bail!("{output} would replace {other}: name another place to write to"),
            None => Ok(()),
        }
    }

    /// Reserves the file that `flag` names, if any, and [prepares](Kind::prepare) it.
    pub fn writing(mut self, flag: &str, path: Option<&Path>, kind: Kind) -> Result<Self> {
        if let Some(path) = path {
            self.reserve(flag, path)?;
            kind.prepare(flag, path)?;
        }
        Ok(self)
    }
}

/// What an output holds under an ending that says nothing, and the endings that suit it.
#[derive(Clone, Copy)]
pub struct Kind(pub &'static str, pub &'static [&'static str]);

impl Kind {
    pub const JSON: Self = Self("JSON", &["json"]);
    /// The user has named the format, or has not named the file.
    pub const SETTLED: Self = Self("", &[]);

    /// Fails now if `path` cannot be written later, and warns if its ending promises another kind of file.
    pub fn prepare(self, flag: &str, path: &Path) -> Result<()> {
        require_writable(path)?;
        let (Self(usual, endings), has) = (self, |ending: &&str| has_ending(path, ending));
        if path.extension().is_some() && !endings.is_empty() && !endings.iter().any(has) {
            let (path, endings) = (shown(path), endings.join(", ."));
            warn(format_args!("warning: {path} will hold {usual}: {flag} writes only .{endings}"));
        }
        Ok(())
    }
}

pub fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending))
}

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// `None` for a pipe or a device, where one write does not replace another.
fn identity(path: &Path) -> Option<Identity> {
    let path = if path.exists() { path.into() } else { resolved(path, LINKS) };
    match path.metadata() {
        Ok(found) if !found.is_file() && !found.is_dir() => None,
        #[cfg(unix)]
        Ok(found) => {
            use std::os::unix::fs::MetadataExt;
            Some(Identity::Inode(found.dev(), found.ino()))
        }
        _ => Some(Identity::Path(resolved(&path, LINKS))),
    }
}

/// The canonical path that `path` will have once it and its folders are made.
fn resolved(path: &Path, links: usize) -> PathBuf {
    let mut place = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        let next = place.join(part);
        place = match (next.canonicalize(), next.read_link()) {
            (Ok(found), _) => found,
            (_, Ok(target)) if links > 0 => resolved(&place.join(target), links - 1),
            _ if part.as_os_str() == ".." => place.parent().unwrap_or(&place).into(),
            _ => next,
        };
    }
    place
}

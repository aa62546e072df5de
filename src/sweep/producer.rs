//! The command of `--from`, which writes a sweep's input. Unlike the far end of a pipe, it can be
//! asked whether it succeeded, and so whether the end of its output is the end of the graphs.

use std::io::{self, Read};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::source::Source;
use crate::error::{Error, Result, defect, quoted};

/// How often a command that has closed its output is asked whether it has ended.
const POLL: Duration = Duration::from_millis(5);

/// Dropping it ends the command's shell. What that has started ends at its next write.
pub(crate) struct Producer(Arc<Mutex<Child>>);

/// The command's output. At its end, reading fails unless the command has succeeded.
struct Output(ChildStdout, Arc<Mutex<Child>>);

impl Producer {
    /// Runs `command` in bash, so that a failure anywhere in a pipeline counts, or else in sh.
    pub fn start(command: &str) -> Result<(Self, Source)> {
        let name = format!("--from {}", quoted(command));
        let spawn = |shell: &str, flags: &[&str]| {
            Command::new(shell).args(flags).args(["-c", command]).stdout(Stdio::piped()).spawn()
        };
        let mut child =
            spawn("bash", &["-o", "pipefail"]).or_else(|_| spawn("sh", &[])).map_err(|cause| {
                Error::new(format!("cannot start a shell: {}", cause.kind())).at(&name)
            })?;
        let Some(output) = child.stdout.take() else { defect!("{name} has no pipe") };
        let child = Arc::new(Mutex::new(child));
        Ok((Self(Arc::clone(&child)), Source::Stream(name, Box::new(Output(output, child)))))
    }
}

impl Drop for Producer {
    fn drop(&mut self) {
        // It has usually ended already.
        let _ = self.0.lock().unwrap_or_else(PoisonError::into_inner).kill();
    }
}

impl Read for Output {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(bytes)?;
        if count > 0 {
            return Ok(count);
        }
        loop {
            // To wait with the lock held would keep Ctrl-C from ending the command.
            let ended = self.1.lock().unwrap_or_else(PoisonError::into_inner).try_wait()?;
            match ended {
                None => std::thread::sleep(POLL),
                Some(status) if status.success() => return Ok(0),
                Some(status) => {
                    let cause =
                        format!("the command failed ({status}), so the sweep is not finished");
                    return Err(io::Error::other(cause));
                }
            }
        }
    }
}

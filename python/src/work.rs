//! Running the library beside the interpreter: without the GIL, with progress, and until Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use iabc::{Budget, Options};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{DefectError, InputError, raised};

/// How often the waiting thread looks for signals and shows progress.
const POLL: Duration = Duration::from_millis(50);
/// As much as a main thread has, for which the library's deepest recursion is sized.
const STACK: usize = 8 << 20;

/// A process and a number of threads.
type Key = (u32, usize);

/// The last pool. A forked child inherits no threads, so it needs a pool of its own.
static POOL: Mutex<Option<(Key, Arc<ThreadPool>)>> = Mutex::new(None);

/// How one call runs.
#[pyclass(frozen)]
pub struct Work {
    timeout: Option<Duration>,
    jobs: usize,
    certify: bool,
    /// Called with a line on where the work stands, which may be empty.
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Work {
    #[new]
    fn new(
        timeout: Option<f64>,
        jobs: usize,
        certify: bool,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let timeout = timeout.map(Duration::try_from_secs_f64).transpose();
        let timeout =
            timeout.map_err(|_| InputError::new_err("timeout: expected a number of seconds"))?;
        Ok(Self { timeout, jobs: jobs.min(1024), certify, progress })
    }
}

impl Work {
    fn pool(&self) -> PyResult<Arc<ThreadPool>> {
        let (key, mut last) =
            ((std::process::id(), self.jobs), POOL.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some((_, pool)) = last.as_ref().filter(|(known, _)| *known == key) {
            return Ok(Arc::clone(pool));
        }
        // A panic drops the job's sender, which reports it. Without a handler it would abort the process.
        let builder =
            ThreadPoolBuilder::new().num_threads(self.jobs).stack_size(STACK).panic_handler(drop);
        let pool = Arc::new(
            builder.build().map_err(|cause| InputError::new_err(format!("jobs: {cause}")))?,
        );
        let inherited =
            last.replace((key, Arc::clone(&pool))).filter(|((process, _), _)| *process != key.0);
        std::mem::forget(inherited);
        Ok(pool)
    }

    /// Runs `job` on the pool. An exception while waiting, such as `KeyboardInterrupt`, cancels it.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(Options) -> Result<T, iabc::Error> + Send + 'static,
    ) -> PyResult<T> {
        let budget =
            self.timeout.map_or_else(Budget::unlimited, |time| Budget::unlimited().within(time));
        let (line, mut options) =
            (Arc::new(Mutex::new(String::new())), Options::default().with_budget(budget.clone()));
        if self.progress.is_some() {
            let line = Arc::clone(&line);
            options = options.with_progress(move |now| {
                *line.lock().unwrap_or_else(PoisonError::into_inner) = now
            });
        }
        if self.certify {
            options = options.with_certificate();
        }
        let (sender, mut receiver) = mpsc::channel();
        self.pool()?.spawn(move || _ = sender.send(job(options)));
        loop {
            let waiting = &mut receiver;
            match py.detach(move || waiting.recv_timeout(POLL)) {
                Ok(result) => return result.map_err(raised),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(DefectError::new_err("a defect in iabc: a panic"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let now = line.lock().unwrap_or_else(PoisonError::into_inner).clone();
            let shown =
                || self.progress.iter().try_for_each(|show| show.call1(py, (&now,)).map(drop));
            py.check_signals().and_then(|()| shown()).inspect_err(|_| budget.cancel())?;
        }
    }
}

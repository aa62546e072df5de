//! Answers a stream of lines on many threads, in input order and in bounded memory.
//!
//! One thread reads batches and stays a few of them ahead of the consumer. A worker answers the
//! easy lines of a batch itself, and queues each hard one as a job of its own, so that a run of hard
//! graphs spreads over all the workers. Each worker is a `rayon` pool of one thread: a search
//! inside it never takes up another graph's work while its own clock runs.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{thread, vec};

use super::source::{Batch, Position, Selection};
use crate::error::{Error, Result, catching_panics};

/// Batches read ahead, for each worker.
const AHEAD: usize = 4;
/// The longest wait before the consumer gets a turn.
const PATIENCE: Duration = Duration::from_millis(50);
/// As much as the main thread has, on which a single graph is searched.
const STACK: usize = 8 << 20;

/// What to find out about each line.
pub(super) trait Work: Send + Sync + 'static {
    type Answer: Send + 'static;

    /// The answer, if it takes well under a millisecond.
    fn quickly(&self, number: usize, line: &[u8]) -> Option<Self::Answer>;

    fn slowly(&self, number: usize, line: &[u8]) -> Self::Answer;
}

pub(super) enum Event<A> {
    /// The position after the next line, and its answer, or the panic that it ended in.
    Answer(Position, Result<A>),
    /// The next answer is not there yet.
    Waiting,
    /// All is answered: the end of the input, or why it was not reached.
    End(Result<Position>),
}

enum Slot<A> {
    Ready(Result<A>),
    Later(Receiver<Result<A>>),
}

type Slots<A> = Vec<(Position, Slot<A>)>;
type Job = Box<dyn FnOnce() + Send>;

enum Read<A> {
    Batch(Receiver<Slots<A>>),
    End(Result<Position>),
}

/// The consumer's end. Dropping it waits for no thread, not even one that is blocked on its input.
pub(super) struct Answers<A> {
    reads: Receiver<Read<A>>,
    batch: Option<Receiver<Slots<A>>>,
    slots: vec::IntoIter<(Position, Slot<A>)>,
    hard: Option<(Position, Receiver<Result<A>>)>,
}

/// Starts `workers` threads on the selected lines.
pub(super) fn start<W: Work>(
    selection: Selection,
    work: W,
    workers: usize,
) -> Result<Answers<W::Answer>> {
    let (jobs, work) = (start_workers(workers)?, Arc::new(work));
    let (ahead, reads) = mpsc::sync_channel(AHEAD * workers);
    let read_all = move || {
        let end = selection.read(&mut |batch| {
            let (work, queue) = (Arc::clone(&work), jobs.clone());
            let slots = submit(&jobs, move || answer(&batch, &work, &queue));
            ahead.send(Read::Batch(slots)).map_err(Error::new)
        });
        // A consumer that has left needs no word of the end.
        let _ = ahead.send(Read::End(end));
    };
    thread::Builder::new().spawn(read_all).map_err(cannot_start)?;
    Ok(Answers { reads, batch: None, slots: Vec::new().into_iter(), hard: None })
}

fn start_workers(workers: usize) -> Result<Sender<Job>> {
    let (jobs, queue) = mpsc::channel::<Job>();
    let queue = Arc::new(Mutex::new(queue));
    for _ in 0..workers {
        let queue = Arc::clone(&queue);
        let next = move || queue.lock().ok()?.recv().ok();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK).build();
        pool.map_err(cannot_start)?.spawn(move || std::iter::from_fn(next).for_each(|job| job()));
    }
    Ok(jobs)
}

fn cannot_start(cause: impl std::fmt::Display) -> Error {
    Error::new(cause).at("cannot start a thread")
}

/// Queues `job`. If it is lost, the receiver reports that.
fn submit<T: Send + 'static>(
    jobs: &Sender<Job>,
    job: impl FnOnce() -> T + Send + 'static,
) -> Receiver<T> {
    let (done, result) = mpsc::sync_channel(1);
    let _ = jobs.send(Box::new(move || drop(done.send(job()))));
    result
}

fn answer<W: Work>(batch: &Batch, work: &Arc<W>, jobs: &Sender<Job>) -> Slots<W::Answer> {
    let slot = |(position, line): (Position, &[u8])| {
        let later = || {
            let (work, line) = (Arc::clone(work), line.to_vec());
            Slot::Later(submit(jobs, move || {
                catching_panics(|| work.slowly(position.lines, &line))
            }))
        };
        let quick = catching_panics(|| work.quickly(position.lines, line));
        (position, quick.transpose().map_or_else(later, Slot::Ready))
    };
    batch.lines().map(slot).collect()
}

impl<A> Answers<A> {
    pub fn next_event(&mut self) -> Event<A> {
        self.wait().unwrap_or_else(|cause| match cause {
            RecvTimeoutError::Timeout => Event::Waiting,
            RecvTimeoutError::Disconnected => Event::End(Err(Error::defect("a thread has failed"))),
        })
    }

    fn wait(&mut self) -> Result<Event<A>, RecvTimeoutError> {
        loop {
            if let Some((position, hard)) = &self.hard {
                let event = Event::Answer(*position, hard.recv_timeout(PATIENCE)?);
                self.hard = None;
                return Ok(event);
            }
            match (self.slots.next(), &self.batch) {
                (Some((position, Slot::Ready(answer))), _) => {
                    return Ok(Event::Answer(position, answer));
                }
                (Some((position, Slot::Later(hard))), _) => self.hard = Some((position, hard)),
                (None, Some(batch)) => {
                    self.slots = batch.recv_timeout(PATIENCE)?.into_iter();
                    self.batch = None;
                }
                (None, None) => match self.reads.recv_timeout(PATIENCE)? {
                    Read::Batch(batch) => self.batch = Some(batch),
                    Read::End(end) => return Ok(Event::End(end)),
                },
            }
        }
    }
}

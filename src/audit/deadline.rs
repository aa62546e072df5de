//! Keeping to a budget through steps that cannot look at it.
//!
//! One product of matrices, or one round on a dense graph, can take many seconds. Such work runs on
//! a thread of its own, and the audit stops waiting for it. The work still looks at the budget
//! between its steps, so the thread ends after the step that it is in.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::budget::Budget;

/// The longest wait between two looks at the budget.
const POLL: Duration = Duration::from_millis(20);
/// As much as the main thread has.
const STACK: usize = 8 << 20;

/// The result of `work`, or `None` if it has not come when the overtime of `budget` is spent.
pub(crate) fn in_time<T: Send + 'static>(
    budget: &Budget,
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    let (overtime, (done, result)) = (budget.overtime(), mpsc::channel());
    if overtime.is_spent() {
        return None;
    }
    // A pool and not a bare thread, whose parallel work would wait for the caller's pool, which in
    // turn may have no thread but the one that waits here.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(STACK).build().ok()?;
    pool.spawn(move || drop(done.send(panic::catch_unwind(AssertUnwindSafe(work)))));
    loop {
        match result.recv_timeout(POLL) {
            Ok(outcome) => {
                return Some(outcome.unwrap_or_else(|cause| panic::resume_unwind(cause)));
            }
            Err(RecvTimeoutError::Timeout) if !overtime.is_spent() => {}
            Err(_) => return None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::catching_panics;

    #[test]
    fn work_that_never_looks_at_the_budget_is_left_behind() {
        let (budget, (_release, held)) = (Budget::unlimited(), mpsc::channel::<()>());
        assert_eq!(in_time(&budget, || 7), Some(7));
        assert!(catching_panics(|| in_time::<()>(&budget, || panic!("on purpose"))).is_err());
        let switch = budget.clone();
        let stuck = move || {
            switch.cancel();
            held.recv()
        };
        assert_eq!(in_time(&budget, stuck), None);
    }
}

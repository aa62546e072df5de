//! Z3, through the `z3` crate. It reads the same text that is exported.
//!
//! Z3's parser drops what it cannot read. That can only add models, and each model is replayed, so
//! it never leads to a wrong answer.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use z3::ast::{Bool, Real};
use z3::{Config, Context, Model, Optimize, Params, SatResult};

use super::formula::{Answer, Formula, Values};
use crate::budget::Budget;
use crate::error::{Error, Result, bail, quoted};
use crate::number::{self, Rational};

/// How often the budget is looked at while Z3 runs.
const POLL: Duration = Duration::from_millis(10);

/// Runs `work` in a new Z3 context, so that its answers do not depend on earlier queries.
pub fn session<T: Send + Sync>(work: impl FnOnce() -> Result<T> + Send + Sync) -> Result<T> {
    z3::with_z3_config(&Config::new(), work)
}

/// One formula, with what Z3 has learnt about it.
pub struct Solver<'a> {
    formula: &'a Formula,
    z3: z3::Solver,
}

impl<'a> Solver<'a> {
    pub fn new(formula: &'a Formula) -> Self {
        let z3 = z3::Solver::new();
        let mut parameters = parameters();
        // The classic simplex is about twice as fast as the default on the literal encoding.
        parameters.set_u32("arith.solver", 2);
        z3.set_params(&parameters);
        z3.from_string(formula.text());
        Self { formula, z3 }
    }

    pub fn check(&self, budget: &Budget) -> Result<Answer> {
        self.answer(watched(budget, || self.z3.check()))
    }

    fn answer(&self, result: SatResult) -> Result<Answer> {
        Ok(match result {
            SatResult::Sat => Answer::Sat(self.values(self.z3.get_model())?),
            SatResult::Unsat => Answer::Unsat,
            SatResult::Unknown => Answer::Unknown,
        })
    }

    /// Checks with `flag` true and the real `name` over `bound`, which is asserted for good; or, with
    /// `or_equal`, at least `bound` for this check alone.
    pub fn check_above(
        &self,
        name: &str,
        bound: &Rational,
        or_equal: bool,
        flag: &str,
        budget: &Budget,
    ) -> Result<Answer> {
        let (above, below) = (bound.numerator().to_string(), bound.denominator().to_string());
        let Some(bound) = Real::from_rational_str(&above, &below) else {
            bail!("Z3 cannot read the number {}", quoted(&bound.to_string()));
        };
        let mut assumed = vec![Bool::new_const(flag)];
        if or_equal {
            assumed.push(Bool::fresh_const("reaches"));
            self.z3.assert(assumed[1].implies(Real::new_const(name).ge(bound)));
        } else {
            self.z3.assert(Real::new_const(name).gt(bound));
        }
        self.answer(watched(budget, || self.z3.check_assumptions(&assumed)))
    }

    /// The values with the largest `name` among those with the Booleans of `start`.
    pub fn best_in_cell(
        &self,
        name: &str,
        start: &Values,
        budget: &Budget,
    ) -> Result<Option<Values>> {
        let optimiser = Optimize::new();
        optimiser.set_params(&parameters());
        optimiser.from_string(self.formula.cell(start));
        optimiser.maximize(&Real::new_const(name));
        let solved = watched(budget, || optimiser.check(&[])) == SatResult::Sat;
        solved.then(|| self.values(optimiser.get_model())).transpose()
    }

    fn values(&self, model: Option<Model>) -> Result<Values> {
        let missing = || Error::new("Z3 answered `sat` without a complete model");
        let model = model.ok_or_else(missing)?;
        let mut values = Values { reals: Default::default(), flags: Default::default() };
        for name in self.formula.reals() {
            let value = model.eval(&Real::new_const(name.as_str()), true).ok_or_else(missing)?;
            values.reals.insert(name.clone(), rational(&value.to_string())?);
        }
        for name in self.formula.flags() {
            let value = model.eval(&Bool::new_const(name.as_str()), true);
            if value.and_then(|value| value.as_bool()).ok_or_else(missing)? {
                values.flags.insert(name.clone());
            }
        }
        Ok(values)
    }
}

/// Ctrl-C must reach the budget; Z3 would otherwise put its own handler in place.
fn parameters() -> Params {
    let mut parameters = Params::new();
    parameters.set_bool("ctrl_c", false);
    parameters
}

/// Runs `check`, and interrupts it when the budget ends. An interrupted answer is not trusted.
fn watched(budget: &Budget, check: impl FnOnce() -> SatResult) -> SatResult {
    if budget.is_spent() {
        return SatResult::Unknown;
    }
    let context = Context::thread_local();
    let handle = context.handle();
    let (running, finished) = mpsc::channel::<()>();
    let answer = thread::scope(|scope| {
        scope.spawn(move || {
            // Z3 forgets an interrupt that comes before it has started, so it is repeated.
            while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if budget.is_spent() {
                    handle.interrupt();
                }
            }
        });
        let _running = running;
        check()
    });
    if budget.is_spent() { SatResult::Unknown } else { answer }
}

/// Reads a value as Z3 prints it, such as `(- (/ 1.0 3.0))`. The crate's reader stops at 64 bits.
fn rational(text: &str) -> Result<Rational> {
    let bare = text.replace(['(', ')'], " ");
    let words: Vec<&str> = bare.split_whitespace().filter(|&word| word != "-").collect();
    let size = match words[..] {
        [whole] => number::parse(whole)?,
        ["/", above, below] if below != "0.0" => number::parse(above)? / number::parse(below)?,
        _ => bail!("Z3 gave the value {}, which is not a fraction", quoted(text)),
    };
    Ok(if text.contains('-') { -size } else { size })
}

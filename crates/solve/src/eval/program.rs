//! A tape that moves from the interpreter to machine code once that pays.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::machine::MachineCode;
use super::tape::{Tape, interpret};

/// Compiling costs about as much as this many interpreted runs.
const RUNS_BEFORE_COMPILING: u32 = 4000;
/// Longer bodies would take too long to compile for Stop to answer.
const LONGEST_COMPILED_BODY: usize = 40_000;

pub struct Program {
    tape: Tape,
    interpreted_runs: AtomicU32,
    /// Holds `None` where the tape cannot be compiled.
    code: OnceLock<Option<MachineCode>>,
}

impl Program {
    pub fn new(tape: Tape) -> Self {
        Self { tape, interpreted_runs: AtomicU32::new(0), code: OnceLock::new() }
    }

    pub fn length(&self) -> usize {
        self.tape.body.len()
    }

    pub fn compile(&self) {
        self.code.get_or_init(|| {
            (self.length() <= LONGEST_COMPILED_BODY).then(|| MachineCode::compile(&self.tape))?
        });
    }

    pub fn blank_slots(&self) -> Vec<f64> {
        self.tape.blank_slots.clone()
    }

    pub fn load(&self, slots: &mut [f64], constants: &[f64]) {
        interpret(&self.tape.prelude, slots, 0.0, constants, &mut []);
    }

    #[inline(always)]
    pub fn run(&self, slots: &mut [f64], time: f64, state: &[f64], out: &mut [f64]) {
        match self.code.get() {
            Some(Some(code)) => code.run(slots, time, state, out),
            _ => self.run_interpreted(slots, time, state, out),
        }
    }

    #[inline(never)]
    fn run_interpreted(&self, slots: &mut [f64], time: f64, state: &[f64], out: &mut [f64]) {
        if self.code.get().is_none()
            && self.interpreted_runs.fetch_add(1, Ordering::Relaxed) == RUNS_BEFORE_COMPILING
        {
            self.compile();
        }
        interpret(&self.tape.body, slots, time, state, out);
    }
}

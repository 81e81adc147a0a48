//! The past values of a model with delays, and their exact sensitivities.
//!
//! Each past value is a further state, so switches, events and formulas read it like any other. It is looked up
//! and not integrated: in the history before the start, then in `record.rs`, or in an input. `stepping.rs` wraps
//! a stepper so that its dense output holds those values too.

mod quartic;
mod record;
mod stepping;

use phasefit_base::Signal;
use record::Record;
pub use stepping::Overlay;

use crate::error::Cause;
use crate::eval::{Delays, Evaluator, Layout, Origin};
use crate::vector::zeros;

/// A break is handed on through the delays this many times, after which the solver's order no longer sees it.
const GENERATIONS: usize = 4;
/// With more delays than this their sums are countless, and only the first two generations are stopped at.
const FEW_DELAYS: usize = 6;

/// Where one past value is being read.
struct Reader {
    origin: Origin,
    is_varying: bool,
    has_history: bool,
    /// The state's place in the record.
    kept: usize,
    /// The number of breaks passed. For a state 0 is the history, and for an input it is before the first row.
    stretch: usize,
    piece: usize,
    /// For an input: the stretch's ends, a time in it, the value then, and the slope.
    line: ([f64; 2], f64, f64, f64),
    /// The time that was last read, and the slope there.
    time: f64,
    slope: f64,
}

pub struct Past {
    layout: Layout,
    readers: Vec<Reader>,
    record: Record,
    lags: (Evaluator, Vec<f64>),
    lag_speeds: (Evaluator, Vec<f64>),
    histories: (Evaluator, Vec<f64>),
    history_slopes: (Evaluator, Vec<f64>),
    /// The state at the start, before any event.
    initial: Vec<f64>,
    filled: Vec<f64>,
    generations: usize,
    /// While a stepper works, the past values must seem to it to stand still.
    is_stepping: bool,
    /// The latest time of a state that has been read.
    latest_read: f64,
    /// The time at which a varying delay reaches a break, its reader, and whether it goes forwards.
    pub crossing: Option<(f64, usize, bool)>,
}

impl Past {
    pub fn new(delays: &Delays, layout: Layout) -> Self {
        let mut states: Vec<usize> = Vec::new();
        let reader = |(delay, &origin): (usize, &Origin)| {
            let kept = match origin {
                Origin::State(state) => states.iter().position(|&own| own == state).unwrap_or_else(|| {
                    states.push(state);
                    states.len() - 1
                }),
                Origin::Input(_) => 0,
            };
            let (is_varying, has_history, line) =
                (delays.is_varying[delay], delays.has_history[delay], Default::default());
            Reader {
                origin,
                is_varying,
                has_history,
                kept,
                stretch: 0,
                piece: 0,
                line,
                time: 0.0,
                slope: 0.0,
            }
        };
        let readers = delays.origins.iter().enumerate().map(reader).collect();
        let with_room =
            |function: &crate::eval::Function| (function.evaluator(), vec![0.0; function.layout().length()]);
        Self {
            layout,
            readers,
            record: Record::new(layout, states),
            lags: with_room(&delays.lags),
            lag_speeds: with_room(&delays.lag_speeds),
            histories: with_room(&delays.histories),
            history_slopes: with_room(&delays.history_slopes),
            initial: zeros(layout.length()),
            filled: zeros(layout.length()),
            generations: GENERATIONS,
            is_stepping: false,
            latest_read: f64::NEG_INFINITY,
            crossing: None,
        }
    }

    pub fn load(&mut self, constants: &[f64]) {
        [&mut self.lags, &mut self.lag_speeds, &mut self.histories, &mut self.history_slopes]
            .into_iter()
            .for_each(|(evaluator, _)| evaluator.load(constants));
    }

    /// The first of the states that hold past values.
    pub fn first_state(&self) -> usize {
        self.layout.values - self.readers.len()
    }

    fn lag(&self, delay: usize) -> f64 {
        self.lags.1[delay]
    }

    /// Starts afresh, and fills in the past values of the initial `state`.
    pub fn begin(&mut self, time: f64, state: &mut [f64], inputs: &[Signal]) -> Result<(), Cause> {
        self.record.clear();
        self.initial.copy_from_slice(state);
        (self.crossing, self.is_stepping) = (None, false);
        self.lags.0.run(time, state, &mut self.lags.1);
        self.readers.iter_mut().for_each(|reader| reader.stretch = 0);
        // An input's place may depend on another past value, which is known after one round.
        for _ in 0..2 {
            for (reader, lag) in self.readers.iter_mut().zip(&self.lags.1) {
                if let Origin::Input(input) = reader.origin {
                    reader.follow(
                        &inputs[input],
                        inputs[input].times.partition_point(|&row| row <= time - lag),
                    );
                }
            }
            self.fill(time, state);
        }
        let mut lags = self.lags.1[..self.readers.len()].to_vec();
        lags.sort_by(f64::total_cmp);
        lags.dedup();
        self.generations = if lags.len() > FEW_DELAYS { 2 } else { GENERATIONS };
        self.check_lags(0.0)
    }

    fn check_lags(&self, slack: f64) -> Result<(), Cause> {
        let are_usable =
            (0..self.readers.len()).all(|delay| self.lag(delay) >= -slack && self.lag(delay).is_finite());
        if are_usable { Ok(()) } else { Err(Cause::BadDelay) }
    }

    /// Writes the past values at `time`, and their sensitivities, into `state`.
    pub fn fill(&mut self, time: f64, state: &mut [f64]) {
        let (first, own_layout) = (self.first_state(), self.lags.0.layout());
        for (delay, reader) in self.readers.iter_mut().enumerate() {
            // A delay may depend on the past values before it.
            if reader.is_varying {
                self.lags.0.run(time, state, &mut self.lags.1);
            }
            let (then, row) = (time - self.lags.1[delay], self.layout.row(first + delay));
            let sensitivities = &mut state[row.clone()];
            let (value, slope) = match (reader.origin, reader.stretch) {
                (Origin::Input(_), _) => {
                    let (_, since, value, slope) = reader.line;
                    sensitivities.fill(0.0);
                    (value + slope * (then - since), slope)
                }
                (Origin::State(_), 0) if reader.has_history => {
                    let ((values, known), (slopes, rises)) = (&mut self.histories, &mut self.history_slopes);
                    values.run(then, &[], known);
                    slopes.run(then, &[], rises);
                    sensitivities.copy_from_slice(&known[own_layout.row(delay)]);
                    (known[delay], rises[delay])
                }
                (Origin::State(origin), 0) => {
                    sensitivities.copy_from_slice(&self.initial[self.layout.row(origin)]);
                    (self.initial[origin], 0.0)
                }
                (Origin::State(_), stretch) => {
                    reader.piece = self.record.piece_at(stretch - 1, then, reader.piece);
                    self.latest_read = self.latest_read.max(then);
                    self.record.read(reader.piece, reader.kept, then, sensitivities)
                }
            };
            let by_lag = sensitivities.iter_mut().zip(&self.lags.1[own_layout.row(delay)]);
            by_lag.filter(|(_, lag)| **lag != 0.0).for_each(|(own, lag)| *own -= slope * lag);
            (state[first + delay], reader.time, reader.slope) = (value, then, slope);
        }
    }

    /// Evaluates `rates` with the past values filled in. Outside a step it gives their rates too.
    pub fn rates(&mut self, rates: &mut Evaluator, time: f64, state: &[f64], out: &mut [f64]) {
        let mut filled = std::mem::take(&mut self.filled);
        filled[..state.len()].copy_from_slice(state);
        self.fill(time, &mut filled);
        rates.run(time, &filled, out);
        if !self.is_stepping {
            self.lag_speeds.0.run(time, &filled, &mut self.lag_speeds.1);
            let own = out[self.first_state()..].iter_mut().zip(&self.readers).zip(&self.lag_speeds.1);
            own.for_each(|((rate, reader), speed)| *rate = reader.slope * (1.0 - speed));
        }
        self.filled = filled;
    }

    /// The times between which a reader's present stretch lies.
    fn ends(&self, reader: &Reader) -> [f64; 2] {
        let start = |section: usize| self.record.sections.get(section).map_or(f64::INFINITY, |own| own.start);
        match reader.origin {
            Origin::Input(_) => reader.line.0,
            Origin::State(_) => {
                [reader.stretch.checked_sub(1).map_or(f64::NEG_INFINITY, start), start(reader.stretch)]
            }
        }
    }

    /// The next time at which a constant delay reaches a break, and its reader.
    pub fn next_break(&self) -> (f64, usize) {
        let constant = self.readers.iter().enumerate().filter(|(_, reader)| !reader.is_varying);
        let times = constant.map(|(delay, reader)| (self.ends(reader)[1] + self.lag(delay), delay));
        times.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0))
    }

    /// Notes a break of the solution at `time`, unless it has become too smooth to matter.
    pub fn note_break(
        &mut self,
        (time, rounding): (f64, f64),
        generation: usize,
        shift: &[f64],
        state: &[f64],
    ) {
        let is_same = self.record.sections.last().is_some_and(|last| time - last.start <= rounding);
        if generation < self.generations {
            self.record.open(time, generation, shift, state, is_same);
        }
    }

    /// Moves a reader over the next break, or back over the last. `shift` gets the sensitivities of the time at
    /// which that happens, which must be the last one that the rates were evaluated at. Returns its generation.
    pub fn cross(&mut self, delay: usize, is_forwards: bool, inputs: &[Signal], shift: &mut [f64]) -> usize {
        let reader = &mut self.readers[delay];
        let (passed, next) = if is_forwards {
            (reader.stretch, reader.stretch + 1)
        } else {
            (reader.stretch - 1, reader.stretch - 1)
        };
        shift.copy_from_slice(&self.lags.1[self.lags.0.layout().row(delay)]);
        let generation = match reader.origin {
            Origin::Input(input) => {
                reader.follow(&inputs[input], next);
                1
            }
            Origin::State(_) => {
                let section = &self.record.sections[passed];
                shift.iter_mut().zip(&section.shift).for_each(|(own, earlier)| *own += earlier);
                reader.stretch = next;
                section.generation + 1
            }
        };
        let pace = 1.0 - self.lag_speeds.1[delay];
        shift.iter_mut().for_each(|own| *own = if pace == 0.0 { 0.0 } else { *own / pace });
        generation
    }
}

impl Reader {
    /// Moves to the line of an input that ends at the row `stretch`.
    fn follow(&mut self, signal: &Signal, stretch: usize) {
        let row = |row: usize| signal.times.get(row).copied().zip(signal.values.get(row).copied());
        self.stretch = stretch;
        self.line = match (stretch.checked_sub(1).and_then(row), row(stretch)) {
            (Some((from, first)), Some((to, last))) => {
                ([from, to], from, first, if to > from { (last - first) / (to - from) } else { 0.0 })
            }
            (Some((from, value)), None) => ([from, f64::INFINITY], from, value, 0.0),
            (None, Some((to, value))) => ([f64::NEG_INFINITY, to], to, value, 0.0),
            (None, None) => ([f64::NEG_INFINITY, f64::INFINITY], 0.0, f64::NAN, 0.0),
        };
    }
}

//! Takes the steps between two breaks, and reviews each for what its error estimate cannot see.

use super::state::{Integrator, Run, Stop};
use crate::error::Cause;
use crate::inspect::Curve;
use crate::observer::{Observer, Step};
use crate::stepper::{Equations, Stepper};
use crate::time::{Bracket, rounding};

/// A stiff step costs several explicit ones, so the change pays only with this many still to go.
const STEPS_WORTH_A_STIFF_SOLVER: f64 = 250.0;
/// A step that is taken again goes this share of the way to the trouble. It must be less than the stretch that
/// `Equations::plan_step` allows.
const APPROACH: f64 = 0.9;

/// A solve that rounding holds up takes many steps, so looking for that once in this many costs others nothing.
const STEPS_BETWEEN_ROUNDING_CHECKS: u64 = 256;
/// Such a look allows for the rounding of this many steps, so that they can grow that much.
const ROUNDING_STEPS: f64 = 1000.0;

/// What the review of a step decides.
enum Review {
    Accept,
    /// The step holds only up to a break.
    Cut(Stop, Bracket),
    /// The step is to be taken again at this size.
    Retake(f64),
}

impl Integrator {
    /// Steps to `limit`, or to the first break before it.
    pub(super) fn integrate(
        &mut self,
        run: &mut Run,
        limit: f64,
        observer: &mut impl Observer,
    ) -> Result<Stop, Cause> {
        let origin = run.time;
        if origin >= limit {
            return Ok(Stop::Limit);
        }
        self.restart(run);
        self.begin_watching(run);
        let is_watched = self.state_switches.is_some() || self.resolution.is_some() || self.poles.is_some();
        let stop = loop {
            if run.budget.cancel.is_requested() {
                return Err(Cause::Stopped);
            }
            if self.equations.work.steps >= run.allowed_steps {
                return Err(Cause::TooManySteps(self.equations.work.steps));
            }
            let (from, stepper) = (run.time, self.steppers.get(run.kind, &self.equations));
            let to = match stepper.step(&mut self.equations, limit) {
                Ok(to) => to,
                Err(cause)
                    if !self.is_adaptive || matches!(cause, Cause::BadDelay | Cause::TooManySteps(_)) =>
                {
                    return Err(cause);
                }
                Err(cause) => match self.recover(run, cause, (origin, limit))? {
                    Some(stop) => {
                        self.equations.work.steps += 1;
                        break stop;
                    }
                    None => {
                        self.restart(run);
                        continue;
                    }
                },
            };
            let needs_review = is_watched
                || (self.is_adaptive && self.equations.tolerance.has_turned_negative(stepper.state()));
            let cut = match if needs_review { self.review(run, to, to == limit)? } else { Review::Accept } {
                Review::Accept => None,
                Review::Cut(stop, bracket) => Some((stop, bracket)),
                Review::Retake(size) => {
                    self.steppers.get(run.kind, &self.equations).interpolate(from, &mut self.state);
                    self.equations.next_step = size.min(APPROACH * (to - from));
                    self.equations.work.rejected_steps += 1;
                    run.allowed_steps -= 1;
                    self.steppers.get(run.kind, &self.equations).take_back(
                        &mut self.equations,
                        from,
                        &self.state,
                    );
                    continue;
                }
            };
            self.equations.work.steps += 1;
            self.released.clear();
            run.time = cut.map_or(to, |(_, bracket)| bracket.before);
            if self.is_adaptive {
                self.follow(run, cut.is_some(), to - from);
            }
            let stepper = &*self.steppers.get(run.kind, &self.equations);
            let mut step = Step {
                from,
                to: run.time,
                due_before: run.time - run.rounding(),
                stepper: Some(stepper),
                state: &mut self.scratch,
                length: self.equations.layout.length(),
                tolerance: self.is_adaptive.then_some(&self.equations.tolerance),
                sliding: self.sliding.as_mut().map(|sliding| &mut sliding.series),
            };
            if observer.step(&mut step).is_break() {
                return Ok(Stop::Observer);
            }
            if let Some((stop, bracket)) = cut {
                stepper.interpolate(bracket.after, &mut self.state);
                self.equations.next_step = self.equations.next_step.min(to - from);
                break stop;
            }
            if to >= limit {
                self.state.copy_from_slice(stepper.state());
                break Stop::Limit;
            }
            if self.equations.past.as_ref().is_some_and(|past| past.crossing.is_some()) {
                self.state.copy_from_slice(stepper.state());
                break Stop::Delay;
            }
            if let (true, Some(explicit)) = (run.may_turn_stiff, &self.steppers.explicit)
                && explicit.seems_stiff()
                && run.scenario.end - to > STEPS_WORTH_A_STIFF_SOLVER * (to - from)
            {
                self.state.copy_from_slice(explicit.state());
                (run.kind, run.may_turn_stiff) = (run.stiff_kind, false);
                self.restart(run);
            }
        };
        if let Some(sliding) = &mut self.sliding {
            sliding.noted = sliding.constraints(run.time, &self.state);
        }
        Ok(stop)
    }

    /// Starts the stepper afresh from `state`.
    fn restart(&mut self, run: &mut Run) {
        let stepper = self.steppers.get(run.kind, &self.equations);
        stepper.restart(&mut self.equations, run.time, &self.state, std::mem::take(&mut run.is_jump));
    }

    /// Tells everything that reviews steps where they begin.
    fn begin_watching(&mut self, run: &Run) {
        let Self { state, constants, sliding, .. } = self;
        if let (Some(set), Some(switches)) = (&mut self.state_switches, &self.dynamics.state_switches) {
            set.locator.begin(run.time, state, |index| {
                let switch = &switches.all[index];
                // Cutting a fixed step at a jump in a rate would make it another scheme than the user chose.
                let is_watched = if self.is_adaptive { switch.is_watched } else { switch.is_in_condition };
                let is_idle = sliding.as_ref().is_some_and(|sliding| sliding.flow.is_idle[index]);
                (is_watched && !is_idle).then(|| switch.range(constants[switches.first_slot + index]))
            });
        }
        sliding
            .iter_mut()
            .for_each(|sliding| sliding.guards.begin(run.time, state, |_| Some([0.0, f64::INFINITY])));
        if self.is_adaptive {
            self.poles.iter_mut().for_each(|poles| poles.begin(run.time, state));
            if self.equations.tolerance.follow(state) {
                self.before.copy_from_slice(&self.state);
                self.deepen(run.time, self.equations.next_step.min(self.equations.span));
            }
        }
    }

    /// Lets the tolerances follow the states to the end of an accepted step.
    #[inline]
    fn follow(&mut self, run: &Run, is_cut: bool, size: f64) {
        let end = if is_cut { &self.before } else { self.steppers.get(run.kind, &self.equations).state() };
        let has_fallen = self.equations.tolerance.follow(end);
        let is_rounding_due = self.equations.work.steps.is_multiple_of(STEPS_BETWEEN_ROUNDING_CHECKS)
            && !self.dynamics.state_kinds.iter().all(|kind| kind.is_proportional);
        if (has_fallen || is_rounding_due) && !is_cut {
            self.before.copy_from_slice(self.steppers.get(run.kind, &self.equations).state());
        }
        if is_rounding_due {
            self.allow_for_rounding(run.time, size);
        }
        if has_fallen {
            self.deepen(run.time, size);
        }
    }

    /// Lowers the tolerances of the states in `before` that have fallen far.
    fn deepen(&mut self, time: f64, step: f64) {
        self.measure_gross_rates(time);
        self.equations.tolerance.deepen(&self.scratch, step);
    }

    /// Makes sure that no state in `before` is asked for more than the rounding of its rate allows.
    fn allow_for_rounding(&mut self, time: f64, step: f64) {
        self.measure_gross_rates(time);
        self.equations.update_jacobian(time, &self.before);
        let Equations { jacobian, tolerance, layout, .. } = &mut self.equations;
        // A state that relaxes fast forgets its rounding as fast.
        let mut memories = vec![ROUNDING_STEPS * step; layout.values];
        for (&(row, _), slope) in
            jacobian.sparsity.entries.iter().zip(&jacobian.values).filter(|((row, column), _)| row == column)
        {
            memories[row] = memories[row].min(1.0 / slope.abs());
        }
        for (state, memory) in memories.into_iter().enumerate() {
            tolerance.allow_for_rounding(state, self.scratch[state], memory);
        }
    }

    /// Writes to `scratch` the size that each rate at `before` would have if none of its terms cancelled.
    fn measure_gross_rates(&mut self, time: f64) {
        let gross_rates = self.gross_rates.get_or_insert_with(|| {
            let mut evaluator = self.dynamics.gross_rates().evaluator();
            evaluator.load(&self.constants);
            evaluator
        });
        gross_rates.run(time, &self.before, &mut self.scratch);
    }

    /// Reviews the step from the present time to `to`. If it is cut, `before` gets the state at the cut.
    fn review(&mut self, run: &Run, to: f64, is_at_limit: bool) -> Result<Review, Cause> {
        let Self { equations, before, scratch, .. } = self;
        let (from, start, cancel) = (run.time, run.scenario.start, &run.budget.cancel);
        let stepper = self.steppers.get(run.kind, equations);
        // A crossing that lies past a known break only by rounding happens together with it.
        let reach = if is_at_limit { to + rounding(to, start).min(to - from) } else { to };
        let mut curve = Curve::new((from, reach), Some(stepper), &mut self.curve_room);
        let rounding = |time| rounding(time, start).min(to - from);
        let crossing = self
            .state_switches
            .as_mut()
            .and_then(|set| set.locator.first_crossing(&mut curve, rounding, cancel));
        let release = self
            .sliding
            .as_mut()
            .and_then(|sliding| sliding.guards.first_crossing(&mut curve, |_| 0.0, cancel));
        let cuts = [crossing.map(|at| (Stop::Crossing(at), at)), release.map(|at| (Stop::Release(at), at))];
        let cut = cuts.into_iter().flatten().min_by(|a, b| a.1.before.total_cmp(&b.1.before));
        let verdict = cut.map_or(Review::Accept, |(stop, bracket)| Review::Cut(stop, bracket));
        let end = cut.map_or(to, |(_, bracket)| bracket.before);
        cut.inspect(|_| stepper.interpolate(end, before));
        if !self.is_adaptive {
            return Ok(verdict);
        }

        let (last, least) =
            (if cut.is_some() { before } else { stepper.state() }, equations.smallest_step(from));
        if let Some(resolution) = &mut self.resolution {
            let allowed = |entry: usize| equations.tolerance.allowed(entry, last[entry]);
            if let Some(size) = resolution.shorter_step(&mut curve, end, least, allowed) {
                return Ok(Review::Retake(size));
            }
        }
        if let Some(poles) = &mut self.poles
            && poles.has_sign_changed(end, last)
        {
            let states = equations.layout.values;
            let pole = poles.first_pole(&mut curve, end, states, |time, rates| {
                stepper.interpolate(time, scratch);
                equations.rates(time, scratch, rates);
            });
            if let Some(pole) = pole {
                return if equations.is_shortest(from, to - from) {
                    Err(Cause::StepTooSmall)
                } else {
                    Ok(Review::Retake(APPROACH * (pole - from)))
                };
            }
        }
        if equations.tolerance.has_turned_negative(last) {
            // A state cannot cross 0 unless its rate there is negative.
            let turned = |state: &usize| last[*state] < 0.0 && equations.tolerance.last_value(*state) >= 0.0;
            let mut turned: Vec<usize> = (0..equations.layout.values).filter(turned).collect();
            scratch.copy_from_slice(last);
            turned.iter().for_each(|&state| scratch[state] = 0.0);
            equations.rates(end, scratch, &mut self.rates_after);
            turned.retain(|&state| self.rates_after[state] >= 0.0);
            let is_error_large = |&state: &usize| {
                -last[state] > equations.tolerance.allowed(state, equations.tolerance.last_value(state))
            };
            if turned.iter().any(is_error_large) && end - from > 4.0 * least {
                return Ok(Review::Retake(0.5 * (end - from)));
            }
            if cut.is_none() {
                turned.into_iter().for_each(|state| stepper.state_mut()[state] = 0.0);
            }
        }
        self.poles.iter_mut().for_each(|poles| poles.advance());
        Ok(verdict)
    }
}

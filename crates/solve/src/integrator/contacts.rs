//! Decides when a surface takes hold of the solution, and when it lets go.

use super::state::{Integrator, Run};
use super::switching::{Crossing, Sliding};
use crate::error::Cause;
use crate::eval::{CONSTRAINT_VALUES, Contact, GUARDS, Rest};
use crate::vector::{combine, is_finite};

/// Switches whose thresholds lie within this many roundings of one another are one surface.
const SAME_SURFACE: f64 = 1e3;
/// A break that changes a constraint by more than this share of its terms has moved the solution off its surface.
const MOVED_OFF: f64 = 1e-11;
/// A solution that is back at the surface within this share of the span has not left it.
const INSTANT: f64 = 1e-9;
/// A hop that takes longer than this share of the span is followed, however low it is.
const LONGEST_IGNORED_HOP: f64 = 1e-3;
/// What is left of a value that a projection has cancelled is rounding below this share of it.
const CANCELLED: f64 = 1e-12;

impl Integrator {
    /// Starts to slide along a switch that has just been crossed, if the rates beyond it point back.
    pub(super) fn try_to_slide(&mut self, time: f64, crossing: Crossing) -> bool {
        let (Some(set), Some(switches)) = (&mut self.state_switches, &self.dynamics.state_switches) else {
            return false;
        };
        let Crossing { switch, direction, level, speed, .. } = crossing;
        // The rates that sliding is made from do not say how a past value moves.
        let reads_past = |past: &crate::past::Past| {
            switches.all[switch].states.iter().any(|&state| state >= past.first_state())
        };
        if self.equations.past.as_deref().is_some_and(reads_past) {
            return false;
        }
        let speed_beyond = set.speed(switch, time, &self.state, &self.rates_after);
        if !(direction * speed_beyond < 0.0 && direction * (speed - speed_beyond) > 0.0) {
            return false;
        }
        // The difference of the two rates leads straight through the surface, and shows the modes on its two sides.
        let threshold = switches.all[switch].threshold_near(level);
        let noise = set.locator.measure_noise(time, &self.state)[switch];
        let distance = (4.0 * (level - threshold).abs() + SAME_SURFACE * noise).max(f64::MIN_POSITIVE.sqrt());
        let [near, far] = [-1.0, 1.0].map(|side| {
            let reach = side * distance / (speed - speed_beyond).abs();
            combine(
                &mut self.scratch,
                &self.state,
                [(reach, &self.rates_before), (-reach, &self.rates_after)],
            );
            set.modes_at(time, &self.scratch).to_vec()
        });
        let is_member = |&index: &usize| {
            near[index] != far[index] && switches.all[index].states == switches.all[switch].states
        };
        let members: Vec<_> =
            (0..near.len()).filter(is_member).map(|index| (index, [near[index], far[index]])).collect();
        let is_surface = members.iter().any(|member| member.0 == switch);
        let contact = Contact { switch, threshold, direction, members, rest: None };
        let Some(sliding) = is_surface.then(|| self.with_contact(contact, time)).flatten() else {
            return false;
        };
        self.hold(sliding, time);
        true
    }

    /// Brings the solution to rest if the events that have just `fired` would fire again at once, for ever.
    /// `constants` are those from before they fired.
    pub(super) fn try_to_rest(
        &mut self,
        run: &mut Run,
        crossings: &[Crossing],
        fired: &[usize],
        constants: &[f64],
    ) -> Result<(), Cause> {
        for &crossing in crossings {
            let Some(is_bounce) = self.returns_at_once(run.time, crossing, fired) else { continue };
            let Some(switches) = &self.dynamics.state_switches else { continue };
            let (switch, first_slot) = (crossing.switch, switches.first_slot);
            let threshold = switches.all[switch].threshold_near(crossing.level);
            // In `h < 0 and v < 0` the second part is about the same contact, and means nothing at rest.
            let mut involved = switches.all[switch].states.clone();
            let drivers = self
                .dynamics
                .locked
                .sparsity
                .entries
                .iter()
                .filter(|(row, _)| is_bounce && switches.all[switch].states.contains(row));
            involved.extend(drivers.map(|&(_, column)| column));
            let is_member = |&index: &usize| {
                let own = &switches.all[index];
                own.is_jump && own.is_in_condition && own.states.iter().all(|state| involved.contains(state))
            };
            let modes = |index: usize| (index, [constants[first_slot + index]; 2]);
            let members: Vec<_> = (0..switches.all.len()).filter(is_member).map(modes).collect();
            for &event in fired {
                let (members, rest) = (members.clone(), Some(Rest { event, is_bounce }));
                let contact = Contact { switch, threshold, direction: crossing.direction, members, rest };
                let Some(sliding) = self.with_contact(contact, run.time) else { continue };
                self.hold(sliding, run.time);
                self.constants[first_slot + switch] = crossing.mode;
                self.load_constants();
                self.events.find_due(run.time, &self.state);
                return fired.iter().try_for_each(|&event| self.check_at_rest(event, run.time));
            }
        }
        Ok(())
    }

    /// Whether a level that events have just acted on is back beyond its threshold at once: `Some(true)` after a
    /// hop too low to matter, and `Some(false)` without turning round at all.
    fn returns_at_once(&mut self, time: f64, crossing: Crossing, fired: &[usize]) -> Option<bool> {
        let (set, switches) = self.state_switches.as_mut().zip(self.dynamics.state_switches.as_ref())?;
        let (Crossing { switch, direction, .. }, span) = (crossing, self.equations.span);
        let depth = (crossing.level - switches.all[switch].threshold_near(crossing.level)).abs();
        let level = set.locator.levels(time, &self.state)[switch];
        let is_on_surface =
            (level - crossing.level).abs() <= 4.0 * depth + INSTANT * span * crossing.speed.abs();
        if !is_on_surface || !switches.all[switch].is_in_condition {
            return None;
        }
        let speed = direction * set.speed(switch, time, &self.state, &self.rates_after);
        let has_moved = switches.all[switch]
            .states
            .iter()
            .any(|state| fired.iter().any(|&event| self.dynamics.resets[event].states.contains(state)));
        if speed > 0.0 && has_moved {
            return Some(false);
        }
        let tolerance = &self.equations.tolerance;
        let negligible =
            set.locator.spreads(time, &self.state, |state| tolerance.negligible(state)).nth(switch)?;
        let hop =
            if speed == 0.0 { 0.0 } else { (2.0 * negligible / speed.abs()).min(LONGEST_IGNORED_HOP * span) };
        let hop = hop.max(INSTANT * span);
        combine(&mut self.scratch, &self.state, [(hop, &self.rates_after)]);
        self.equations.rates(time + hop, &self.scratch, &mut self.rates_before);
        let later = direction * set.speed(switch, time + hop, &self.scratch, &self.rates_before);
        (later > 0.0 && later > 2.0 * speed).then_some(true)
    }

    /// Fails if an event that holds the solution at rest still changes it, as one that counts its firings does.
    fn check_at_rest(&mut self, event: usize, time: f64) -> Result<(), Cause> {
        let tolerance = &self.equations.tolerance;
        let changes = self
            .events
            .result_of(event, time, &self.state)
            .iter()
            .zip(&self.state)
            .take(self.equations.layout.values);
        let is_small = |(state, (after, before)): (usize, (&f64, &f64))| {
            (after - before).abs()
                <= tolerance.level.sqrt() * tolerance.peak(state).max(f64::MIN_POSITIVE.sqrt())
        };
        let is_at_rest = changes.enumerate().all(is_small);
        self.events.calm(event);
        if is_at_rest { Ok(()) } else { Err(self.events.endless(event)) }
    }

    /// The present contacts and one more, if that one can hold the solution.
    fn with_contact(&mut self, contact: Contact, time: f64) -> Option<Sliding> {
        let mut contacts = self.sliding.as_ref().map_or_else(Vec::new, |sliding| sliding.contacts.clone());
        contacts.push(contact);
        let flow = self.dynamics.sliding_flow(&contacts)?;
        let mut sliding = Sliding::new(contacts, flow, self.equations.layout, &self.constants);
        let can_hold =
            sliding.constraints(time, &self.state).last().is_some_and(|&restoring| restoring > 0.0);
        let mut projection = sliding.flow.projection.evaluator();
        projection.load(&self.constants);
        projection.run(time, &self.state, &mut self.scratch);
        (can_hold && is_finite(&self.scratch)).then_some(sliding)
    }

    /// Puts the solution at the projection that [`Self::with_contact`] has just left in `scratch`.
    fn hold(&mut self, mut sliding: Sliding, time: f64) {
        for (value, &projected) in self.state.iter_mut().zip(&self.scratch) {
            *value = if projected.abs() <= CANCELLED * value.abs() { 0.0 } else { projected };
        }
        sliding.noted = sliding.constraints(time, &self.state);
        self.set_sliding(Some(sliding));
    }

    /// Ends one contact that a break has moved the solution off, or whose guard it has made negative. Returns
    /// whether there was one.
    pub(super) fn release_broken_contact(&mut self, time: f64) -> bool {
        let Some(sliding) = &mut self.sliding else { return false };
        let now = sliding.constraints(time, &self.state);
        let mut pairs = now
            .as_chunks::<CONSTRAINT_VALUES>()
            .0
            .iter()
            .zip(sliding.noted.as_chunks::<CONSTRAINT_VALUES>().0);
        let moved_off = pairs.position(|(now, then)| {
            !(0..2).all(|part| (now[part] - then[part]).abs() <= MOVED_OFF * now[2 + part])
        });
        let noise = sliding.guards.measure_noise(time, &self.state).to_vec();
        let mut guards = sliding.guards.levels(time, &self.state).iter().zip(noise);
        let broken = moved_off
            .or_else(|| Some(guards.position(|(&guard, noise)| guard < -noise || guard.is_nan())? / GUARDS));
        broken.inspect(|&contact| self.release(contact)).is_some()
    }

    /// Ends the contact that this guard belongs to.
    pub(super) fn release_by_guard(&mut self, guard: usize) {
        self.release(guard / GUARDS);
    }

    fn release(&mut self, index: usize) {
        let mut contacts = self.sliding.as_ref().map_or_else(Vec::new, |sliding| sliding.contacts.clone());
        let contact = contacts.remove(index);
        // Rounding may have left a resting solution where its condition holds, and it must not fire for that.
        self.released.extend(contact.rest.map(|_| contact.switch));
        let flow = (!contacts.is_empty()).then(|| self.dynamics.sliding_flow(&contacts)).flatten();
        let mut sliding =
            flow.map(|flow| Sliding::new(contacts, flow, self.equations.layout, &self.constants));
        if let (Some(new), Some(old)) = (&mut sliding, &self.sliding) {
            new.noted.clone_from(&old.noted);
            new.noted.drain(index * CONSTRAINT_VALUES..(index + 1) * CONSTRAINT_VALUES);
        }
        self.set_sliding(sliding);
    }
}

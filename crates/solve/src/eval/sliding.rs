//! The equations of a solution that is held on a surface.
//!
//! Where the rates on both sides of a switch point at it, the solution slides along it with the mixture of the two
//! that keeps it there (Filippov). Where an event keeps putting it back, as a floor does a ball, it rests, and the
//! resets act as a steady force. Both are derived as expressions, so sensitivities and Jacobians follow.

use phasefit_model::{Binary, Expr, Graph, Variable};

use super::builder::Builder;
use super::enclosure::Levels;
use super::flow::Flow;
use super::function::{Function, Pattern};
use super::magnitude::magnitudes;
use super::switches::{Locks, Switch};

/// Each contact has this many guards.
pub const GUARDS: usize = 2;
/// Each contact has this many entries in [`SlidingFlow::constraints`].
pub const CONSTRAINT_VALUES: usize = 4;
/// Contacts that are all coupled double the equations each, so they are given up at this many new operations.
const MAX_NEW_NODES: usize = 200_000;

/// One surface that holds the solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Contact {
    /// The switch of the states whose threshold is the surface.
    pub switch: usize,
    pub threshold: f64,
    /// 1 if the level rose to the threshold, and −1 if it fell.
    pub direction: f64,
    /// The switches on this surface, with their modes before it and beyond it.
    pub members: Vec<(usize, [f64; 2])>,
    pub rest: Option<Rest>,
}

/// How an event holds the solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rest {
    pub event: usize,
    /// Whether the event turns the level round, as a bounce does, rather than setting it back.
    pub is_bounce: bool,
}

/// The functions of a solution that has some contacts.
pub struct SlidingFlow {
    pub flow: Flow,
    /// A contact lasts while its guards are not negative.
    pub guards: Levels,
    /// For each contact its level, what is held at 0, and the magnitudes of these two. The last entry is positive
    /// if the newest contact can hold at all.
    pub constraints: Function,
    /// The state and its sensitivities, put exactly on the newest surface.
    pub projection: Function,
    /// All the model's series, in which a switched value is the mixture that the rates use.
    pub series: Function,
    /// For each switch of the states, whether its level says nothing while the solution is held.
    pub is_idle: Vec<bool>,
}

/// The expressions that sliding flows are derived from. None of their switches is locked.
pub(super) struct Source {
    pub builder: Builder,
    pub locks: Locks,
    pub rates: Vec<Expr>,
    pub series: Vec<Expr>,
    /// For each event, its condition or else 0, and the whole state after it.
    pub events: Vec<(Expr, Vec<Expr>)>,
}

impl Source {
    /// The flow that has all `contacts`, or `None` if it is too large.
    pub fn sliding_flow(&self, contacts: &[Contact], pattern: &Pattern) -> Option<SlidingFlow> {
        let (mut builder, count) = (self.builder.clone(), self.rates.len());
        let (is_idle, is_locked) = self.roles(contacts);
        let lock =
            |graph: &mut Graph, roots: &[Expr]| self.locks.locked(graph, roots, |switch| is_locked[switch]);
        // The rates, the series and then the guards, which every later contact mixes alike.
        let mut carried = lock(&mut builder.graph, &[self.rates.as_slice(), &self.series].concat());
        let (mut constraints, mut projection, mut restoring) = (Vec::new(), Vec::new(), Expr::ZERO);
        for contact in contacts {
            let on_side = |graph: &mut Graph, roots: &[Expr], side: usize| {
                let mode = |&(switch, modes): &(usize, [f64; 2])| {
                    (self.locks.slot(switch), graph.constant(modes[side]))
                };
                let modes: Vec<(usize, Expr)> = contact.members.iter().map(mode).collect();
                graph.substitute(roots, |variable| {
                    modes.iter().find(|(slot, _)| variable == Variable::Parameter(*slot)).map(|mode| mode.1)
                })
            };
            let level = lock(&mut builder.graph, &[self.locks.of_state[contact.switch].level])[0];
            let (threshold, direction) =
                (builder.graph.constant(contact.threshold), builder.graph.constant(contact.direction));
            let level = builder.graph.subtract(level, threshold);
            let level = builder.graph.multiply(direction, level);
            let (before, beyond, held) = match contact.rest {
                None => (
                    on_side(&mut builder.graph, &carried, 0),
                    on_side(&mut builder.graph, &carried, 1),
                    level,
                ),
                Some(Rest { event, is_bounce }) => {
                    // A reset just past the surface is in proportion to how far the free flow has gone since.
                    let mut pushed = carried.clone();
                    for (state, &after) in self.events[event].1.iter().enumerate() {
                        pushed[state] = builder.rate_of_change(after, &carried);
                    }
                    let held = if is_bounce { builder.rate_of_change(level, &carried) } else { level };
                    (carried.clone(), pushed, held)
                }
            };
            let (approach, speed_beyond) =
                (builder.rate_of_change(held, &before), builder.rate_of_change(held, &beyond));
            let states = builder.states_from(0, count);
            let graph = &mut builder.graph;
            restoring = graph.subtract(approach, speed_beyond);
            let (share, distance) = (graph.divide(approach, restoring), graph.divide(held, restoring));
            let share = graph.select(restoring, share, Expr::ZERO);
            let moved = |graph: &mut Graph, from, index: usize, by| {
                let difference = graph.subtract(beyond[index], before[index]);
                let change = graph.multiply(by, difference);
                graph.add(from, change)
            };
            carried = (0..carried.len()).map(|index| moved(graph, before[index], index, share)).collect();
            projection = (0..count).map(|state| moved(graph, states[state], state, distance)).collect();
            // A state that is held at a constant gets a rate of exactly 0, not of rounding.
            let mut variables = graph.variables_in(&[held]);
            variables.retain(|variable| !matches!(variable, Variable::Parameter(_)));
            if let [Variable::State(state)] = variables[..] {
                carried[state] = Expr::ZERO;
            }
            let pushes_back = match contact.rest {
                None => graph.negate(speed_beyond),
                Some(Rest { event, .. }) => {
                    let (condition, half) = (lock(graph, &[self.events[event].0]), graph.constant(0.5));
                    let would_fire = on_side(graph, &condition, 1)[0];
                    graph.binary(Binary::Subtract, would_fire, half)
                }
            };
            carried.extend([approach, pushes_back]);
            constraints.extend([level, held]);
            constraints.extend(magnitudes(graph, &[level, held]));
            if graph.node_count() > self.builder.graph.node_count() + MAX_NEW_NODES {
                return None;
            }
        }
        constraints.push(restoring);
        let (series, guards) = carried[count..].split_at(self.series.len());
        Some(SlidingFlow {
            flow: builder.flow(&carried[..count], pattern),
            guards: builder.levels(guards),
            constraints: builder.plain(&constraints),
            projection: builder.function(&projection, pattern),
            series: builder.regular_function(series, pattern),
            is_idle,
        })
    }

    /// For each switch, whether it is idle under these contacts, and whether its mode is read from the constants.
    fn roles(&self, contacts: &[Contact]) -> (Vec<bool>, Vec<bool>) {
        let switches = &self.locks.of_state;
        let members = || contacts.iter().flat_map(|contact| &contact.members).map(|member| member.0);
        let role = |(index, switch): (usize, &Switch)| {
            let is_member = members().any(|member| member == index);
            let inside = self.builder.graph.needed_by(&[switch.level]);
            let is_dependent = members().any(|member| inside.binary_search(&switches[member].node).is_ok());
            // A corner on the surface, or a switch built on one of its modes, must follow each side by itself.
            let is_locked = if is_member { switch.is_jump } else { switch.is_watched && !is_dependent };
            (is_member || is_dependent, is_locked)
        };
        switches.iter().enumerate().map(role).unzip()
    }
}

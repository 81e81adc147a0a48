//! The portrait's settings, resolved against the model as it stands.

use std::collections::BTreeMap;
use std::sync::Arc;

use phasefit_base::Signal;
use phasefit_base::number::{listed, rounded};
use phasefit_dynamics::{Conditions, Coordinate, Plane};
use phasefit_model::{Model, Variable};
use phasefit_project::portrait::{Orbit, Picture, Portrait};
use phasefit_project::{Derived, Simulation};
use phasefit_solve::input_at;

use super::Trajectory;

const TIME: &str = "t";
/// A new orbit joins the time series only while fewer than this many are there, to keep it readable.
const MAX_IN_TIME_SERIES: usize = 4;

/// The portrait's settings resolved against the present model, from which every part is computed.
pub struct PortraitContext {
    /// The model that is drawn, which has at least one state.
    pub model: Arc<Model>,
    /// The simulation that draws the time series.
    pub simulation: Simulation,
    /// What the horizontal and the vertical axis show. Only the horizontal one can be time.
    pub axes: [Coordinate; 2],
    /// The model's own initial value of each state. One that is undefined is infinite here, never NaN.
    pub initial: Vec<f64>,
    /// Whether the system is autonomous: its rates depend neither on time, nor on an input that varies, nor on the past.
    pub is_autonomous: bool,
    /// Whether a delay acts on the states, so that a point has no one direction.
    pub has_memory: bool,
    /// What the rates on the axes depend on besides the axes. With any, the arrows are those of one slice only.
    pub off_the_axes: Vec<Variable>,
    /// Whether the settings allow arrows and nullclines in this plane.
    pub draws_flow: bool,
    /// Whether there are measurements to draw the curves over.
    has_data: bool,
    /// The simulation's parameters, but 0 for those that only initial values use.
    /// Moving an initial value then leaves most cache keys unchanged.
    coefficients: Vec<f64>,
}

impl PortraitContext {
    /// Resolves the portrait for one experiment.
    /// It is `None` without a model that has states, or if there is no such experiment.
    pub fn new(portrait: &Portrait, derived: &Derived, experiment: usize) -> Option<Self> {
        let model = derived.model().filter(|model| !model.states.is_empty())?.clone();
        let simulation = derived.simulation(experiment)?;
        let inputs = inputs(&simulation);
        let mentioned = model.graph.variables_in(&model.rates());
        let follows_time = |variable: &Variable| match *variable {
            Variable::Time => true,
            Variable::Input(input) => {
                inputs.get(input).is_some_and(|signal| !signal.values.is_sorted_by(|a, b| a == b))
            }
            _ => false,
        };
        let has_memory = model.has_memory();
        let is_autonomous = !has_memory && !mentioned.iter().any(follows_time);
        let matters = |index| {
            has_memory || model.has_jumps() || mentioned.binary_search(&Variable::Parameter(index)).is_ok()
        };
        let coefficients = simulation
            .parameters
            .iter()
            .enumerate()
            .map(|(index, &value)| if matters(index) { value } else { 0.0 });
        let at_start = |variable| match variable {
            Variable::Parameter(index) => simulation.parameters[index],
            Variable::Input(input) => {
                inputs.get(input).map_or(0.0, |signal| input_at(signal, simulation.start))
            }
            Variable::Time | Variable::State(_) => simulation.start,
        };
        // NaN would never equal itself in a request, which would then be solved again in every frame.
        let initial = model.states.iter().map(|state| model.graph.evaluate(state.initial, at_start));
        let initial = initial.map(|value| if value.is_nan() { f64::INFINITY } else { value }).collect();
        let axes = axes(portrait, &model, derived, experiment);
        let rates: Vec<_> = axes.iter().filter_map(|axis| Some(model.states[axis.state()?].rate)).collect();
        let mut off_the_axes = model.graph.variables_in(&rates);
        off_the_axes.retain(|variable| match *variable {
            Variable::State(state) => !axes.contains(&Coordinate::State(state)),
            Variable::Time => axes[0] != Coordinate::Time,
            _ => follows_time(variable),
        });
        // Typing a value to hold a state at is asking for that slice.
        let is_held = |variable: &Variable| matches!(*variable, Variable::State(state) if portrait.held.contains_key(&model.states[state].name));
        let draws_flow = !has_memory
            && (off_the_axes.is_empty() || portrait.shows_slices || off_the_axes.iter().any(is_held));
        Some(Self {
            coefficients: coefficients.collect(),
            has_data: !derived.experiments().is_empty(),
            model,
            simulation,
            axes,
            initial,
            is_autonomous,
            has_memory,
            off_the_axes,
            draws_flow,
        })
    }

    /// Returns the pictures of the states alone that suit the model's number of states, the usual one first.
    pub fn pictures(&self) -> &'static [Picture] {
        match self.initial.len() {
            1 if !self.has_memory => &[Picture::Plane, Picture::Line],
            1 | 2 => &[Picture::Plane],
            _ => &[Picture::Plane, Picture::Space],
        }
    }

    /// Returns the picture that the user chose, if it suits the model, and else the plane.
    pub fn picture(&self, portrait: &Portrait) -> Picture {
        Some(portrait.picture).filter(|chosen| self.pictures().contains(chosen)).unwrap_or_default()
    }

    /// Returns whether the model has a coefficient that a bifurcation diagram could vary.
    pub fn has_bifurcations(&self) -> bool {
        !crate::bifurcations::Choices::offered(&self.model).is_empty()
    }

    /// Returns whether orbits can also be followed backwards in time.
    pub fn can_reverse(&self) -> bool {
        !self.model.has_jumps() && self.model.delays().is_empty()
    }

    /// Returns the name of a picture.
    pub fn title(&self, picture: Picture) -> &'static str {
        match picture {
            Picture::Plane if self.has_time_axis() && self.has_memory => "Solutions",
            Picture::Plane if self.has_time_axis() => "Slope field",
            Picture::Plane => "Phase plane",
            Picture::Line => "Phase line",
            Picture::Space => "Phase space",
            Picture::Bifurcations => "Bifurcations",
        }
    }

    /// Returns the state on the upright axis of the space, if the model has a third one.
    pub fn upright(&self, portrait: &Portrait) -> Option<usize> {
        let is_chosen =
            |&state: &usize| portrait.space.upright.as_ref() == Some(&self.model.states[state].name);
        self.other_states().find(is_chosen).or(self.other_states().next())
    }

    /// Returns the name of a state, or `t` for time.
    pub fn name(&self, coordinate: Coordinate) -> &str {
        coordinate.state().map_or(TIME, |state| &self.model.states[state].name)
    }

    /// Iterates over the indices of the states that are on neither axis.
    pub fn other_states(&self) -> impl Iterator<Item = usize> {
        (0..self.initial.len()).filter(|&state| !self.axes.contains(&Coordinate::State(state)))
    }

    /// Returns whether the horizontal axis is time, which makes the portrait a slope field.
    pub fn has_time_axis(&self) -> bool {
        self.axes[0] == Coordinate::Time
    }

    /// Returns the parameters, inputs and time at which the rates are evaluated.
    /// The time is `cursor` if there is one and the rates depend on time, and otherwise the start.
    pub fn conditions(&self, cursor: Option<f64>) -> Conditions {
        let time = cursor.filter(|_| !self.is_autonomous).unwrap_or(self.simulation.start);
        let inputs = inputs(&self.simulation).iter().map(|signal| input_at(signal, time)).collect();
        Conditions { parameters: self.coefficients.clone(), inputs, time }
    }

    /// Returns the slice of the state space in which the field and nullclines are drawn.
    ///
    /// A state on neither axis takes the value that the user holds it at. Failing that, it takes its value at
    /// the cursor on `own`, the model's orbit, or else its initial value.
    pub fn plane(&self, portrait: &Portrait, own: Option<&Trajectory>, cursor: Option<f64>) -> Plane {
        let on_orbit = own.zip(cursor).and_then(|(own, time)| own.forward.at(time));
        let on_orbit = on_orbit
            .filter(|state| state.len() == self.initial.len() && state.iter().all(|value| value.is_finite()));
        let mut held = vec![0.0; self.initial.len()];
        for state in self.other_states() {
            let stated = portrait.held.get(&self.model.states[state].name).copied();
            held[state] = stated.unwrap_or(on_orbit.as_ref().unwrap_or(&self.initial)[state]);
        }
        let conditions =
            self.conditions(cursor.filter(|_| !self.has_time_axis() || !self.model.inputs.is_empty()));
        Plane { axes: self.axes, held, conditions }
    }

    /// Returns a sentence that gives the values at which arrows and nullclines are drawn, or says why there are
    /// none. It is `None` if they hold everywhere, or are not wanted.
    pub fn held_text(&self, portrait: &Portrait, plane: &Plane) -> Option<String> {
        let held = self.off_the_axes.iter().map(|&variable| match variable {
            Variable::State(state) => (self.model.states[state].name.as_str(), rounded(plane.held[state], 4)),
            Variable::Input(input) => {
                (self.model.inputs[input].as_str(), rounded(plane.conditions.inputs[input], 4))
            }
            _ => (TIME, rounded(plane.conditions.time, 6)),
        });
        let (names, values): (Vec<&str>, Vec<String>) =
            held.map(|(name, value)| (name, format!("{name} = {value}"))).unzip();
        if self.has_memory {
            Some("With a delay, arrows and equilibria are not offered.".into())
        } else if names.is_empty() || !(portrait.field.shown || portrait.shows_nullclines) {
            None
        } else if self.draws_flow {
            Some(format!("Arrows and nullclines are drawn at {}.", listed(&values)))
        } else {
            Some(format!("No arrows: the flow here also depends on {}.", listed(&names)))
        }
    }

    /// Returns the time and state at which `orbit` starts.
    pub fn start_of(&self, orbit: &Orbit) -> (f64, Vec<f64>) {
        let states = self.model.states.iter().zip(&self.initial);
        let state = states.map(|(state, initial)| *orbit.start.get(&state.name).unwrap_or(initial)).collect();
        (orbit.start_time.unwrap_or(self.simulation.start), state)
    }

    /// Projects a time and a state onto the two axes.
    pub fn place(&self, time: f64, state: &[f64]) -> [f64; 2] {
        self.axes.map(|axis| axis.of(time, state))
    }

    /// Pairs each value of a state vector with the name of its state.
    pub fn by_name(&self, state: &[f64]) -> BTreeMap<String, f64> {
        self.model.states.iter().map(|state| state.name.clone()).zip(state.iter().copied()).collect()
    }

    /// Sets the start time of `orbit` or one of its initial values, as `coordinate` says.
    pub fn set_start(&self, orbit: &mut Orbit, coordinate: Coordinate, value: f64) {
        if coordinate == Coordinate::Time {
            orbit.start_time = Some(value);
        } else {
            orbit.start.insert(self.name(coordinate).into(), value);
        }
    }

    /// Moves the start of `orbit` to a point of the plot. Its other coordinates stay as they are.
    pub fn move_start(&self, orbit: &mut Orbit, to: [f64; 2]) {
        self.axes.into_iter().zip(to).for_each(|(axis, value)| self.set_start(orbit, axis, value));
    }

    /// Returns a new orbit through a point of `plane`, which is tangent to the arrows there.
    pub fn orbit_through(&self, portrait: &Portrait, plane: &Plane, point: [f64; 2]) -> Orbit {
        let mut orbit = portrait.new_orbit(self.by_name(&plane.held));
        orbit.start_time = Some(plane.conditions.time).filter(|&time| time != self.simulation.start);
        // Over data it would pass for a fit.
        orbit.in_time_series = !self.has_data
            && portrait.orbits.iter().filter(|other| other.in_time_series).count() < MAX_IN_TIME_SERIES;
        self.move_start(&mut orbit, point);
        orbit
    }

    /// Returns a copy of `orbit` that keeps the present parameters and start, named after `label`.
    pub fn frozen(&self, orbit: &Orbit, label: &str) -> Orbit {
        let values = self
            .model
            .parameters
            .iter()
            .map(|parameter| parameter.label())
            .zip(self.simulation.parameters.iter().copied());
        let start = self.by_name(&self.start_of(orbit).1);
        Orbit { name: format!("{label}, frozen"), start, frozen: Some(values.collect()), ..orbit.clone() }
    }

    pub(super) fn parameters_of(&self, orbit: &Orbit) -> Vec<f64> {
        let Some(frozen) = &orbit.frozen else { return self.coefficients.clone() };
        let parameters = self.model.parameters.iter().zip(&self.coefficients);
        parameters.map(|(parameter, present)| *frozen.get(&parameter.label()).unwrap_or(present)).collect()
    }

    /// Lists the frozen parameters of `orbit` that differ from the present ones, as in `K = 2.5`.
    pub fn differences(&self, orbit: &Orbit) -> Vec<String> {
        let values = self.parameters_of(orbit).into_iter().zip(&self.simulation.parameters);
        let changed = self.model.parameters.iter().zip(values).filter(|(parameter, (kept, present))| {
            orbit.frozen.is_some() && parameter.role == phasefit_model::Role::Coefficient && kept != *present
        });
        changed.map(|(parameter, (kept, _))| format!("{} = {}", parameter.name, rounded(kept, 4))).collect()
    }
}

fn inputs(simulation: &Simulation) -> &[Signal] {
    simulation.experiments.get(simulation.experiment).map_or(&[], |experiment| &experiment.inputs)
}

/// Chooses the axes: the user's if the model still has them, or else the first states, measured first.
fn axes(portrait: &Portrait, model: &Model, derived: &Derived, experiment: usize) -> [Coordinate; 2] {
    let is_measured =
        |state| derived.experiments().get(experiment).is_some_and(|own| own.series_of(state).is_some());
    let mut states: Vec<usize> = (0..model.states.len()).collect();
    states.sort_by_key(|&state| !is_measured(state));
    states.truncate(2);
    states.sort_unstable();
    let [across, up] = portrait.axes.each_ref().map(|axis| match axis.variable.as_deref()? {
        TIME => Some(Coordinate::Time),
        name => model.states.iter().position(|state| state.name == name).map(Coordinate::State),
    });
    let up = up.filter(|&up| up != Coordinate::Time && Some(up) != across);
    let usual = || states.iter().map(|&state| Coordinate::State(state));
    match up.or_else(|| usual().rfind(|&up| Some(up) != across)) {
        Some(up) => [across.or_else(|| usual().find(|&across| across != up)).unwrap_or(Coordinate::Time), up],
        None => [Coordinate::Time, Coordinate::State(0)],
    }
}

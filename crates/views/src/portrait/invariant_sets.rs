//! The equilibria in view, and the separatrices of their saddles.

use phasefit_base::Cancel;
use phasefit_base::number::{listed, rounded};
use phasefit_dynamics::{
    Conditions, Coordinate, Effort, Equilibria, Kind, Region, Tracer, find_equilibria, separatrices,
};
use phasefit_figure::{Cell, Column, Points, Table};
use phasefit_model::Model;
use phasefit_project::Simulation;
use phasefit_project::portrait::Portrait;
use phasefit_solve::Budget;

use super::{PortraitContext, Trajectory};

const MAX_SADDLES: usize = 40;
const MAX_STEPS: u64 = 3000;

/// The inputs of a search for [`InvariantSets`], which also serve as its cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct InvariantSetsRequest {
    simulation: Simulation,
    conditions: Conditions,
    axes: [Coordinate; 2],
    ranges: Vec<[f64; 2]>,
    wants_separatrices: bool,
    /// The initial values, if they are needed for conserved totals.
    initial: Option<Vec<f64>>,
}

/// The equilibria in view, and the separatrices of their saddles.
pub struct InvariantSets {
    request: InvariantSetsRequest,
    /// The isolated equilibria and the continua of them that the search found.
    pub equilibria: Equilibria,
    /// Each separatrix in the order of time, with whether it is stable and so runs into its saddle.
    pub(super) separatrices: Vec<(Points, bool)>,
}

impl InvariantSetsRequest {
    /// Creates the request for the equilibria in `region`, or returns `None` if the rates depend on time.
    /// States on neither axis are searched well beyond `own`, the model's orbit. With `may_conserve`, it depends on
    /// the initial values too.
    pub fn new(
        portrait: &Portrait,
        context: &PortraitContext,
        region: &Region,
        own: Option<&Trajectory>,
        may_conserve: bool,
    ) -> Option<Self> {
        let range = |state: usize| {
            if let Some(axis) = context.axes.iter().position(|axis| axis.state() == Some(state)) {
                return region.ranges[axis];
            }
            let values =
                own.into_iter().flat_map(|own| own.forward.points().map(|(_, values)| values[state]));
            let values = values.chain([context.initial[state]]).filter(|value| value.abs() < 1e100);
            let (low, size) = values
                .fold((0.0, 0.0), |(low, size): (f64, f64), value| (low.min(value), size.max(value.abs())));
            let reach = 10_f64.powf(if size > 0.0 { size.log10().ceil() } else { 0.0 } + 1.0);
            [if low < -1e-6 * size { -reach } else { 0.0 }, reach]
        };
        let conditions = context.conditions(None);
        context.is_autonomous.then(|| Self {
            simulation: Simulation {
                parameters: conditions.parameters.clone(),
                ..context.simulation.clone()
            },
            conditions,
            axes: context.axes,
            ranges: (0..context.initial.len()).map(range).collect(),
            wants_separatrices: portrait.shows_separatrices && context.has_separatrices(),
            initial: may_conserve.then(|| context.initial.clone()),
        })
    }

    /// Finds the equilibria and, if they are wanted, traces the separatrices of the saddles.
    pub fn solve(&self, cancel: &Cancel) -> InvariantSets {
        let system = &self.simulation.system;
        let mut equilibria =
            find_equilibria(system.model(), &self.conditions, &self.ranges, Effort::Quick, cancel);
        if let Some(initial) = &self.initial {
            equilibria = equilibria.with_totals_of(
                initial,
                system.model(),
                &self.conditions,
                &self.ranges,
                Effort::Quick,
                cancel,
            );
        }
        let mut tracer = Tracer::new(system, Budget { steps: MAX_STEPS, cancel: cancel.clone() });
        let saddles =
            equilibria.points.iter().filter(|point| self.wants_separatrices && point.kind == Kind::Saddle);
        let paths = saddles.take(MAX_SADDLES).flat_map(|saddle| {
            let sizes = [0, 1].map(|state| self.ranges[state][1] - self.ranges[state][0]);
            self.simulation.with_scenario(|scenario| separatrices(&mut tracer, scenario, saddle, sizes))
        });
        let separatrices = paths.map(|(path, is_stable)| {
            let points = path.projected(self.axes);
            (if is_stable { points.rev().collect() } else { points.collect() }, is_stable)
        });
        InvariantSets { request: self.clone(), separatrices: separatrices.collect(), equilibria }
    }
}

impl PortraitContext {
    /// Returns whether separatrices can be drawn. That takes an autonomous model without events whose only
    /// two states are on the axes, since only in a plane do a saddle's orbits divide the state space.
    pub fn has_separatrices(&self) -> bool {
        self.is_autonomous && self.initial.len() == 2 && !self.has_time_axis() && !self.model.has_jumps()
    }
}

impl InvariantSets {
    /// Returns whether they match the axes and states of `context`, and so can be drawn until renewed.
    pub fn suits(&self, context: &PortraitContext) -> bool {
        self.request.axes == context.axes && self.request.ranges.len() == context.initial.len()
    }

    /// Returns sentences that qualify the list of equilibria, such as which ranges were searched.
    pub fn remarks(&self, context: &PortraitContext) -> Vec<String> {
        let mut remarks = self.equilibria.remarks(&context.model);
        if remarks.is_empty() && self.equilibria.points.is_empty() {
            remarks.push("There is no equilibrium in view.".into());
        }
        let searched = context.other_states().map(|state| {
            let [low, high] = self.request.ranges[state].map(|end| rounded(end, 3));
            format!("{} from {low} to {high}", context.model.states[state].name)
        });
        let searched: Vec<String> = searched.collect();
        if !searched.is_empty() {
            remarks.push(format!("Equilibria are those of the whole model, with {}.", listed(&searched)));
        }
        if context.model.has_jumps() {
            remarks.push("The model's events and doses play no part in its equilibria.".into());
        }
        remarks
    }
}

/// Returns a table of the isolated equilibria, with their states, kinds and eigenvalues.
/// The states are shown to `digits` significant digits.
pub fn equilibrium_table(model: &Model, equilibria: &Equilibria, digits: usize) -> Table {
    let states = model.states.iter().map(|state| Column::new(&state.name));
    let mut table =
        Table::new("Equilibria", states.chain(["Kind", "Eigenvalues", "Description"].map(Column::new)));
    let coexistence = equilibria.coexistence();
    for (index, point) in equilibria.points.iter().enumerate() {
        let kind = Cell::text(point.label());
        let kind = if coexistence == Some(index) { kind.strong() } else { kind };
        let rest = [kind, Cell::text(point.eigenvalue_text(4)), Cell::text(equilibria.description(index))];
        table.push(point.state.iter().map(|&value| Cell::number(value).digits(digits)).chain(rest));
    }
    table
}

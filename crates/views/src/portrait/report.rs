//! The portrait in the report.

use phasefit_base::Cancel;
use phasefit_base::number::{listed, rounded};
use phasefit_dynamics::{Ending, Factors};
use phasefit_figure::{Cell, Table};
use phasefit_project::portrait::Picture;
use phasefit_project::{Derived, Project, Shared};

use super::{
    AutoRange, FlowFieldRequest, InvariantSetsRequest, MeasuredRequest, PortraitContext, PortraitPlot,
    TrajectoriesRequest, TrajectoryRequest, equilibrium_table,
};
use crate::Section;

/// The assumed size of the plot in pixels, which sets the number of arrows.
const SIZE: [f32; 2] = [640.0, 420.0];

/// Computes the project's portrait on this thread, and returns it as a section of the report.
/// It is `None` without a model that has states.
pub fn section(project: &Project, derived: &Derived) -> Option<Section> {
    let (portrait, cancel) = (&project.portrait, &Cancel::default());
    let context = &PortraitContext::new(portrait, derived, 0)?;
    let own = TrajectoryRequest::of_model(context).solve(cancel);
    let best = TrajectoryRequest::of_the_fit(portrait, derived, 0).map(|request| request.solve(cancel));
    let measured = MeasuredRequest::new(context).solve();
    let region = AutoRange::default().region(portrait, context, Some(&own), Some(&measured), false);
    let plane = &context.plane(portrait, Some(&own), None);
    let factors = Shared::new(Factors::new(&context.simulation.system));
    let invariant_sets = InvariantSetsRequest::new(portrait, context, &region, Some(&own), true)
        .map(|request| request.solve(cancel));
    let trajectories = TrajectoriesRequest::new(portrait, context, &region).solve(&Vec::new(), cancel);
    let flow_field = FlowFieldRequest::new(portrait, context, &factors, plane, region, SIZE).solve(cancel);
    let picture = PortraitPlot {
        portrait,
        derived,
        context,
        plane,
        home: region,
        region,
        own: Some(&own),
        best: best.as_ref(),
        trajectories: Some(&trajectories),
        flow_field: Some(&flow_field),
        invariant_sets: invariant_sets.as_ref(),
        measured: Some(&measured),
        cursor: None,
        selected: None,
    };
    Some(picture.section())
}

impl PortraitPlot<'_> {
    /// Returns the figures as a section of the report, with remarks and tables of equilibria and orbits.
    pub fn section(&self) -> Section {
        let figures = self.context.pictures().iter().map(|&picture| self.figure(picture)).collect();
        let mut section =
            Section { title: self.context.title(Picture::Plane).into(), figures, ..Section::default() };
        section.paragraphs.extend(self.context.held_text(self.portrait, self.plane));
        section.paragraphs.extend(self.outcome());
        if let Some(invariant_sets) = self.invariant_sets {
            section.paragraphs.extend(invariant_sets.remarks(self.context));
            section.tables.push(equilibrium_table(&self.context.model, &invariant_sets.equilibria, 5));
        }
        section.tables.push(self.orbit_table());
        section.tables.retain(|table| !table.rows.is_empty());
        section
    }

    /// Returns a sentence on how the model's own orbit ends, or else on a limit cycle that another reaches.
    /// It is `None` if there is nothing to say of either.
    pub fn outcome(&self) -> Option<String> {
        let own = self.own.filter(|_| self.portrait.shows_model_orbit).and_then(|own| {
            let verb = if matches!(own.ending(), Ending::Closed(_)) { "is " } else { "" };
            Some(format!("The model's orbit {verb}{}.", own.fate()?))
        });
        let attracting = || self.cycles().into_iter().find(|&(_, attracts, _)| attracts);
        own.or_else(|| Some(format!("There is a limit cycle of period {}.", rounded(attracting()?.2, 4))))
    }

    /// Describes the coexistence equilibrium, as in "Stable spiral at (1, 2)."
    /// It is `None` unless the phase plane shows exactly one equilibrium at which all states are positive.
    pub fn chief_equilibrium(&self) -> Option<String> {
        let equilibria = &self.invariant_sets.filter(|_| self.portrait.shows_equilibria)?.equilibria;
        let point = &equilibria.points[equilibria.coexistence()?];
        let [x, y] = self.context.place(0.0, &point.state).map(|value| rounded(value, 3));
        (!self.context.has_time_axis()).then(|| format!("{} at ({x}, {y}).", point.title()))
    }

    fn orbit_table(&self) -> Table {
        let states = self.context.model.states.iter().map(|state| state.name.as_str());
        let mut table = Table::new(
            "Orbits",
            ["Orbit", "Start time"].into_iter().chain(states).chain(["Outcome", "Frozen at"]),
        );
        for (index, orbit, trajectory) in self.orbits() {
            let (time, state) = self.context.start_of(orbit);
            let start = [time].into_iter().chain(state).map(Cell::number);
            let remarks = [trajectory.fate().unwrap_or_default(), listed(&self.context.differences(orbit))]
                .map(Cell::text);
            table.push([Cell::text(orbit.label(index))].into_iter().chain(start).chain(remarks));
        }
        table
    }
}

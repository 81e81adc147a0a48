//! The vector field and the nullclines.

use phasefit_base::Cancel;
use phasefit_dynamics::{Factors, Plane, Region, field, nullcline};
use phasefit_figure::{Point, Points};
use phasefit_project::Shared;
use phasefit_project::portrait::Portrait;
use phasefit_solve::eval::System;

use super::PortraitContext;

/// The largest number of arrows along one axis of the vector field.
pub const MAX_ARROWS: usize = 100;
/// The distance between arrows in pixels, unless the user sets their number.
const ARROW_SPACING: f32 = 27.0;

/// The inputs of a [`FlowField`], which also serve as its cache key.
#[derive(Clone, Debug, PartialEq)]
pub struct FlowFieldRequest {
    system: Shared<System>,
    factors: Shared<Factors>,
    plane: Plane,
    region: Region,
    /// The region that the arrows cover and their number across and up, if the field is shown.
    grid: Option<(Region, [usize; 2])>,
    nullcline_states: Vec<usize>,
}

/// The vector field and the nullclines, computed for one region of the plane.
pub struct FlowField {
    plane: Plane,
    pub(super) arrows: Vec<(Point, Point)>,
    pub(super) counts: [usize; 2],
    /// Each nullcline's state, and its branches with gaps between them.
    pub(super) nullclines: Vec<(usize, Points)>,
}

impl FlowFieldRequest {
    /// Creates the request for `region` of `plane`, as the portrait's settings ask.
    /// `factors` must be those of the context's system, and `size` is the plot's size in pixels.
    pub fn new(
        portrait: &Portrait,
        context: &PortraitContext,
        factors: &Shared<Factors>,
        plane: &Plane,
        region: Region,
        size: [f32; 2],
    ) -> Self {
        let settings = &portrait.field;
        let usual = |axis: usize| ((size[axis] / ARROW_SPACING) as usize).clamp(8, 32);
        let counts = [0, 1].map(|axis| settings.counts[axis].unwrap_or(usual(axis)).clamp(1, MAX_ARROWS));
        // In an autonomous model of one state, the nullclines would only repeat the equilibria.
        let draws_nullclines = portrait.shows_nullclines
            && context.draws_flow
            && !(context.is_autonomous && context.initial.len() == 1 && portrait.shows_equilibria);
        Self {
            system: context.simulation.system.clone(),
            factors: factors.clone(),
            plane: plane.clone(),
            region,
            grid: (settings.shown && context.draws_flow).then(|| (region.with_ends(settings.ranges), counts)),
            nullcline_states: context
                .axes
                .iter()
                .filter_map(|axis| axis.state())
                .filter(|_| draws_nullclines)
                .collect(),
        }
    }

    /// Computes the arrows and the nullclines. Cancelling skips the nullclines that remain.
    pub fn solve(&self, cancel: &Cancel) -> FlowField {
        let Self { system, factors, plane, region, grid, nullcline_states } = self;
        let states = nullcline_states.iter().take_while(|_| !cancel.is_requested());
        FlowField {
            plane: plane.clone(),
            arrows: grid.map(|(region, counts)| field(system, plane, &region, counts)).unwrap_or_default(),
            counts: grid.map(|(_, counts)| counts).unwrap_or_default(),
            nullclines: states
                .map(|&state| {
                    (state, nullcline(system, factors, plane, region, state).join(&[f64::NAN; 2]).into())
                })
                .collect(),
        }
    }
}

impl FlowField {
    /// Returns whether it has the axes of `context`, and so can be drawn until a newer one is ready.
    pub fn suits(&self, context: &PortraitContext) -> bool {
        self.plane.axes == context.axes
    }
}

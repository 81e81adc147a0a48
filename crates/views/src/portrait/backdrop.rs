//! The vector field and the nullclines.

use phasefit_base::Cancel;
use phasefit_dynamics::{Factors, Plane, Region, field, nullcline};
use phasefit_figure::{Point, Points};
use phasefit_project::Shared;
use phasefit_project::portrait::Portrait;
use phasefit_solve::eval::System;

use super::Stage;

/// Along one axis.
pub const MOST_ARROWS: usize = 100;
/// In pixels, unless the user sets the numbers.
const ARROW_SPACING: f32 = 27.0;

#[derive(Clone, Debug, PartialEq)]
pub struct BackdropRequest {
    system: Shared<System>,
    factors: Shared<Factors>,
    plane: Plane,
    region: Region,
    /// Its region, and the arrows across and up.
    grid: Option<(Region, [usize; 2])>,
    nullcline_states: Vec<usize>,
}

pub struct Backdrop {
    plane: Plane,
    pub(super) arrows: Vec<(Point, Point)>,
    pub(super) counts: [usize; 2],
    /// A state, and its branches with gaps between them.
    pub(super) nullclines: Vec<(usize, Points)>,
}

impl BackdropRequest {
    /// `factors` are of the stage's system, and `size` is the plot's in pixels.
    pub fn new(
        portrait: &Portrait,
        stage: &Stage,
        factors: &Shared<Factors>,
        plane: &Plane,
        region: Region,
        size: [f32; 2],
    ) -> Self {
        let settings = &portrait.field;
        let usual = |axis: usize| ((size[axis] / ARROW_SPACING) as usize).clamp(8, 32);
        let counts = [0, 1].map(|axis| settings.counts[axis].unwrap_or(usual(axis)).clamp(1, MOST_ARROWS));
        // With one steady state, the nullclines are the equilibria.
        let are_telling = portrait.shows_nullclines
            && !(stage.is_steady && stage.initial.len() == 1 && portrait.shows_equilibria);
        Self {
            system: stage.simulation.system.clone(),
            factors: factors.clone(),
            plane: plane.clone(),
            region,
            grid: settings.shown.then(|| (region.with_ends(settings.ranges), counts)),
            nullcline_states: stage
                .axes
                .iter()
                .filter_map(|axis| axis.state())
                .filter(|_| are_telling)
                .collect(),
        }
    }

    pub fn solve(&self, cancel: &Cancel) -> Backdrop {
        let Self { system, factors, plane, region, grid, nullcline_states } = self;
        let states = nullcline_states.iter().take_while(|_| !cancel.is_requested());
        Backdrop {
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

impl Backdrop {
    /// Whether it can stand in on this stage until a newer one is ready.
    pub fn suits(&self, stage: &Stage) -> bool {
        self.plane.axes == stage.axes
    }
}

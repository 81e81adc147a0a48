//! Keeps each part of the phase portrait up to date. A slow part is computed in the background while its last
//! result is shown.

use std::time::{Duration, Instant};

use eframe::egui;
use phasefit_base::jobs::Latest;
use phasefit_dynamics::{Factors, Plane, Region};
use phasefit_project::portrait::Picture;
use phasefit_project::{Derived, Project, Shared};
use phasefit_solve::eval::System;
use phasefit_views::portrait::{
    AutoRange, FlowField, FlowFieldRequest, InvariantSets, InvariantSetsRequest, Measured, MeasuredRequest,
    PortraitContext, PortraitPlot, Trajectories, TrajectoriesRequest, Trajectory, TrajectoryRequest,
};

use crate::app::context::PanelContext;
use crate::app::plot;
use crate::app::plot::View;

/// Returns the name under which a picture's plot keeps its state.
pub const fn plot_name(picture: Picture) -> &'static str {
    match picture {
        Picture::Plane => "phase",
        Picture::Line => "phase line",
        Picture::Space => "phase space",
        Picture::Bifurcations => "bifurcations",
    }
}

/// How long work runs, in seconds, before the footnote mentions it.
const SLOW_SECONDS: f64 = 0.4;

/// How long a frame waits for the orbits, the field and the equilibria together. What comes later is drawn in the
/// next frame, and is meanwhile computed beside the rest of this one.
const PATIENCE: Duration = Duration::from_micros(1500);

/// The latest orbits, vector field, nullclines and equilibria, with the jobs that compute them.
#[derive(Default)]
pub struct PortraitCache {
    /// What this frame shows, or `None` while the view is hidden.
    frame_state: Option<FrameState>,
    auto_range: AutoRange,
    last_home: Option<Region>,
    factors: Option<(Shared<System>, Shared<Factors>)>,
    measured: Option<(MeasuredRequest, Measured)>,
    model_orbit: Latest<TrajectoryRequest, Trajectory>,
    best_orbit: Latest<TrajectoryRequest, Trajectory>,
    trajectories: Latest<TrajectoriesRequest, Trajectories>,
    flow_field: Latest<FlowFieldRequest, FlowField>,
    invariant_sets: Latest<InvariantSetsRequest, InvariantSets>,
    busy_since: Option<f64>,
    is_slow: bool,
}

struct FrameState {
    context: PortraitContext,
    plane: Plane,
    home: Region,
    region: Region,
}

pub fn region_of(view: View) -> Region {
    Region { ranges: [view.x, view.y], log: view.log }
}

impl PortraitCache {
    pub fn begin_frame(&mut self) {
        self.frame_state = None;
    }

    pub fn refresh(&mut self, ctx: &egui::Context, cx: &PanelContext, is_dragging: bool) {
        let portrait = &cx.project.portrait;
        let Some(context) = PortraitContext::new(portrait, cx.derived, cx.selection.experiment) else {
            return;
        };
        let (factors, request) =
            (self.factors_of(&context.simulation.system), MeasuredRequest::new(&context));
        if self.measured.as_ref().is_none_or(|(known, _)| *known != request) {
            self.measured = Some((request.clone(), request.solve()));
        }
        self.model_orbit.update(cx.workers, TrajectoryRequest::of_model(&context), TrajectoryRequest::solve);
        let own = self.model_orbit.value().filter(|own| own.suits(&context));

        let of_the_fit = TrajectoryRequest::of_the_fit(portrait, cx.derived, cx.selection.experiment);
        match of_the_fit.filter(|_| !cx.is_fitting) {
            Some(request) => _ = self.best_orbit.update(cx.workers, request, TrajectoryRequest::solve),
            None => self.best_orbit = Latest::default(),
        }

        let picture = context.picture(portrait);
        let view = plot::view(ctx, plot_name(picture));
        let moved = view.zip(self.last_home).and_then(|(view, home)| {
            let seen = match picture {
                Picture::Plane | Picture::Bifurcations => region_of(view),
                // The phase line has across what the slope field has up.
                Picture::Line => Region { ranges: [home.ranges[0], view.x], log: [false, view.log[0]] },
                Picture::Space => home,
            };
            (seen != home).then_some(seen)
        });
        let measured = self.measured.as_ref().map(|(_, measured)| measured);
        let home = self.auto_range.region(portrait, &context, own, measured, is_dragging || moved.is_some());
        let region = moved.filter(|_| self.last_home == Some(home)).unwrap_or(home);
        self.last_home = Some(home);

        let plane = context.plane(portrait, own, cx.selection.time);
        let size = view.map_or([400.0, 300.0], |view| view.size);
        let began = Instant::now();
        self.flow_field.update_by(
            began,
            cx.workers,
            FlowFieldRequest::new(portrait, &context, &factors, &plane, region, size),
            FlowFieldRequest::solve,
        );
        let known = self.trajectories.value().cloned().unwrap_or_default();
        self.trajectories.update_by(
            began,
            cx.workers,
            TrajectoriesRequest::new(portrait, &context, &region),
            move |request, cancel| request.solve(&known, cancel),
        );
        let may_conserve =
            self.invariant_sets.value().is_some_and(|last| !last.equilibria.continua.is_empty());
        if let Some(request) = InvariantSetsRequest::new(portrait, &context, &region, own, may_conserve) {
            self.invariant_sets.update_by(began + PATIENCE, cx.workers, request, InvariantSetsRequest::solve);
        }
        self.flow_field.wait_until(began + PATIENCE);
        self.trajectories.wait_until(began + PATIENCE);

        let is_current =
            self.model_orbit.is_current() && self.flow_field.is_current() && self.trajectories.is_current();
        let is_busy = !is_current || (context.is_autonomous && !self.invariant_sets.is_current());
        let now = ctx.input(|input| input.time);
        self.busy_since = is_busy.then(|| self.busy_since.unwrap_or(now));
        self.is_slow = self.busy_since.is_some_and(|since| now - since > SLOW_SECONDS);
        if is_busy {
            ctx.request_repaint_after_secs(0.1);
        }
        self.frame_state = Some(FrameState { context, plane, home, region });
    }

    fn factors_of(&mut self, system: &Shared<System>) -> Shared<Factors> {
        self.factors.take_if(|(known, _)| known != system);
        self.factors.get_or_insert_with(|| (system.clone(), Shared::new(Factors::new(system)))).1.clone()
    }

    /// Returns a message if the picture is not up to date.
    pub fn status(&self) -> Option<&str> {
        self.is_slow.then_some("Still computing…")
    }

    pub fn picture<'a, 'b: 'a>(
        &'a self,
        cx: &PanelContext<'b>,
        selected: Option<usize>,
    ) -> Option<PortraitPlot<'a>> {
        let FrameState { context, plane, home, region } = self.frame_state.as_ref()?;
        let (project, derived): (&'b Project, &'b Derived) = (cx.project, cx.derived);
        // An edit later in this frame may have brought another model.
        derived.system().filter(|&system| *system == context.simulation.system)?;
        Some(PortraitPlot {
            portrait: &project.portrait,
            derived,
            context,
            plane,
            home: *home,
            region: *region,
            own: self.model_orbit.value().filter(|own| own.suits(context)),
            best: self.best_orbit.value().filter(|best| best.suits(context)),
            trajectories: self.trajectories.value(),
            flow_field: self.flow_field.value().filter(|flow_field| flow_field.suits(context)),
            invariant_sets: self
                .invariant_sets
                .value()
                .filter(|invariant_sets| context.is_autonomous && invariant_sets.suits(context)),
            measured: self.measured.as_ref().map(|(_, measured)| measured),
            cursor: cx.selection.time,
            selected,
        })
    }
}

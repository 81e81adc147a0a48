//! Keeps each part of the phase portrait up to date. A slow part is computed in the background while its last
//! result is shown.

use eframe::egui;
use phasefit_base::jobs::Latest;
use phasefit_dynamics::{Factors, Plane, Region};
use phasefit_project::{Derived, Project, Shared};
use phasefit_solve::eval::System;
use phasefit_views::portrait::{
    Backdrop, BackdropRequest, Course, Framing, Landmarks, LandmarksRequest, Measured, MeasuredRequest,
    Picture, Stage, Track, Tracks, TracksRequest,
};

use crate::app::context::PanelContext;
use crate::app::plot;
use crate::app::plot::View;

/// The name under which the phase plane's plot keeps its state.
pub const PLOT: &str = "phase";

/// How long work runs, in seconds, before the footnote mentions it.
const SLOW_SECONDS: f64 = 0.4;

/// The latest orbits, vector field, nullclines and equilibria, with the jobs that compute them.
#[derive(Default)]
pub struct PortraitCache {
    /// What this frame shows, or `None` while the view is hidden.
    frame_state: Option<FrameState>,
    framing: Framing,
    last_home: Option<Region>,
    factors: Option<(Shared<System>, Shared<Factors>)>,
    measured: Option<(MeasuredRequest, Measured)>,
    model_orbit: Latest<Course, Track>,
    tracks: Latest<TracksRequest, Tracks>,
    backdrop: Latest<BackdropRequest, Backdrop>,
    landmarks: Latest<LandmarksRequest, Landmarks>,
    busy_since: Option<f64>,
    is_slow: bool,
}

struct FrameState {
    stage: Stage,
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
        let Some(stage) = Stage::new(portrait, cx.derived, cx.selection.experiment) else { return };
        let (factors, request) = (self.factors_of(&stage.simulation.system), MeasuredRequest::new(&stage));
        if self.measured.as_ref().is_none_or(|(known, _)| *known != request) {
            self.measured = Some((request.clone(), request.solve()));
        }
        self.model_orbit.update(cx.workers, Course::of_model(&stage), Course::solve);
        let own = self.model_orbit.value().filter(|own| own.suits(&stage));

        let view = plot::view(ctx, PLOT);
        let moved = view.map(region_of).filter(|&seen| self.last_home.is_some_and(|home| home != seen));
        let measured = self.measured.as_ref().map(|(_, measured)| measured);
        let home = self.framing.region(portrait, &stage, own, measured, is_dragging || moved.is_some());
        let region = moved.filter(|_| self.last_home == Some(home)).unwrap_or(home);
        self.last_home = Some(home);

        let plane = stage.plane(portrait, own, cx.selection.time);
        let size = view.map_or([400.0, 300.0], |view| view.size);
        self.backdrop.update(
            cx.workers,
            BackdropRequest::new(portrait, &stage, &factors, &plane, region, size),
            BackdropRequest::solve,
        );
        let known = self.tracks.value().cloned().unwrap_or_default();
        self.tracks.update(
            cx.workers,
            TracksRequest::new(portrait, &stage, &region),
            move |request, cancel| request.solve(&known, cancel),
        );
        if let Some(request) = LandmarksRequest::new(portrait, &stage, &region, own) {
            self.landmarks.update(cx.workers, request, LandmarksRequest::solve);
        }

        let is_current =
            self.model_orbit.is_current() && self.backdrop.is_current() && self.tracks.is_current();
        let is_busy = !is_current || (stage.is_steady && !self.landmarks.is_current());
        let now = ctx.input(|input| input.time);
        self.busy_since = is_busy.then(|| self.busy_since.unwrap_or(now));
        self.is_slow = self.busy_since.is_some_and(|since| now - since > SLOW_SECONDS);
        if is_busy {
            ctx.request_repaint_after_secs(0.1);
        }
        self.frame_state = Some(FrameState { stage, plane, home, region });
    }

    fn factors_of(&mut self, system: &Shared<System>) -> Shared<Factors> {
        self.factors.take_if(|(known, _)| known != system);
        self.factors.get_or_insert_with(|| (system.clone(), Shared::new(Factors::new(system)))).1.clone()
    }

    /// Returns a message if the picture is not up to date.
    pub fn status(&self) -> Option<&str> {
        let crash = self
            .model_orbit
            .crash()
            .or(self.backdrop.crash())
            .or(self.tracks.crash())
            .or(self.landmarks.crash());
        crash.or(self.is_slow.then_some("Still computing…"))
    }

    pub fn picture<'a, 'b: 'a>(
        &'a self,
        cx: &PanelContext<'b>,
        selected: Option<usize>,
    ) -> Option<Picture<'a>> {
        let FrameState { stage, plane, home, region } = self.frame_state.as_ref()?;
        let (project, derived): (&'b Project, &'b Derived) = (cx.project, cx.derived);
        // An edit later in this frame may have brought another model.
        derived.system().filter(|&system| *system == stage.simulation.system)?;
        Some(Picture {
            portrait: &project.portrait,
            derived,
            stage,
            plane,
            home: *home,
            region: *region,
            own: self.model_orbit.value().filter(|own| own.suits(stage)),
            tracks: self.tracks.value(),
            backdrop: self.backdrop.value().filter(|backdrop| backdrop.suits(stage)),
            landmarks: self.landmarks.value().filter(|landmarks| stage.is_steady && landmarks.suits(stage)),
            measured: self.measured.as_ref().map(|(_, measured)| measured),
            cursor: cx.selection.time,
            selected,
        })
    }
}

//! Shows a [`Figure`] that can be panned, zoomed, pointed at and exported.
//!
//! The picture is the figure's own scene, as in an export. `egui_plot` supplies the gestures.

mod captions;
mod clicks;
mod gestures;
mod menu;
mod on_screen;
mod pointer;
mod response;
mod state;
#[cfg(test)]
mod tests;

pub use captions::TITLE_LETTERS;
use eframe::egui::{self, Area, Context, Id, Key, Modifiers, Order, Sense, Ui, UiBuilder, vec2};
pub use on_screen::export_menu_ui;
pub use phasefit_figure::View;
use phasefit_figure::{Figure, Layout};
pub use response::{Drag, Hit, PlotResponse};
use state::State;

use super::{export, paint, styles, theme};

/// The interactive plot widget. It is made anew in each frame, and keeps its state in egui's memory.
pub struct Plot {
    id: Id,
    cursor: Option<f64>,
}

fn plot_id(name: &str) -> Id {
    Id::unique(("plot", name))
}

/// Returns the drag under way in this frame. Call it before building any figure, so that they all follow the
/// pointer without lag.
pub fn drag(ctx: &Context, name: &str) -> Option<Drag> {
    State::load(ctx, plot_id(name)).grab?.drag(ctx)
}

/// Returns the view that the first panel had when it was last drawn.
pub fn view(ctx: &Context, name: &str) -> Option<View> {
    State::load(ctx, plot_id(name)).frames.first().map(|frame| frame.view())
}

/// Forgets the user's pan and zoom.
pub fn reset(ctx: &Context, name: &str) {
    let mut state = State::load(ctx, plot_id(name));
    state.reset_ranges();
    state.store(ctx, plot_id(name));
}

/// Forgets what the user has done to every plot.
pub fn reset_all(ctx: &Context) {
    ctx.data_mut(|data| data.remove_by_type::<State>());
}

/// Returns where on the screen a point of the first panel was last drawn.
#[cfg(test)]
pub fn position(ctx: &Context, name: &str, point: phasefit_figure::Point) -> Option<egui::Pos2> {
    State::load(ctx, plot_id(name)).frames.first().map(|frame| paint::pos2(frame.pos(point)))
}

impl Plot {
    /// Makes a plot. `name` must be unique in the window.
    pub fn new(name: &str) -> Self {
        Self { id: plot_id(name), cursor: None }
    }

    /// Adds the time cursor, a vertical line that can be dragged.
    pub fn cursor(self, cursor: Option<f64>) -> Self {
        Self { cursor, ..self }
    }

    /// Shows `figure` in all the space that is left.
    pub fn show(self, ui: &mut Ui, figure: &Figure) -> PlotResponse {
        let available = ui.available_size_before_wrap().min(ui.ctx().content_rect().size());
        let size = available.max(vec2(80.0, 60.0));
        let (_, rect) = ui.allocate_space(size);
        let mut state = State::load(ui.ctx(), self.id);
        if state.fills_window && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape)) {
            state.fills_window = false;
        }
        let response = if state.fills_window {
            let window = ui.ctx().content_rect();
            let rect = window.with_min_y(window.top() + theme::BAR_HEIGHT);
            let area =
                Area::new(self.id.with("window")).order(Order::Middle).fixed_pos(rect.min).fade_in(false);
            let shown = area.constrain(false).show(ui.ctx(), |ui| {
                ui.set_clip_rect(rect);
                ui.allocate_rect(rect, Sense::hover());
                ui.painter().rect_filled(rect, 0, theme::color32(theme::palette(ui).paper));
                self.contents_ui(ui, rect.shrink(12.0), figure, &mut state)
            });
            shown.inner
        } else {
            self.contents_ui(ui, rect, figure, &mut state)
        };
        state.store(ui.ctx(), self.id);
        response
    }

    fn contents_ui(&self, ui: &mut Ui, rect: egui::Rect, figure: &Figure, state: &mut State) -> PlotResponse {
        let ui = &mut ui.new_child(UiBuilder::new().id_salt(self.id).max_rect(rect));
        ui.shrink_clip_rect(rect);
        let styles = styles::current(ui.ctx());
        let figure = &styles.applied_to(figure.clone());
        state.sync_with(figure, rect.size(), styles);
        let is_dragging = ui.ctx().dragged_id().is_some();
        let arrange = |state: &State| {
            let mut shown = state.applied_to(figure);
            if is_dragging {
                shown.steady(&state.frames);
            }
            // A legend that grew would move the frame from under a dragged point.
            let most = if state.grab.is_some() { state.header_height } else { f64::INFINITY };
            let corner = menu::BUTTONS_WIDTH.into();
            let layout =
                Layout::below_header(&shown, paint::page_rect(rect), corner, [state.header_height, most]);
            (shown, layout)
        };
        let (mut shown, mut layout) = arrange(state);
        let mut response = PlotResponse::default();
        pointer::update_grab(ui, &shown, &layout, self.cursor, state, &mut response);

        let (areas, moved) = gestures::navigate_ui(ui, self.id, &shown, &layout, state, &mut response);
        if moved {
            (shown, layout) = arrange(state);
        }
        if ui.is_rect_visible(rect) {
            paint::paint_figure(ui.painter(), &shown, &layout, theme::palette(ui));
        }
        for (index, area) in areas.iter().enumerate() {
            let frame = &layout.panels[index].frame;
            pointer::cursor_ui(ui, frame, response.cursor_moved.or(self.cursor), area);
            pointer::hover_ui(ui, area, &shown.panels[index], frame, &mut response);
            clicks::note(area, &shown, index, frame, state);
            gestures::zoom_box_ui(ui, area);
            area.context_menu(|ui| menu::items_ui(ui, self.id, &shown, state));
        }
        clicks::report(ui, state, &mut response);
        menu::legend_ui(ui, self.id, &shown, &layout);
        captions::ui(ui, self.id, &shown, &layout, &mut state.editing);
        menu::buttons_ui(ui, self.id, rect, &shown, state);
        on_screen::offer(ui.ctx(), self.id, &shown);
        export::follow_figure(ui.ctx(), self.id, &shown);

        state.header_height = layout.header_height;
        let frames: Vec<_> = layout.panels.iter().map(|placed| placed.frame).collect();
        response.view = frames.first().map(|frame| frame.view()).unwrap_or_default();
        if frames != state.frames {
            // Whatever was built for the old view, such as a vector field, must catch up.
            state.frames = frames;
            ui.ctx().request_repaint();
        }
        response
    }
}

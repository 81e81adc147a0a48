//! A small window with the lists and settings. It floats, so it can stay open while a slider moves.

use eframe::egui::{self, Align2, Rect, vec2};
use phasefit_views::portrait::PortraitPlot;

use super::family::FamilyForm;
use super::{BifurcationView, bifurcation_pages, equilibrium_list, orbit_list, settings};
use crate::app::context::PanelContext;
use crate::app::widgets;

const WIDTH: f32 = 384.0;
const HEIGHT: f32 = 236.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
enum Page {
    Orbits,
    Equilibria,
    Layers,
    Field,
    Axes,
    Points,
    Search,
}

const PAGES: [(Page, &str, &str); 5] = [
    (Page::Orbits, "Orbits", "Name, colour, hide and freeze orbits, type their starts, or add a family"),
    (Page::Equilibria, "Equilibria", "Their coordinates, kinds and eigenvalues"),
    (Page::Layers, "Layers", "Choose what is drawn"),
    (Page::Field, "Arrows", "The grid, length and colour of the arrows"),
    (Page::Axes, "Axes", "What the axes show, their ranges, and the values of the other states"),
];

/// The pages while a bifurcation diagram is shown.
const DIAGRAM_PAGES: [(Page, &str, &str); 5] = [
    PAGES[0],
    (Page::Points, "Points", "Each bifurcation in words, why each branch ends, and what was searched"),
    (Page::Search, "Ranges", "The ranges of the parameters, and those in which the states are searched"),
    PAGES[2],
    PAGES[4],
];

/// The floating window with the phase plane's orbits, equilibria and settings.
#[derive(Default)]
pub struct Inspector {
    /// The page that is shown, or `None` while the inspector is closed.
    page: Option<Page>,
    family: FamilyForm,
    /// Whether a field or a menu had the keyboard in the last frame.
    had_focus: bool,
}

impl Inspector {
    /// Shows the buttons that open the inspector, from right to left.
    pub fn buttons_ui(&mut self, ui: &mut egui::Ui, has_diagram: bool) {
        let ([orbits, equilibria, ..], [_, points, ranges, ..]) = (PAGES, DIAGRAM_PAGES);
        let options = (Page::Layers, "Options", "Layers, arrows and axes");
        for (page, label, tip) in
            if has_diagram { [ranges, points, orbits] } else { [options, equilibria, orbits] }
        {
            if widgets::flat_button_ui(ui, label, tip).clicked() {
                self.page = Some(page).filter(|&page| self.page != Some(page));
            }
        }
    }

    /// Shows the inspector if it is open. It first appears clear of the `panel` that holds the plot.
    pub fn window_ui(
        &mut self,
        ctx: &egui::Context,
        panel: Rect,
        cx: &mut PanelContext,
        (picture, diagram): (&PortraitPlot, Option<&BifurcationView>),
        selected: &mut Option<usize>,
    ) {
        let pages = if diagram.is_some() { DIAGRAM_PAGES } else { PAGES };
        self.page.take_if(|page| pages.iter().all(|(own, ..)| own != page));
        let Some(mut page) = self.page else { return };
        let has_room_below = ctx.content_rect().bottom() - panel.bottom() > HEIGHT + 60.0;
        let (corner, height) = if has_room_below {
            (panel.right_bottom() + vec2(0.0, 10.0), HEIGHT)
        } else {
            (panel.left_top() - vec2(16.0, 0.0), 1.6 * HEIGHT)
        };
        let window =
            egui::Window::new("Phase plane options").id(egui::Id::unique(("phase options", has_room_below)));
        // egui would push a taller default size up over the plot.
        let window = window.default_size([WIDTH, 0.5 * HEIGHT]);
        let mut is_open = true;
        // Escape goes first to a field or a menu.
        let is_free = !self.had_focus;
        self.had_focus = ctx.egui_wants_keyboard_input() || ctx.any_popup_open();
        window.title_bar(false).pivot(Align2::RIGHT_TOP).default_pos(corner).resizable(false).show(
            ctx,
            |ui| {
                ui.set_width(WIDTH);
                ui.horizontal(|ui| {
                    widgets::tabs_ui(ui, &mut page, &pages);
                    ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                        is_open =
                            !widgets::icon_button_ui(ui, "×", "Close the phase plane's options").clicked();
                    });
                });
                let scroll = egui::ScrollArea::vertical().id_salt(page).auto_shrink([false, true]);
                scroll.max_height(height).min_scrolled_height(height).show(ui, |ui| match page {
                    Page::Orbits => orbit_list::ui(ui, cx, picture, selected, &mut self.family),
                    Page::Equilibria => equilibrium_list::ui(ui, picture),
                    Page::Layers => settings::edit_ui(ui, cx, picture, settings::layers_ui),
                    Page::Field => settings::edit_ui(ui, cx, picture, settings::field_ui),
                    Page::Axes => settings::edit_ui(ui, cx, picture, settings::axes_ui),
                    Page::Points => diagram
                        .iter()
                        .for_each(|own| bifurcation_pages::points_ui(ui, cx, own, picture.context)),
                    Page::Search => diagram
                        .iter()
                        .for_each(|own| bifurcation_pages::ranges_ui(ui, cx, own, picture.context)),
                });
            },
        );
        let is_dismissed =
            is_free && !cx.is_fitting && ctx.input(|input| input.key_pressed(egui::Key::Escape));
        self.page = (is_open && !is_dismissed).then_some(page);
    }
}

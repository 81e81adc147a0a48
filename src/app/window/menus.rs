//! The menu bar and the Fit button.

use eframe::egui::{self, Key, ThemePreference};
use phasefit_figure::Color;
use phasefit_project::examples;
use phasefit_project::examples::Topic;

use super::command::Command;
use super::file_state::Replacement;
use super::menu_keys;
use super::state::Window;
use crate::app::context::Action;
use crate::app::fitting::PROGRESS_DELAY;
use crate::app::suggestions::SUGGEST;
use crate::app::{plot, theme, widgets};

type ItemsUi = fn(&mut Window, &mut egui::Ui);

impl Window {
    pub fn menu_bar_ui(&mut self, ui: &mut egui::Ui) {
        ui.horizontal_centered(|ui| {
            ui.scope(|ui| {
                egui::containers::menu::menu_style(ui.style_mut());
                ui.spacing_mut().button_padding = egui::vec2(8.0, 4.0);
                ui.spacing_mut().item_spacing.x = 0.0;
                let menus: [(_, _, ItemsUi); 5] = [
                    ("File", Key::F, Self::file_menu_ui),
                    ("Edit", Key::E, Self::edit_menu_ui),
                    ("View", Key::V, Self::view_menu_ui),
                    ("Examples", Key::X, Self::examples_menu_ui),
                    ("Help", Key::H, Self::help_menu_ui),
                ];
                let popups = menus.map(|(name, key, items_ui)| {
                    let menu = ui.menu_button(name, |ui| {
                        items_ui(self, ui);
                        menu_keys::walk(ui);
                    });
                    (key, egui::Popup::default_response_id(&menu.response))
                });
                menu_keys::open(ui.ctx(), &popups);
            });
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| self.fit_controls_ui(ui));
        });
    }

    fn item_ui(&mut self, ui: &mut egui::Ui, command: Command) {
        let (name, tip) = command.texts();
        let step = match command {
            Command::Undo => self.session.document.undo_label(),
            Command::Redo => self.session.document.redo_label(),
            _ => None,
        };
        let label = step.map_or(name.into(), |step| format!("{name} {}", step.to_lowercase()));
        let keys = command.shortcut().map(|shortcut| ui.ctx().format_shortcut(&shortcut));
        let button = egui::Button::new(label).shortcut_text(keys.unwrap_or_default());
        if ui.add_enabled(self.is_enabled(command), button).accessible_name(name).on_hover_text(tip).clicked()
        {
            self.run_command(ui.ctx(), command);
        }
    }

    fn file_menu_ui(&mut self, ui: &mut egui::Ui) {
        ui.set_min_width(230.0);
        self.item_ui(ui, Command::New);
        if ui
            .button("Model from a template…")
            .on_hover_text("Set up a common model on your own columns")
            .clicked()
        {
            self.session.actions.push(Action::ShowTemplates);
        }
        if ui.button("Suggest equations…").on_hover_text(SUGGEST.1).clicked() {
            self.session.actions.push(Action::Suggest);
        }
        self.item_ui(ui, Command::Open);
        ui.add_enabled_ui(!self.preferences.recent_files.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for path in &self.preferences.recent_files {
                    let name = path.file_name().unwrap_or_default().to_string_lossy();
                    if ui.button(name).on_hover_text(path.display().to_string()).clicked() {
                        self.session.actions.push(Action::Open(vec![path.clone()]));
                    }
                }
                ui.separator();
                if ui.button("Clear this list").on_hover_text("The files themselves stay").clicked() {
                    self.preferences.recent_files.clear();
                }
                menu_keys::walk(ui);
            });
        });
        ui.separator();
        self.item_ui(ui, Command::Save);
        self.item_ui(ui, Command::SaveAs);
        ui.separator();
        self.item_ui(ui, Command::Report);
        ui.menu_button("Export figure", |ui| {
            plot::export_menu_ui(ui);
            menu_keys::walk(ui);
        });
        self.export_menu_ui(ui);
        ui.separator();
        self.item_ui(ui, Command::Quit);
    }

    fn edit_menu_ui(&mut self, ui: &mut egui::Ui) {
        ui.set_min_width(260.0);
        self.item_ui(ui, Command::Undo);
        self.item_ui(ui, Command::Redo);
        ui.separator();
        self.item_ui(ui, Command::UseAsStartValues);
        let has_left_out = self.session.document.project().data.left_out_count() > 0;
        let button = ui.add_enabled(has_left_out, egui::Button::new("Bring back all points"));
        if button.on_hover_text("Use every point that was left out again").clicked() {
            self.session.document.edit("bring back all points", |project| project.data.clear_left_out());
            self.session.actions.push(Action::Refit);
        }
    }

    fn view_menu_ui(&mut self, ui: &mut egui::Ui) {
        ui.set_min_width(200.0);
        let mut layout = self.preferences.layout();
        let series = ui
            .checkbox(&mut layout.shows_time_series, "Time series")
            .on_hover_text("Show the curves against time");
        layout.shows_phase_plane |= series.changed() && !layout.shows_time_series;
        ui.checkbox(&mut layout.shows_phase_plane, "Phase plane")
            .on_hover_text("Show one state against another");
        layout.shows_time_series |= !layout.shows_phase_plane;
        self.preferences.set_layout(layout);
        if widgets::button_ui(
            ui,
            "Reset the layout",
            "Forget which views you showed, and where you dragged their edges",
        )
        .clicked()
        {
            self.preferences.reset_layout();
        }
        ui.separator();
        for (theme, label, tip) in [
            (ThemePreference::System, "Theme of the system", "Light or dark, as the desktop is"),
            (ThemePreference::Light, "Light theme", "Dark on white, which suits a projector"),
            (ThemePreference::Dark, "Dark theme", "Light on dark"),
        ] {
            let is_chosen = ui.ctx().options(|options| options.theme_preference) == theme;
            if ui.radio(is_chosen, label).on_hover_text(tip).clicked() {
                ui.ctx().set_theme(theme);
            }
        }
        ui.separator();
        zoom_ui(ui);
    }

    fn help_menu_ui(&mut self, ui: &mut egui::Ui) {
        self.item_ui(ui, Command::Help);
        self.item_ui(ui, Command::ShowLog);
    }

    fn examples_menu_ui(&mut self, ui: &mut egui::Ui) {
        ui.set_width(720.0);
        ui.columns_const(|[left, right]| {
            self.examples_ui(left, Topic::Measured);
            self.examples_ui(left, Topic::Simulated);
            self.examples_ui(right, Topic::PhasePlane);
            self.examples_ui(right, Topic::Solvers);
        });
    }

    fn examples_ui(&mut self, ui: &mut egui::Ui, topic: Topic) {
        ui.add_space(4.0);
        ui.label(egui::RichText::new(topic.title()).small().color(theme::color(ui, Color::Accent)));
        for example in examples::ALL.iter().filter(|example| example.topic == topic) {
            let mut text = egui::text::LayoutJob::default();
            let line = egui::RichText::new(format!("\n{}", example.line)).small().weak();
            for part in [egui::RichText::new(example.title), line] {
                part.append_to(&mut text, ui.style(), egui::FontSelection::Default, egui::Align::Min);
            }
            if ui.add(egui::Button::new(text).wrap()).accessible_name(example.title).clicked() {
                self.replace(ui.ctx(), Replacement::Example(example));
            }
        }
    }

    /// Shows the Fit button and the controls beside it, from right to left.
    fn fit_controls_ui(&mut self, ui: &mut egui::Ui) {
        let ctx = &ui.ctx().clone();
        let tip = |command: Command| {
            let keys = command.shortcut().map(|shortcut| ctx.format_shortcut(&shortcut));
            format!("{} ({})", command.texts().1, keys.unwrap_or_default())
        };
        let is_busy = self.session.workers.activities().iter().any(|(_, age)| *age > PROGRESS_DELAY);
        let main = if is_busy && self.session.fitting.is_running() { Command::Stop } else { Command::Fit };
        if widgets::primary_button_ui(ui, main.texts().0, &tip(main)).clicked() {
            self.run_command(ctx, main);
        }
        if widgets::button_ui(ui, "Refine", &tip(Command::Refine)).clicked() {
            self.run_command(ctx, Command::Refine);
        }
        ui.checkbox(&mut self.preferences.is_fit_live, "Live fit").on_hover_text(
            "Refit at once when you edit an equation, or drag a fixed parameter or a data point",
        );

        let document = &mut self.session.document;
        if !document.project().estimates.is_empty() {
            ui.add_space(12.0);
            // While other values are tried, the curves are at neither.
            let is_between =
                !document.project().view.shows_start_values && self.panels.exploring.sentence().is_some();
            let mut shows_start = (!is_between).then_some(document.project().view.shows_start_values);
            ui.allocate_ui_with_layout(
                egui::vec2(170.0, ui.available_height()),
                egui::Layout::left_to_right(egui::Align::Center),
                |ui| {
                    let choices = [
                        (Some(true), "Start values", "Draw the model at the values in its text"),
                        (Some(false), "Estimates", "Draw the model at the fitted values"),
                    ];
                    match (widgets::segmented_ui(ui, &mut shows_start, &choices), shows_start) {
                        (false, _) => {}
                        (true, Some(true)) => {
                            document.edit("change view", |project| project.view.shows_start_values = true)
                        }
                        (true, _) => self.session.actions.push(Action::BackToTheFit),
                    }
                },
            );
        }
    }
}

fn zoom_ui(ui: &mut egui::Ui) {
    use egui::gui_zoom::{kb_shortcuts, zoom_in, zoom_out};
    let steps: [(_, _, _, fn(&egui::Context)); 3] = [
        ("Zoom in", "Make everything larger", kb_shortcuts::ZOOM_IN, zoom_in),
        ("Zoom out", "Make everything smaller", kb_shortcuts::ZOOM_OUT, zoom_out),
        ("Actual size", "Undo the zoom", kb_shortcuts::ZOOM_RESET, |ctx| ctx.set_zoom_factor(1.0)),
    ];
    for (label, tip, shortcut, zoom) in steps {
        let button = egui::Button::new(label).shortcut_text(ui.ctx().format_shortcut(&shortcut));
        if ui.add(button).on_hover_text(tip).clicked() {
            zoom(ui.ctx());
        }
    }
}

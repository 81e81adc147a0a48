//! The dialog that sets a template up on the user's columns.

use eframe::egui::{
    Align, Align2, Button, ComboBox, Context, FontId, Frame, Grid, Id, Label, Layout, Modal, Rect, Response,
    ScrollArea, Shape, Stroke, Ui, lerp, pos2, vec2,
};
use phasefit_figure::Color;
use phasefit_model as model;
use phasefit_project::templates::{TEMPLATES, Template};

use super::highlighting::{colored, text_frame};
use crate::app::context::PanelContext;
use crate::app::{theme, widgets};

const CARD: [f32; 2] = [150.0, 98.0];
const CARDS_IN_A_ROW: usize = 3;
const DETAILS_WIDTH: f32 = 420.0;
const THUMBNAIL_POINTS: usize = 90;
const NO_COLUMN: &str = "Not in the data";

/// The template gallery: a card for each template, and the details of the chosen one.
pub struct Gallery {
    /// The thumbnail of each template, as a curve for each state.
    thumbnails: Vec<Vec<Vec<f64>>>,
    chosen: usize,
    /// A column for each role of the chosen template, once they have been proposed.
    columns: Option<Vec<Option<String>>>,
}

impl Default for Gallery {
    fn default() -> Self {
        let thumbnails = TEMPLATES.iter().map(|template| template.sketch(THUMBNAIL_POINTS)).collect();
        Self { thumbnails, chosen: 0, columns: None }
    }
}

impl Gallery {
    /// Shows the dialog. Returns whether it stays open.
    pub fn show(&mut self, ctx: &Context, cx: &mut PanelContext) -> bool {
        let modal =
            Modal::new(Id::unique("templates")).frame(Frame::window(&ctx.global_style())).show(ctx, |ui| {
                let room = ctx.content_rect().size() - vec2(60.0, 150.0);
                let cards_width = CARDS_IN_A_ROW as f32 * (CARD[0] + 6.0);
                let size = vec2(cards_width + 14.0 + DETAILS_WIDTH, 4.0 * (CARD[1] + 6.0))
                    .min(room)
                    .max(vec2(300.0, 100.0));
                ui.set_width(size.x);
                ui.heading("Start from a template");
                ui.add_space(6.0);
                let area =
                    ScrollArea::both().max_height(size.y).min_scrolled_height(size.y).auto_shrink(false);
                let is_double_clicked = area.show(ui, |ui| {
                    let row = ui.horizontal_top(|ui| {
                        let is_double_clicked = self.cards_ui(ui);
                        ui.add_space(8.0);
                        ui.vertical(|ui| self.details_ui(ui, cx));
                        is_double_clicked
                    });
                    row.inner
                });
                ui.add_space(6.0);
                ui.horizontal(|ui| {
                    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                        self.actions_ui(ui, cx, is_double_clicked.inner)
                    })
                });
            });
        !modal.should_close()
    }

    /// Shows the cards. Returns whether one was double-clicked.
    fn cards_ui(&mut self, ui: &mut Ui) -> bool {
        let mut is_double_clicked = false;
        Grid::new("cards").spacing([6.0, 6.0]).show(ui, |ui| {
            for (index, template) in TEMPLATES.iter().enumerate() {
                let response = card_ui(ui, template, &self.thumbnails[index], index == self.chosen);
                if response.clicked() && index != self.chosen {
                    (self.chosen, self.columns) = (index, None);
                } else {
                    is_double_clicked |= response.double_clicked();
                }
                if (index + 1) % CARDS_IN_A_ROW == 0 {
                    ui.end_row();
                }
            }
        });
        is_double_clicked
    }

    fn details_ui(&mut self, ui: &mut Ui, cx: &PanelContext) {
        ui.set_width(DETAILS_WIDTH);
        let (template, data) = (&TEMPLATES[self.chosen], &cx.project.data);
        ui.label(theme::strong(template.name));
        ui.add(Label::new(template.summary).wrap());
        ui.add_space(4.0);
        let columns = self.columns.get_or_insert_with(|| template.propose(data));
        if data.is_empty() {
            ui.add(
                Label::new(theme::weak(
                    "Open your data first, and the template takes its names from your columns.",
                ))
                .wrap(),
            );
        } else {
            Grid::new("roles").spacing([10.0, 5.0]).show(ui, |ui| {
                for (index, role) in template.roles.iter().enumerate() {
                    ui.label(role.meaning);
                    if let Some(choice) =
                        column_ui(ui, role.meaning, columns[index].as_deref(), || data.column_choices())
                    {
                        // A column that another role has is swapped with it.
                        let holder = columns.iter().position(|column| column.is_some() && *column == choice);
                        columns.swap(index, holder.unwrap_or(index));
                        columns[index] = choice;
                    }
                    ui.end_row();
                }
            });
        }
        ui.add_space(4.0);
        let text = if data.is_empty() { template.example_text() } else { template.text_for(columns).0 };
        text_frame(ui).inner_margin(8).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.add(Label::new(colored(ui, &text, &model::highlight(&text))).wrap());
        });
    }

    fn actions_ui(&self, ui: &mut Ui, cx: &mut PanelContext, is_double_clicked: bool) {
        let tip = "Replace the model's text. Undo brings the old one back";
        if widgets::primary_button_ui(ui, "Use this model", tip).clicked() || is_double_clicked {
            let columns = self.columns.as_deref().unwrap_or_default();
            cx.edit("use template", |project| TEMPLATES[self.chosen].set_up(project, columns));
            ui.close();
        }
        if widgets::button_ui(ui, "Cancel", "Keep the model as it is").clicked() {
            ui.close();
        }
    }
}

/// Shows the list of columns for one role. Returns a new choice, which may be no column.
fn column_ui(
    ui: &mut Ui,
    role: &str,
    current: Option<&str>,
    columns: impl FnOnce() -> Vec<String>,
) -> Option<Option<String>> {
    let combo =
        ComboBox::from_id_salt(role).selected_text(current.unwrap_or(NO_COLUMN)).width(200.0).truncate();
    let shown = combo.show_ui(ui, |ui| {
        let choices = columns().into_iter().map(Some).chain([None]);
        choices
            .filter(|choice| {
                ui.selectable_label(choice.as_deref() == current, choice.as_deref().unwrap_or(NO_COLUMN))
                    .clicked()
            })
            .last()
    });
    let name = format!("Column for {}", role.to_lowercase());
    shown.response.accessible_name(&name).on_hover_text(name);
    shown.inner.flatten()
}

fn card_ui(ui: &mut Ui, template: &Template, curves: &[Vec<f64>], is_chosen: bool) -> Response {
    let mut button = Button::new("").min_size(CARD.into());
    if is_chosen {
        button = button.stroke(Stroke::new(2.0, theme::color(ui, Color::Accent)));
    }
    let response = ui.add(button).accessible_name(template.name).on_hover_text(template.summary);
    let card = response.rect.shrink2(vec2(10.0, 8.0));
    let name = ui.painter().layout(
        template.name.into(),
        FontId::proportional(12.5),
        theme::color(ui, Color::Ink),
        card.width(),
    );
    let label = Align2::LEFT_BOTTOM.align_size_within_rect(name.size(), card);
    ui.painter().galley(label.min, name, theme::color(ui, Color::Ink));
    thumbnail_ui(ui, Rect::from_min_max(card.min, pos2(card.right(), label.top() - 6.0)), curves);
    response
}

fn thumbnail_ui(ui: &Ui, rect: Rect, curves: &[Vec<f64>]) {
    let highest = curves.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
    ui.painter().hline(rect.x_range(), rect.bottom(), Stroke::new(1.0, theme::surfaces(ui).divider));
    for (series, curve) in curves.iter().enumerate() {
        let point = |(index, value): (usize, &f64)| {
            let across = index as f32 / (THUMBNAIL_POINTS - 1) as f32;
            pos2(lerp(rect.x_range(), across), lerp(rect.bottom()..=rect.top(), (value / highest) as f32))
        };
        let stroke = Stroke::new(1.6, theme::color(ui, Color::Series(series)));
        ui.painter().add(Shape::line(curve.iter().enumerate().map(point).collect(), stroke));
    }
}

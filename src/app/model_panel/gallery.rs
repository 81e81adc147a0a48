//! The dialog that sets a template up on the user's columns.

use eframe::egui::{
    Align, Align2, Button, ComboBox, Context, FontId, Frame, Grid, Id, Label, Layout, Modal, Rect, Response,
    ScrollArea, Shape, Stroke, Ui, lerp, pos2, vec2,
};
use phasefit_data::Dataset;
use phasefit_figure::Color;
use phasefit_model as model;
use phasefit_project::Project;
use phasefit_project::templates::{Extra, TEMPLATES, Template};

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
    /// A column for each role of the chosen template.
    columns: Vec<Option<String>>,
    /// The addition that it offers, and whether that is ticked.
    extra: Option<(Extra, bool)>,
    /// The model's text as these choices give it, once it has been made.
    preview: Option<String>,
    /// Whether the chosen card has been scrolled to.
    is_revealed: bool,
}

impl Gallery {
    pub fn new(data: &Dataset) -> Self {
        let thumbnails = TEMPLATES.iter().map(|template| template.sketch(THUMBNAIL_POINTS)).collect();
        let mut gallery = Self {
            thumbnails,
            chosen: 0,
            columns: Vec::new(),
            extra: None,
            preview: None,
            is_revealed: false,
        };
        gallery.choose(Template::likeliest(data), data);
        gallery
    }

    fn choose(&mut self, index: usize, data: &Dataset) {
        let template = &TEMPLATES[index];
        (self.chosen, self.columns, self.extra) = (index, template.propose(data), template.extra(data));
        self.preview = None;
    }

    fn set_up(&self, project: &mut Project) {
        let extra = self.extra.filter(|&(_, is_ticked)| is_ticked).map(|(extra, _)| extra);
        TEMPLATES[self.chosen].set_up(project, &self.columns, extra);
    }

    /// Shows the dialog. Returns whether it stays open.
    pub fn show(&mut self, ctx: &Context, cx: &mut PanelContext) -> bool {
        let modal =
            Modal::new(Id::unique("templates")).frame(Frame::window(&ctx.global_style())).show(ctx, |ui| {
                let room = ctx.content_rect().size() - vec2(60.0, 150.0);
                let cards_width = CARDS_IN_A_ROW as f32 * (CARD[0] + 6.0);
                let size = vec2(cards_width + 28.0 + DETAILS_WIDTH, 4.0 * (CARD[1] + 6.0))
                    .min(room)
                    .max(vec2(300.0, 100.0));
                ui.set_width(size.x);
                ui.heading("Start from a template");
                ui.add_space(6.0);
                let area = |name| {
                    ScrollArea::vertical().id_salt(name).max_height(size.y).min_scrolled_height(size.y)
                };
                let is_double_clicked = ui.horizontal_top(|ui| {
                    let cards = area("cards").show(ui, |ui| self.cards_ui(ui, &cx.project.data));
                    ui.add_space(8.0);
                    let width = ui.available_width().min(DETAILS_WIDTH);
                    area("details").show(ui, |ui| ui.vertical(|ui| self.details_ui(ui, cx, width)));
                    cards.inner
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
    fn cards_ui(&mut self, ui: &mut Ui, data: &Dataset) -> bool {
        let mut is_double_clicked = false;
        Grid::new("cards").spacing([6.0, 6.0]).show(ui, |ui| {
            for (index, template) in TEMPLATES.iter().enumerate() {
                let response = card_ui(ui, template, &self.thumbnails[index], index == self.chosen);
                if index == self.chosen
                    && !ui.is_sizing_pass()
                    && !std::mem::replace(&mut self.is_revealed, true)
                {
                    response.scroll_to_me(None);
                }
                if response.clicked() && index != self.chosen {
                    self.choose(index, data);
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

    fn details_ui(&mut self, ui: &mut Ui, cx: &PanelContext, width: f32) {
        ui.set_width(width);
        let (template, data) = (&TEMPLATES[self.chosen], &cx.project.data);
        ui.label(theme::strong(template.name));
        ui.add(Label::new(template.summary).wrap());
        ui.add_space(4.0);
        let columns = &mut self.columns;
        if data.is_empty() {
            ui.add(
                Label::new(theme::weak(
                    "Open your data first, and the template takes its names from your columns.",
                ))
                .wrap(),
            );
        } else if columns.len() == 1 && data.is_plate() {
            ui.add(Label::new(theme::weak("Every well of the plate gets a fit of its own.")).wrap());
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
                        (columns[index], self.preview) = (choice, None);
                    }
                    ui.end_row();
                }
            });
        }
        if let Some((extra, is_ticked)) = &mut self.extra
            && ui.checkbox(is_ticked, extra.texts().0).on_hover_text(extra.texts().1).changed()
        {
            self.preview = None;
        }
        ui.add_space(4.0);
        let text = self.preview.take().unwrap_or_else(|| {
            let mut project = cx.project.clone();
            self.set_up(&mut project);
            project.model
        });
        text_frame(ui).inner_margin(8).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.add(Label::new(colored(ui, &text, &model::highlight(&text))).wrap());
        });
        self.preview = Some(text);
    }

    fn actions_ui(&self, ui: &mut Ui, cx: &mut PanelContext, is_double_clicked: bool) {
        let tip = "Replace the model's text. Undo brings the old one back";
        if widgets::primary_button_ui(ui, "Use this model", tip).clicked() || is_double_clicked {
            cx.edit("use template", |project| self.set_up(project));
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

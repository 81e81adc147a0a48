//! The dialog that styles a figure beside its preview, and chooses its format and size.

use eframe::egui::emath::TSTransform;
use eframe::egui::{
    Align, Context, Frame, Grid, Id, Layout as UiLayout, Modal, Rect, Stroke, StrokeKind, Ui, UiBuilder,
    Vec2, vec2,
};
use phasefit_base::jobs::{Latest, Workers};
use phasefit_figure as figure;
use phasefit_figure::export::{Format, Page};
use phasefit_figure::style::PAGE_SIZES;
use phasefit_figure::{Figure, Layout, Palette, export};

use super::style_form::StyleForm;
use super::{clipboard, save_queue};
use crate::app::widgets::{NumberField, Tone};
use crate::app::{paint, styles, theme, widgets};

const PREVIEW: Vec2 = vec2(644.0, 420.0);
const FORM_WIDTH: f32 = 372.0;
const FORMATS: [(Format, &str, &str); 3] = [
    (Format::Pdf, "PDF", "Sharp at any size, with its fonts inside: for LaTeX and journals"),
    (Format::Svg, "SVG", "Sharp at any size, and editable in a drawing program"),
    (Format::Png, "PNG", "A bitmap, for word processors and slides"),
];
const SIZES: [([f64; 2], &str, &str); 4] = [
    ([85.0, 70.0], "Column", "One column of a journal: 85 × 70 mm"),
    ([120.0, 120.0], "Square", "120 × 120 mm"),
    ([170.0, 100.0], "Page", "The width of a page: 170 × 100 mm"),
    ([160.0, 90.0], "Slide", "16 to 9, with text that stays readable when enlarged: 160 × 90 mm"),
];

/// The dialog that styles and exports one figure.
pub(super) struct FigureDialog {
    pub plot: Id,
    /// The figure as its plot last drew it.
    pub figure: Figure,
    format: Format,
    page: Page,
    form: StyleForm,
    /// A warning about characters that no font has, by the characters that were looked for.
    missing: Latest<String, Option<String>>,
}

fn id() -> Id {
    Id::unique("export figure")
}

impl FigureDialog {
    /// Opens at the figure's own size, or else with the last export's choices, so that the figures of a paper match.
    pub fn new(ctx: &Context, plot: Id, figure: Figure) -> Self {
        let own = Page::suiting(&figure);
        let (format, last) = ctx.data(|data| data.get_temp(id())).unwrap_or((Format::Pdf, own));
        let has_size =
            styles::current(ctx).figures.get(&figure.title).is_some_and(|style| style.size.is_some());
        let page = if has_size { Page { resolution: last.resolution, ..own } } else { last };
        Self { plot, figure, format, page, form: StyleForm::default(), missing: Latest::default() }
    }

    /// Shows the dialog. Returns whether it stays open.
    pub fn show(&mut self, ctx: &Context, workers: &Workers) -> bool {
        let figure = self.figure.clone().without_hidden();
        self.missing
            .update(workers, figure.unusual_characters(), move |_, _| export::missing_characters(&figure));
        let modal = Modal::new(id()).frame(Frame::window(&ctx.global_style())).show(ctx, |ui| {
            let spare = ctx.content_rect().size() - vec2(FORM_WIDTH + 80.0, 230.0);
            let room = PREVIEW.min(spare).max(vec2(220.0, 80.0));
            ui.set_width(room.x + FORM_WIDTH + 16.0);
            ui.heading("Style and export");
            let (_, both) = ui.allocate_space(vec2(ui.available_width(), room.y));
            self.preview_ui(ui, both.with_max_x(both.left() + room.x));
            let form = UiBuilder::new().id_salt("style").max_rect(both.with_min_x(both.right() - FORM_WIDTH));
            self.form.ui(&mut ui.new_child(form), &self.figure);
            if let Some(Some(text)) = self.missing.value() {
                widgets::notice_ui(ui, Tone::Warning, text, &[]);
            }
            ui.separator();
            let before = self.page;
            self.choices_ui(ui);
            if [self.page.width, self.page.height] != [before.width, before.height] {
                self.keep_size(ctx);
            }
            ui.horizontal(|ui| {
                ui.with_layout(UiLayout::right_to_left(Align::Center), |ui| self.actions_ui(ui))
            });
        });
        !modal.should_close()
    }

    fn keep_size(&self, ctx: &Context) {
        let size = Some([self.page.width, self.page.height]);
        styles::change(ctx, |styles| styles.change_figure(&self.figure.title, |style| style.size = size));
    }

    fn preview_ui(&self, ui: &mut Ui, room: Rect) {
        let figure = &self.figure.clone().without_hidden();
        let [width, height] = self.page.points();
        let size = vec2(width as f32, height as f32);
        let scale = (room.size() / size).min_elem().min(1.0);
        let sheet = Rect::from_center_size(room.center(), size * scale);
        let (paper, outline) =
            (theme::color32(Palette::LIGHT.paper), Stroke::new(1.0, theme::surfaces(ui).outline));
        ui.painter().rect(sheet, 0, paper, outline, StrokeKind::Outside);
        let layout = Layout::new(figure, figure::Rect::sized(0.0, 0.0, width, height), 0.0);
        ui.with_visual_transform(TSTransform::new(sheet.min.round().to_vec2(), scale), |ui| {
            let mut painter = ui.painter().clone();
            painter.set_clip_rect(Rect::from_min_size(Default::default(), size));
            paint::paint_figure(&painter, figure, &layout, &Palette::LIGHT);
        });
    }

    fn choices_ui(&mut self, ui: &mut Ui) {
        let page = &mut self.page;
        Grid::new("choices").show(ui, |ui| {
            ui.label("Size");
            ui.horizontal(|ui| {
                ui.set_min_width(380.0);
                let mut size = [page.width, page.height];
                widgets::segmented_ui(ui, &mut size, &SIZES);
                [page.width, page.height] = size;
                ui.add(
                    NumberField::new("Width in millimetres", &mut page.width)
                        .range(PAGE_SIZES[0].clone())
                        .width(48.0),
                )
                .on_hover_text("The width on paper");
                ui.label("×");
                ui.add(
                    NumberField::new("Height in millimetres", &mut page.height)
                        .range(PAGE_SIZES[1].clone())
                        .width(48.0),
                )
                .on_hover_text("The height on paper");
                ui.label("mm");
            });
            ui.end_row();
            ui.label("Format");
            ui.horizontal(|ui| {
                widgets::segmented_ui(ui, &mut self.format, &FORMATS);
                if self.format == Format::Png {
                    ui.add(
                        NumberField::new("Pixels per inch", &mut page.resolution)
                            .range(50.0..=1200.0)
                            .width(48.0),
                    )
                    .on_hover_text("Journals ask for 300 or more");
                    let [width, height] = page.pixel_size();
                    ui.label("dpi");
                    ui.label(theme::weak(format!("{width} × {height} pixels")));
                }
            });
        });
    }

    fn actions_ui(&self, ui: &mut Ui) {
        let (figure, format, page) = (self.figure.clone(), self.format, self.page);
        let save = widgets::primary_button_ui(ui, "Save…", "Choose where to save the figure").clicked();
        let copy = widgets::button_ui(ui, "Copy", "Copy it as a picture").clicked();
        let cancel = widgets::button_ui(
            ui,
            "Close",
            "Close without exporting. The style stays, and Undo takes it back",
        )
        .clicked();
        if save {
            let name = save_queue::file_name(&figure.title, format.extension());
            save_queue::save(ui.ctx(), name, move || {
                export::render(&figure, page, format).map_err(|error| error.to_string())
            });
        } else if copy {
            clipboard::copy_figure_at(ui.ctx(), figure, page);
        }
        if save || copy {
            ui.data_mut(|data| data.insert_temp(id(), (format, page)));
        }
        if save || copy || cancel {
            ui.close();
        }
    }
}

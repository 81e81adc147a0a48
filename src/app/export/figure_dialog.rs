//! The dialog that chooses a figure's format and size, under a preview.

use eframe::egui::emath::TSTransform;
use eframe::egui::{
    Align, Context, Frame, Grid, Id, Layout as UiLayout, Modal, Rect, Stroke, StrokeKind, Ui, Vec2, vec2,
};
use phasefit_figure as figure;
use phasefit_figure::export::{Format, Page};
use phasefit_figure::{Figure, Layout, Palette, export};

use super::{clipboard, save_queue};
use crate::app::widgets::NumberField;
use crate::app::{paint, theme, widgets};

const PREVIEW: Vec2 = vec2(644.0, 380.0);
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

/// The Export figure dialog.
pub(super) struct FigureDialog {
    figure: Figure,
    format: Format,
    page: Page,
}

fn id() -> Id {
    Id::unique("export figure")
}

impl FigureDialog {
    /// Opens with the last export's choices, so that the figures of a paper match.
    pub fn new(ctx: &Context, figure: Figure) -> Self {
        let (format, page) =
            ctx.data(|data| data.get_temp(id())).unwrap_or((Format::Pdf, Page::suiting(&figure)));
        Self { figure: figure.without_hidden(), format, page }
    }

    /// Shows the dialog. Returns whether it stays open.
    pub fn show(&mut self, ctx: &Context) -> bool {
        let modal = Modal::new(id()).frame(Frame::window(&ctx.global_style())).show(ctx, |ui| {
            let room = PREVIEW.min(ctx.content_rect().size() - vec2(60.0, 230.0)).max(vec2(400.0, 80.0));
            ui.set_width(room.x);
            ui.heading("Export figure");
            self.preview_ui(ui, room);
            ui.add_space(4.0);
            self.choices_ui(ui);
            ui.add_space(4.0);
            ui.horizontal(|ui| {
                ui.with_layout(UiLayout::right_to_left(Align::Center), |ui| self.actions_ui(ui))
            });
        });
        !modal.should_close()
    }

    fn preview_ui(&self, ui: &mut Ui, room: Vec2) {
        let (_, room) = ui.allocate_space(room);
        let [width, height] = self.page.points();
        let size = vec2(width as f32, height as f32);
        let scale = (room.size() / size).min_elem().min(1.0);
        let sheet = Rect::from_center_size(room.center(), size * scale);
        let (paper, outline) =
            (theme::color32(Palette::LIGHT.paper), Stroke::new(1.0, theme::surfaces(ui).outline));
        ui.painter().rect(sheet, 0, paper, outline, StrokeKind::Outside);
        let layout = Layout::new(&self.figure, figure::Rect::sized(0.0, 0.0, width, height), 0.0);
        ui.with_visual_transform(TSTransform::new(sheet.min.round().to_vec2(), scale), |ui| {
            let mut painter = ui.painter().clone();
            painter.set_clip_rect(Rect::from_min_size(Default::default(), size));
            paint::paint_figure(&painter, &self.figure, &layout, &Palette::LIGHT);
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
                        .range(40.0..=1000.0)
                        .width(48.0),
                )
                .on_hover_text("The width on paper");
                ui.label("×");
                ui.add(
                    NumberField::new("Height in millimetres", &mut page.height)
                        .range(30.0..=1000.0)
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
        let cancel = widgets::button_ui(ui, "Cancel", "Close without exporting").clicked();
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

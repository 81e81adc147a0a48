//! Syntax highlighting for model text.

use eframe::egui::text::{LayoutJob, TextFormat};
use eframe::egui::{Color32, Frame, Stroke, TextStyle, Ui};
use phasefit_figure::Color;
use phasefit_model::{Class, Span};

use crate::app::theme;

fn color(ui: &Ui, class: Class) -> Color32 {
    // These are darker than the series' colours, to be legible as small text.
    let themed =
        |light, dark| theme::color(ui, Color::Rgb(if ui.visuals().dark_mode { dark } else { light }));
    match class {
        Class::Variable => theme::color(ui, Color::Accent),
        Class::Function | Class::Keyword => themed([0x85, 0x3d, 0xa8], [0xd0, 0xa2, 0xf0]),
        Class::Number => themed([0xa3, 0x4d, 0x00], [0xf0, 0xb0, 0x70]),
        Class::Label => theme::color(ui, Color::Good),
        Class::Comment => theme::color(ui, Color::Muted),
    }
}

/// Returns the frame that model text is shown in.
pub fn text_frame(ui: &Ui) -> Frame {
    let outline = Stroke::new(1.0, theme::surfaces(ui).outline);
    Frame::new().fill(ui.visuals().text_edit_bg_color()).stroke(outline).corner_radius(theme::RADIUS)
}

/// Lays out `text` in the colours of its highlighted `spans`.
pub fn colored(ui: &Ui, text: &str, spans: &[(Span, Class)]) -> LayoutJob {
    let format = |color| TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), color);
    let ink = theme::color(ui, Color::Ink);
    let (mut job, mut done) = (LayoutJob::default(), 0);
    for (span, class) in spans {
        job.append(&text[done..span.start], 0.0, format(ink));
        job.append(&text[span.range()], 0.0, format(color(ui, *class)));
        done = span.end;
    }
    job.append(&text[done..], 0.0, format(ink));
    job
}

//! The editor for the model's text, which underlines and explains errors and warnings.

use eframe::egui::text::CCursor;
use eframe::egui::text_edit::TextEditOutput;
use eframe::egui::{
    Align2, Color32, FontId, Frame, Margin, Rect, Response, ScrollArea, Shape, Stroke, TextBuffer, TextEdit,
    TextStyle, Ui, pos2,
};
use phasefit_base::number::counted;
use phasefit_figure::Color;
use phasefit_model::{Diagnostic, Fix, Severity, Span};

use super::highlighting::{Highlights, colored, text_frame};
use crate::app::context::{Action, PanelContext};
use crate::app::suggestions::SUGGEST;
use crate::app::widgets::Tone;
use crate::app::{theme, widgets};

const HINT: &str = "Type equations, such as\n  N' = r*N*(1 - N/K)\nor choose one of the templates.";
/// The share of the window's height that the text may take before it scrolls.
const HEIGHT_SHARE: f32 = 0.29;
const DIGIT_WIDTH: f32 = 7.0;

/// The model's text editor, with line numbers and syntax highlighting.
#[derive(Default)]
pub struct Editor {
    highlights: Highlights,
    /// The editor's height when it was last drawn.
    height: Option<f32>,
}

impl Editor {
    pub fn ui(&mut self, ui: &mut Ui, cx: &mut PanelContext) {
        let derived = cx.derived;
        let diagnostics = match derived.model() {
            Some(model) if derived.is_text_valid() => &model.warnings,
            _ => derived.errors(),
        };
        let mut text = cx.project.model.clone();
        if self.frame_ui(ui, &mut text, diagnostics) {
            cx.edit("typing", |project| project.model = text);
        }
        if cx.project.model.trim().is_empty()
            && !cx.project.data.is_empty()
            && widgets::button_ui(ui, "Suggest equations", SUGGEST.1).clicked()
        {
            cx.request(Action::Suggest);
        }
        if let Some(fix) = message_ui(ui, &cx.project.model, diagnostics) {
            cx.edit("fix", |project| project.model = fix.apply(&project.model));
        }
    }

    /// Shows the text in its scrolling frame. Returns whether the text changed.
    fn frame_ui(&mut self, ui: &mut Ui, text: &mut String, diagnostics: &[Diagnostic]) -> bool {
        // A drag in the table may add a line, which must not move the slider from under the pointer.
        let held = self.height.filter(|_| ui.input(|input| input.pointer.any_down()));
        let height = held.unwrap_or(HEIGHT_SHARE * ui.ctx().content_rect().height());
        let area = ScrollArea::vertical().id_salt("text").max_height(height).min_scrolled_height(height);
        let mut frame = text_frame(ui).inner_margin(2).begin(ui);
        let shown = area
            .auto_shrink([false, held.is_none()])
            .show(&mut frame.content_ui, |ui| self.text_ui(ui, text, diagnostics));
        if shown.inner.has_focus() {
            frame.frame.stroke.color = theme::color(ui, Color::Accent);
        }
        self.height = held.or(Some(frame.content_ui.min_rect().height()));
        frame.end(ui);
        shown.inner.changed()
    }

    fn text_ui(&mut self, ui: &mut Ui, text: &mut String, diagnostics: &[Diagnostic]) -> Response {
        let mut layouter = |ui: &Ui, text: &dyn TextBuffer, width: f32| {
            let text = text.as_str();
            let mut job = colored(ui, text, self.highlights.of(ui.ctx(), text));
            job.wrap.max_width = width;
            ui.fonts_mut(|fonts| fonts.layout_job(job))
        };
        let gutter = 12.0 + DIGIT_WIDTH * (text.matches('\n').count() + 1).max(10).to_string().len() as f32;
        let output = TextEdit::multiline(text)
            .font(TextStyle::Monospace)
            .layouter(&mut layouter)
            .hint_text(HINT)
            .desired_rows(3)
            .desired_width(f32::INFINITY)
            .frame(Frame::new().inner_margin(Margin { left: gutter as i8, right: 4, top: 4, bottom: 4 }))
            .show(ui);
        let response = output.response.response.clone().accessible_name("Model text");
        // After a change the diagnostics belong to the old text until the next frame.
        let diagnostics = if response.changed() { &[] } else { diagnostics };
        line_numbers_ui(ui, &output, diagnostics);
        for diagnostic in diagnostics {
            for place in span_rects(&output, text, diagnostic.span) {
                underline_ui(ui, place, color(ui, diagnostic));
                if response.hover_pos().is_some_and(|pointer| place.contains(pointer)) {
                    response.clone().on_hover_text_at_pointer(diagnostic.message());
                }
            }
        }
        response
    }
}

fn color(ui: &Ui, diagnostic: &Diagnostic) -> Color32 {
    theme::color(ui, if diagnostic.severity == Severity::Error { Color::Danger } else { Color::Warning })
}

fn line_numbers_ui(ui: &Ui, output: &TextEditOutput, diagnostics: &[Diagnostic]) {
    let rows = &output.galley.rows;
    let later = rows.windows(2).filter(|pair| pair[0].ends_with_newline).map(|pair| &pair[1]);
    for (row, line) in rows.first().into_iter().chain(later).zip(1..) {
        let rect = row.rect().translate(output.galley_pos.to_vec2());
        if ui.clip_rect().y_range().intersects(rect.y_range()) {
            let fault = diagnostics.iter().find(|diagnostic| diagnostic.line == line);
            let color =
                fault.map_or(theme::color(ui, Color::Muted).gamma_multiply(0.7), |fault| color(ui, fault));
            let at = pos2(output.galley_pos.x - 8.0, rect.center().y);
            ui.painter().text(at, Align2::RIGHT_CENTER, line.to_string(), FontId::monospace(10.5), color);
        }
    }
}

/// Returns where `span` is on the screen, row by row. An empty span gets the width of a character.
fn span_rects(output: &TextEditOutput, text: &str, span: Span) -> Vec<Rect> {
    let caret = |offset: usize, prefer_next_row| {
        let characters = text.get(..offset).unwrap_or(text).chars().count();
        output.galley.pos_from_cursor(CCursor { prefer_next_row, ..CCursor::new(characters) })
    };
    let (first, last) = (caret(span.start, true), caret(span.end, span.start == span.end));
    let rows = output.galley.rows.iter().map(|row| row.rect());
    let covered = rows.filter(|row| (first.top()..=last.bottom()).contains(&row.center().y));
    let clipped = covered.map(|row| {
        let left = if row.y_range().contains(first.center().y) { first.left() } else { row.left() };
        let right = if row.y_range().contains(last.center().y) { last.left() } else { row.right() };
        Rect::from_x_y_ranges(left..=right.max(left + DIGIT_WIDTH), row.y_range())
    });
    clipped.map(|place| place.translate(output.galley_pos.to_vec2())).collect()
}

fn underline_ui(ui: &Ui, place: Rect, color: Color32) {
    ui.painter().rect_filled(place, 2.0, color.gamma_multiply(0.12));
    let corners = (0..=(place.width() / 2.0).ceil() as usize)
        .map(|step| pos2(place.left() + 2.0 * step as f32, place.bottom() - 2.0 * (step % 2) as f32));
    ui.painter().add(Shape::line(corners.collect(), Stroke::new(1.0, color)));
}

/// Shows the first of `diagnostics`. Returns its fix if the user asks for it.
fn message_ui<'a>(ui: &mut Ui, text: &str, diagnostics: &'a [Diagnostic]) -> Option<&'a Fix> {
    let (first, others) = diagnostics.split_first()?;
    let (tone, noun) = if first.severity == Severity::Error {
        (Tone::Danger, "more error")
    } else {
        (Tone::Warning, "more warning")
    };
    let mut message = format!("Line {}: {}", first.line, first.message());
    if !others.is_empty() {
        message += &format!(" ({})", counted(others.len(), noun));
    }
    let mended = first.fix.as_ref().map(|fix| fix.apply(text));
    let tip = mended.as_ref().map(|mended| {
        format!("Change the line to:\n{}", mended.lines().nth(first.line - 1).unwrap_or_default())
    });
    let actions: Vec<(&str, &str)> = tip.iter().map(|tip| ("Apply this fix", tip.as_str())).collect();
    widgets::notice_ui(ui, tone, &message, &actions).and(first.fix.as_ref())
}

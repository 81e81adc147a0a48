//! Edits a figure's titles where they are drawn.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{
    Align2, CursorIcon, Id, Key, Rect, Response, Role, Sense, TextEdit, Ui, UiBuilder, WidgetInfo, vec2,
};
use phasefit_figure::{Figure, Layout};

use crate::app::paint::screen_rect;
use crate::app::{styles, theme};

const FIELD_WIDTH: f32 = 240.0;
const FIELD_HEIGHT: f32 = 24.0;
/// No figure has room for a longer title.
pub const TITLE_LETTERS: usize = 200;

/// A title that is being typed.
#[derive(Clone)]
pub(super) struct Editing {
    /// The title that the view gave, or `None` for the figure's heading.
    original: Option<String>,
    before: String,
    text: String,
    /// Where the title is drawn, or `None` for a heading that is yet to be written.
    place: Option<Rect>,
    is_new: bool,
}

impl Editing {
    pub fn of_heading(text: &str) -> Self {
        Self { original: None, before: text.into(), text: text.into(), place: None, is_new: true }
    }
}

/// Makes every title clickable, and shows the field over the one that is being edited.
pub(super) fn ui(ui: &mut Ui, id: Id, figure: &Figure, layout: &Layout, editing: &mut Option<Editing>) {
    for (index, caption) in layout.captions.iter().enumerate() {
        let rect = screen_rect(caption.rect);
        let response = ui.interact(rect, id.with(("title", index)), Sense::CLICK);
        response.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("Edit the title {}", caption.title))
        });
        if response.hovered() {
            let outline = (1.0, theme::surfaces(ui).outline);
            ui.painter().rect_stroke(rect.expand(1.0), 2, outline, eframe::egui::StrokeKind::Outside);
        }
        if response.on_hover_cursor(CursorIcon::Text).on_hover_text("Click to edit this title").clicked() {
            let (original, place) = (caption.original.clone(), Some(rect));
            *editing = Some(Editing { original, place, ..Editing::of_heading(&caption.title) });
        }
    }
    editing.take_if(|editing| field_ui(ui, id, &figure.title, editing));
}

/// Shows the field, and returns whether the editing has ended. Enter or a click elsewhere keeps the text.
fn field_ui(ui: &mut Ui, id: Id, figure: &str, editing: &mut Editing) -> bool {
    let room = ui.max_rect();
    let size = vec2(editing.place.map_or(0.0, |own| own.width() + 30.0).max(FIELD_WIDTH), FIELD_HEIGHT)
        .min(room.size());
    let middle = editing.place.map_or(room.center_top(), |own| own.center());
    let rect = Rect::from_center_size(middle.max(room.min + size / 2.0).min(room.max - size / 2.0), size);
    let ui = &mut ui.new_child(UiBuilder::new().id_salt("title field").max_rect(rect));
    let (id, hint) = (id.with("title field"), editing.original.as_deref().unwrap_or("Title"));
    let field = TextEdit::singleline(&mut editing.text).id(id).hint_text(hint).char_limit(TITLE_LETTERS);
    let mut output = field.align(Align2::CENTER_CENTER).desired_width(size.x).min_size(size).show(ui);
    let response = Response::clone(&output.response).accessible_name("Title");
    if std::mem::take(&mut editing.is_new) {
        response.request_focus();
        let all = CCursorRange::two(CCursor::new(0), CCursor::new(editing.text.chars().count()));
        output.state.cursor.set_char_range(Some(all));
        output.state.store(ui.ctx(), id);
        return false;
    }
    if response.has_focus() {
        return false;
    }
    let text = editing.text.trim().to_owned();
    if text != editing.before && !ui.input(|input| input.key_pressed(Key::Escape)) {
        styles::change(ui.ctx(), |styles| {
            styles.change_figure(figure, |style| match editing.original.take() {
                Some(original) => _ = style.titles.insert(original, text),
                None => style.heading = text,
            });
        });
    }
    true
}

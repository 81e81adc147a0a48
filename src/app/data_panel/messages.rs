//! Questions about the data with their answers, and notes on what was assumed.

use eframe::egui::{self, Label};
use phasefit_base::number::counted;
use phasefit_data::{Answer, Choice, Note};

use crate::app::context::{Action, PanelContext, Tab};
use crate::app::widgets::Tone;
use crate::app::{theme, widgets};

/// How many notes that are not warnings are shown before the rest are collapsed.
const REMARKS_SHOWN: usize = 2;
const WARNINGS_SHOWN: usize = 5;

const TEMPLATES: (&str, &str) = ("Choose a template…", "Set up a well-known model on these columns");
const SHOW_CELL: (&str, &str) = ("Show the cell", "Select it in the table, where it can be corrected");
const SHOW_FILE: (&str, &str) =
    ("Show the file", "See its cells as they are, and choose the table among them");

/// Shows why the data cannot be used, if they cannot. It returns whether the user asked to see the file's cells.
pub fn question_ui(ui: &mut egui::Ui, cx: &mut PanelContext) -> bool {
    let Err(error) = cx.derived.arranged() else { return false };
    let has_tables = cx.project.data.sources().iter().any(|source| source.table().fault().is_none());
    if cx.derived.names().series.is_empty() && has_tables {
        let text = "Type a model or choose a template, and the columns are matched to it.";
        if widgets::notice_ui(ui, Tone::Info, text, &[TEMPLATES]).is_some() {
            cx.request(Action::ShowTemplates);
        }
        return false;
    }
    let tone =
        if error.choices.is_empty() && !error.is_about_no_values { Tone::Danger } else { Tone::Warning };
    let offers = |test: fn(&Answer) -> bool| error.choices.iter().any(|choice| test(&choice.answer));
    // Columns that the model does not know may well call for another model.
    let is_about_names = offers(|answer| matches!(answer, Answer::Columns(_)));
    let is_about_layout =
        error.choices.is_empty() || offers(|answer| matches!(answer, Answer::Sheets(_) | Answer::CountRows));
    let last = match error.cell {
        Some(_) => Some(SHOW_CELL),
        None if is_about_names => Some(TEMPLATES),
        None => (is_about_layout && has_tables && !error.is_about_no_values).then_some(SHOW_FILE),
    };
    let actions: Vec<_> = actions(&error.choices).into_iter().chain(last).collect();
    let advice = if has_tables { "" } else { " Drag over the table among the file's cells." };
    let Some(index) = widgets::notice_ui(ui, tone, &format!("{}{advice}", error.message), &actions) else {
        return false;
    };
    match error.choices.get(index) {
        Some(choice) => accept(choice, cx),
        None if last == Some(TEMPLATES) => cx.request(Action::ShowTemplates),
        None => {
            cx.selection.point = error.cell;
            cx.request(Action::ShowTab(Tab::Table));
            return last == Some(SHOW_FILE);
        }
    }
    false
}

pub fn notes_ui(ui: &mut egui::Ui, cx: &mut PanelContext, skips_first_warning: bool) {
    let Ok(arranged) = cx.derived.arranged() else { return };
    // Warn of a parameter named like a column: without its `input` line, a dose is fitted instead of read.
    let forgotten = cx.derived.model().map(|model| cx.project.data.columns_named_as(model.unstated_names()));
    forgotten.iter().flatten().for_each(|note| note_ui(ui, note, cx));
    let warnings = arranged.notes.iter().filter(|note| note.is_warning).count();
    let count = if warnings > WARNINGS_SHOWN { WARNINGS_SHOWN } else { warnings + REMARKS_SHOWN };
    // Collapsing a single note would save no room.
    let count = if arranged.notes.len() <= count + 1 { arranged.notes.len() } else { count };
    let (shown, folded) = arranged.notes.split_at(count);
    shown
        .iter()
        .skip(usize::from(skips_first_warning && warnings > 0))
        .for_each(|note| note_ui(ui, note, cx));
    if !folded.is_empty() {
        let more = egui::CollapsingHeader::new(counted(folded.len(), "more note")).id_salt("more notes");
        let more = more.show_unindented(ui, |ui| folded.iter().for_each(|note| note_ui(ui, note, cx)));
        more.header_response.on_hover_text("Everything else that was assumed or skipped");
    }
}

pub fn first_warning_ui(ui: &mut egui::Ui, cx: &mut PanelContext) {
    let notes = cx.derived.arranged().map_or(&[][..], |arranged| &arranged.notes);
    if let Some(note) = notes.iter().find(|note| note.is_warning) {
        note_ui(ui, note, cx);
    }
}

/// Shows why something cannot be done, with the answers about the data that would mend it.
pub fn problem_ui(ui: &mut egui::Ui, cx: &mut PanelContext, message: &str, choices: &[Choice]) {
    if let Some(index) = widgets::notice_ui(ui, Tone::Warning, message, &actions(choices)) {
        accept(&choices[index], cx);
    }
}

pub fn note_ui(ui: &mut egui::Ui, note: &Note, cx: &mut PanelContext) {
    if !note.is_warning && note.choices.is_empty() {
        ui.add(Label::new(theme::weak(&note.text)).wrap());
        return;
    }
    let tone = if note.is_warning { Tone::Warning } else { Tone::Info };
    if let Some(index) = widgets::notice_ui(ui, tone, &note.text, &actions(&note.choices)) {
        accept(&note.choices[index], cx);
    }
}

fn actions(choices: &[Choice]) -> Vec<(&str, &str)> {
    choices
        .iter()
        .map(|choice| (choice.label.as_str(), "Read the data this way. Undo takes it back"))
        .collect()
}

fn accept(choice: &Choice, cx: &mut PanelContext) {
    cx.edit("answer a question about the data", |project| project.data.answer(&choice.answer));
    if matches!(choice.answer, Answer::EachColumn(..) | Answer::EachGroup(_)) {
        cx.request(Action::Fit);
    }
}

//! The heading of the panel, and a row for each file.

use eframe::egui::{self, Align, Label, Layout};
use phasefit_base::number::counted;
use phasefit_data::{Separator, Source};

use super::loading::{LoadMode, Loader};
use crate::app::context::{Action, PanelContext, Tab};
use crate::app::{platform, theme, widgets};

/// How many files are listed before the rest are collapsed.
const FILES_SHOWN: usize = 4;

pub fn how_to_load() -> &'static str {
    platform::if_drops_work(
        "Drop a CSV file or a workbook on the window, or copy cells in a spreadsheet and paste them.",
        "Open a CSV file or a workbook, or copy cells in a spreadsheet and paste them.",
    )
}

pub fn ui(ui: &mut egui::Ui, cx: &mut PanelContext, loader: &mut Loader) {
    let data = &cx.project.data;
    widgets::section_header_ui(ui, "Data", |ui| {
        let open =
            widgets::button_ui(ui, "Open…", "Choose text files or workbooks to use instead of these data");
        if open.accessible_name("Open data").clicked() {
            loader.ask(LoadMode::Replace);
        }
        if !data.is_empty()
            && widgets::button_ui(ui, "Add…", "Add files with more series or more experiments")
                .accessible_name("Add data")
                .clicked()
        {
            loader.ask(LoadMode::Add);
        }
        let has_files = data.sources().iter().any(|source| source.path().is_some());
        if has_files
            && widgets::button_ui(ui, "Reload", "Read the files again, and keep what feeds what").clicked()
        {
            loader.read_again(cx, |data| data.reloaded());
        }
    });
    if loader.is_busy() && widgets::progress_ui(ui, "Reading data", None) {
        loader.abandon();
    }
    if data.is_empty() {
        ui.add(Label::new(theme::weak(how_to_load())).wrap());
    }
    let files: Vec<&[Source]> = data.sources().chunk_by(|a, b| a.file_name() == b.file_name()).collect();
    let (shown, folded) = files.split_at(files.len().min(FILES_SHOWN));
    shown.iter().for_each(|sheets| file_ui(ui, cx, loader, sheets));
    if !folded.is_empty() {
        let more = egui::CollapsingHeader::new(counted(folded.len(), "more file")).id_salt("more files");
        let more =
            more.show_unindented(ui, |ui| folded.iter().for_each(|sheets| file_ui(ui, cx, loader, sheets)));
        more.header_response.on_hover_text("Show the other files");
    }
    if let Some(file) = loader.displaced_file() {
        let button = egui::Button::new(format!("Keep {file} too")).truncate();
        if ui
            .add(button)
            .on_hover_text("Use the earlier data together with the new, as more series or experiments")
            .clicked()
        {
            loader.keep_both(cx);
        }
    }
}

fn file_ui(ui: &mut egui::Ui, cx: &mut PanelContext, loader: &mut Loader, sheets: &[Source]) {
    let Some(first) = sheets.first() else { return };
    let name = first.file_name();
    let size = match sheets.len() {
        1 => counted(first.table().row_count(), "row"),
        count if sheets.iter().all(|own| own.block().is_none()) => counted(count, "sheet"),
        count => counted(count, "table"),
    };
    let row_ui = |ui: &mut egui::Ui| {
        if widgets::icon_button_ui(ui, "×", &format!("Remove {name}")).clicked() {
            cx.edit("remove data", |project| project.data.remove(name));
            cx.selection.point = None;
        }
        let more = widgets::icon_button_ui(ui, "⋯", &format!("How {name} is read"));
        egui::Popup::menu(&more).show(|ui| read_options_ui(ui, cx, loader, first));
        if widgets::flat_button_ui(ui, &size, "Show the table").clicked() {
            cx.request(Action::ShowTab(Tab::Table));
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(name).truncate()).on_hover_ui(|ui| preview_ui(ui, first));
        });
    };
    ui.push_id(name, |ui| ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row_ui)));
}

fn preview_ui(ui: &mut egui::Ui, source: &Source) {
    const ROWS: usize = 5;
    const COLUMNS: usize = 6;
    if let Some(path) = source.path() {
        ui.label(theme::weak(path.display().to_string()));
    }
    let columns = source.table().columns().iter().take(COLUMNS);
    egui::Grid::new("preview").max_col_width(120.0).show(ui, |ui| {
        for column in columns.clone() {
            ui.add(Label::new(theme::strong(&column.title)).truncate());
        }
        for row in 0..source.table().row_count().min(ROWS) {
            ui.end_row();
            for column in 0..columns.len() {
                ui.add(Label::new(source.cell(row, column)).truncate());
            }
        }
    });
}

/// Shows the menu that overrides the detected header, separator and encoding.
fn read_options_ui(ui: &mut egui::Ui, cx: &PanelContext, loader: &mut Loader, source: &Source) {
    const LINES: usize = 12;
    let mut options = source.options().clone();
    ui.menu_button("Header", |ui| {
        ui.selectable_value(&mut options.header_line, None, "Automatic");
        ui.selectable_value(&mut options.header_line, Some(0), "No header");
        for (line, number) in source.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()).take(LINES)
        {
            let start: String = line.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
            ui.selectable_value(&mut options.header_line, Some(number), format!("Line {number}: {start}"));
        }
    });
    if source.sheet().is_none() {
        ui.menu_button("Separator", |ui| {
            for (separator, label) in [
                (None, "Automatic"),
                (Some(Separator::Comma), "Comma"),
                (Some(Separator::Semicolon), "Semicolon"),
                (Some(Separator::Tab), "Tab"),
                (Some(Separator::Space), "Spaces"),
                (Some(Separator::Bar), "Vertical bar"),
            ] {
                ui.selectable_value(&mut options.separator, separator, label);
            }
        });
    }
    if source.sheet().is_none() && source.path().is_some() {
        ui.menu_button("Encoding", |ui| {
            ui.selectable_value(&mut options.encoding, None, "Automatic");
            for (encoding, label) in [
                ("utf-8", "UTF-8"),
                ("windows-1252", "Western European"),
                ("windows-1250", "Central European"),
                ("windows-1251", "Cyrillic"),
                ("windows-1253", "Greek"),
                ("windows-1254", "Turkish"),
                ("gbk", "Simplified Chinese"),
                ("big5", "Traditional Chinese"),
                ("shift_jis", "Japanese"),
                ("euc-kr", "Korean"),
            ] {
                ui.selectable_value(&mut options.encoding, Some(encoding.to_owned()), label);
            }
        });
    }
    if options != *source.options() {
        let file = source.file_name().to_owned();
        loader.read_again(cx, move |data| {
            data.with_options((&file, None), |own| {
                (own.header_line, own.separator, own.encoding) =
                    (options.header_line, options.separator, options.encoding.clone());
            })
        });
    }
}

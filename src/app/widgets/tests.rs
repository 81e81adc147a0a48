use eframe::egui::{Event, Key};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use phasefit_figure::Table;

use super::*;
use crate::app::export;

/// The value after typing over 1/3 and pressing `key`, and how often it was reported as changed.
fn after_typing(text: &str, key: Key) -> (f64, usize) {
    let show = |ui: &mut Ui, (value, changes): &mut (f64, usize)| {
        *changes += usize::from(ui.add(NumberField::new("Step", value).range(0.0..=5000.0)).changed());
    };
    let mut harness =
        Harness::builder().with_context_setup(theme::install).build_ui_state(show, (1.0 / 3.0, 0));
    harness.get_by_label("Step").click();
    harness.run();
    harness.event(Event::Text(text.into()));
    harness.run();
    harness.key_press(key);
    harness.run();
    *harness.state()
}

#[test]
fn a_number_field_takes_any_notation() {
    assert_eq!(after_typing("1e-6", Key::Enter), (1e-6, 1));
    assert_eq!(after_typing("0,125", Key::Enter), (0.125, 1));
}

#[test]
fn a_number_field_keeps_its_value_unless_given_a_good_one() {
    for text in ["", "abc", "-1", "nan", "1,000"] {
        assert_eq!(after_typing(text, Key::Enter), (1.0 / 3.0, 0), "{text}");
    }
    assert_eq!(after_typing("2", Key::Escape), (1.0 / 3.0, 0));
}

#[test]
fn a_long_table_lays_out_only_what_is_in_sight_and_saves_it_all() {
    let mut table = Table::new("Drift", ["Step", "Value"]);
    (0..5000).for_each(|row| table.push([format!("row {row}").into(), (f64::from(row) / 8.0).into()]));
    let mut harness = Harness::builder().with_context_setup(theme::install).build_ui(|ui| {
        table_ui(ui, &table);
    });
    assert!(harness.query_by_label("0.375").is_some() && harness.query_by_label("row 4000").is_none());
    harness.get_by_label("Save Drift as CSV").click();
    harness.run();
    let save = export::take_save(&harness.ctx).unwrap();
    assert_eq!(save.file_name, "drift.csv");
    assert!((save.contents)().unwrap().ends_with(b"row 4999,624.875\n"));
}

#[test]
fn options_that_do_not_fit_become_a_list() {
    let show = |ui: &mut Ui, value: &mut u8| {
        segmented_or_list_ui(
            ui,
            "Study",
            200.0,
            value,
            &[(0, "Compare solvers", ""), (1, "Simulate data", "")],
        );
    };
    for (width, clicks) in [(600.0, &["Simulate data"][..]), (400.0, &["Study", "Simulate data"])] {
        let builder = Harness::builder().with_size([width, 200.0]).with_context_setup(theme::install);
        let mut harness = builder.build_ui_state(show, 0);
        for name in clicks {
            harness.get_by_label(name).click();
            harness.run();
        }
        assert_eq!(*harness.state(), 1);
    }
}

use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use phasefit_figure::{Axis, Layer};

use super::*;
use crate::app::plot::Plot;
use crate::app::theme;

#[test]
fn a_plot_is_exported_as_it_is_seen_at_the_chosen_size() {
    let figure = Figure::new("Time series", Axis::new("Time"), Axis::new("Pelts"))
        .with(Layer::line([[0.0, 1.0], [1.0, 2.0]]).name("hare"))
        .with(Layer::line([[0.0, 2.0], [1.0, 1.0]]).name("lynx"));
    let mut harness = Harness::builder().with_context_setup(theme::install).build_ui(|ui| {
        Plot::new("series").show(ui, &figure);
        dialogs_ui(ui.ctx(), &Default::default());
    });
    for label in ["Hide lynx", "Time series options", "Export figure…", "SVG", "Column", "Save…"] {
        harness.get_by_label(label).click();
        harness.run();
    }
    assert!(harness.query_by_label("Style and export").is_none());
    let save = take_save(&harness.ctx).unwrap();
    let svg = String::from_utf8((save.contents)().unwrap()).unwrap();
    assert_eq!(save.file_name, "time-series.svg");
    assert!(svg.contains(r#"width="85mm""#) && svg.contains(">hare<") && !svg.contains("lynx"));
}

#[test]
fn file_names_hold_no_separators() {
    assert_eq!(file_name("../Zając: a/b", "csv"), "zając-a-b.csv");
    assert_eq!(file_name("…", "pdf"), "phasefit.pdf");
}

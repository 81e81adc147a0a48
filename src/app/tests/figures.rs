//! Styling figures, and where the styles go.

use eframe::egui::{Event, Key, Modifiers};
use phasefit_figure::style::LegendPlace;
use phasefit_project::file;
use phasefit_views::time_series;

use crate::app::harness::TestWindow;
use crate::app::plot;

impl TestWindow {
    fn type_title(&mut self, text: &str, last: Key) {
        self.event(Event::Text(text.into()));
        self.shortcut(Modifiers::NONE, last);
    }

    fn report(&self) -> String {
        phasefit_views::report("Test", self.project(), self.derived(), Vec::new(), &[])
    }
}

#[test]
fn titles_are_edited_in_place_and_undone() {
    let mut window = TestWindow::new();
    window.click("Edit the title Year");
    window.type_title("Winter", Key::Escape);
    assert!(window.shows("Edit the title Year"));
    window.click("Edit the title Year");
    window.type_title("Winter", Key::Enter);
    window.menu("Time series options", "Add a title");
    window.type_title("<b>Pelts</b>", Key::Enter);
    assert!(window.report().contains(">Winter<") && window.report().contains(">&lt;b&gt;Pelts&lt;/b&gt;<"));
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert!(!window.shows("Edit the title <b>"));
}

#[test]
fn a_style_shows_in_the_plot_and_is_saved_with_the_project() {
    let mut window = TestWindow::new();
    window.menu("Time series options", "Style…");
    window.menu("Place of the legend", "Inside, top right");
    window.enter("Text size in points", "12");
    window.click("Grid lines");
    window.click("Series");
    window.enter("Name of hare", "Snowshoe hare");
    window.menu("Colour of hare", "Colour 3");
    window.menu("Marker of hare", "Open diamond");
    window.menu("Line of lynx", "Dotted");
    window.click("Axes");
    window.enter("Upper end of Year", "1910");
    window.click("Close");
    assert_eq!(plot::view(&window.ctx, "time series").unwrap().x[1], 1910.0);

    let path = window.path("styled.phasefit");
    file::save(window.project(), &path).unwrap();
    let styles = file::load(&path).unwrap().project.styles;
    assert!(styles == window.project().styles && !styles.has_grid && styles.series.len() == 2);
    assert_eq!(styles.figures["Time series"].legend, LegendPlace::TopRight);
    let report = window.report();
    for part in
        [">Snowshoe hare<", r##"stroke="#009e73""##, r#"stroke-dasharray="1.8 3""#, r#"font-size="16.00""#]
    {
        assert!(report.contains(part), "{part}");
    }
}

#[test]
fn replicates_become_means_with_bars_and_the_axis_has_the_columns_title() {
    let csv = "Time (h),Dry mass (g)\n0,1\n0,2\n0,6\n1,5\n2,7\n2,<4\n";
    let mut window = TestWindow::with("dry_mass' = r", csv);
    assert!(window.shows("Edit the title Dry mass (g)"));
    window.menu("Time series options", "Style…");
    for (choice, reach) in [("Mean ± SD", 7_f64.sqrt()), ("Mean ± SEM", (7.0_f64 / 3.0).sqrt())] {
        window.click(choice);
        let table = time_series::still(window.project(), window.derived(), Vec::new()).0.to_table();
        let values = |kind: &str| -> Vec<String> {
            table.rows.iter().filter(|row| row[1].to_text() == kind).map(|row| row[3].to_text()).collect()
        };
        // The time with a censored reading has no mean.
        assert_eq!(values("point"), ["3", "5", "7", "4"]);
        assert_eq!(values("upper"), [phasefit_base::number::rounded(3.0 + reach, 4)]);
        assert!(window.shows(&format!("Hide {}", choice.replace("Mean", "mean"))));
    }
}

#[test]
fn the_dialog_warns_of_characters_that_no_font_has() {
    let mut window = TestWindow::new();
    window.ctx.set_missing_glyph_policy(eframe::egui::MissingGlyphPolicy::Tofu);
    // Unicode has assigned nothing in plane 5.
    window
        .edit(|project| project.styles.change_series("hare", |style| style.name = Some("\u{50001}".into())));
    window.menu("Time series options", "Export figure…");
    window.step_until(|window| window.shows("No font on this computer has"));
}

#[test]
fn the_file_menu_exports_any_figure_that_is_on_show() {
    let mut window = TestWindow::new();
    for name in ["File", "Export figure", "Phase plane…"] {
        window.click(name);
    }
    assert!(window.shows("Style and export"));
}

use eframe::egui::Event;

use crate::app::context::Tab;
use crate::app::harness::{Queryable, TestWindow};

const MODEL: &str = "x' = -a*x\ny' = a*x";
const TABLE: &str = "t,x,y\n0,8,0\n1,4,4\n2,2,6\n3,1,7\n";

fn values(window: &TestWindow, target: usize) -> Vec<f64> {
    window.derived().experiments()[0].series_of(target).map_or_else(Vec::new, |series| series.values.clone())
}

fn pick(window: &mut TestWindow, list: &str, entry: &str) {
    window.click(list);
    window.click(entry);
}

#[test]
fn foreign_headers_are_paired_with_one_click_and_can_be_swapped() {
    let mut window = TestWindow::with(MODEL, "");
    window.drop_file("skóry.csv", "Rok;Zające;Rysie\n1900;30,0;4,0\n1901;47,2;6,1\n");
    assert!(window.shows("No column matches x and y") && window.derived().experiments().is_empty());
    window.click("Pair in order");
    assert_eq!([values(&window, 0), values(&window, 1)], [[30.0, 47.2], [4.0, 6.1]]);
    pick(&mut window, "Column for x", "Rysie");
    assert_eq!([values(&window, 0), values(&window, 1)], [[4.0, 6.1], [30.0, 47.2]]);
}

#[test]
fn unmatched_data_are_drawn_and_lead_to_the_templates() {
    let mut window = TestWindow::new();
    window.drop_file("futra.csv", "Rok;Zające;Rysie\n1900;30,0;4,0\n1901;47,2;6,1\n");
    assert!(window.shows("Not yet matched") && window.state().title().starts_with("*futra"));
    for control in ["Choose a template…", "Lotka-Volterra", "Use this model"] {
        window.click(control);
    }
    assert!(!window.shows("Not yet matched") && values(&window, 1) == [4.0, 6.1]);
}

#[test]
fn large_data_are_arranged_off_the_frame_and_the_last_edit_wins() {
    let rows: String = (0..20_000).map(|row| format!("{row},1,2\n")).collect();
    let mut window = TestWindow::with(MODEL, &format!("t,x,y\n{rows}"));
    for column in ["t", "y"] {
        let session = &mut window.state_mut().session;
        session.document.edit("pair", |project| {
            project.data.mapping.columns = [("x".into(), vec![column.into()])].into()
        });
        session.arrange_data();
        assert!(window.derived().pending_arrangement().is_some());
    }
    window.settle();
    assert!(window.derived().pending_arrangement().is_none() && values(&window, 0) == [2.0; 20_000]);
}

#[test]
fn a_parameter_named_like_a_column_is_pointed_out() {
    let window = TestWindow::with("x' = dose - k*x", "t,x,dose\n0,1,5\n1,2,5\n");
    assert!(window.shows("dose is fitted as a parameter"));
}

#[test]
fn a_wrong_file_is_explained_and_the_data_stay() {
    let mut window = TestWindow::with(MODEL, TABLE);
    let before = window.project().clone();
    window.drop_file("letter.txt", "Dear colleague,\nthe figures follow.\n");
    assert!(window.shows("letter.txt: There are no rows of numbers"));
    assert!(*window.project() == before);
}

#[test]
fn a_pasted_range_becomes_the_data() {
    let mut window = TestWindow::with(MODEL, TABLE);
    window.event(Event::Paste("Time\tY\r\n0\t1,5\r\n1\t2,5\r\n".into()));
    window.settle();
    assert_eq!([values(&window, 0), values(&window, 1)], [vec![], vec![1.5, 2.5]]);
}

#[test]
fn files_can_be_combined_reloaded_and_removed() {
    let mut window = TestWindow::with(MODEL, "");
    window.drop_file("a.csv", "t,x\n0,8\n1,4\n");
    window.drop_file("b.csv", "t,y\n0,0\n2,6\n");
    window.click("Keep a.csv too");
    std::fs::write(window.path("b.csv"), "t,y\n0,0\n2,6\n3,7\n").unwrap();
    window.click("Reload");
    assert_eq!([values(&window, 0), values(&window, 1)], [vec![8.0, 4.0], vec![0.0, 6.0, 7.0]]);
    window.click("Remove a.csv");
    assert_eq!([values(&window, 0), values(&window, 1)], [vec![], vec![0.0, 6.0, 7.0]]);
}

#[test]
fn rows_are_grouped_and_filtered_and_time_is_rescaled() {
    let mut window = TestWindow::with(MODEL, "Site,Year,x\nA,1845,8\nA,1935,4\nB,1845,6\nB,1935,3\n");
    window.click("One experiment for each Site");
    assert_eq!(window.derived().experiments().len(), 2);
    window.click("Data options");
    window.enter("First time", "0");
    window.enter("Last time", "3");
    assert_eq!(window.derived().experiments()[1].time_range(), Some((0.0, 3.0)));
    pick(&mut window, "Add a filter", "Site");
    pick(&mut window, "Value of Site", "B");
    assert_eq!((window.derived().experiments().len(), values(&window, 0)), (1, vec![6.0, 3.0]));
}

#[test]
fn a_faulty_cell_is_found_and_corrected_in_the_table() {
    let mut window = TestWindow::with(MODEL, &TABLE.replace("2,2,6", "2,two,6"));
    window.click("Show the cell");
    window.click("Correct");
    window.enter("Value of the cell", "2.5");
    assert_eq!(values(&window, 0), [8.0, 4.0, 2.5, 1.0]);
    window.click("Restore");
    assert!(window.shows("\"two\" is not a number"));
}

#[test]
fn points_are_left_out_and_brought_back_from_the_table() {
    let mut window = TestWindow::with(MODEL, TABLE);
    window.show_tab(Tab::Table);
    window.click("y, line 3");
    window.click("Leave out");
    assert_eq!(values(&window, 1), [0.0, 6.0, 7.0]);
    window.click("Bring all back");
    assert_eq!(values(&window, 1), [0.0, 4.0, 6.0, 7.0]);
}

#[test]
fn a_header_assigns_its_column_and_the_replicates_come_with_one_click() {
    let mut window = TestWindow::with("x' = -a*x", "");
    window.drop_file("od.csv", "t,OD 1,OD 2,OD 3,Temp\n0,8,7,9,1\n1,4,3,5,2\n");
    window.click("All three as replicates");
    assert_eq!(values(&window, 0), [8.0, 7.0, 9.0, 4.0, 3.0, 5.0]);
    pick(&mut window, "Use of OD 2", "Not used");
    assert_eq!(values(&window, 0), [8.0, 9.0, 4.0, 5.0]);
    pick(&mut window, "Use of OD 2", "Replicate of x");
    assert_eq!(values(&window, 0).len(), 6);
    pick(&mut window, "The noise of x", "Poisson counts");
    assert!(window.project().model.contains("measure x as poisson"));
}

#[test]
fn the_window_of_time_leaves_measurements_out() {
    let mut window = TestWindow::with(MODEL, TABLE);
    window.click("Data options");
    window.enter("Start of the window", "1");
    window.enter("End of the window", "2");
    assert_eq!(values(&window, 0), [4.0, 2.0]);
}

#[test]
fn a_file_that_is_not_recognised_shows_its_cells_and_a_drag_picks_the_table() {
    let mut window = TestWindow::with("x' = -a*x", "");
    window.drop_file("odd.csv", "t,x\n0,8,1,1\n1,4,1,1\n2,2,1,1\n");
    assert!(window.shows("Drag over the table among") && window.derived().experiments().is_empty());
    let corner = window.get_by_label("Cells of the file").rect().min;
    window.drag_pointer(&[[70.0, 30.0], [100.0, 30.0], [160.0, 30.0]].map(|offset| corner + offset.into()));
    window.settle();
    assert_eq!(values(&window, 0), [8.0, 4.0, 2.0]);
}

#[test]
fn a_plate_goes_from_its_file_to_a_row_for_each_well_and_a_click_shows_one() {
    let mut window = TestWindow::with("x' = -a*x", "");
    window.drop_file(
        "plate.csv",
        ",0s,1s,2s,3s,4s\nA1,8,4.1,2,1.1,0.5\nA2,9,3.1,1,0.3,0.1\nB1,,,,,\nB2,5,4,3.3,2.5,2.1\n",
    );
    window.click("A fit for each of the 4 wells");
    window.step_until(|window| window.shows("4 wells, each fitted on its own"));
    assert!(window.shows("1 empty"));
    window.click_plot("plate", [1.0, 0.0]);
    assert_eq!(values(&window, 0)[0], 5.0);
    assert!((window.derived().drawn_fit().unwrap().outcome.estimates[0] - 0.22).abs() < 0.01);
}

#[test]
fn the_wells_follow_the_one_that_is_given_to_another_series() {
    let mut window = TestWindow::with("x' = -a*x", "");
    window.drop_file(
        "plate.csv",
        "t,A1,A2,A3\n0,8,9,5\n1,4.1,3.1,4\n2,2,1,3.3\n3,1.1,0.3,2.5\n4,0.5,0.1,2.1\n",
    );
    window.click("A fit for each of the 3 wells");
    window.edit(|project| project.model.push_str("\nOD = x + blank"));
    pick(&mut window, "Column for OD", "A3");
    let measured: Vec<usize> =
        window.derived().experiments()[0].series.iter().map(|own| own.target).collect();
    assert_eq!(measured, [1]);
    assert_eq!(window.project().data.members(window.derived().names()).unwrap(), ["A1", "A2", "A3"]);
    assert_eq!(window.project().data.mapping.shown_member(), Some("A3"));
}

#[test]
fn several_experiments_can_be_made_a_population_from_the_list_of_what_gets_a_fit() {
    let mut window = TestWindow::with("x' = -a*x\nx(0) = 8", "ID,t,x\n1,1,4\n1,2,2\n2,1,5\n2,2,3\n");
    window.edit(|project| project.data.mapping.group = Some("ID".into()));
    pick(&mut window, "What gets a fit", "As a population");
    assert!(window.project().model.contains("a varies") && window.shows("Parameters of experiment 1"));
}

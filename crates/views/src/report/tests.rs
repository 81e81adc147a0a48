use phasefit_data::Dataset;
use phasefit_figure::Table;
use phasefit_project::testing::{GROWTH_DATA, fitted, growth};

use super::*;

fn report_on(project: &Project) -> String {
    report("Growth", project, &Derived::new(project), Vec::new(), &[])
}

#[test]
fn it_says_what_was_fitted_to_what_and_how() {
    let mut project = growth();
    let point = Derived::new(&project).experiments()[0].series[0].origins[2];
    project.data.set_left_out(point, true);
    let html = report_on(&fitted(project));
    for part in [
        "<math",
        "<svg",
        "data.csv (6 rows)",
        "estimated 2 values from 5 measurements by unweighted least squares",
        "relative tolerance of 1e-8",
        r#"<td class="number">5.437</td><td>left out</td>"#,
    ] {
        assert!(html.contains(part), "{part}");
    }
}

#[test]
fn a_stale_fit_is_not_described_as_the_method() {
    let mut project = fitted(growth());
    project.model = project.model.replace("r*x", "r*x - 1");
    let html = report_on(&project);
    assert!(html.contains("have changed since the last fit") && !html.contains("least squares"));
}

#[test]
fn a_broken_model_is_reported_without_figures() {
    let html = report_on(&Project { model: "x' = r*".into(), ..growth() });
    assert!(html.contains("has an error at line 1") && !html.contains("<svg"));
}

#[test]
fn names_stay_text_and_nothing_is_fetched() {
    const NAME: &str = "<script>";
    let mut project = growth();
    project.model = format!("# {NAME}\nx' = r*x\nr ~ 0.3 \"{NAME}\" [{NAME}]");
    project.data = Dataset::from_text(NAME, GROWTH_DATA).unwrap();
    let mut table = Table::new(NAME, [NAME]);
    table.push([phasefit_figure::Cell::text(NAME).tip("\"><script>")]);
    let section = Section {
        title: NAME.into(),
        paragraphs: vec![NAME.into()],
        figures: Vec::new(),
        tables: vec![table],
    };
    let html = report(NAME, &project, &Derived::new(&project), Vec::new(), &[section]);
    assert!(html.contains("<td>&lt;script&gt;</td>") && !html.contains("<script"));
    assert!(!html.contains("src=") && !html.contains("url(http") && !html.contains("href=\"http"));
}

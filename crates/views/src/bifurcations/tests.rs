use phasefit_project::portrait::{DiagramKind, Picture};
use phasefit_project::testing::{fitted, with};
use phasefit_project::{Derived, Project};

use super::section;

#[test]
fn the_report_has_a_diagram_once_one_is_chosen_and_says_how_near_the_fit_is_to_tipping() {
    // The harvest is 0.24, and the stock collapses past 0.25.
    let exact = |time: f64| 0.5 + 0.1 / (0.1 * time + 0.2_f64.atanh()).tanh();
    let rows =
        (0..12).map(|time| format!("{time},{}\n", exact(f64::from(time)) + 0.002 * f64::from(time % 3 - 1)));
    let mut project =
        fitted(with("x' = x*(1 - x) - h\nx(0) = 1", &format!("t,x\n{}", rows.collect::<String>())));
    assert!(section(&project, &Derived::new(&project)).is_empty());

    project.portrait.picture = Picture::Bifurcations;
    project.portrait.bifurcations.kind = DiagramKind::Orbits;
    let sections = section(&project, &Derived::new(&project));
    assert_eq!(
        sections.iter().map(|own| own.title.as_str()).collect::<Vec<_>>(),
        ["Bifurcation diagram", "Orbit diagram"]
    );
    let text = sections[0].paragraphs.join(" ");
    assert!(
        text.contains("At h = 0.25 a stable and an unstable equilibrium meet, and vanish as h rises"),
        "{text}"
    );
    assert!(text.contains("The fitted h is 0.01 below the nearest Fold point, and at least 0.00"), "{text}");
    let names: Vec<&str> = sections[0].figures[0].layers().map(|layer| layer.name.as_str()).collect();
    assert!(
        ["estimate", "95% interval", "stable equilibrium", "unstable equilibrium"]
            .iter()
            .all(|name| names.contains(name))
    );
}

#[test]
fn a_backward_range_is_explained() {
    let mut project = Project { model: "x' = p - x\np = 1".into(), ..Project::default() };
    project.portrait.bifurcations.sweeps[0].ends = [Some(5.0), Some(2.0)];
    assert!(section(&project, &Derived::new(&project))[0].paragraphs[0].contains("p cannot run from 5 to 2"));
}

#[test]
fn the_distance_to_a_bifurcation_has_the_near_end_of_the_same_model_written_with_that_distance() {
    // The fold is at h = r/4. Both are poorly known, and their difference well.
    let exact = |time: f64| 0.5 + 0.1 / (0.1 * time + 0.2_f64.atanh()).tanh();
    let rows =
        (0..30).map(|time| format!("{time},{}\n", exact(f64::from(time)) + 0.02 * f64::from(time % 3 - 1)));
    let data = format!("t,x\n{}", rows.collect::<String>());
    let direct = fitted(with("x' = r*x*(1 - x) - (r/4 - gap)\nx(0) = 1\nr ~ 1\ngap ~ 0.01", &data));
    let gap = direct.findings().unwrap().analysis.estimates.iter().find(|own| own.label == "gap").unwrap();
    let least = phasefit_base::number::rounded(gap.ci95.unwrap()[0], 2);

    let mut project = fitted(with("x' = r*x*(1 - x) - h\nx(0) = 1\nr ~ 1\nh ~ 0.24", &data));
    project.portrait.bifurcations.sweeps[0].parameter = Some("h".into());
    let text = section(&project, &Derived::new(&project))[0].paragraphs.join(" ");
    assert!(text.contains(&format!("Fold point, and at least {least} below it")), "{least}: {text}");
    let h = project.findings().unwrap().analysis.estimates.iter().find(|own| own.label == "h").unwrap();
    assert!(h.ci95.unwrap()[1] > h.value + gap.value, "the fold lies within the interval of h itself");
}

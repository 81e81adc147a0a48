use phasefit_project::testing::with;

use super::*;

#[test]
fn a_blow_up_is_reported_and_the_part_before_it_drawn() {
    let project = Project { model: "x' = x^2\nx(0) = 1".into(), ..Project::default() };
    let derived = Derived::new(&project);
    let curves =
        CurveRequest::drawn(&derived, &Plan::new(&project.view, &derived, 0)).solve(&Cancel::default());
    assert!(curves.failure.unwrap().contains("blows up at t = 1"));
    assert!(still(&project, &derived, Vec::new()).0.to_table().rows.len() > 50);
}

#[test]
fn among_many_series_an_experiment_shows_those_that_it_measures() {
    let model: String = (0..9).map(|own| format!("x{own}' = a\n")).collect();
    let rows = "a,0,1,1,1,1,1,1,1,1,1\na,1,2,2,2,2,2,2,2,2,2\nb,0,1,,,,,,,,\nb,1,2,,,,,,,,\n";
    let mut project = with(&model, &format!("run,t,x0,x1,x2,x3,x4,x5,x6,x7,x8\n{rows}"));
    project.data.mapping.group = Some("run".into());
    project.view.series.insert("x3".into(), true);
    let plan = Plan::new(&project.view, &Derived::new(&project), 0);
    let drawn = |experiment| (0..9).filter(|&own| plan.panel(experiment, own).is_some()).collect::<Vec<_>>();
    assert_eq!((drawn(0).len(), drawn(1)), (9, vec![0, 3]));
}

#[test]
fn panels_follow_the_experiments_and_the_sizes_of_the_series() {
    let plan = |project: &Project| Plan::new(&project.view, &Derived::new(project), 0);
    let unlike = with("x' = a\ny' = b\nz' = c", "t,x,y\n0,1,1000\n1,2,2000\n");
    assert_eq!(
        plan(&unlike),
        Plan { series: vec![0, 1], experiments: 0..1, grouping: Grouping::BySeries, unmeasured: Vec::new() }
    );
    let rows: String = (0..30).map(|run| format!("{run},0,1\n{run},1,2\n")).collect();
    let mut many = with("x' = a", &format!("run,t,x\n{rows}"));
    many.data.mapping.group = Some("run".into());
    assert_eq!((plan(&many).grouping, plan(&many).panel_count()), (Grouping::ByExperiment, 12));
    assert_eq!(Plan::new(&many.view, &Derived::new(&many), 29).experiments, 24..30);
}

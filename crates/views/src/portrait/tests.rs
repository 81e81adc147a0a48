use std::sync::Arc;

use phasefit_base::Cancel;
use phasefit_dynamics::{Coordinate, Ending, Kind};
use phasefit_project::portrait::{Orbit, Portrait};
use phasefit_project::{Derived, Project, examples};

use super::*;

const PREDATION: &str = "x' = a*x - x*y\ny' = x*y - y\na = 1\nx(0) = 1\ny(0) = 2";

fn context(model: &str, portrait: &Portrait) -> PortraitContext {
    PortraitContext::new(portrait, &Derived::new(&Project { model: model.into(), ..Project::default() }), 0)
        .unwrap()
}

fn trajectories(model: &str, portrait: &Portrait, known: &Trajectories) -> Trajectories {
    let context = context(model, portrait);
    let region = AutoRange::default().region(portrait, &context, None, None, false);
    TrajectoriesRequest::new(portrait, &context, &region).solve(known, &Cancel::default())
}

#[test]
fn axes_fall_back_when_the_model_changes() {
    use Coordinate::{State, Time};
    let mut portrait = Portrait::default();
    assert_eq!(context("x' = -x", &portrait).axes, [Time, State(0)]);
    portrait.axes[0].variable = Some("y".into());
    assert_eq!(context(PREDATION, &portrait).axes, [State(1), State(0)]);
    assert_eq!(context("y' = -y", &portrait).axes, [Time, State(0)]);
    assert_eq!(context("u' = v\nv' = -u", &portrait).axes, [State(0), State(1)]);
}

#[test]
fn only_the_orbit_that_moved_is_followed_again() {
    let mut portrait = Portrait::default();
    portrait.add_family("y", &[0.25, 0.5]);
    let context = context(PREDATION, &portrait);
    let region = AutoRange::default().region(&portrait, &context, None, None, false);
    let solve = |portrait: &Portrait, known: &Trajectories| {
        TrajectoriesRequest::new(portrait, &context, &region).solve(known, &Cancel::default())
    };
    let before = solve(&portrait, &Vec::new());
    context.move_start(&mut portrait.orbits[1], [1.0, 0.6]);
    let after = solve(&portrait, &before);
    let is_kept = |index: usize| Arc::ptr_eq(before[index].as_ref().unwrap(), after[index].as_ref().unwrap());
    assert!(is_kept(0) && !is_kept(1));
}

#[test]
fn a_frozen_orbit_keeps_its_parameters() {
    let spring = |stiffness: f64| format!("x' = y\ny' = -k*x\nk = {stiffness}\nx(0) = 1\ny(0) = 0");
    let mut portrait = Portrait::default();
    portrait.orbits =
        vec![Orbit::default(), context(&spring(1.0), &portrait).frozen(&Orbit::default(), "Before")];
    let periods: Vec<f64> = trajectories(&spring(4.0), &portrait, &Vec::new())
        .iter()
        .flatten()
        .filter_map(|trajectory| trajectory.ending().period())
        .collect();
    assert!(
        (periods[0] - std::f64::consts::PI).abs() < 1e-4 && (periods[1] - std::f64::consts::TAU).abs() < 1e-4
    );
    assert_eq!(context(&spring(4.0), &portrait).differences(&portrait.orbits[1]), ["k = 1"]);
}

#[test]
fn the_report_says_where_the_field_is_drawn() {
    let mut project =
        Project { model: "x' = y\ny' = z*sin(t) - x\nz' = -z\nz(0) = 3".into(), ..Project::default() };
    let said = |project: &Project| section(project, &Derived::new(project)).unwrap().paragraphs;
    assert_eq!(said(&project), ["No arrows: the flow here also depends on t and z."]);
    let slice =
        Project { portrait: Portrait { shows_slices: true, ..Portrait::default() }, ..project.clone() };
    assert_eq!(said(&slice), ["Arrows and nullclines are drawn at t = 0 and z = 3."]);
    project.portrait.held.insert("z".into(), 0.5);
    assert_eq!(said(&project), ["Arrows and nullclines are drawn at t = 0 and z = 0.5."]);
}

#[test]
fn other_states_follow_the_orbit_at_the_time_cursor() {
    let portrait = Portrait::default();
    let context = context("x' = y\ny' = z - x\nz' = -z\nz(0) = 3", &portrait);
    let own = TrajectoryRequest::of_model(&context).solve(&Cancel::default());
    let held = context.plane(&portrait, Some(&own), Some(2.0)).held[2];
    assert!((held - 3.0 * (-2.0_f64).exp()).abs() < 3e-3, "{held}");
}

#[test]
fn the_example_cycle_is_born_at_a_capacity_of_three() {
    let project = examples::ALL.iter().find(|example| example.name == "limit-cycle").unwrap().project();
    for (capacity, kind) in [(2.5, Kind::StableSpiral), (3.0, Kind::Center), (4.0, Kind::UnstableSpiral)] {
        let model = phasefit_model::parse(&project.model).unwrap();
        let index = model.parameters.iter().position(|parameter| parameter.name == "K").unwrap();
        let text = phasefit_model::edit::apply(
            &project.model,
            &model,
            &[(index, phasefit_model::edit::Change::Value(capacity))],
        );
        let context = context(&text, &project.portrait);
        let region = AutoRange::default().region(&project.portrait, &context, None, None, false);
        let found = InvariantSetsRequest::new(&project.portrait, &context, &region, None, true)
            .unwrap()
            .solve(&Cancel::default())
            .equilibria;
        assert_eq!(found.points[found.coexistence().unwrap()].kind, kind);
        let outer = trajectories(&text, &project.portrait, &Vec::new()).remove(0).unwrap();
        assert_eq!(matches!(outer.ending(), Ending::Cycle(_)), capacity > 3.0);
    }
}

#[test]
fn wild_settings_from_a_file_still_give_a_picture() {
    let settings = r#"{"axes": [{"variable": "t", "low": 5, "high": -5}, {"variable": "t", "low": -1, "log": true}],
        "field": {"counts": [4000000000, 0], "scale": -1}, "duration": -3,
        "orbits": [{"start": {"gone": 1, "x": 1e308}, "color": 4000000000, "frozen": {}}]}"#;
    let project = Project {
        model: PREDATION.into(),
        portrait: serde_json::from_str(settings).unwrap(),
        ..Project::default()
    };
    let figure = &section(&project, &Derived::new(&project)).unwrap().figures[0];
    for axis in figure.panels[0].axes() {
        let [low, high] = axis.range.unwrap();
        assert!(low < high && (low > 0.0 || !axis.log));
    }
}

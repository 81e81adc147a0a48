use std::path::Path;

use phasefit_base::Cancel;
use phasefit_fit::Optimizer;
use phasefit_model as model;
use phasefit_model::Setting;
use phasefit_model::edit::Change;

use super::recovery::Recovery;
use super::*;
use crate::testing::{GROWTH_DATA, GROWTH_MODEL, fitted, growth, with};

fn retype(document: &mut Document, from: &str, to: &str) {
    document.edit("typing", |project| project.model = project.model.replace(from, to));
}

fn rounded_values(document: &Document) -> Vec<String> {
    document.derived().values(0).iter().map(|&value| phasefit_base::number::rounded(value, 3)).collect()
}

#[test]
fn a_retyped_start_value_overrides_its_own_estimate_only() {
    let mut document = Document::new(fitted(growth()), "Test");
    assert_eq!(
        (rounded_values(&document), document.project().model.as_str()),
        (vec!["0.5".into(), "2".into()], GROWTH_MODEL)
    );
    retype(&mut document, "0.3", "0.4");
    assert_eq!(rounded_values(&document), ["0.4", "2"]);
    assert!(document.derived().current_fit().is_some() && document.derived().drawn_fit().is_none());
    retype(&mut document, "0.4", "0.3");
    assert_eq!(rounded_values(&document), ["0.3", "2"], "a slider that passes the old start must not jump");
    document.undo();
    assert!(document.derived().drawn_fit().is_some());
}

#[test]
fn a_result_goes_stale_with_the_problem_but_not_with_its_wording() {
    let project = fitted(growth());
    let is_current = |change: &dyn Fn(&mut Project)| {
        let mut changed = project.clone();
        change(&mut changed);
        Derived::new(&changed).current_fit().is_some()
    };
    for (text, expected) in [
        ("# Growth\nr ~ 0.1 \"Rate\"\nx' = r * x\nx(0) ~ 7", true),
        ("x' = r*x - 0.1\nr ~ 0.3\nx(0) ~ 1", false),
        ("x' = r*x\nr = 0.3\nx(0) ~ 1", false),
        ("x' = r*x\nr ~ 0.3 in [0, 0.4]\nx(0) ~ 1", false),
        ("x' = r*x\nr ~ 0.3\nx(-1) ~ 1", false),
        ("x' = r*x +", false),
    ] {
        assert_eq!(is_current(&|project| project.model = text.into()), expected, "{text}");
    }
    assert!(!is_current(&|project| project.data = with("", &GROWTH_DATA.replace("3.297", "3.3")).data));
    assert!(!is_current(&|project| project.fit.errors = phasefit_fit::ErrorModel::Log));
    assert!(!is_current(&|project| project.solver.method = phasefit_solve::Method::Euler));
    assert!(is_current(&|project| project.fit.seed = 5));
}

#[test]
fn the_compiled_model_and_the_data_outlast_a_slider_and_a_typo() {
    let mut document = Document::new(growth(), "Test");
    let parts = |document: &Document| {
        (document.derived().system().cloned(), document.derived().arranged().ok().cloned())
    };
    let before = parts(&document);
    retype(&mut document, "0.3", "0.35");
    retype(&mut document, "r*x", "r*x*");
    assert!(parts(&document) == before && !document.derived().is_text_valid());
    retype(&mut document, "r*x*", "r*x*x");
    assert!(parts(&document).0 != before.0);
}

#[test]
fn estimates_used_as_start_values_stay_the_result() {
    let mut document = Document::new(fitted(growth()), "Test");
    let derived = document.derived().clone();
    document.edit("use", |project| project.use_as_start_values(&derived, 0));
    assert!((document.derived().start_values(0)[0] - 0.5).abs() < 1e-3);
    assert!(document.derived().drawn_fit().is_some());
}

#[test]
fn undo_joins_one_gesture_and_knows_what_is_saved() {
    let mut document = Document::new(growth(), "Test");
    retype(&mut document, "0.3", "0.31");
    retype(&mut document, "0.31", "0.32");
    document.close_step();
    retype(&mut document, "0.32", "0.33");
    document.edit("nothing", |_| ());
    document.mark_saved(document.project().clone(), Path::new("rabbits.phasefit"));
    assert_eq!(
        (document.is_modified(), document.name(), document.undo_label()),
        (false, "rabbits", Some("typing"))
    );
    document.undo();
    assert_eq!((document.is_modified(), document.derived().values(0)[0]), (true, 0.32));
    document.undo();
    assert_eq!((document.project(), document.undo_label()), (&growth(), None));
    document.redo();
    document.redo();
    assert!(!document.is_modified());
}

#[test]
fn recovery_offers_only_the_work_of_windows_that_are_gone() {
    let folder = tempfile::tempdir().unwrap();
    let [living, crashed] = [(); 2].map(|()| Recovery::create(folder.path()).unwrap());
    living.write(&Project::default(), None).unwrap();
    crashed.write(&growth(), Some(Path::new("rabbits.phasefit"))).unwrap();
    assert!(Recovery::abandoned(folder.path()).is_empty());
    drop(crashed);
    let mut found = Recovery::abandoned(folder.path());
    assert_eq!(
        found.iter().map(|copy| file::load(&copy.path()).unwrap().project).collect::<Vec<_>>(),
        [growth()]
    );
    assert_eq!(found[0].original().unwrap(), Path::new("rabbits.phasefit"));
    assert!(Recovery::abandoned(folder.path()).is_empty(), "a third window must not be offered it too");
    found.remove(0).discard();
    living.discard();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn every_example_opens_cleanly_and_solves() {
    for example in examples::ALL {
        let project = example.project();
        let derived = Derived::new(&project);
        let name = example.name;
        assert!(
            derived.is_text_valid() && derived.model().unwrap().warnings.is_empty(),
            "{name}: {:?}",
            derived.errors()
        );
        assert_eq!(derived.simulation(0).unwrap().trace(&Cancel::default()).failure, None, "{name}");
        let has_data = matches!(example.topic, examples::Topic::Measured | examples::Topic::Simulated);
        assert_eq!(derived.obstacle().is_none(), has_data, "{name}: {:?}", derived.obstacle());
        assert!(derived.arranged().unwrap().notes.iter().all(|note| !note.is_warning), "{name}");
    }
}

#[test]
fn every_example_fits_with_its_start_values_deleted() {
    for example in examples::ALL.iter().filter(|example| !example.project().data.is_empty()) {
        let mut guided = example.project();
        guided.fit.optimizer = Optimizer::TrustRegion;
        let mut bare = example.project();
        let model = model::parse(&bare.model).unwrap();
        let fitted_parameters =
            (0..model.parameters.len()).filter(|&index| model.parameters[index].is_fitted());
        let changes: Vec<_> = fitted_parameters
            .map(|index| (index, Change::Setting(Setting::Fitted { start: None })))
            .collect();
        bare.model = model::edit::apply(&bare.model, &model, &changes);
        let parameters = model::parse(&bare.model).unwrap().parameters;
        assert!(
            parameters.iter().all(|parameter| !parameter.is_fitted() || parameter.stated_value().is_none())
        );
        let [best, found] = [guided, bare].map(|project| fitted(project).result.unwrap().outcome.rss);
        assert!(found <= best * (1.0 + 1e-5), "{}: {found} against {best}", example.name);
    }
}

#[test]
fn each_well_gets_its_own_fit_and_a_bad_one_stops_nothing() {
    use phasefit_base::Cancel;
    use phasefit_data::Answer;

    let row = |t: i32| {
        let [a, b] = [0.3, 0.7].map(|k: f64| 5.0 * (-k * f64::from(t)).exp() + 0.01 * f64::from(t % 2));
        format!("{t},,{a},{},{b}\n", if t == 2 { "OVER" } else { "1" })
    };
    let mut project =
        testing::with("N' = -k*N", &format!("t,A1,A2,A3,A4\n{}", (0..8).map(row).collect::<String>()));
    project.data.answer(&Answer::EachColumn("N".into(), "A1".into()));
    project.accept_each(EachFits::run(&project.fit_setup(), &Cancel::default(), &|_| {}).unwrap());
    assert_eq!(project.data.mapping.shown_member(), Some("A2"));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plate.phasefit");
    file::save(&project, &path).unwrap();
    let mut project = file::load(&path).unwrap().project;
    let fits = project.each_fits().unwrap().clone();
    let rate = |member: &Member| {
        member.result.clone().map(|fit| (100.0 * fit.outcome.estimates[0]).round()).map_err(|own| own.key())
    };
    assert_eq!(
        fits.members.iter().map(rate).collect::<Vec<_>>(),
        [Err("empty"), Ok(30.0), Err("failed"), Ok(70.0)]
    );
    project.show_member(&fits.members[3]);
    let derived = Derived::new(&project);
    assert!(fits.is_current(&project, &derived) && derived.drawn_fit().is_some());
    project.model = "N' = -k*N^2".into();
    assert!(!fits.is_current(&project, &Derived::new(&project)));
}

//! A file of each released format must open for good. The samples are never written again.

use serde_json::Value;

use super::decode;
use super::tests::encoded;
use crate::testing::{VERSION_1, fitted, pointers};
use crate::{Derived, Project};

const VERSION_2: &str = include_str!("../../../../tests/projects/version-2.phasefit");
/// The parts of format 2 that one project cannot hold together.
const PLATE: &str = include_str!("../../../../tests/projects/version-2-plate.phasefit");
const POPULATION: &str = include_str!("../../../../tests/projects/version-2-population.phasefit");
const NETWORK: &str = include_str!("../../../../tests/projects/version-2-network.phasefit");

#[test]
fn nothing_in_a_sample_is_lost_or_changed_by_opening_and_saving() {
    for text in [VERSION_1, VERSION_2, PLATE, POPULATION, NETWORK] {
        let sample: Value = serde_json::from_str(text).unwrap();
        let saved: Value = serde_json::from_str(&encoded(&decode(text.as_bytes()).unwrap())).unwrap();
        let mut places = Vec::new();
        pointers(&sample, String::new(), &mut places);
        for place in places.iter().filter(|place| *place != "/version") {
            let value = sample.pointer(place).filter(|value| !value.is_object() && !value.is_array());
            assert!(value.is_none() || saved.pointer(place) == value, "{place}");
        }
        assert!(places.len() > 150);
    }
}

#[test]
fn a_version_2_file_opens_with_its_noise_profiles_and_bootstrap() {
    let project = decode(VERSION_2.as_bytes()).unwrap();
    let findings = project.findings().unwrap();
    assert_eq!(findings.noise_in_words(), "lognormal for level; negative binomial for cases");
    assert_eq!((findings.profiles.unwrap().all().len(), findings.bootstrap.unwrap().attempts()), (5, 40));
    assert!(project.data.mapping.averages_replicates && Derived::new(&project).drawn_fit().is_some());
    assert!((fitted(project.clone()).result.unwrap().outcome.rss - findings.outcome.rss).abs() < 1e-4);
    let mangled = decode(VERSION_2.replace("\"unknown\": 4", "\"unknown\": 9").as_bytes()).unwrap();
    assert!(mangled.refits.is_none() && mangled.result.is_some());
}

#[test]
fn a_version_1_file_opens_with_every_part_and_fits_to_its_saved_result() {
    let project = decode(VERSION_1.as_bytes()).unwrap();
    let blank = Project::default();
    let is_used = [
        project.solver != blank.solver,
        project.fit != blank.fit,
        project.view != blank.view,
        project.lab != blank.lab,
        project.uncertainty != blank.uncertainty,
    ];
    assert_eq!(is_used, [true; 5]);
    assert_eq!((project.portrait.orbits.len(), project.history.entries().len()), (2, 2));
    let derived = Derived::new(&project);
    assert_eq!((derived.experiments().len(), derived.measurement_count()), (2, 15));
    assert_eq!(derived.experiments()[1].series[0].values[0], 2.4, "the corrected cell");
    let saved = derived.drawn_fit().unwrap().outcome.rss;
    assert!((fitted(project).result.unwrap().outcome.rss / saved - 1.0).abs() < 1e-5);
}

#[test]
fn a_version_2_plate_opens_with_its_blocks_styles_and_every_wells_fit() {
    let project = decode(PLATE.as_bytes()).unwrap();
    let blocks = project.data.sources();
    assert_eq!((blocks[1].block(), blocks[1].cell(2, 1)), (Some("GFP"), "101"), "the corrected cell");
    assert_eq!(project.styles.figures["Time series"].size, Some([85.0, 70.0]));
    let fits = project.each_fits().unwrap();
    let is_fitted: Vec<bool> = fits.members.iter().map(|member| member.result.is_ok()).collect();
    assert_eq!(is_fitted, [true, true, true, false]);
    assert!(fits.is_current(&project, &Derived::new(&project)));
}

#[test]
fn a_version_2_population_opens_with_its_doses_spreads_and_the_value_being_tried() {
    let project = decode(POPULATION.as_bytes()).unwrap();
    let derived = Derived::new(&project);
    assert!(
        derived.is_explored()
            && derived.values(0).contains(&4.0)
            && !derived.experiments()[5].doses.is_empty()
    );
    let variability = derived.current_fit().unwrap().analysis.variability.as_ref().unwrap();
    assert_eq!((variability.variations.len(), variability.correlations.len()), (3, 1));
}

#[test]
fn a_version_2_network_opens_with_its_posterior_and_its_diagram() {
    let project = decode(NETWORK.as_bytes()).unwrap();
    assert_eq!(project.findings().unwrap().posterior.unwrap().summaries.len(), 4);
    assert_eq!(project.portrait.bifurcations.sweeps[0].ends, [Some(0.5), Some(3.0)]);
    assert_eq!(Derived::new(&project).drawn_fit().unwrap().problem.model().states.len(), 4);
}

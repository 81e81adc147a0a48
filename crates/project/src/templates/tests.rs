use phasefit_data::Dataset;

use super::*;
use crate::Derived;

fn template(name: &str) -> &'static Template {
    TEMPLATES.iter().find(|template| template.name == name).unwrap()
}

fn set_up(template: &Template, csv: &str) -> Project {
    let mut project = Project { data: Dataset::from_text("data.csv", csv).unwrap(), ..Project::default() };
    let columns = template.propose(&project.data);
    template.set_up(&mut project, &columns);
    project
}

#[test]
fn every_example_has_all_its_values_and_draws() {
    for template in &TEMPLATES {
        let model = model::parse(&template.example_text()).unwrap();
        assert_eq!(model.warnings, [], "{}", template.name);
        let curves = template.sketch(20);
        assert_eq!(curves.len(), model.states.len());
        assert!(
            curves.iter().all(|curve| curve.len() == 20 && curve.iter().all(|value| value.is_finite())),
            "{}",
            template.name
        );
    }
}

#[test]
fn states_take_the_names_of_their_columns() {
    let project = set_up(
        template("Lotka-Volterra"),
        "Rok;Zające (tys.);Rysie\n1900;30,0;4,0\n1901;47,2;6,1\n1902;70,2;9,8",
    );
    assert!(project.model.starts_with("Zające' = alpha*Zające - beta*Zające*Rysie\n"), "{}", project.model);
    let derived = Derived::new(&project);
    assert_eq!(derived.experiments()[0].series[0].values, [30.0, 47.2, 70.2]);
}

#[test]
fn known_headers_go_before_order() {
    let data = Dataset::from_text("data.csv", "t,Wt,Lynx,Hare\n0,1,2,3\n1,2,3,4").unwrap();
    assert_eq!(template("Lotka-Volterra").propose(&data), [Some("Hare".into()), Some("Lynx".into())]);
}

#[test]
fn a_dose_column_becomes_an_input_and_the_gut_is_offered_no_column() {
    let csv = "Subject,Wt,Dose,Time,conc\n1,70,4,0,0\n1,70,4,1,6\n2,60,5,0,0\n2,60,5,1,8";
    let mut project = set_up(template("One compartment"), csv);
    project.data.mapping.group = Some("Subject".into());
    let derived = Derived::new(&project);
    let doses: Vec<f64> = derived.experiments().iter().map(|own| own.inputs[0].values[0]).collect();
    assert_eq!(doses, [4.0, 5.0]);
    assert!(derived.arranged().unwrap().notes.iter().all(|note| note.choices.is_empty()));
}

#[test]
fn any_header_gives_a_working_model() {
    for headers in ["alpha,r", "exp,in", "2nd,%", "a b,a-b", "predator,prey", "pi,data", "S,K", "ẋ,<b>"] {
        for template in &TEMPLATES {
            let project = set_up(template, &format!("time,{headers}\n0,1,2\n1,2,3\n2,4,5"));
            let derived = Derived::new(&project);
            assert_eq!(derived.obstacle(), None, "{headers}\n{}", project.model);
            let plain = model::parse(&template.text_for(&template.propose(&project.data)).0).unwrap();
            assert_eq!(plain.states.len(), template.text.matches("' =").count());
            assert!(derived.measurement_count() >= 3, "{headers}\n{}", project.model);
        }
    }
}

use phasefit_data::Dataset;

use super::*;
use crate::Derived;

fn template(name: &str) -> &'static Template {
    TEMPLATES.iter().find(|template| template.name == name).unwrap()
}

fn set_up(template: &Template, csv: &str) -> Project {
    let mut project = Project { data: Dataset::from_text("data.csv", csv).unwrap(), ..Project::default() };
    let columns = template.propose(&project.data);
    let extra = template.extra(&project.data).filter(|own| own.1);
    template.set_up(&mut project, &columns, extra.map(|own| own.0));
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

#[test]
fn a_plate_is_fitted_with_its_blank_and_an_empty_well_is_not_the_one_on_show() {
    let reading = |rate: f64, time: f64| 0.09 + 1.1 / (1.0 + 136.5 * (-rate * time).exp());
    let row = |step: i32| {
        let (time, error) = (0.5 * f64::from(step), 0.002 * f64::from(step * step % 7 - 2));
        format!("{time},{},{},{}\n", 0.09 + error, reading(0.5, time) + error, reading(0.8, time) - error)
    };
    let csv = format!("Time,A1,A2,A3\n{}", (0..49).map(row).collect::<String>());
    let first = &TEMPLATES[Template::likeliest(&Dataset::from_text("plate.csv", &csv).unwrap())];
    let mut project = set_up(first, &csv);
    project.accept_each(crate::EachFits::run(&project.fit_setup(), &Default::default(), &|_| {}).unwrap());
    assert_eq!(project.data.mapping.shown_member(), Some("A2"));
    for (member, rate) in project.each.unwrap().members[1..].iter().zip([0.5, 0.8]) {
        let estimates = &member.result.as_ref().unwrap().analysis.estimates;
        assert!((estimates.iter().find(|own| own.label == "r").unwrap().value / rate - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_dose_table_becomes_a_population_that_takes_every_dose() {
    let csv = "ID,TIME,AMT,DV\n1,0,200,.\n1,1,.,3\n1,12,100,.\n1,13,.,4\n2,0,200,.\n2,1,.,2\n2,6,.,1\n";
    for name in ["One compartment", "Two compartments"] {
        let derived = Derived::new(&set_up(template(name), csv));
        let model = derived.model().unwrap();
        let varying = model.parameters.iter().filter(|own| own.effect.is_some()).map(|own| own.name.as_str());
        assert_eq!(varying.collect::<std::collections::BTreeSet<_>>(), ["CL", "V", "ka"].into());
        assert_eq!(derived.experiments().iter().map(|own| own.doses.len()).collect::<Vec<_>>(), [2, 1]);
        let notes: Vec<&str> =
            derived.arranged().unwrap().notes.iter().map(|note| note.text.as_str()).collect();
        assert_eq!((derived.obstacle(), notes), (None, vec!["The table gives 3 doses."]));
    }
}

#[test]
fn a_blank_suits_any_header() {
    for header in ["blank", "reading", "N", "OD600"] {
        let mut project = set_up(template("Logistic growth"), &format!("t,{header}\n0,1\n1,2\n2,4\n3,5"));
        template("Logistic growth").set_up(&mut project, &[Some(header.into())], Some(Extra::Blank));
        let derived = Derived::new(&project);
        let measured: Vec<usize> = derived.experiments()[0].series.iter().map(|own| own.target).collect();
        assert_eq!((derived.obstacle(), measured), (None, vec![1]), "{}", project.model);
    }
}

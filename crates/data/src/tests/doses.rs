use phasefit_base::Prelude;

use super::*;

fn read(text: &str) -> Result<Arrangement, DataError> {
    let model =
        phasefit_model::parse("dose AMT into gut, blood\ngut' = -gut\nblood' = gut\nDV = blood").unwrap();
    dataset(text).arrange(&Names::of_model(&model))
}

#[test]
fn each_subject_gets_its_own_doses_in_any_letter_case() {
    let text = "id,time,amt,dv,cmt,rate,addl,ii,ss\n1,0,10,.,1,.,2,12,0\n1,5,.,3,2,.,.,.,.\n2,1,8,.,2,4,.,6,1\n2,9,.,2,2,.,.,.,.\n";
    let experiments = read(text).unwrap().experiments;
    assert_eq!(
        experiments[0].doses.iter().map(|dose| (dose.time, dose.route)).collect::<Vec<_>>()[0],
        (0.0, 0)
    );
    assert!(
        experiments[0]
            .doses
            .iter()
            .zip([0.0, 12.0, 24.0])
            .all(|(dose, time)| (dose.time - time).abs() < 1e-6)
    );
    let steady = Prelude::SteadyState { interval: 6.0, is_added: false };
    assert_eq!(
        experiments[1]
            .doses
            .iter()
            .map(|own| (own.amount, own.route, own.rate, own.prelude))
            .collect::<Vec<_>>(),
        [(8.0, 1, 4.0, steady)]
    );
}

#[test]
fn rows_at_one_time_act_in_their_order() {
    let dose_time = |rows: &str| {
        read(&format!("ID,TIME,AMT,DV\n1,0,5,.\n{rows}\n1,20,.,1")).unwrap().experiments[0].doses[1].time
    };
    assert!(dose_time("1,12,.,2\n1,12,5,.") > 12.0);
    assert_eq!(dose_time("1,12,5,.\n1,12,.,2"), 12.0);
}

#[test]
fn a_code_that_is_not_supported_is_refused_with_its_line() {
    for (cells, cause) in [
        ("5,1,-2,0,0,0,1", "RATE"),
        ("5,7,0,0,0,0,1", "EVID must"),
        ("5,1,0,2,0,0,1", "interval II"),
        ("5,1,0,0,12,3,1", "SS must"),
        ("5,1,0,0,0,0,3", "none for this CMT"),
        ("-5,1,0,0,0,0,1", "negative"),
        ("5,1,0,1e9,1,0,1", "100,000"),
    ] {
        let error = read(&format!(
            "ID,TIME,DV,AMT,EVID,RATE,ADDL,II,SS,CMT\n1,0,1,.,0,.,.,.,.,.\n1,1,.,{cells}\n1,2,1,.,0,.,.,.,.,."
        ))
        .unwrap_err()
        .to_string();
        assert!(error.contains(cause) && error.contains("line 3"), "{error}");
    }
}

#[test]
fn covariates_are_the_columns_that_are_constant_within_subjects() {
    let text = "ID,TIME,AMT,DV,WT,SEX,SITE\n1,0,5,.,70,F,x\n1,1,.,2,70,F,x\n1,2,.,1,70,F,x\n2,0,5,.,.,M,x\n2,1,.,3,82.5,M,x\n3,0,5,.,60,F,x\n3,1,.,4,60,F,x\n";
    let found = dataset(text).covariates(&read(text).unwrap().experiments);
    let found: Vec<_> =
        found.iter().map(|own| (own.title.as_str(), own.values.as_slice(), own.labels.len())).collect();
    assert_eq!(found, [("WT", &[70.0, 82.5, 60.0][..], 0), ("SEX", &[0.0, 1.0, 0.0][..], 2)]);
}

#[test]
fn a_covariate_takes_its_decimal_mark_from_the_table() {
    let text = "ID;TIME;AMT;DV;HT\n1;0;5;.;1,750\n1;0,5;.;2,5;1,750\n2;0;5;.;1,625\n2;0,5;.;3,5;1,625\n";
    let found = dataset(text).covariates(&read(text).unwrap().experiments);
    assert_eq!(found.iter().find(|own| own.title == "HT").unwrap().values, [1.75, 1.625]);
}

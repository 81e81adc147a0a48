use std::sync::Arc;

use phasefit_model::parse;
use phasefit_model::testing::mutated;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings, sample};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::export::{Source, export_sbml};
use super::*;

const TIME: &str = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time"/>"#;

fn math(inner: &str) -> String {
    format!(r#"<math xmlns="http://www.w3.org/1998/Math/MathML">{inner}</math>"#)
}

/// A file in which S, of amount 6 in a cell of size 2, turns into P at k·[S] a unit of time.
pub(crate) fn decay(more: &str) -> String {
    let law = math("<apply><times/><ci>k</ci><ci>S</ci></apply>");
    format!(
        r#"<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model id="m" name="Decay">
<listOfCompartments><compartment id="cell" size="2" constant="{}"/></listOfCompartments>
<listOfSpecies>
<species id="S" name="Sugar" compartment="cell" initialAmount="6" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
<species id="P" compartment="cell" initialAmount="0" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
</listOfSpecies>
<listOfParameters><parameter id="k" value="1" constant="true"/><parameter id="z" value="0" constant="false"/></listOfParameters>
<listOfReactions><reaction id="R" reversible="false">
<listOfReactants><speciesReference species="S" stoichiometry="1" constant="true"/></listOfReactants>
<listOfProducts><speciesReference species="P" stoichiometry="1" constant="true"/></listOfProducts>
<kineticLaw>{law}</kineticLaw></reaction></listOfReactions>
{more}</model></sbml>"#,
        !more.contains(r#"variable="cell""#)
    )
}

fn rule(kind: &str, variable: &str, formula: &str) -> String {
    format!(r#"<listOfRules><{kind} variable="{variable}">{}</{kind}></listOfRules>"#, math(formula))
}

/// An event that is triggered at t = 0.5, and sets z to the time 1 later.
fn delayed_event(uses_earlier_values: bool) -> String {
    let (trigger, delay) = (math(&format!("<apply><gt/>{TIME}<cn>0.5</cn></apply>")), math("<cn>1</cn>"));
    format!(
        r#"<listOfEvents><event useValuesFromTriggerTime="{uses_earlier_values}"><trigger initialValue="true" persistent="true">{trigger}</trigger>
<delay>{delay}</delay><listOfEventAssignments><eventAssignment variable="z">{}</eventAssignment></listOfEventAssignments></event></listOfEvents>"#,
        math(TIME)
    )
}

fn values(model: &phasefit_model::Model) -> Vec<f64> {
    model.parameters.iter().map(|own| own.stated_value().unwrap()).collect()
}

/// The named series of a model's text at t = 2.
fn solved(text: &str, name: &str) -> f64 {
    let model = parse(text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    let series = model.series_names().position(|own| own == name).unwrap_or_else(|| panic!("{text}"));
    let scenario = Scenario { parameters: &values(&model), end: 2.0, ..Scenario::default() };
    sample(&System::new(Arc::new(model)), &scenario, &SolverSettings::default(), &Budget::default(), &[2.0])
        .series[series][0]
}

fn read(file: &str, wanted: &str) -> f64 {
    let converted = convert(file, &[wanted.into()]).unwrap();
    solved(&converted.text, &converted.aliases[0].1)
}

fn samples() -> Vec<(String, &'static str, f64)> {
    let left = 6.0 * (-1.0_f64).exp();
    let rate_of =
        r#"<apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/rateOf"/><ci>S</ci></apply>"#;
    let delay = r#"<apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay"/><ci>S</ci><cn>1</cn></apply>"#;
    let local =
        r#"<listOfLocalParameters><localParameter id="k" value="2"/></listOfLocalParameters></kineticLaw>"#;
    let twice = math("<lambda><bvar><ci>k</ci></bvar><apply><plus/><ci>k</ci><ci>k</ci></apply></lambda>");
    let function = format!(
        r#"<listOfFunctionDefinitions><functionDefinition id="f">{twice}</functionDefinition></listOfFunctionDefinitions>"#
    );
    vec![
        (decay(""), "S", left / 2.0),
        (decay(""), "amount(S)", left),
        (decay(""), "P", 6.0 - left),
        (decay(""), "concentration(P)", 3.0 - left / 2.0),
        (decay(""), "R", left / 2.0),
        (decay("").replace("</kineticLaw>", local), "amount(S)", 6.0 * (-2.0_f64).exp()),
        // The amount falls as 1/size in a cell of size 2 + t.
        (decay(&rule("rateRule", "cell", "<cn>1</cn>")), "S", 3.0 / 4.0),
        (decay(&rule("assignmentRule", "z", rate_of)), "z", -left / 4.0),
        (decay(&rule("assignmentRule", "z", delay)), "z", 3.0 * (-0.5_f64).exp()),
        (decay(&(function + &rule("assignmentRule", "z", "<apply><ci>f</ci><cn>4</cn></apply>"))), "z", 8.0),
        (decay(&rule("assignmentRule", "z", "<apply><rem/><cn>-7</cn><cn>4</cn></apply>")), "z", -3.0),
        (decay(&delayed_event(true)), "z", 0.5),
        (decay(&delayed_event(false)), "z", 1.5),
    ]
}

#[test]
fn files_mean_what_the_specification_says() {
    for (file, wanted, exact) in samples() {
        let found = read(&file, wanted);
        assert!((found / exact - 1.0).abs() < 1e-6, "{wanted} is {found} and not {exact} in\n{file}");
    }
}

#[test]
fn the_text_has_the_reactions_and_the_names() {
    let text = convert(&decay(""), &[]).unwrap().text;
    assert!(text.contains("S -> P") && text.contains("\"Sugar\"") && text.contains("Decay"), "{text}");
}

#[test]
fn an_identifier_that_an_editor_made_up_gives_way_to_the_name() {
    let file = decay("").replace("\"S\"", "\"species_1\"").replace(">S<", ">species_1<");
    assert!(convert(&file, &[]).unwrap().text.contains("Sugar -> P"));
    // The name of one quantity may be the identifier of another.
    for file in [file.replace("Sugar", "P"), file.replace("Sugar", "t"), file] {
        assert_eq!(
            (read(&file, "species_1"), read(&file, "P")),
            (read(&decay(""), "S"), read(&decay(""), "P"))
        );
    }
}

#[test]
fn a_name_in_the_file_cannot_add_a_statement() {
    let file =
        decay("").replace("Sugar", "a&quot;&#10;k = 9 # &#x2028;").replace("Decay", "b&#13;&#10;at 1: P = 0");
    assert_eq!(read(&file, "P"), read(&decay(""), "P"));
}

#[test]
fn what_cannot_be_held_is_refused_by_name() {
    let package =
        r#"xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true" level="#;
    let deep = format!("{}<cn>1</cn>{}", "<apply><abs/>".repeat(5000), "</apply>".repeat(5000));
    // Each function calls the one before it twice, so the last is 2^60 operations long.
    let doubling = (1..60).map(|own| {
        let call = |shift| {
            format!("<apply><ci>f{}</ci><apply><plus/><ci>x</ci><cn>{shift}</cn></apply></apply>", own - 1)
        };
        (own, format!("<apply><times/>{}{}</apply>", call(1), call(2)))
    });
    let define = |(own, body): (u32, String)| {
        format!(
            r#"<functionDefinition id="f{own}">{}</functionDefinition>"#,
            math(&format!("<lambda><bvar><ci>x</ci></bvar>{body}</lambda>"))
        )
    };
    let functions: String = [(0, "<ci>x</ci>".into())].into_iter().chain(doubling).map(define).collect();
    let call = rule("assignmentRule", "z", "<apply><ci>f59</ci><ci>S</ci></apply>");
    for (file, cause) in [
        (
            decay(&format!(
                "<listOfRules><algebraicRule>{}</algebraicRule></listOfRules>",
                math("<ci>z</ci>")
            )),
            "algebraic rule",
        ),
        (decay("").replace(r#"id="R""#, r#"id="R" fast="true""#), "fast"),
        (
            decay("<comp:listOfSubmodels><comp:submodel/></comp:listOfSubmodels>").replace("level=", package),
            "comp",
        ),
        (decay(&rule("assignmentRule", "z", "<ci>nobody</ci>")), "nobody"),
        (decay(&rule("assignmentRule", "z", &deep)), "nested"),
        (
            decay(&format!("<listOfFunctionDefinitions>{functions}</listOfFunctionDefinitions>{call}")),
            "operations",
        ),
        (format!("<!DOCTYPE sbml [<!ENTITY a \"b\">]>{}", decay("")), "document type"),
    ] {
        let error = convert(&file, &[]).err().unwrap_or_else(|| panic!("accepted: {cause}"));
        assert!(error.contains(cause), "{error}");
    }
}

fn exported(text: &str) -> Result<String, String> {
    let model = parse(text).unwrap();
    let source = Source { text, model: &model, values: &values(&model), inputs: &[], start: 0.0 };
    export_sbml(source).map(|mut own| own.files.remove(0).1)
}

#[test]
fn an_exported_model_comes_back_with_the_same_curves() {
    for text in [
        "2 x <-> y : 3, 1\ny -> : rate y/(1 + y)\ncompartment V: x, y\nV = 2; x(0) = 4; y(0) = 0",
        "x' = f(y) + mod(t - 5, 0.7) + sign(y)\ny'' = -y\nf(s) = max(s, 0)^2\nx(0) = 1; y(0) = 1; y'(0) = 0",
        "x' = -k*x\nk = 1 \"<b>&]]>\"\nx(0) = 1\nat 0.3: x += 2\nevery 0.4 from 0.1 to 1.4: x = 2*x\nwhen x < 1, after 0.2: x += 1",
        "x -> y : 3\ncompartment 2: x\ncompartment 0.5: y\nx(0) = 4; y(0) = 0",
        "x' = -x(t - 0.5)\nx(0) = 1",
    ] {
        let (own, back) = (solved(text, "x"), read(&exported(text).unwrap(), "x"));
        assert!((back / own - 1.0).abs() < 1e-6, "{text}: {back} for {own}");
    }
    assert!(exported("x' = 1 - x\nx(0) = 0\nstart at steady state").unwrap_err().contains("steady state"));
}

/// Deletes, repeats or swaps whole tags, so that most of the damage gets past the XML parser.
fn with_tags_moved(file: &str, random: &mut ChaCha8Rng) -> String {
    let mut pieces: Vec<&str> = file.split_inclusive(['>', '"']).collect();
    for _ in 0..random.random_range(1..4) {
        let (place, other) = (random.random_range(0..pieces.len()), *pieces.choose(random).unwrap());
        let odd = ["\"", "-1\"", "NaN\"", "INF\"", "1e400\"", "t\"", "cell\"", "R\"", "é\""];
        pieces[place] = match pieces[place].ends_with('"') && !pieces[place].ends_with("=\"") {
            true if random.random() => odd.choose(random).unwrap(),
            _ if other.ends_with("=\"") == pieces[place].ends_with("=\"")
                && other.ends_with('>') == pieces[place].ends_with('>') =>
            {
                other
            }
            _ => pieces[place],
        };
    }
    pieces.concat()
}

#[test]
fn a_damaged_file_gets_a_valid_model_or_a_message() {
    let (mut random, samples, mut accepted) = (ChaCha8Rng::seed_from_u64(21), samples(), 0);
    for round in 0..4000 {
        let file = &samples[round % samples.len()].0;
        let file =
            if round % 3 == 0 { mutated(file, 2, &mut random) } else { with_tags_moved(file, &mut random) };
        match convert(&file, &["amount(S)".into()]) {
            Ok(converted) => accepted += usize::from(parse(&converted.text).map(|_| true).unwrap()),
            Err(error) => assert!(!error.is_empty()),
        }
    }
    assert!((400..3600).contains(&accepted), "{accepted}");
}

use phasefit_base::Cancel;

use super::GuessRequest;
use crate::testing::{GROWTH_DATA, long_chain, with};
use crate::{Derived, Document, examples};

fn pending(document: &Document) -> GuessRequest {
    document.derived().pending_guess().unwrap().clone()
}

fn answer(document: &mut Document, request: &GuessRequest) {
    document.take_guesses(request, request.run(&Cancel::default()));
}

fn guessed_chain() -> Document {
    let mut document = Document::new(long_chain(), "Chain");
    let request = pending(&document);
    answer(&mut document, &request);
    document
}

fn retype(document: &mut Document, text: String) {
    document.close_step();
    document.edit("type", |project| project.model = text);
}

fn value(document: &Document, label: &str) -> f64 {
    let parameters = &document.derived().model().unwrap().parameters;
    document.derived().values(0)[parameters.iter().position(|own| own.label() == label).unwrap()]
}

fn is_final(document: &Document) -> bool {
    let derived = document.derived();
    derived.pending_guess().is_none() && derived.values(0) == Derived::new(document.project()).values(0)
}

#[test]
fn small_models_are_guessed_at_once() {
    let mut document = Document::new(with("x' = r*x", GROWTH_DATA), "Growth");
    assert!(is_final(&document));
    retype(&mut document, "x' = r*x*(1 - x/K)".into());
    assert!(is_final(&document) && value(&document, "K") != 1.0);
    assert!(examples::ALL.iter().all(|example| is_final(&Document::new(example.project(), "Example"))));
}

#[test]
fn many_experiments_wait_for_a_worker_unless_every_value_is_stated() {
    let rows: String = (0..500).map(|run| format!("run{run},0,{}\nrun{run},1,9\n", run + 1)).collect();
    let mut project = with("x' = r*x", &format!("experiment,t,x\n{rows}"));
    project.data.mapping.group = Some("experiment".into());
    assert_eq!(Derived::new(&project).values(499)[1], 500.0);
    let mut document = Document::new(project, "Many");
    let request = pending(&document);
    answer(&mut document, &request);
    retype(&mut document, "x' = r*x^2".into());
    assert!(document.derived().pending_guess().is_some());
    assert_eq!(document.derived().values(499)[1], 500.0);
    retype(&mut document, "x' = r*x^2\nr = 1; x(0) = 2".into());
    assert!(is_final(&document));
}

#[test]
fn the_last_guesses_stand_in_by_name_and_only_the_last_request_is_answered() {
    let mut document = guessed_chain();
    assert!(is_final(&document));
    let (text, guess) = (document.project().model.clone(), value(&document, "k7"));
    assert_ne!(guess, 1.0);

    retype(&mut document, format!("y = a*x0\n{text}"));
    let superseded = pending(&document);
    retype(&mut document, format!("y = a*x0 + b\nb ~ 3\n{text}"));
    document.take_guesses(&superseded, Some(vec![vec![-1.0; 500]]));
    assert_eq!(["k7", "a", "b"].map(|label| value(&document, label)), [guess, 1.0, 3.0]);

    let request = pending(&document);
    answer(&mut document, &request);
    assert!(is_final(&document));
}

#[test]
fn changing_a_value_moves_no_other_and_asks_for_nothing() {
    let mut document = guessed_chain();
    let (text, before) = (document.project().model.clone(), document.derived().values(0).to_vec());
    for start in [5.0, 500.0] {
        retype(&mut document, format!("{text}k7 ~ {start}"));
        let moved = before.iter().zip(document.derived().values(0)).filter(|(old, new)| old != new);
        assert_eq!((moved.count(), value(&document, "k7")), (1, start));
        assert!(document.derived().pending_guess().is_none());
    }
    retype(&mut document, text.clone());
    assert_eq!(document.derived().values(0), before);

    retype(&mut document, format!("{text}k7 in [100, 200]"));
    assert!(document.derived().pending_guess().is_some() && value(&document, "k7") == 100.0);
}

#[test]
fn a_request_without_an_answer_leaves_the_stand_ins_and_is_not_repeated() {
    let mut document = Document::new(long_chain(), "Chain");
    let (request, before, cancel) = (pending(&document), value(&document, "k7"), Cancel::default());
    cancel.request();
    document.take_guesses(&request, request.run(&cancel));
    assert!(document.derived().pending_guess().is_none() && value(&document, "k7") == before);
}

//! Reactions, and the equations that they make.

use super::model;
use crate::edit::rename;
use crate::parse;
use crate::testing::rates;

const VALUES: [(&str, f64); 7] =
    [("A", 2.0), ("B", 3.0), ("C", 5.0), ("k", 7.0), ("kf", 11.0), ("kr", 13.0), ("V", 4.0)];

#[test]
fn reactions_make_the_rates_of_mass_action() {
    for (text, wanted) in [
        ("A + B -> C : k", &[-42.0, -42.0, 42.0][..]),
        ("A + B ⇌ C : kf, kr", &[-1.0, -1.0, 1.0]),
        ("2 A -> B : k", &[-56.0, 28.0]),
        ("A + A → B : k", &[-56.0, 28.0]),
        ("A + B -> 2 B : k", &[-42.0, 42.0]),
        ("A + B -> A + C : k", &[0.0, -42.0, 42.0]),
        ("-> A : k\nA -> ∅ : kf", &[-15.0]),
        ("0 -> A : k; A -> 0 : kf", &[-15.0]),
        ("A -> 1.5 B : rate k*A/(V + A)", &[-14.0 / 6.0, 3.5]),
        ("A -> V*B : k", &[-14.0, 56.0]),
        ("compartment V: A\nA -> B : rate k", &[-1.75, 7.0]),
        ("compartment 0.5: A, B\nA -> B : rate k", &[-14.0, 14.0]),
        ("A -> B : k\nC' = A - C", &[-14.0, 14.0, -3.0]),
    ] {
        let found = rates(text, &VALUES);
        let is_close = found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-12);
        assert!(is_close && found.len() == wanted.len(), "{text}: {found:?}");
    }
}

#[test]
fn constants_that_are_left_out_are_named_after_the_sides() {
    let model = model("E + S <-> C\nC -> E + P\nC -> E + P\nP ->");
    let names: Vec<String> = model.parameters.iter().map(|own| own.label()).collect();
    for name in ["k_ES_C", "k_C_ES", "k_C_EP", "k_C_EP_2", "k_P_0"] {
        assert!(names.iter().any(|own| own == name), "{name} is not in {names:?}");
    }
}

#[test]
fn a_constant_that_looks_like_a_rate_law_gets_a_warning() {
    assert_eq!(model("A -> B : k*A").warnings.len(), 1);
    assert_eq!(model("A -> B : rate k*A").warnings, []);
}

#[test]
fn mistakes_are_named() {
    for (text, message) in [
        ("A -> B : k\nA' = 1", "A gets its rate from the reactions"),
        ("A -> B : k\ncompartment V: A, X", "X takes part in no reaction"),
        ("A -> B : k\ncompartment V: A\ncompartment W: A", "A is already in a compartment"),
        ("A <-> B : k", ""),
        ("A -> B : k1, k2", ""),
        ("A -> B : k\nV' = 1\ncompartment V: A", ""),
        ("x' = -x(t - 1)\nstart at steady state", "steady state"),
    ] {
        let errors = parse(text).err().unwrap_or_else(|| panic!("{text} is accepted"));
        assert!(errors[0].message().contains(message), "{text}: {}", errors[0].message());
    }
}

#[test]
fn a_species_is_renamed_once_in_each_place() {
    let renamed = rename("2 A + B <-> C : kf, kr\nA -> : rate k*A\ncompartment V: A, B", &[("A", "X")]);
    assert_eq!(renamed, "2 X + B <-> C : kf, kr\nX -> : rate k*X\ncompartment V: X, B");
}

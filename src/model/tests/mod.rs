#[test]
fn equations_alone_are_a_model() {
    let model = super::parse("x' = a*x - b*x*y\ny' = d*x*y - c*y").unwrap();
    assert_eq!((model.states.len(), model.parameters.len()), (2, 6));
}

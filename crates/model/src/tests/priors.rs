use crate::testing::model;
use crate::{Effect, Family, parse};

#[test]
fn effects_and_priors_are_read_beside_other_attributes() {
    let own = model(
        "x' = -k*x + a + b\nk ~ 2 varies prior gamma(2, N) [1/h]; a, b and x(0) vary together; a varies normal\nN = 4\nsd(x) prior exponential(1)",
    );
    let effects: Vec<_> = own.parameters.iter().map(|parameter| parameter.effect).collect();
    let effect = |is_normal, group| Some(Effect { is_normal, group });
    assert_eq!(
        effects,
        [effect(false, None), effect(true, Some(0)), effect(false, Some(0)), None, effect(false, Some(0))]
    );
    assert_eq!(
        (own.parameters[0].stated_value(), own.parameters[0].prior.unwrap().to_string()),
        (Some(2.0), "gamma(2, 4)".into())
    );
    assert_eq!(
        (own.noise_priors[0].name.as_str(), own.noise_priors[0].prior.family),
        ("sd", Family::Exponential)
    );
}

#[test]
fn the_new_words_stay_names_where_they_were() {
    for (text, names) in [
        ("x' = prior gamma(1 - x) + gamma", "prior gamma x"),
        ("x' = a varies x", "a varies x"),
        ("y = k*t\nk ~ 3 varies\nvaries = 2", "k varies"),
        ("y = a vary together", "a vary together"),
        ("y = a prior beta(t, 1)\nbeta(u, v) = u + v", "a prior"),
        ("x' = dose into - x\ndose varies", "dose into x"),
    ] {
        let found: Vec<String> = model(text).parameters.into_iter().map(|own| own.name).collect();
        assert_eq!(found.join(" "), names, "{text}");
    }
    assert!(model("x' = -k*x\nk = 2 varies").warnings[0].cause.contains("read as a parameter"));
}

#[test]
fn mistakes_in_priors_effects_and_doses_are_explained() {
    for (rest, cause) in [
        ("k prior gaussian(1, 2)", "no prior called"),
        ("k prior normal(1)", "normal(mean, sd)"),
        ("k prior normal(1, 0)", "sd of a prior must be above 0"),
        ("k prior uniform(2, 1)", "under its high end"),
        ("k in [2, 3] prior beta(1, 1)", "no value within the limits"),
        ("k prior normal(a, 1)", "finite numbers"),
        ("sd(z) prior exponential(1)", "neither"),
        ("k = 1\nk varies", "is fixed"),
        ("k in [-1, 1] varies", "cannot vary by factors"),
        ("k varies; k shared", "already given"),
        ("k vary together", "two or more"),
        ("k and q vary together", "not a parameter"),
        ("k and a vary together\nk and x(0) vary together", "already varies"),
        ("dose AMT into k", "Only a state"),
        ("dose F*D into x", "which name is the amount"),
        ("dose AMT into x after x", "A lag"),
    ] {
        let errors = parse(&format!("x' = a - k*x\n{rest}")).unwrap_err();
        assert!(errors[0].cause.contains(cause), "{rest}: {}", errors[0].cause);
    }
}

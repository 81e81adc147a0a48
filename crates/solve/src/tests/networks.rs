//! Large stiff models, steady states, and events that wait in a queue.

use super::*;

#[test]
fn a_long_stiff_chain_follows_the_poisson_law() {
    // A fast pair beside it makes the model stiff. The amount at link n is e^-t t^n / n!.
    let links: String =
        (0..40).map(|own| format!("x{own} -> x{} : 1\nx{}(0) = 0\n", own + 1, own + 1)).collect();
    let text = format!("{links}x0(0) = 1\na <-> b : 1e6, 2e6\na(0) = 3; b(0) = 0");
    for tolerance in [1e-6, 1e-10] {
        let trace =
            solve(&text, SolverSettings { relative_tolerance: tolerance, ..with(Method::Auto) }, &[20.0]);
        assert!(
            trace.work.is_multistep && trace.work.factorizations < trace.work.steps / 3,
            "{:?}",
            trace.work
        );
        let exact = (1..=20).fold((-20.0_f64).exp(), |own, n| own * 20.0 / f64::from(n));
        assert_close(trace.series[20][0], exact, 100.0 * tolerance);
        assert_close(trace.series[41][0], 2.0, tolerance);
    }
}

#[test]
fn hires_has_its_published_values() {
    // From the Test Set for IVP Solvers (Mazzia and Magherini, 2008).
    let text = "a' = -1.71*a + 0.43*b + 8.32*c + 0.0007\nb' = 1.71*a - 8.75*b\nc' = -10.03*c + 0.43*d + 0.035*e\n\
                d' = 8.32*b + 1.71*c - 1.12*d\ne' = -1.745*e + 0.43*f + 0.43*g\n\
                f' = -280*f*h + 0.69*d + 1.71*e - 0.43*f + 0.69*g\ng' = 280*f*h - 1.81*g\nh' = -280*f*h + 1.81*g\n\
                a(0) = 1; b(0) = 0; c(0) = 0; d(0) = 0; e(0) = 0; f(0) = 0; g(0) = 0; h(0) = 0.0057";
    for method in [Method::Auto, Method::Stiff] {
        let trace = solve(text, with(method), &[321.8122]);
        assert_close(trace.series[0][0], 0.737_131_257_332_566_8e-3, 1e-5);
        assert_close(trace.series[5][0], 0.623_896_825_274_279_6e-2, 1e-5);
    }
}

#[test]
fn the_order_of_the_equations_changes_no_result() {
    let spokes: String = (1..30)
        .map(|own| format!("hub + s{own} <-> c{own} : {own}e3, 50\ns{own}(0) = 0.1; c{own}(0) = 0\n"))
        .collect();
    let hub = "-> hub : 1\nhub(0) = 0\n";
    let total = |text: String| {
        let place = system(&text).model().series_names().position(|own| own == "c7").unwrap();
        solve(&text, with(Method::Auto), &[2.0]).series[place][0]
    };
    let reversed: Vec<&str> = spokes.lines().rev().collect();
    assert_close(total(format!("{hub}{spokes}")), total(format!("{}\n{hub}", reversed.join("\n"))), 1e-6);
}

#[test]
fn a_start_at_steady_state_keeps_what_is_conserved() {
    let cases = [
        (
            "x' = s - k*x\ns = 6; k = 2; x(0) = 0\nstart at steady state with s = 2",
            1.0,
            3.0 - 2.0 * (-2.0_f64).exp(),
        ),
        ("A <-> B : 1, 3\nA(0) = 1; B(0) = 7\nstart at steady state", 0.5, 6.0),
        // Of two stable states it is the one that the initial value leads to.
        ("x' = x - x^3\nx(0) = -0.01\nstart at steady state", 1.0, -1.0),
        ("x' = 1e-6*(5 - x)\nx(0) = 4.9\nstart at steady state", 1.0, 5.0),
        ("x' = 2 - x\nx(0) = 0\nreach steady state at 1", 1.5, 2.0),
        ("x' = 2 - x\nx(0) = 0\nreach steady state at 1", 0.5, 2.0 - 2.0 * (-0.5_f64).exp()),
    ];
    assert_all_exact(&cases, 1e-6);
}

#[test]
fn a_model_that_never_settles_says_so() {
    for text in ["x' = 1\nx(0) = 0", "x' = y\ny' = -x\nx(0) = 1; y(0) = 0"] {
        let trace = solve(&format!("{text}\nstart at steady state"), with(Method::Auto), &[1.0]);
        assert!(trace.failure.is_some_and(|own| own.to_string().contains("steady state")), "{text}");
    }
}

#[test]
fn options_decide_when_an_event_acts_and_on_what() {
    let with_clock = |events: &str| format!("x' = 0\nc' = 1\nx(0) = 1; c(0) = 0\n{events}");
    let cases = [
        ("when c > 1, after 2: x = c", 3.0),
        ("when c > 1, after 2, using earlier values: x = c", 1.0),
        ("when c > 1 and c < 2, after 2: x = 5", 5.0),
        ("when c > 1 and c < 2, after 2, unless it ends: x = 5", 1.0),
        ("when c < 1: x = 5", 1.0),
        ("when c < 1, even at the start: x = 5", 5.0),
        ("when c > 1, priority 1: x = 2*x\nwhen c > 1, priority 2: x = x + 3", 8.0),
        ("when c > 1, priority 3: x = 2*x\nwhen c > 1, priority 2: x = x + 3", 5.0),
    ]
    .map(|(events, exact)| (with_clock(events), exact));
    assert_all_exact(&cases.each_ref().map(|(text, exact)| (text.as_str(), 4.0, *exact)), 1e-7);
}

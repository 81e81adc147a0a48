//! Distributions against SciPy's values, and fits against closed forms.

use phasefit_model::NoiseKind::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::{Distribution, Objective};

/// A distribution, a value, and from SciPy its log density, both log tails, and the 97.5% quantile.
const TABLE: [(Distribution, f64, [f64; 4]); 10] = {
    const fn of(kind: phasefit_model::NoiseKind, centre: f64, shape: f64) -> Distribution {
        Distribution { kind, centre, shape }
    }
    [
        (of(Normal, 3.0, 2.0), -0.5, [-3.143335714, -3.217397996, -0.04088361815, 6.919927969]),
        (of(Lognormal, 3.0, 0.5), 7.0, [-3.60752883, -0.04612359582, -3.099403778, 7.993224785]),
        (of(Laplace, 3.0, 2.0), 8.0, [-3.886294361, -0.04190852136, -3.193147181, 8.991464547]),
        (of(Student, 3.0, 2.0), -9.0, [-7.430439166, -6.244413642, -0.001943155227, 8.55289021]),
        (of(Gamma, 3.0, 0.5), 1.0, [-1.974364513, -3.068425493, -0.04760987899, 6.575454802]),
        (of(Poisson, 3.5, 0.0), 30.0, [-40.57534729, -3.028e-19, -42.6411898, 8.0]),
        (of(Poisson, 1e4, 0.0), 9800.0, [-7.527484157, -3.783224331, -0.02301197821, 10196.0]),
        (of(NegativeBinomial, 40.0, 0.5), 4.0, [-4.67476762, -3.509228648, -0.03037672055, 113.0]),
        (of(NegativeBinomial, 5.0, 1e-8), 7.0, [-2.259095974, -0.1431450839, -2.014615506, 10.0]),
        (of(Binomial, 12.0, 20.0), 17.0, [-4.394124258, -0.003618009168, -5.623639817, 16.0]),
    ]
};

#[test]
fn densities_tails_and_quantiles_match_scipy() {
    for (distribution, value, exact) in TABLE {
        let [under, over] = distribution.log_tails(value);
        let found = [distribution.log_density(value), under, over, distribution.quantile(0.975)];
        assert!(
            found.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-6),
            "{distribution:?}: {found:?}"
        );
    }
}

#[test]
fn draws_follow_their_distribution() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (distribution, ..) in TABLE {
        let limit = distribution.quantile(0.3);
        let share = (0..4000).filter(|_| distribution.sample(&mut random) <= limit).count() as f64 / 4000.0;
        assert!((share - distribution.log_tails(limit)[0].exp()).abs() < 0.025, "{distribution:?}: {share}");
    }
}

/// Each kind of noise, and whether its table may have censored cells.
const LINES: [(&str, bool); 16] = [
    ("normal", true),
    ("lognormal", true),
    ("student", true),
    ("laplace", true),
    ("proportional", true),
    ("combined", true),
    ("gamma", true),
    ("poisson", true),
    ("negative_binomial", true),
    ("binomial of 90", true),
    ("normal with sd = c*sqrt(y)", true),
    ("negative_binomial with size = c*10", true),
    ("correlated normal", false),
    ("correlated lognormal", false),
    ("cumulative poisson", false),
    ("cumulative normal", false),
];

#[test]
fn every_kind_has_the_exact_gradient_and_reaches_its_optimum() {
    for (line, is_censored) in LINES {
        let (first, last) = if is_censored { ("<9", ">60") } else { ("4", "77") };
        let table = format!("t,y\n1,{first}\n2,11\n3,12\n4,13\n5,27\n6,38\n7,39\n8,40\n9,64\n10,{last}\n");
        let spread = if line.contains("c*") { "c ~ 1.1" } else { "" };
        let text = format!("x' = r*x\nx(0) ~ 30\nr ~ 0.2\ny = change(x) + 1\n{spread}\nmeasure y as {line}");
        let problem = problem(&text, &table, local());
        let mut objective = Objective::new(&problem, &Cancel::default());
        let block = objective.linearize(problem.start()).unwrap().remove(0);
        for (column, &unknown) in block.unknowns.iter().enumerate() {
            let mut at = |factor: f64| {
                let mut moved = problem.start().to_vec();
                moved[unknown] *= factor;
                objective.rss(&moved).unwrap()
            };
            let slope = (at(1.0001) - at(0.9999)) / (2e-4 * problem.start()[unknown]);
            let score: f64 =
                block.matrix.column(column).iter().zip(&block.residuals).map(|(a, b)| a * b).sum();
            assert!((slope + 2.0 * score).abs() < 2e-3 * slope.abs(), "{line}: {slope} {score}");
        }
        let own = try_fit(&problem).unwrap();
        let simplex = FitOptions { optimizer: Optimizer::NelderMead, ..local() };
        let polished = super::problem(&text, &table, simplex)
            .fit(Some(&own.estimates), &Cancel::default(), &|_| ())
            .unwrap();
        assert!(
            own.ending.is_converged() && own.rss < polished.rss + 1e-3,
            "{line}: {own:?} {}",
            polished.rss
        );
    }
}

#[test]
fn a_poisson_rate_over_uneven_intervals_is_the_count_over_the_time() {
    // The blank at 4 ends an interval that is not counted, and the first interval is as long as the second.
    let outcome = fit(
        "C' = rate\nC(start) = 0\ny = change(C)\nmeasure y as poisson",
        "t,y\n2,3\n3,0\n4,\n7,11\n",
        FitOptions::default(),
    );
    assert_close(&outcome.estimates, &[14.0 / 5.0], 1e-4);
    let log_likelihood = 3.0 * 2.8_f64.ln() + 11.0 * 8.4_f64.ln() - 14.0 - (6.0 * 39_916_800_f64).ln();
    assert_close(&[outcome.rss], &[-2.0 * log_likelihood], 1e-8);
}

#[test]
fn a_censored_count_is_at_most_one_less() {
    let level = |cell: &str| {
        let options = FitOptions { optimizer: Optimizer::None, ..FitOptions::default() };
        -0.5 * fit("y = m*t\nm = 2\nmeasure y as poisson", &format!("t,y\n0,0\n1,{cell}\n"), options).rss
    };
    let chances = [level("<2"), level("≤2"), level(">2"), level(">=2")].map(f64::exp);
    let unit = (-2_f64).exp();
    assert_close(&chances, &[3.0 * unit, 5.0 * unit, 1.0 - 5.0 * unit, 1.0 - 3.0 * unit], 1e-10);
}

#[test]
fn measurements_that_their_noise_cannot_give_are_refused_with_their_row() {
    for (line, cell, words) in [
        ("poisson", "2.5", "whole numbers and not negative, but y in row 4"),
        ("negative_binomial", "-1", "row 4 (t = 3) is -1"),
        ("lognormal", "0", "above 0, but y in row 4"),
        ("binomial of 8", "9", "row 4 (t = 3) is 9, more than its total of 8"),
        ("cumulative poisson", "1", "row 4 (t = 3) rises by -3"),
        ("correlated normal", "<5", "does not work with censored cells"),
        ("normal with sd = data", "5", "needs a column of standard deviations"),
    ] {
        let (text, table) = (format!("y = a*t\nmeasure y as {line}"), format!("t,y\n1,2\n2,4\n3,{cell}\n"));
        let error = try_problem(&text, &table, SolverSettings::default(), local()).err().unwrap().to_string();
        assert!(error.contains(words), "{error}");
    }
    let impossible = try_fit(&problem("y = a*t\nmeasure y as poisson", "t,y\n0,3\n1,2\n2,4\n", local()));
    assert!(impossible.unwrap_err().to_string().contains("0 or negative for y in row 2"));
}

#[test]
fn a_phase_is_reported_within_its_first_turn() {
    let table = curve(25, 2.0, |t| 3.0 * (t / 4.0 + 5.0).sin() + 0.2 * scatter(t));
    let outcome = fit("y = A*sin((t + shift)/4)", &table, FitOptions::default());
    assert_close(&outcome.estimates, &[3.0, 20.0], 0.02);
    assert_eq!(outcome.search.unwrap().alternatives, []);
}

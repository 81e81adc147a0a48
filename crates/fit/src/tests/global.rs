use phasefit_base::Cancel;

use super::{BARE, BEST_RSS, PELTS, assert_close, curve, fit, problem, scatter, try_fit};
use crate::{FitOptions, Outcome};

fn search(text: &str, table: &str) -> Outcome {
    fit(text, table, FitOptions::default())
}

#[test]
fn hare_and_lynx_need_no_start_values_and_survive_bad_ones() {
    for starts in ["", "alpha ~ 40\nbeta ~ 1e-6\ngamma ~ 0.01\ndelta ~ 3"] {
        let outcome = search(&format!("{BARE}{starts}"), PELTS);
        assert_close(&[outcome.rss], &[BEST_RSS], 1e-6);
        assert!(outcome.search.unwrap().is_settled && outcome.changed_signs.is_empty());
        assert!(outcome.evaluations < 9000, "{}", outcome.evaluations);
    }
}

#[test]
fn the_guess_follows_the_units() {
    let start = |time: f64, size: f64| {
        let table = curve(20, 0.5 * time, |t| size / (1.0 + 9.0 * (-t / time).exp()));
        let start = problem("y' = r*y - c*y^2", &table, FitOptions::default()).start().to_vec();
        [start[0] * time, start[1] * time * size, start[2] / size]
    };
    assert_close(&start(1e6, 1e9), &start(1e-3, 1e-7), 0.1);
    assert_close(&start(1.0, 1.0), &[1.0, 1.0, 0.1], 0.8);
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let table = curve(40, 0.3, |t| (-0.1 * t).exp() * (2.0 * t).cos() + 0.03 * scatter(t));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        Outcome { seconds: 0.0, ..pool.install(|| search("y' = v\nv' = -k*y - c*v\nv(0) = -0.1", &table)) }
    };
    let outcome = on(1);
    assert_eq!(outcome, on(3));
    assert_close(&outcome.estimates, &[4.01, 0.2, 1.0], 0.08);
}

#[test]
fn signs_change_only_when_that_is_decisively_better() {
    let logistic = curve(25, 0.4, |t| 10.0 / (1.0 + 9.0 * (-t).exp()) + 0.05 * scatter(t));
    let changed = search("y' = a*y + b*y^2", &logistic);
    assert_eq!(changed.changed_signs, [1]);
    assert_close(&changed.estimates, &[1.0, -0.1, 1.0], 0.05);
    assert!(search("y' = a*y + b*y^2\nb in [0, inf]", &logistic).estimates[1] >= 0.0);

    let barely_falling = "t,y\n0,1.1\n1,0.9\n2,1.1\n3,0.9\n4,1.05\n5,0.9\n";
    let kept = search("y' = a*y", barely_falling);
    assert_eq!((kept.estimates[0], kept.changed_signs.len()), (0.0, 0));
}

#[test]
fn a_logarithm_may_turn_negative_although_it_rests_on_no_limit() {
    let table = curve(20, 300.0, |t| 1.0 + 2.0 * (-t / 1000.0).exp() + 0.01 * scatter(t));
    assert_close(&search("y' = -exp(lk)*(y - rest)", &table).estimates, &[0.001_f64.ln(), 1.0, 3.0], 0.02);
}

#[test]
fn an_equally_good_optimum_elsewhere_is_reported() {
    let table = curve(40, 0.2, |t| 3.0 * (-4.0 * t).exp() + (-0.3 * t).exp() + 0.01 * scatter(t));
    let outcome = search("y = a*exp(-k*t) + b*exp(-l*t)", &table);
    let twin = &outcome.search.unwrap().alternatives[0];
    assert_close(&[&twin.estimates[2..], &twin.estimates[..2]].concat(), &outcome.estimates, 0.01);
}

#[test]
fn a_cycle_is_not_mistaken_for_a_faster_one_through_the_same_samples() {
    let table = curve(12, 1.0, |t| 3.0 * (2.0 * t).cos() + 0.05 * scatter(t));
    for seed in 1..5 {
        let outcome =
            fit("y = a*cos(w*t)\nw in [0.1, 40]", &table, FitOptions { seed, ..FitOptions::default() });
        assert_close(&outcome.estimates, &[3.0, 2.0], 0.02);
    }
}

#[test]
fn an_alias_is_noticed_in_any_experiment() {
    // The first experiment is at rest, so only the second shows the cycle.
    let row = |(group, size, t): (&str, f64, f64)| {
        format!("{group},{t},{}\n", size * (2.0 * t).cos() + 0.01 * scatter(t + size))
    };
    let rows = [("a", 0.0), ("b", 3.0)]
        .into_iter()
        .flat_map(|(group, size)| (0..12).map(move |t| (group, size, f64::from(t))));
    let table = format!("group,t,y\n{}", rows.map(row).collect::<String>());
    let text = "y'' = -w^2*y\ny'(0) = 0\ny(0) = data\nw in [0.1, 40]";
    let table = table.replacen(table.lines().nth(1).unwrap(), "a,0,0", 1);
    let cycling = problem(text, &table, FitOptions::default());
    let variation = |frequency: f64| cycling.variation(&[frequency], &Cancel::default());
    let (slow, fast) = (variation(2.0), variation(2.0 + std::f64::consts::TAU));
    assert!(fast.has_unseen_cycles() && fast.is_faster_than(&slow));
    assert!(!slow.has_unseen_cycles() && !slow.is_faster_than(&fast));
    for seed in 1..4 {
        assert_close(
            &fit(text, &table, FitOptions { seed, ..FitOptions::default() }).estimates,
            &[2.0],
            0.01,
        );
    }
}

#[test]
fn a_fast_cycle_that_the_user_starts_from_is_kept() {
    let table = curve(12, 1.0, |t| 3.0 * (2.0 * t).cos() + 0.05 * scatter(t));
    assert_close(
        &search("y = a*cos(w*t)\nw ~ 8.3 in [0.1, 40]\na ~ 3", &table).estimates,
        &[3.0, 8.283],
        0.02,
    );
}

#[test]
fn a_sign_does_not_force_an_alias() {
    let table = curve(21, 0.5, |t| (-0.1 * t).exp() * (2.0 * t + 0.5).cos() + 0.02 * scatter(t));
    for text in ["y'' = -k*y - c*y'", "y' = v\nv' = -k*y - c*v"] {
        assert_close(&search(text, &table).estimates, &[4.01, 0.2, 0.88, -1.05], 0.1);
    }
}

#[test]
fn a_peak_is_found_among_calendar_years() {
    let row = |year: f64| {
        format!("{year},{}\n", 7.0 * (-((year - 1987.0) / 2.0).powi(2)).exp() + 0.1 * scatter(year))
    };
    let table: String = (1900..2000).map(f64::from).map(row).collect();
    assert_close(
        &search("y = a*exp(-((t - m)/w)^2)", &format!("t,y\n{table}")).estimates,
        &[7.0, 1987.0, 2.0],
        0.03,
    );
}

#[test]
fn a_long_series_is_searched_thinly_and_finished_whole() {
    let table = curve(6000, 0.002, |t| 2.0 * (3.0 * t).sin() + 0.2 * scatter(t));
    let outcome = search("y = a*sin(w*t)", &table);
    let whole: f64 = (0..6000).map(|index| (0.2 * scatter(f64::from(index) * 0.002)).powi(2)).sum();
    assert_close(&[outcome.rss, outcome.search.unwrap().ends[0].rss], &[whole; 2], 0.005);
}

#[test]
fn many_experiments_are_searched_on_a_few_and_finished_on_all() {
    let rate = |group: u32| 0.2 + 0.02 * f64::from(group);
    let row = |(group, t): (u32, u32)| {
        format!("g{group},{t},{:e}\n", 2.0 + f64::from(group + 1) * (-rate(group) * f64::from(t)).exp())
    };
    let table: String = (0..20).flat_map(|group| (0..8).map(move |t| (group, t))).map(row).collect();
    let outcome = search("y' = -k*(y - rest)\nk per experiment", &format!("group,t,y\n{table}"));
    assert_close(&outcome.estimates[..21], &(0..20).map(rate).chain([2.0]).collect::<Vec<_>>(), 1e-5);
    assert!(outcome.search.unwrap().ends.iter().all(|end| end.estimates.len() == 41));
}

#[test]
fn a_model_that_can_never_be_solved_says_so() {
    let error = try_fit(&problem("y' = log(-1 - y^2)*k", &curve(5, 1.0, |t| t + 1.0), FitOptions::default()))
        .unwrap_err();
    assert!(
        error.to_string().contains("from any start") && error.to_string().contains("undefined"),
        "{error}"
    );
}

#[test]
fn two_forcing_frequencies_are_found_without_start_values() {
    // The periodic answer to a*sin(w*t) in y' = -y + …, with the transient that starts it at 0.
    let answer =
        |a: f64, w: f64, t: f64| a * ((w * t).sin() - w * (w * t).cos() + w * (-t).exp()) / (1.0 + w * w);
    let table = curve(240, 0.25, |t| answer(2.0, 0.9, t) + answer(3.0, 4.1, t) + 0.05 * scatter(t));
    let outcome = fit("y' = -y + 2*sin(u*t) + 3*sin(w*t)\ny(0) = 0\n", &table, FitOptions::default());
    assert_close(&outcome.estimates, &[0.9, 4.1], 1e-3);
    assert!(outcome.search.unwrap().is_settled);
}

#[test]
fn a_bursting_neuron_is_found_from_its_voltage_alone() {
    // Hindmarsh and Rose's neuron, by midpoint steps far shorter than a spike.
    let rates = |[x, y, z]: [f64; 3]| {
        [y - x.powi(3) + 3.0 * x * x - z + 2.5, 1.0 - 5.0 * x * x - y, 0.006 * (4.0 * (x + 1.6) - z)]
    };
    let moved =
        |from: [f64; 3], rate: [f64; 3], by: f64| [0, 1, 2].map(|state| from[state] + by * rate[state]);
    let step = |&at: &[f64; 3]| Some(moved(at, rates(moved(at, rates(at), 5e-4)), 1e-3));
    let path: Vec<_> = std::iter::successors(Some([-1.2, -6.0, 1.8]), step).step_by(500).take(601).collect();
    let table = curve(601, 0.5, |t| path[(2.0 * t) as usize][0] + 0.05 * scatter(t));
    let text = "y' = w - y^3 + b*y^2 - z + I\nw' = 1 - d*y^2 - w\nz' = r*(s*(y + 1.6) - z)\nw(0) = -6\n";
    assert_close(&search(text, &table).estimates[..5], &[3.0, 2.5, 5.0, 0.006, 4.0], 0.1);
}

#[test]
fn the_pace_of_a_hidden_state_is_read_from_its_equation() {
    let text = "y' = a*(u + v + w + x - y)\nu' = r*(s*y - u)\nv' = (y - v)/tau\nw' = p*y - q*w\nx' = y - c*x";
    let problem = problem(text, &curve(20, 1.0, f64::sin), FitOptions::default());
    let named = |pace: &Vec<(usize, i32)>| -> Vec<String> {
        pace.iter()
            .map(|&(unknown, power)| format!("{}^{power}", problem.unknowns()[unknown].label))
            .collect()
    };
    let paces: Vec<_> = crate::search::of_hidden_states(&problem).iter().map(named).collect();
    assert_eq!(paces, [vec!["r^1"], vec!["tau^-1"], vec!["p^1", "q^1"]]);
}

#[test]
fn a_network_that_is_seen_only_through_formulas_is_found_without_start_values() {
    // Five pools are fed at a and drained at k, and each is seen only through its square.
    let pool =
        |own: u32| format!("-> x{own} : a{own}\nx{own} -> : k{own}\ny{own} = x{own}^2\nx{own}(0) = 0\n");
    let exact = |own: u32| (4.0_f64.powi(own as i32 - 2), 0.2 * f64::from(own + 1));
    let row = |step: u32| {
        let time = 0.5 * f64::from(step);
        let cell = |own: u32| {
            let ((feed, drain), noise) = (exact(own), 1e-4 * scatter(f64::from(5 * step + own)));
            format!(",{}", (feed / drain * (1.0 - (-drain * time).exp())).powi(2) * (1.0 + noise))
        };
        format!("{time}{}\n", (0..5).map(cell).collect::<String>())
    };
    let table = format!("t,y0,y1,y2,y3,y4\n{}", (0..15).map(row).collect::<String>());
    let problem = problem(&(0..5).map(pool).collect::<String>(), &table, FitOptions::default());
    assert!(problem.is_large());
    let wanted: Vec<f64> = (0..5).flat_map(|own| <[f64; 2]>::from(exact(own))).collect();
    assert_close(&try_fit(&problem).unwrap().estimates, &wanted, 1e-2);
}

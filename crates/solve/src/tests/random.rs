//! Random models with switches, events and decay, against a very fine solve by another method.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{fixed, stated_values, system, with};
use crate::{Budget, Method, Scenario, checked_sample, sample};

const END: f64 = 100.0;
/// RK4 with this many steps samples the narrowest feature below hundreds of times. It locks no switch and bounds
/// nothing, and it slides by chattering.
const FINE_STEPS: u64 = 250_000;
/// At a jump in a rate its error is of first order.
const AGREEMENT: f64 = 5e-3;

/// A rate that is 0 but for a short while, as `u` goes from 0 to about 100.
fn pulse(random: &mut ChaCha8Rng, u: &str) -> String {
    let (at, width) = (random.random_range(10.0..80.0), 10_f64.powf(random.random_range(-0.8..0.0)));
    let (z, period) = (format!("(({u} - {at})/{width})"), random.random_range(3.0..20.0));
    let shape = match random.random_range(0..8) {
        0 => format!("if({u} > {at} and {u} < {at} + {width}, 1, 0)"),
        1 => format!("max(0, 1 - {z}^2)"),
        2 => format!("max(0, 1 - abs({z}))"),
        3 => format!("exp(-{z}^2)"),
        4 => format!("(tanh(5*{z} + 5) - tanh(5*{z} - 5))"),
        5 => format!("1/(1 + {z}^6)"),
        6 => format!("0.2*(sin(2*pi*{u}/{period}) > cos(2*pi*{width}/{period}))"),
        _ => format!("0.1*cos(pi*{u}/{period})^200"),
    };
    format!("{shape}/{width}")
}

fn model(random: &mut ChaCha8Rng) -> String {
    let drivers = ["u' = 1", "u' = 1 + 0.5*cos(t/7)", "u' = (130 - u)/80", "u' = 2 - t/60"];
    let mut lines = vec![
        drivers.choose(random).unwrap().to_string(),
        "u(0) = 0; y(0) = 1; s(0) = 1; v(0) = 1; w(0) = 1".into(),
    ];
    let pulse = |random: &mut ChaCha8Rng| {
        let argument = *["u", "u", "t"].choose(random).unwrap();
        pulse(random, argument)
    };
    let (first, second, inflow) = (pulse(random), pulse(random), random.random_range(0.0..0.05));
    let uptake =
        *["0.2*(s > 0)", "0.2*s/(1e-3 + s)", "0.2*min(1, 50*s)", "0.2*sign(s)"].choose(random).unwrap();
    lines.push(format!(
        "s' = {inflow} + {first} - {uptake}\ny' = {uptake} + 0.3*y*{second} - {}*y",
        random.random_range(0.0..0.02)
    ));
    let (rate, turn) = (random.random_range(0.2..1.5), random.random_range(35.0..65.0));
    lines.push(format!("v' = if(u < {turn}, 0, {})*w - {rate}*v\nw' = 4*(v - w)", 2.5 * rate));
    let (period, level) = (random.random_range(2.0..30.0), random.random_range(0.5..0.999));
    let events = [
        format!("every {period}: s += 0.5"),
        format!("when sin(u/{period}*6) > {level}: y += 1"),
        format!("when u > {turn}: s += 1\nwhen u > {turn}: y = y/2"),
    ];
    lines.extend(events.into_iter().filter(|_| random.random_bool(0.5)));
    lines.join("\n")
}

#[test]
fn no_random_model_silently_disagrees_with_a_very_fine_solve() {
    let (mut random, mut faults, times) =
        (ChaCha8Rng::seed_from_u64(14), Vec::new(), [END / 3.0, END / 1.7, END]);
    for round in 0..30 {
        let text = model(&mut random);
        let system = system(&text);
        let scenario = Scenario { parameters: &stated_values(&system), end: END, ..Scenario::default() };
        let fine = sample(&system, &scenario, &fixed(Method::Rk4, FINE_STEPS), &Budget::default(), &times);
        assert_eq!(fine.failure, None, "{text}");
        // The solve alone must be right too, or the second would hide a fault of the first.
        for solve in [sample, checked_sample] {
            let ours = solve(
                &system,
                &scenario,
                &with([Method::Auto, Method::Stiff][round % 2]),
                &Budget::default(),
                &times,
            );
            let agrees = |(name, (ours, fine)): (&str, (&Vec<f64>, &Vec<f64>))| {
                // The substrate chatters around 0 in the fine solve.
                let floor = if name == "s" { 1.0 } else { 0.0 };
                ours.len() == fine.len()
                    && ours.iter().zip(fine).all(|(a, b)| (a - b).abs() <= AGREEMENT * (b.abs() + floor))
            };
            if ours.doubt.is_some()
                || !system.model().series_names().zip(ours.series.iter().zip(&fine.series)).all(agrees)
            {
                faults.push(format!("{text}\n{ours:?}\n{:?}", fine.series));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

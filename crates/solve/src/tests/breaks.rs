use std::ops::ControlFlow;

use phasefit_base::Signal;

use super::{
    ADAPTIVE, assert_all_exact, assert_close, first_series_at, fixed, solve, stated_values, system, with,
};
use crate::{Budget, Integrator, Method, Observer, Scenario, SolverSettings, Step, sample, trace};

#[test]
fn no_pulse_is_stepped_over() {
    let pulses = [
        ("if(t >= 500 and t < 500.001, 1000, 0)", 1.0),
        ("1000*(step(t - 500) - step(t - 500.001))", 1.0),
        ("if(mod(t, 100) < 0.01, 1, 0)", 0.1),
        ("max(0, 1 - 100*abs(t - 333))", 0.01),
        ("if((t - 700)^2 < 1e-4, 1, 0)", 0.02),
        ("if(sin(2*pi*t/10) > cos(0.01), 1, 0)", 100.0 * 0.1 / std::f64::consts::PI),
        ("floor(t/300)", 1200.0),
    ];
    for (rate, area) in pulses {
        for settings in
            [with(Method::Auto), with(Method::Stiff), fixed(Method::Rk4, 7), fixed(Method::Ab3Rk4, 7)]
        {
            assert_close(first_series_at(&format!("y' = {rate}\ny(0) = 0"), settings, 1000.0), area, 1e-7);
        }
    }
}

#[test]
fn a_state_at_rest_can_be_switched_on_by_another() {
    let text = "y' = if(x > 1e-9, 1, 0)\nx' = 1e-9\ny(0) = 0\nx(0) = 0";
    assert_close(first_series_at(text, SolverSettings::default(), 3.0), 2.0, 1e-6);
}

#[test]
fn doses_add_up_and_a_sample_at_a_dose_includes_it() {
    let text = "A' = -0.1*A\nA(0) = 0\nevery 0.1 from 0 to 0.7: A = A + 1\nat 2: A = 2*A\nat -1: A = 99";
    let after = |time: f64| (0..8).map(|dose| (-0.1 * (time - 0.1 * f64::from(dose))).exp()).sum::<f64>();
    for settings in [with(Method::Auto), with(Method::Stiff), fixed(Method::Bdf2, 3000)] {
        let values = &solve(text, settings, &[0.0, 1.0, 2.0]).series[0];
        assert_eq!(values[0], 1.0);
        assert_close(values[1], after(1.0), 1e-7);
        assert_close(values[2], 2.0 * after(2.0), 1e-7);
    }
}

#[test]
fn times_that_differ_by_rounding_are_one() {
    let times = crate::evenly_spaced(0.0, 3.0, 31);
    let mut summed = vec![0.0];
    (0..30).for_each(|index| summed.push(summed[index] + 0.1));
    let counts: Vec<f64> = (0..31).map(f64::from).collect();
    let counters = [
        "x' = 0\nx(0) = 0\nevery 0.1 from 0.1: x += 1",
        "x' = 0\na' = 1\nx(0) = 0\na(0) = 0\nwhen a >= 0.1: a = 0; x += 1",
        "x' = 0\nx(0) = 0\nwhen mod(t, 0.1) < 0.05: x += 1",
    ];
    for (text, times) in counters.into_iter().flat_map(|text| [(text, &times), (text, &summed)]) {
        for settings in [with(Method::Auto), with(Method::Stiff), fixed(Method::Rk4, 70)] {
            assert_eq!(solve(text, settings, times).series[0], counts, "{text} {:?}", settings.method);
        }
    }
    let formulas =
        solve("n = floor(t/0.1)\nr = mod(t, 0.1)\nb = t > 0.3", SolverSettings::default(), &times).series;
    assert_eq!((&formulas[0], &formulas[1], &formulas[2][3..5]), (&counts, &vec![0.0; 31], &[0.0, 1.0][..]));
    let in_order = "x' = 0\nx(0) = 0\nevery 0.1 from 0.1 to 0.3: x += 1\nat 0.3: x = 2*x";
    assert_all_exact(&[(in_order, 0.3, 6.0)], 0.0);
}

#[test]
fn conditions_that_turn_true_together_all_fire() {
    let clock = "y' = 0\na' = 1\ny(0) = 0\na(0) = 0\nwhen a > 0.7: a = 0\n";
    let seconds = [
        "when a > 0.7: y += 1",
        "when 3*a >= 2.1: y += 1",
        "when a^2 > 0.49: y += 1",
        "when exp(a) > exp(0.7) and t > 0: y += 1",
    ];
    for second in seconds {
        assert_all_exact(&[(&format!("{clock}{second}"), 7.3, 10.0)], 0.0);
    }
}

#[test]
fn a_constant_input_is_walked_once() {
    let times: Vec<f64> = (0..2000).map(f64::from).collect();
    let inputs = [
        Signal { times: times.clone(), values: vec![2.0; 2000] },
        Signal { values: times.iter().map(|t| t % 2.0).collect(), times },
    ];
    let (mut ends, mut slots) = ([f64::NEG_INFINITY; 2], [0.0; 6]);
    assert_eq!(crate::inputs::renew_lines(&inputs, 0.0, &mut ends, &mut slots), 1.0);
    slots[0] = f64::NAN;
    assert_eq!(crate::inputs::renew_lines(&inputs, 1.0, &mut ends, &mut slots), 2.0);
    assert!(slots[0].is_nan() && slots[3..] == [1.0, -1.0, 1.0], "only the line that ended is written again");
}

#[test]
fn a_drawn_dose_is_a_vertical_line() {
    let system = system("A' = -A\nA(0) = 1\nat 1: A = A + 5");
    let scenario = Scenario { parameters: &[1.0], end: 2.0, ..Scenario::default() };
    let drawn = trace(&system, &scenario, &SolverSettings::default(), &Budget::default());
    let jump = drawn.times.windows(2).position(|pair| pair[0] == pair[1]).unwrap();
    assert_close(drawn.series[0][jump + 1] - drawn.series[0][jump], 5.0, 1e-9);
}

#[test]
fn resets_fire_when_their_condition_turns_true() {
    for method in ADAPTIVE {
        for condition in ["N > 4", "N >= 4", "N > 4 and t > 0"] {
            let text = format!("N' = N\nN(0) = 1\nwhen {condition}: N = N/2");
            assert_close(first_series_at(&text, with(method), 3.0), 3_f64.exp() / 8.0, 1e-6);
        }
        // Dropped from 0.5 under unit gravity, it lands at t = 1 and leaves at speed 0.5.
        let ball = "h' = v\nv' = -1\nh(0) = 0.5\nv(0) = 0\nwhen h < 0: v = -v/2";
        assert_close(first_series_at(ball, with(method), 1.5), 0.125, 1e-7);
        assert_close(first_series_at("y' = 0\ny(0) = 1\nwhen t > 5: y = y + 1", with(method), 9.0), 2.0, 0.0);
    }
}

#[test]
fn inputs_are_lines_between_their_rows() {
    let system = system("input u\ny' = u\ny(0) = 0");
    let inputs = [Signal {
        times: vec![1.0, 2.0, 2.001, 2.002, 4.0, 4.0],
        values: vec![1.0, 1.0, 1001.0, 1.0, 1.0, 3.0],
    }];
    let scenario = Scenario { parameters: &[0.0], inputs: &inputs, end: 5.0, ..Scenario::default() };
    let trace = sample(&system, &scenario, &SolverSettings::default(), &Budget::default(), &[5.0]);
    assert_close(trace.series[0][0], 4.0 + 1.0 + 3.0, 1e-9);
}

struct End(Vec<f64>);

impl Observer for End {
    fn step(&mut self, step: &mut Step) -> ControlFlow<()> {
        self.0 = step.at(step.to).to_vec();
        ControlFlow::Continue(())
    }
}

#[test]
fn sensitivities_match_finite_differences_through_every_kind_of_break() {
    let models = [
        "x' = a*x - b*x*y\ny' = x*y - y\na = 1.1\nb = 0.7\nx(0) = 2\ny(0) = 1",
        "x' = -a*x + b*y\ny' = a*x - b*y - y^2\na = 900\nb = 400\nx(0) = 1\ny(0) = 0.1",
        "x' = -k*x\ny' = k*x - y\nat lag: x = x + dose*t\nk = 0.8\nlag = 1.3\ndose = 2\nx(0) = 0.5\ny(0) = 0.1",
        "x' = -k*x^2\nevery gap from first: x = x + 1\nk = 0.4\ngap = 0.9\nfirst = 0.3\nx(0) = 1",
        "x' = if(t < stop, rate, 0) - x\nstop = 2.2\nrate = 3\nx(0) = 1",
        "x' = if(mod(t, gap) < width, 2, 0) - x\ngap = 1.1\nwidth = 0.4\nx(0) = 1",
        "x' = if(x < level, a, b)*x\nlevel = 2\na = 0.6\nb = 0.1\nx(0) = 1",
        "x' = r*x\ny' = x - y\nwhen x > top: x = share*x; y = y + 1\nr = 1\ntop = 4\nshare = 0.5\nx(0) = 1\ny(0) = 1",
        "x' = s\ny' = r*y*max(0, 1 - ((x - m)/w)^2)\ns = 1.1\nr = 3\nm = 2.5\nw = 0.1\nx(0) = 0.1\ny(0) = 1",
        "y' = a*exp(-((t - m)/w)^2) - k*y\na = 50\nm = 2.3\nw = 0.003\nk = 0.2\ny(0) = 0.5",
        "x' = v\nv' = -mu*sign(v)\nmu = 2\nx(0) = 1\nv(0) = 3",
        "x' = v\nv' = -k*x - mu*sign(v)\nk = 9\nmu = 1.7\nx(0) = 1\nv(0) = 0.2",
        "v = if(x > 0, k, 0)\nx' = a*t - v\ny' = v\na = 0.4\nk = 1.2\nx(0) = 0.3\ny(0) = 0.1",
        "x' = a - if(x > top, b, 0)\ny' = x\na = 1\nb = 3\ntop = 1.5\nx(0) = 0.3\ny(0) = 0.1",
        "h' = v\nv' = -g\ny' = h\nwhen h < floor0: v = -e*v\ng = 9\ne = 0.5\nfloor0 = 0.3\nh(0) = 2\nv(0) = 0.1\ny(0) = 1",
        "q = c*sqrt(a - b)\na' = -q\nb' = q/s\ny' = a\nc = 1.3\ns = 2\na(0) = 3\nb(0) = 1\ny(0) = 1",
        "x' = r*x\ny' = x - y\nwhen x > top, after lag: x = x/4; y += x\nr = 1\ntop = 2\nlag = 0.6\nx(0) = 1\ny(0) = 1",
        "x' = r*x\ny' = -y\nwhen x > top, after lag, using earlier values: y += r*x*t\nr = 0.5\ntop = 2\nlag = 0.6\nx(0) = 1\ny(0) = 1",
        "A <-> B : s*kf, kr\nstart at steady state with s = low\ns = 2\nlow = 0.3\nkf = 0.2\nkr = 0.1\nA(0) = 1\nB(0) = 2",
        "x' = a - x^2\ny' = x - b*y\nreach steady state at 1\nat 2: x += a\na = 2\nb = 0.5\nx(0) = 1\ny(0) = 1",
        "E + S <-> C : kf, kr\nC -> E + P : kc\nP -> Q : kq\nkf = 1e4\nkr = 2e3\nkc = 1\nkq = 0.3\nE(0) = 1\nS(0) = 3\nC(0) = 0.1\nP(0) = 0.1\nQ(0) = 0.1",
        "x' = -k*b*(k*t)^(b - 1)*x\nk = 0.4\nb = 0.45\nx(0) = 2",
        "n' = 0.1*(V + h)/(1 - exp(-(V + h)/s))*(1 - n) - n\nV = -55\nh = 55\ns = 10\nn(0) = 0.3",
    ];
    let tight = |method| SolverSettings { relative_tolerance: 1e-11, ..with(method) };
    for text in models {
        let system = system(text);
        let values = stated_values(&system);
        let dynamics = system.dynamics(&(0..values.len()).collect::<Vec<_>>());
        let end_state = |parameters: &[f64], settings: &SolverSettings| {
            let mut end = End(Vec::new());
            let scenario = Scenario { parameters, end: 4.0, ..Scenario::default() };
            Integrator::new(dynamics.clone())
                .run(&scenario, settings, &Budget::default(), &mut end)
                .expect(text);
            end.0
        };
        for column in 0..values.len() {
            let moved = |factor: f64| {
                let mut parameters = values.clone();
                parameters[column] *= factor;
                end_state(&parameters, &tight(Method::Auto))
            };
            let (up, down) = (moved(1.0 + 1e-4), moved(1.0 - 1e-4));
            for method in ADAPTIVE {
                let found = end_state(&values, &with(method));
                for state in 0..dynamics.layout().values {
                    let slope = values[column] * found[dynamics.layout().row(state).start + column];
                    let expected = (up[state] - down[state]) / 2e-4;
                    assert!(
                        (slope - expected).abs() < 2e-5 * (1.0 + expected.abs()),
                        "{text}\n{method:?}: {slope} for {expected}"
                    );
                }
            }
        }
    }
}

use std::sync::Arc;

use phasefit_model::testing::mutated;
use phasefit_solve::eval::System;
use phasefit_solve::{Budget, Scenario, SolverSettings, sample};
use rand::SeedableRng;

use super::*;

/// Returns the named series at `end`.
fn solved(file: &str, name: &str, end: f64) -> f64 {
    let converted = convert(file).unwrap();
    let model = parse(&converted.text).unwrap();
    let parameters: Vec<f64> = model.parameters.iter().map(|own| own.stated_value().unwrap()).collect();
    let series =
        model.series_names().position(|own| own == name).unwrap_or_else(|| panic!("{}", converted.text));
    let scenario = Scenario {
        parameters: &parameters,
        start: converted.range.unwrap().from,
        end,
        ..Scenario::default()
    };
    sample(&System::new(Arc::new(model)), &scenario, &SolverSettings::default(), &Budget::default(), &[end])
        .series[series][0]
}

#[test]
fn operators_bind_as_they_do_in_xppaut() {
    for (formula, value) in [
        ("two^3^two", 64.0),
        ("-two^2", -4.0),
        ("1+two<4", 2.0),
        ("two*3>5", 0.0),
        ("-1<0", 0.0),
        ("8/two/two-1-1", 0.0),
        ("3-(two-1)*-two", 5.0),
        ("1|0&0", 1.0),
        ("not(two>3)+heav(0)+sign(0)+flr(-.5)", 1.0),
        ("mod(-1,3)+10*mod(1,-3)+100*mod(-1,-3)", -388.0),
        ("if(TWO==2)then(1e1)else(0)", 10.0),
        ("sum(1,two+1)of(i'^2)", 14.0),
        ("f(3,4)", 7.0),
    ] {
        let file = format!("par two=2\nf(t,Two)=T+two\nx'=0\naux out={formula}\ndone");
        assert_eq!(solved(&file, "out", 1.0), value, "{formula}");
    }
}

#[test]
fn values_are_the_numbers_that_they_begin_with() {
    let file = "pumpkin a=1/3 b = 2*a,c # d=5\nx'=0\nX(0)=1/4\ny'=0\ni y=7\ninit y=1e-0.6\naux s=a+b+c+d+x+y\ndone\nnot read";
    assert_eq!(solved(file, "s", 1.0), 10.0);
}

#[test]
fn arrays_are_written_out_and_shifted_along() {
    let file = "u[1..3]'=[j]\nu[1..3](0)=[j]/2\n%[1..2]\nv[j]=u[j+1]\n%\naux all=sum(0,2)of(shift(u1,i'))+shift(v1,1)\nd";
    assert!((solved(file, "all", 1.0) - 13.5).abs() < 1e-9);
}

#[test]
fn events_assign_in_turn_and_may_change_parameters() {
    let file = "par k=1\nx'=k\ny'=0\nglobal 1 {x-2} {x=x+1;y=x;k=0}\n@ t0=5\ndone";
    assert!((solved(file, "y", 9.0) - 3.0).abs() < 1e-9 && (solved(file, "x", 9.0) - 3.0).abs() < 1e-9);
}

#[test]
fn the_past_is_zero_unless_a_formula_gives_it() {
    let with = |start: &str| solved(&format!("x'=delay(x,2)\n{start}\n@ delay=3\ndone"), "x", 1.0);
    assert!((with("init x=1") - 1.0).abs() < 1e-9 && (with("x(0)=1-t") - 3.5).abs() < 1e-9);
    assert!(convert("x'=delay(x,2)\ndone").unwrap().notes[0].contains("each delay as 0"));
}

#[test]
fn comments_ranges_and_clashing_names_carry_over() {
    let file = "# A title\npar in=1,step=2\nica=in*v\nv'=-ica\nw'=step\naux ica=2*ica\naux K.E.=v^2\n\
                @ total=7,xp=v,yplot=w,xlo=-1,xhi=3,parmin=0,parmax=4,s1=step,slo1=0,shi1=5\ndone";
    let converted = convert(file).unwrap();
    assert_eq!(
        converted.text,
        "# A title\nin_ = 1; step_ = 2 in [0, 5]\nica_ = in_*v\nv' = -ica_\nw' = step_\nica = 2*ica_\nK_E_ = v^2\n\nv(0) = 0; w(0) = 0\n"
    );
    assert_eq!(converted.range.unwrap().to, 7.0);
    assert_eq!(converted.axes.unwrap().map(|axis| axis.ends), [[Some(-1.0), Some(3.0)], [None; 2]]);
    assert_eq!(converted.sweep.unwrap().name, "in_");
    let cube = convert(&file.replace("total=7", "axes=3d,xmin=-20")).unwrap();
    assert_eq!(cube.axes.unwrap()[0].ends, [Some(-20.0), None]);
}

#[test]
fn what_has_no_counterpart_is_refused_by_name_and_line() {
    for (line, cause) in [
        ("wiener w", "wiener"),
        ("markov z 2", "Markov"),
        ("u(t)=int{exp(-t)#u}", "Volterra"),
        ("y(t+1)=y/2", "map"),
        ("@ METH=Discrete", "map"),
        ("y'=normal(0,1)", "noise"),
        ("table f data.tab", "tables"),
        ("y'=z", "z is not defined"),
        ("par X=1", "already defined"),
        ("y[1..999999999999]'=1", "written out"),
        ("y'=sum(1,1e9)of(sum(1,1e9)of(x))", "too large"),
        ("y=y+1", "itself"),
    ] {
        let error = convert(&format!("# A title\nx'=-x\n{line}\ndone")).unwrap_err();
        assert!(error.starts_with("line 3: ") && error.contains(cause), "{line}: {error}");
    }
}

#[test]
fn a_mangled_file_gives_a_valid_model_or_a_line() {
    let file = "# α\npar a=1, b=2\n!c=a*b\nf(u,v)=if(u>v)then(u)else(v^2)\nx[1..3]'=-a*x[j]+f(delay(x1,b),t)\\\n+c\n%[1..2]\ny[j]=x[j+1]\n%\n\
                x1(0)=1+t\ninit x2=3\naux s=sum(0,2)of(shift(x1,i'))\nglobal -1 {x2-1} {x2=2;a=mod(a,x1)}\n@ total=5,t0=1,dt=.1,xp=x1,yp=x2\ndone";
    let (mut random, mut converted) = (rand_chacha::ChaCha8Rng::seed_from_u64(7), 0);
    for round in 0..4000 {
        match convert(&mutated(file, round % 5, &mut random)) {
            Ok(own) => {
                converted += usize::from(
                    own.range.is_some_and(|range| range.to > range.from) && parse(&own.text).is_ok(),
                )
            }
            Err(error) => assert!(error.starts_with("line "), "{error}"),
        }
    }
    assert!(converted > 1000, "{converted}");
}

//! Lists the textbook systems that the search for equations is measured on.

/// A true model, and how it is measured.
pub struct Known {
    pub name: &'static str,
    /// Its equations, with numbers for all coefficients.
    pub text: &'static str,
    /// The range of each state's initial value. A state whose range is one value is not measured.
    pub starts: &'static [(f64, f64)],
    pub span: f64,
    /// Its number of coefficients. A suggestion may have one more.
    pub terms: usize,
    /// The model that the user is taken to have, if any.
    pub given: &'static str,
}

const fn system(
    name: &'static str,
    text: &'static str,
    starts: &'static [(f64, f64)],
    span: f64,
    terms: usize,
) -> Known {
    Known { name, text, starts, span, terms, given: "" }
}

const fn given(given: &'static str, truth: Known) -> Known {
    Known { given, ..truth }
}

#[rustfmt::skip]
pub const SYSTEMS: &[Known] = &[
    system("Decay", "x' = -0.5*x", &[(1.0, 10.0)], 8.0, 1),
    system("Infusion", "x' = 2 - 0.4*x", &[(0.1, 12.0)], 10.0, 2),
    system("Third order", "x' = -0.3*x^3", &[(1.0, 3.0)], 5.0, 1),
    system("Draining tank", "x' = -0.5*sqrt(x)", &[(6.0, 16.0)], 9.0, 1),
    system("Terminal velocity", "x' = 9.8 - 0.02*x^2", &[(0.0, 45.0)], 6.0, 2),
    system("Harvest", "x' = x - 0.01*x^2 - 12", &[(18.0, 60.0)], 12.0, 3),
    system("Immigration", "x' = 8 + 0.6*x - 0.01*x^2", &[(0.0, 30.0)], 10.0, 3),
    system("Landau", "x' = x - 0.25*x^3", &[(0.02, 0.5)], 7.0, 2),
    system("Tumour", "x' = 0.3*x*log(50/x)", &[(0.2, 8.0)], 18.0, 2),
    system("Mixed elimination", "x' = -3*x/(1 + x) - 0.1*x", &[(15.0, 90.0)], 14.0, 3),
    system("Hill 4", "x' = -2*x^4/(81 + x^4)", &[(6.0, 14.0)], 12.0, 2),
    system("Ricker", "x' = 2*x*exp(-x/10) - 0.4*x", &[(0.05, 2.0)], 10.0, 3),
    system("Autocatalysis", "a' = -0.4*a*b; b' = 0.4*a*b", &[(2.0, 6.0), (0.02, 0.3)], 7.0, 1),
    system("Dimer and back", "a' = -2*0.3*a^2 + 2*0.2*b; b' = 0.3*a^2 - 0.2*b", &[(1.0, 5.0), (0.0, 1.0)], 3.0, 2),
    system("Two tanks", "a' = -0.9*a + 0.3*b; b' = 0.6*a - 0.3*b", &[(3.0, 10.0), (0.0, 2.0)], 14.0, 3),
    system("Expression", "m' = 3 - 0.8*m; p' = 2*m - 0.2*p", &[(0.0, 8.0), (0.0, 20.0)], 14.0, 4),
    system("Mutualism", "x' = x - 0.1*x^2 + 0.04*x*y; y' = 0.6*y - 0.08*y^2 + 0.03*x*y", &[(0.2, 12.0), (0.2, 12.0)], 12.0, 6),
    system("Prey and predator", "x' = 1.1*x - 0.4*x*y; y' = 0.1*x*y - 0.4*y", &[(5.0, 12.0), (1.0, 3.0)], 25.0, 4),
    system("Chemostat", "s' = 2 - 0.2*s - 2*s*x/(3 + s); x' = 0.9*s*x/(3 + s) - 0.2*x", &[(3.0, 16.0), (0.05, 1.0)], 18.0, 6),
    system("Growth and death", "x' = 0.7*x*s/(4 + s) - 0.05*x; s' = -1.5*x*s/(4 + s)", &[(0.1, 0.8), (6.0, 20.0)], 18.0, 4),
    system("Epidemic with births", "s' = 0.05 - 0.05*s - 1.5*s*i; i' = 1.5*s*i - 0.4*i", &[(0.6, 1.0), (0.005, 0.1)], 40.0, 4),
    system("Toggle", "u' = 4/(1 + v^2) - u; v' = 3/(1 + u^2) - v", &[(0.0, 0.5), (1.5, 5.0)], 6.0, 6),
    system("Schnakenberg", "x' = 0.1 - x + x^2*y; y' = 0.6 - x^2*y", &[(0.3, 1.5), (0.5, 2.0)], 22.0, 4),
    system("Duffing", "x' = y; y' = x - x^3 - 0.25*y", &[(1.5, 2.2), (-0.5, 0.5)], 10.0, 4),
    system("Pendulum", "x' = y; y' = -2*sin(x) - 0.2*y", &[(1.8, 2.9), (-0.3, 0.3)], 12.0, 3),
    system("FitzHugh-Nagumo", "v' = v - v^3/3 - w + 0.5; w' = 0.08*v + 0.056 - 0.064*w", &[(-2.0, 2.0), (-0.5, 1.5)], 45.0, 7),
    system("Lone cycle", "x'' = -4*x - 0.3*x'", &[(1.0, 4.0), (0.0, 0.0)], 12.0, 2),
    system("Lone cycle about a level", "x'' = 20 - 2*x - 0.25*x'", &[(12.0, 18.0), (0.0, 0.0)], 18.0, 3),
    system("Lone Van der Pol", "x'' = -x + 1.5*x' - 1.5*x^2*x'", &[(0.2, 3.0), (0.0, 0.0)], 14.0, 3),
    system("Parallel", "a' = -0.7*a; b' = 0.5*a; c' = 0.2*a", &[(3.0, 10.0), (0.0, 1.0), (0.0, 1.0)], 6.0, 2),
    system("Binding", "a' = -0.5*a*b + 0.3*c; b' = -0.5*a*b + 0.3*c; c' = 0.5*a*b - 0.3*c", &[(1.0, 5.0), (1.0, 5.0), (0.0, 0.5)], 2.5, 2),
    system("Waning immunity", "s' = -1.2*s*i + 0.06*r; i' = 1.2*s*i - 0.3*i; r' = 0.3*i - 0.06*r", &[(0.7, 1.3), (0.005, 0.05), (0.0, 0.1)], 35.0, 3),
    system("Saturated step", "a' = -2*a/(3 + a); b' = 2*a/(3 + a) - 0.3*b; c' = 0.3*b", &[(6.0, 20.0), (0.0, 1.0), (0.0, 1.0)], 18.0, 3),
    system("Virus", "h' = -0.02*h*v; i' = 0.02*h*v - 0.8*i; v' = 3*i - 2*v", &[(80.0, 200.0), (0.1, 1.0), (0.1, 1.0)], 12.0, 4),
    system("Food chain", "x' = x - 0.5*x*y; y' = 0.3*x*y - 0.4*y - 0.3*y*z; z' = 0.2*y*z - 0.4*z", &[(1.0, 5.0), (0.7, 3.0), (0.5, 2.5)], 14.0, 7),
    system("Latent epidemic", "s' = -s*i; e' = s*i - 0.5*e; i' = 0.5*e - 0.25*i; r' = 0.25*i", &[(0.8, 1.5), (0.0, 0.02), (0.005, 0.05), (0.0, 0.1)], 35.0, 3),
    system("Four steps", "a' = -a; b' = a - 0.5*b; c' = 0.5*b - 0.25*c; d' = 0.25*c", &[(3.0, 10.0), (0.0, 1.0), (0.0, 1.0), (0.0, 1.0)], 12.0, 3),
    given("x' = -k*x", system("Lacks saturation", "x' = -3*x/(2 + x)", &[(8.0, 30.0)], 12.0, 2)),
    given("x' = r*x*(1 - x/K)", system("Lacks harvest", "x' = x - 0.01*x^2 - 12", &[(18.0, 60.0)], 12.0, 3)),
    given("a' = -k*a; b' = k*a", system("Lacks the way back", "a' = -0.6*a + 0.3*b; b' = 0.6*a - 0.3*b", &[(3.0, 10.0), (0.0, 2.0)], 5.0, 2)),
    given("x' = x*(a - b*y - e*x); y' = y*(c*x - d - f*y)", system("Two too many", "x' = 1.1*x - 0.4*x*y; y' = 0.1*x*y - 0.4*y", &[(5.0, 12.0), (1.0, 3.0)], 25.0, 3)),
    given("x' = r*x*(1 - x/K) - a*x*y; y' = b*x*y - d*y", system("Lacks satiation", "x' = x - 0.25*x^2 - x*y/(1 + x); y' = x*y/(1 + x) - 0.5*y", &[(0.5, 3.5), (0.3, 2.0)], 30.0, 6)),
    given("x'' = -k*x - c*x'", system("Lacks stiffening", "x'' = -x - 0.5*x^3 - 0.2*x'", &[(1.5, 3.0), (0.0, 0.0)], 12.0, 3)),
    given("g' = -ka*g; c' = ka*g - ke*c + p; g(0) shared", system("Hidden, one too many", "g' = -1.2*g; c' = 1.2*g - 0.2*c", &[(10.0, 10.0), (0.0, 3.0)], 16.0, 1)),
];

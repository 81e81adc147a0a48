//! The templates themselves.

use super::{Role, Template};

const fn measured(name: &'static str, meaning: &'static str, aliases: &'static [&'static str]) -> Role {
    Role { name, meaning, aliases, takes_any_column: true, lines: ["", ""] }
}

/// A state that is seldom measured. Without a column, `start` gives its initial value.
const fn hidden(
    name: &'static str,
    meaning: &'static str,
    aliases: &'static [&'static str],
    start: &'static str,
) -> Role {
    Role { name, meaning, aliases, takes_any_column: false, lines: ["", start] }
}

/// The name of the role that gives a dose.
pub(super) const DOSE: &str = "Dose";

const POPULATION: [Role; 1] = [measured("N", "Population", &["population", "count", "cells"])];
const PREY_AND_PREDATOR: [Role; 2] = [
    measured("prey", "Prey", &["hare", "hares", "rabbit", "rabbits", "moose"]),
    measured("predator", "Predator", &["predators", "lynx", "fox", "foxes", "wolf", "wolves"]),
];
const INFECTIOUS: Role = measured("I", "Infectious", &["infectious", "infected", "cases"]);
const SUSCEPTIBLE: Role = hidden("S", "Susceptible", &["susceptible"], "");
const RECOVERED: Role = hidden("R", "Recovered", &["recovered", "removed"], "R(start) = 0");
const CONCENTRATION_AND_DOSE: [Role; 2] = [
    measured("C", "Concentration", &["conc", "concentration", "cp", "dv", "plasma"]),
    Role {
        lines: ["input Dose", "Dose = 1 \"Amount given at time 0\""],
        ..hidden(DOSE, "Dose", &["amt"], "")
    },
];

/// Every built-in template, in the order in which they are offered.
pub static TEMPLATES: [Template; 13] = [
    Template {
        name: "Exponential growth",
        summary: "Growth or decay at a constant rate per head.",
        roles: &POPULATION,
        text: "N' = r*N\nr in [-inf, inf] \"Growth rate\"",
        example: &[("r", 0.3), ("N(start)", 1.0)],
        duration: 10.0,
    },
    Template {
        name: "Logistic growth",
        summary: "Growth that levels off at a carrying capacity.",
        roles: &POPULATION,
        text: "N' = r*N*(1 - N/K)\nr \"Growth rate\"\nK \"Carrying capacity\"",
        example: &[("r", 1.0), ("K", 100.0), ("N(start)", 1.0)],
        duration: 10.0,
    },
    Template {
        name: "Delayed logistic growth",
        summary: "Hutchinson's equation: crowding acts after a delay, so the population overshoots or cycles.",
        roles: &POPULATION,
        text: "N' = r*N*(1 - N(t - tau)/K)\nr \"Growth rate\"\nK \"Carrying capacity\"\ntau \"Delay\"",
        example: &[("r", 0.8), ("K", 100.0), ("tau", 2.0), ("N(start)", 10.0)],
        duration: 30.0,
    },
    Template {
        name: "Competition",
        summary: "Two species that limit themselves and each other.",
        roles: &[measured("N1", "First species", &[]), measured("N2", "Second species", &[])],
        text: r#"N1' = r1*N1*(1 - (N1 + a12*N2)/K1)
N2' = r2*N2*(1 - (N2 + a21*N1)/K2)
r1 "Growth rate of the first"
r2 "Growth rate of the second"
K1 "Capacity of the first"
K2 "Capacity of the second"
a12 "Effect of the second on the first"
a21 "Effect of the first on the second""#,
        example: &[
            ("r1", 0.6),
            ("r2", 1.0),
            ("K1", 100.0),
            ("K2", 70.0),
            ("a12", 0.5),
            ("a21", 0.8),
            ("N1(start)", 2.0),
            ("N2(start)", 2.0),
        ],
        duration: 25.0,
    },
    Template {
        name: "Lotka-Volterra",
        summary: "Predator and prey in endless cycles.",
        roles: &PREY_AND_PREDATOR,
        text: r#"prey' = alpha*prey - beta*prey*predator
predator' = delta*prey*predator - gamma*predator
alpha "Prey birth rate"
beta "Predation rate"
delta "Predator growth per prey"
gamma "Predator death rate""#,
        example: &[
            ("alpha", 1.0),
            ("beta", 0.1),
            ("delta", 0.05),
            ("gamma", 1.0),
            ("prey(start)", 40.0),
            ("predator(start)", 5.0),
        ],
        duration: 20.0,
    },
    Template {
        name: "Lotka-Volterra with crowding",
        summary: "Predator and prey whose cycles die away, because the prey compete with each other.",
        roles: &PREY_AND_PREDATOR,
        text: r#"prey' = alpha*prey - beta*prey*predator - c*prey^2
predator' = delta*prey*predator - gamma*predator
alpha "Prey birth rate"
beta "Predation rate"
c "Prey crowding"
delta "Predator growth per prey"
gamma "Predator death rate""#,
        example: &[
            ("alpha", 1.0),
            ("beta", 0.1),
            ("c", 0.01),
            ("delta", 0.05),
            ("gamma", 1.0),
            ("prey(start)", 50.0),
            ("predator(start)", 2.0),
        ],
        duration: 25.0,
    },
    Template {
        name: "Rosenzweig-MacArthur",
        summary: "Logistic prey and a predator that can eat only so fast. Rich prey give a limit cycle.",
        roles: &PREY_AND_PREDATOR,
        text: r#"prey' = r*prey*(1 - prey/K) - a*prey*predator/(h + prey)
predator' = b*prey*predator/(h + prey) - m*predator
r "Prey growth rate"
K "Prey carrying capacity"
a "Highest feeding rate"
h "Prey at half that rate"
b "Highest predator growth rate"
m "Predator death rate""#,
        example: &[
            ("r", 1.0),
            ("K", 3.0),
            ("a", 1.0),
            ("h", 1.0),
            ("b", 1.0),
            ("m", 0.4),
            ("prey(start)", 1.0),
            ("predator(start)", 1.0),
        ],
        duration: 60.0,
    },
    Template {
        name: "SIR epidemic",
        summary: "An outbreak among the susceptible, who recover for good.",
        roles: &[INFECTIOUS, SUSCEPTIBLE, RECOVERED],
        text: "S' = -beta*S*I\nI' = beta*S*I - gamma*I\nR' = gamma*I\nbeta \"Infection rate per pair\"\ngamma \"Recovery rate\"",
        example: &[("beta", 0.001), ("gamma", 0.25), ("S(start)", 999.0), ("I(start)", 1.0)],
        duration: 25.0,
    },
    Template {
        name: "SEIR epidemic",
        summary: "An outbreak with a latent period before the infected can infect.",
        roles: &[INFECTIOUS, SUSCEPTIBLE, hidden("E", "Exposed", &["exposed"], "E(start) = 0"), RECOVERED],
        text: r#"S' = -beta*S*I
E' = beta*S*I - sigma*E
I' = sigma*E - gamma*I
R' = gamma*I
beta "Infection rate per pair"
sigma "Rate of becoming infectious"
gamma "Recovery rate""#,
        example: &[("beta", 0.001), ("sigma", 0.4), ("gamma", 0.25), ("S(start)", 999.0), ("I(start)", 1.0)],
        duration: 50.0,
    },
    Template {
        name: "Monod growth",
        summary: "Microbes that grow on a substrate until it runs out.",
        roles: &[
            measured("X", "Biomass", &["biomass", "cells", "od"]),
            measured("S", "Substrate", &["substrate", "glucose"]),
        ],
        text: r#"X' = mu*X*S/(Ks + S)
S' = -mu*X*S/(Ks + S)/Y
mu "Highest growth rate"
Ks "Substrate at half that rate"
Y "Biomass made per substrate""#,
        example: &[("mu", 0.6), ("Ks", 2.0), ("Y", 0.5), ("X(start)", 0.1), ("S(start)", 10.0)],
        duration: 12.0,
    },
    Template {
        name: "Michaelis-Menten",
        summary: "An enzyme that turns substrate into product, and saturates.",
        roles: &[
            measured("S", "Substrate", &["substrate"]),
            hidden("P", "Product", &["product"], "P(start) = 0"),
        ],
        text: "S' = -Vmax*S/(Km + S)\nP' = Vmax*S/(Km + S)\nVmax \"Highest rate\"\nKm \"Substrate at half that rate\"",
        example: &[("Vmax", 2.0), ("Km", 3.0), ("S(start)", 10.0)],
        duration: 12.0,
    },
    Template {
        name: "One compartment",
        summary: "A dose taken by mouth at time 0, absorbed and then eliminated.",
        roles: &CONCENTRATION_AND_DOSE,
        text: r#"gut' = -ka*gut
C' = ka*gut/V - ke*C
gut(0) = Dose
C(0) = 0
ka "Absorption rate"
ke "Elimination rate"
V "Apparent volume""#,
        example: &[("ka", 1.0), ("ke", 0.2), ("V", 1.0)],
        duration: 16.0,
    },
    Template {
        name: "Two compartments",
        summary: "A dose taken by mouth at time 0, which also passes into tissue and back.",
        roles: &CONCENTRATION_AND_DOSE,
        text: r#"gut' = -ka*gut
C' = (ka*gut + k21*tissue)/V - (ke + k12)*C
tissue' = k12*V*C - k21*tissue
gut(0) = Dose
C(0) = 0
tissue(0) = 0
ka "Absorption rate"
ke "Elimination rate"
k12 "Rate into tissue"
k21 "Rate back from tissue"
V "Apparent central volume""#,
        example: &[("ka", 1.5), ("ke", 0.3), ("k12", 0.4), ("k21", 0.2), ("V", 1.0)],
        duration: 16.0,
    },
];

//! The families of models from which the search benchmark draws its problems.

/// A model with typical true values, from which random problems are drawn.
pub struct Family {
    pub name: &'static str,
    /// The lines of the model, separated by semicolons.
    pub equations: &'static str,
    /// Each parameter and initial value, in terms of the random units `uT` (time), `uX`, `uY` and `uZ`.
    /// A value marked `!` is given to the fit instead of being estimated.
    pub truth: &'static str,
    /// Each true value is multiplied or divided by a random factor of up to this.
    pub jitter: f64,
    /// The duration of the experiment, in units of `uT`.
    pub span: f64,
    /// The names of the measured series, separated by spaces.
    pub observed: &'static str,
}

const fn family(
    name: &'static str,
    equations: &'static str,
    truth: &'static str,
    (jitter, span): (f64, f64),
    observed: &'static str,
) -> Family {
    Family { name, equations, truth, jitter, span, observed }
}

const LOTKA_VOLTERRA: &str = "x' = a*x - b*x*y; y' = d*x*y - c*y";

#[rustfmt::skip]
pub const FAMILIES: &[Family] = &[
    family("Lotka-Volterra", LOTKA_VOLTERRA,
        "a=1/uT; b=1/(uT*uY); c=1/uT; d=1/(uT*uX); x(0)=2.5*uX; y(0)=0.6*uY", (1.6, 30.0), "x y"),
    family("Lotka-Volterra, predator hidden", LOTKA_VOLTERRA,
        "a=1/uT; b=1/(uT*uY); c=1/uT; d=1/(uT*uX); x(0)=2.5*uX; !y(0)=0.6*uY", (1.6, 22.0), "x"),
    family("Lotka-Volterra, signs unstated", "x' = a*x + b*x*y + e*x^2; y' = c*y + d*x*y",
        "a=1/uT; b=-1/(uT*uY); e=-0.08/(uT*uX); c=-1/uT; d=1/(uT*uX); x(0)=3*uX; y(0)=0.5*uY", (1.5, 20.0), "x y"),
    family("Rosenzweig-MacArthur", "x' = r*x*(1 - x/K) - a*x*y/(h + x); y' = e*x*y/(h + x) - m*y",
        "r=1/uT; K=4*uX; a=1.5*uX/(uT*uY); h=uX; e=1/uT; m=0.45/uT; x(0)=uX; y(0)=uY", (1.3, 45.0), "x y"),
    family("Food chain",
        "x' = r*x*(1 - x/K) - a*x*y; y' = b*x*y - m*y - c*y*z; z' = d*y*z - n*z",
        "r=1/uT; K=8*uX; a=0.7/(uT*uY); b=0.5/(uT*uX); m=0.4/uT; c=0.4/(uT*uZ); d=0.3/(uT*uY); n=0.3/uT; \
         x(0)=3*uX; y(0)=0.5*uY; z(0)=uZ", (1.3, 30.0), "x y z"),
    family("Competition", "x' = r*x*(1 - (x + a*y)/K); y' = s*y*(1 - (y + b*x)/L)",
        "r=1/uT; s=1.5/uT; K=uX; L=uY; a=0.6*uX/uY; b=0.8*uY/uX; x(0)=0.05*uX; y(0)=0.05*uY", (1.6, 15.0), "x y"),
    family("Theta-logistic", "N' = r*N*(1 - (N/K)^q)", "r=1/uT; K=uX; q=1.5; N(0)=0.02*uX", (2.0, 10.0), "N"),
    family("Gompertz", "V' = a*V*log(K/V)", "a=0.5/uT; K=uX; V(0)=0.01*uX", (2.0, 10.0), "V"),
    family("Allee effect", "N' = r*N*(N/A - 1)*(1 - N/K)", "r=1/uT; A=0.2*uX; K=uX; N(0)=0.3*uX", (1.2, 4.0), "N"),
    family("SIR, susceptibles hidden", "S' = -b*S*I; I' = b*S*I - g*I",
        "b=3/(uT*uX); g=1/uT; S(0)=uX; I(0)=0.002*uX", (1.3, 12.0), "I"),
    family("SEIR, incidence", "S' = -b*S*I; E' = b*S*I - s*E; I' = s*E - g*I; cases = p*s*E",
        "b=3/(uT*uX); s=2/uT; !g=1/uT; p=0.3*uT; !S(0)=uX; !E(0)=0; I(0)=0.001*uX", (1.3, 20.0), "cases"),
    family("Seasonal SIRS", "S' = w*(N - S - I) - b*(1 + e*cos(2*pi*t/P))*S*I; I' = b*(1 + e*cos(2*pi*t/P))*S*I - g*I",
        "w=0.15/uT; !N=uX; b=2.5/(uT*uX); e=0.3; !P=10*uT; g=1/uT; S(0)=0.5*uX; I(0)=0.03*uX", (1.25, 35.0), "I"),
    family("Viral dynamics", "C' = -b*C*V; I' = b*C*V - d*I; V' = p*I - c*V",
        "b=3/(uT*uY); d=1/uT; p=12*uY/(uT*uX); c=6/uT; !C(0)=uX; !I(0)=0; V(0)=0.001*uY", (1.3, 10.0), "C V"),
    family("Monod with product", "g = mu*S/(K + S)*X; X' = g; S' = -g/Y; P' = a*g + b*X",
        "mu=1/uT; K=0.3*uY; Y=uX/uY; a=0.5*uZ/uX; b=0.1*uZ/(uX*uT); X(0)=0.03*uX; S(0)=uY; !P(0)=0", (1.5, 9.0), "X S P"),
    family("Haldane", "g = mu*S/(K + S + S^2/J)*X; X' = g - k*X; S' = -g/Y",
        "mu=2/uT; K=0.2*uY; J=0.7*uY; k=0.08/uT; Y=uX/uY; X(0)=0.05*uX; S(0)=uY", (1.4, 10.0), "X S"),
    family("Stiff enzyme", "S' = -f*(E0 - C)*S + r*C; C' = f*(E0 - C)*S - (r + k)*C; P' = k*C",
        "f=2000/(uT*uX); r=600/uT; k=10/uT; !E0=0.08*uX; !S(0)=uX; !C(0)=0; !P(0)=0", (1.6, 4.0), "S P"),
    family("Robertson", "a' = -k*a + m*b*c; b' = k*a - m*b*c - n*b^2; c' = n*b^2",
        "k=0.04/uT; m=1e4/(uT*uX); n=3e7/(uT*uX); !a(0)=uX; !b(0)=0; !c(0)=0", (2.0, 100.0), "a b c"),
    family("Reversible chain", "A' = -k*A + l*B; B' = k*A - (l + m)*B; C' = m*B - n*C^2",
        "k=1/uT; l=0.4/uT; m=0.7/uT; n=0.3/(uT*uX); !A(0)=uX; !B(0)=0; !C(0)=0", (2.5, 10.0), "A C"),
    family("Oral dose, two compartments", "G' = -ka*G; A' = ka*G - (ke + k)*A + l*B; B' = k*A - l*B; conc = A/V",
        "ka=3/uT; ke=0.5/uT; k=0.6/uT; l=0.25/uT; V=uY; !G(0)=uX; !A(0)=0; !B(0)=0", (1.6, 12.0), "conc"),
    family("Repeated doses, saturable", "G' = -ka*G; C' = ka*G/V - m*C/(K + C); every P from 0: G = G + D",
        "ka=2/uT; V=uX/uY; m=0.6*uY/uT; K=0.8*uY; !P=3*uT; !D=uX; !G(0)=0; !C(0)=0", (1.4, 14.0), "C"),
    family("Dose with a lag", "G' = -ka*G; C' = ka*G/V - ke*C; at lag: G = G + D",
        "ka=2/uT; V=uX/uY; ke=0.3/uT; lag=1.5*uT; !D=uX; !G(0)=0; !C(0)=0", (1.7, 12.0), "C"),
    family("Indirect response", "C' = -k*C; R' = s*(1 - C^n/(H^n + C^n)) - o*R",
        "k=0.5/uT; s=uY/uT; o=1/uT; H=0.2*uX; n=2; !C(0)=uX; R(0)=uY", (1.5, 12.0), "C R"),
    family("Brusselator", "x' = a - b*x + c*x^2*y; y' = d*x - c*x^2*y",
        "a=uX/uT; b=4/uT; c=1/(uT*uX^2); d=3/uT; x(0)=uX; y(0)=uX", (1.1, 24.0), "x y"),
    family("Selkov glycolysis", "x' = -k*x + a*y + c*x^2*y; y' = b - a*y - c*x^2*y",
        "k=1/uT; a=0.07/uT; b=0.6*uX/uT; c=1/(uT*uX^2); x(0)=uX; y(0)=uX", (1.2, 35.0), "x y"),
    family("FitzHugh-Nagumo, recovery hidden", "v' = a*v - b*v^3 - w; w' = d*v - e*w + f",
        "a=3/uT; b=1/(uT*uX^2); d=1/uT^2; e=0.08/uT; f=0.2*uX/uT^2; v(0)=-uX; w(0)=uX/uT", (1.3, 22.0), "v"),
    family("Van der Pol", "x' = v; v' = m*(1 - (x/A)^2)*v - k*x",
        "m=1.5/uT; A=uX; k=1/uT^2; x(0)=2*uX; !v(0)=0", (1.6, 25.0), "x"),
    family("Forced oscillator", "x' = v; v' = -c*v - k*x + F*sin(w*t)",
        "c=0.25/uT; k=1/uT^2; F=uX/uT^2; w=1.8/uT; x(0)=uX; !v(0)=0", (1.4, 25.0), "x"),
    family("Pendulum", "x' = v; v' = -k*sin(x) - c*v", "k=1/uT^2; c=0.1/uT; x(0)=2; !v(0)=0", (1.4, 30.0), "x"),
    family("Goodwin", "x' = a/(1 + (z/K)^10) - b*x; y' = c*x - b*y; z' = d*y - b*z",
        "a=3*uX/uT; b=0.5/uT; K=uZ; c=0.5*uY/(uX*uT); d=0.5*uZ/(uY*uT); x(0)=0.3*uX; y(0)=0.5*uY; z(0)=2*uZ", (1.3, 30.0), "x y z"),
    family("Lorenz", "x' = s*(y - x); y' = r*x - k*y - m*x*z; z' = m*x*y - b*z",
        "s=10/uT; r=28/uT; k=1/uT; m=1/(uT*uX); b=2.7/uT; x(0)=-5*uX; y(0)=-7*uX; z(0)=20*uX", (1.2, 3.0), "x y z"),
    family("Cooling, logarithms as parameters", "H' = -exp(lk)*(H - A)",
        "lk=log(1/uT); A=uX; H(0)=3*uX", (1.1, 4.0), "H"),
    family("Fractional order", "A' = -k*A0*(A/A0)^n; B' = k*A0*(A/A0)^n - m*B",
        "k=1/uT; n=0.6; m=0.5/uT; !A0=uX; A(0)=uX; !B(0)=0", (1.4, 6.0), "A B"),
    family("Lotka-Volterra, twelve cycles", LOTKA_VOLTERRA,
        "a=1/uT; b=1/(uT*uY); c=1/uT; d=1/(uT*uX); x(0)=2*uX; y(0)=0.7*uY", (1.2, 80.0), "x y"),
    family("Rosenzweig-MacArthur, prey hidden", "x' = r*x*(1 - x/K) - a*x*y/(h + x); y' = e*x*y/(h + x) - m*y",
        "r=1/uT; K=4*uX; a=1.5*uX/(uT*uY); h=uX; e=1/uT; m=0.45/uT; !x(0)=uX; y(0)=uY", (1.3, 45.0), "y"),
    family("Repressilator, one gene seen",
        "x' = a/(1 + (z/K)^n) - d*x; y' = a/(1 + (x/K)^n) - d*y; z' = a/(1 + (y/K)^n) - d*z",
        "a=10*uX/uT; K=uX; n=3.5; d=1/uT; x(0)=uX; y(0)=3*uX; z(0)=6*uX", (1.3, 16.0), "x"),
    family("Coupled oscillators, one seen", "x' = u; y' = v; u' = -k*x + c*(y - x); v' = -l*y + c*(x - y)",
        "k=1/uT^2; l=1.5/uT^2; c=0.5/uT^2; x(0)=uX; y(0)=0.3*uX; !u(0)=0; !v(0)=0", (1.4, 35.0), "x"),
    family("Lotka-Volterra, total seen", "x' = a*x - b*x*y; y' = d*x*y - c*y; total = x + y",
        "a=1/uT; b=1/(uT*uX); c=1/uT; d=1/(uT*uX); x(0)=2.5*uX; y(0)=0.6*uX", (1.6, 22.0), "total"),
    family("Harvest at a threshold", "N' = r*N*(1 - N/K); when N > H: N = s*N",
        "r=1/uT; K=uX; H=0.65*uX; s=0.3; N(0)=0.1*uX", (1.2, 8.0), "N"),
    family("Arrhenius with a heat ramp", "A' = -k*exp(-E/(T0 + q*t))*A",
        "k=1e8/uT; E=8000; !T0=300; !q=30/uT; A(0)=uX", (1.1, 8.0), "A"),
    family("Two exponentials", "y = a*exp(-k*t) + b*exp(-l*t)", "a=uX; k=3/uT; b=0.6*uX; l=0.3/uT", (2.0, 8.0), "y"),
    family("Two peaks", "y = c + a*exp(-((t - m)/w)^2) + b*exp(-((t - n)/v)^2)",
        "c=0.2*uX; a=uX; m=3*uT; w=0.7*uT; b=0.6*uX; n=7*uT; v=uT", (1.3, 10.0), "y"),
    family("Damped wave", "y = c + a*exp(-k*t)*cos(w*t + p)", "c=uX; a=uX; k=0.05/uT; w=1/uT; p=1.5", (1.8, 30.0), "y"),
    family("Dose-response curve", "y = b + (a - b)*t^n/(H^n + t^n)", "a=uX; b=0.15*uX; H=2*uT; n=2.5", (1.8, 10.0), "y"),
];

use super::*;

const EVERYTHING: &str = "input u
d[H+]/dt = -alpha_1*[H+]*in_bed/(K_m + [H+])^2 + hill(u, 2e-7)
in_bed'' = if(t >= 1 and not t > 2, sqrt(abs(in_bed')), -1)*2
hill(s, k) = s^2/(k^2 + s^2)
g = log(µ2)
in_bed(0) = N - 1
N = 763 \"<script>\\input{x} 50% & $more_\" [µg/m^2]
every 12 from 0 to 48: in_bed += 100; [H+] = 0
at 1, 2: in_bed /= 2
when g < 1: in_bed -= N - 1";

#[test]
fn brackets_stand_only_where_the_meaning_needs_them() {
    for (expression, expected) in [
        ("a - (b + c)", r"a - \left(b + c\right)"),
        ("(a*b) + (c)", r"a \, b + c"),
        ("-mu*S/(K_s + S)", r"- \frac{\mu \, S}{K_{s} + S}"),
        ("(a + b)*2", r"\left(a + b\right) \cdot 2"),
        ("a - -b*c", r"a - \left(- b \, c\right)"),
        ("(-x1)^2^n", r"{\left(- x_{1}\right)}^{{2}^{n}}"),
        ("(a/b)^2", r"{\left(\frac{a}{b}\right)}^{2}"),
        ("3e-7^prey_size", r"{\left(3 \times {10}^{-7}\right)}^{\text{prey\_size}}"),
    ] {
        let found = equations(Notation::Latex, &format!("y = {expression}\nk = 1"));
        assert_eq!(found, format!("\\begin{{align*}}\n  y &= {expected}\n\\end{{align*}}\n"));
    }
}

#[test]
fn latex_keeps_text_as_text() {
    let model = model::parse(EVERYTHING).unwrap();
    let latex = latex(EVERYTHING, &model, &vec![1.0 / 3.0; model.parameters.len()]);
    let row = r"$N$ & $0.333333$ & $\mu$g/m\textasciicircum{}2 & $<$script$>$\textbackslash{}input\{x\} 50\% \& \$more\_ (fixed)";
    assert!(latex.contains(row) && latex.is_ascii(), "{latex}");
    assert!(latex.contains(r"\frac{{\mathrm{d}}^{2} \, \text{in\_bed}}{\mathrm{d} {t}^{2}}"), "{latex}");
}

#[test]
fn mathml_is_well_formed() {
    let markup = mathml(EVERYTHING);
    let document = resvg::usvg::roxmltree::Document::parse(&markup).unwrap();
    let named = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
    assert_eq!(named("mtr").count(), 8 + 2);
    assert!(["mfrac", "msup", "msub"].into_iter().flat_map(named).all(|node| node.children().count() == 2));
    assert_eq!(mathml("k = 1"), "");
}

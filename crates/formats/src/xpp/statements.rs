//! Says what each line is. What has no counterpart in a model is refused here, by name.

use super::Fault;
use super::lines::Line;

/// One line's meaning.
pub struct Statement<'a> {
    pub line: usize,
    pub kind: Kind<'a>,
    /// What follows a `#`, or the whole of a line that changes nothing.
    pub comment: Option<&'a str>,
}

pub enum Kind<'a> {
    Nothing,
    Parameters(Vec<(&'a str, f64)>),
    Initials(Vec<(&'a str, f64)>),
    /// `x(0)=…`, which also gives the past. In an array the formula gives the value; otherwise its first number.
    Start {
        name: &'a str,
        formula: &'a str,
        is_worked_out: bool,
    },
    Rate(&'a str, &'a str),
    Formula(&'a str, &'a str),
    /// `!a=…`, a formula of parameters.
    Derived(&'a str, &'a str),
    Aux(&'a str, &'a str),
    Function {
        name: &'a str,
        arguments: Vec<&'a str>,
        body: &'a str,
    },
    Global {
        sign: f64,
        test: &'a str,
        assignments: Vec<(&'a str, &'a str)>,
    },
    Options(Vec<(&'a str, &'a str)>),
}

pub fn is_comment(text: &str) -> bool {
    text.is_empty() || text.starts_with(['#', '"', '%'])
}

/// Returns the word, in lower case, and the rest of a line that is a declaration and not a definition.
fn declaration(text: &str) -> Option<(String, &str)> {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let is_definition =
        word.contains(['=', '(', '\'', '/', '[']) || rest.trim_start().starts_with(['=', '\'']);
    (!is_definition && !is_comment(text) && !text.starts_with(['@', '!']))
        .then(|| (word.to_lowercase(), rest.trim()))
}

pub fn is_end(text: &str) -> bool {
    declaration(text).is_some_and(|(word, _)| word.starts_with('d'))
}

/// Returns the longest number at the start of `text`, or 0.
pub fn leading_number(text: &str) -> f64 {
    let text = text.trim_start();
    let length = text.bytes().take(64).take_while(|byte| b"0123456789+-.eE".contains(byte)).count();
    (1..=length).rev().find_map(|end| text[..end].parse().ok()).unwrap_or(0.0)
}

pub fn read(line: &Line) -> Result<Statement<'_>, Fault> {
    let text = line.text.as_str();
    let read = if text.to_lowercase().starts_with("#include") {
        Err("files that are included are not read; paste the other file's lines here".into())
    } else if is_comment(text) {
        Ok((Kind::Nothing, text.get(1..)))
    } else if let Some(rest) = text.strip_prefix('@') {
        let pairs = rest.split([',', ' ', '\t']).filter_map(|pair| pair.split_once('='));
        Ok((
            Kind::Options(pairs.filter(|(name, value)| !name.is_empty() && !value.is_empty()).collect()),
            None,
        ))
    } else if let Some((word, rest)) = declaration(text) {
        declared(&word, rest, text)
    } else {
        let (own, comment) = without_comment(text);
        defined(own, text, line.is_expanded).map(|kind| (kind, comment))
    };
    let (kind, comment) = read.map_err(|cause| Fault { line: line.number, cause })?;
    Ok(Statement { line: line.number, kind, comment })
}

fn without_comment(text: &str) -> (&str, Option<&str>) {
    text.split_once('#').map_or((text, None), |(own, comment)| (own, Some(comment)))
}

fn declared<'a>(word: &str, rest: &'a str, whole: &'a str) -> Result<(Kind<'a>, Option<&'a str>), String> {
    let refused = [
        ("w", "wiener declares noise, and stochastic equations are not supported"),
        ("ma", "Markov chains are not supported"),
        ("vo", "Volterra integral equations are not supported"),
        ("ta", "tables are not supported; take the values from a column of data with “input”"),
        ("sp", "the networks that “special” declares are not supported"),
        ("so", "algebraic equations, which “solve” declares, are not supported"),
        ("ex", "compiled code, which “export” calls, is not supported"),
    ];
    if let Some((_, cause)) = refused.iter().find(|(start, _)| word.starts_with(start)) {
        return Err((*cause).into());
    }
    let (own, comment) = without_comment(rest);
    // XPPAUT reads on past a `#` in a list.
    let listed = || [values(own, true), comment.map(|rest| values(rest, false)).unwrap_or_default()].concat();
    let prose = comment.filter(|comment| !comment.contains('='));
    Ok(match word.as_bytes() {
        [b'p' | b'n', ..] => (Kind::Parameters(listed()), prose),
        [b'i', ..] => (Kind::Initials(listed()), prose),
        [b'a', b'u', ..] => {
            let (name, formula) = own.split_once('=').ok_or("“aux” needs a name, = and a formula")?;
            (Kind::Aux(name.trim(), formula), comment)
        }
        [b'g', ..] => (global(own).ok_or("“global” needs a sign, a test and {changes}")?, comment),
        _ => (Kind::Nothing, Some(whole)),
    })
}

/// Reads `a=1, b = 2 c`. A name alone is 0, if that is allowed.
fn values(text: &str, allows_bare_names: bool) -> Vec<(&str, f64)> {
    let (mut pairs, mut rest) = (Vec::new(), text);
    let is_gap = |own: char| own == ',' || own.is_whitespace();
    while let Some(own) = Some(rest.trim_start_matches(is_gap)).filter(|own| !own.is_empty()) {
        let (name, after) = own.split_at(own.find(|own| is_gap(own) || own == '=').unwrap_or(own.len()));
        let value = after.trim_start().strip_prefix('=').map(str::trim_start);
        rest = value.map_or(after, |value| value.trim_start_matches(|own| !is_gap(own)));
        let name = name.strip_suffix("(0)").unwrap_or(name);
        if crate::sbml::is_identifier(name) && (allows_bare_names || value.is_some()) {
            pairs.push((name, value.map_or(0.0, leading_number)));
        }
    }
    pairs
}

fn global(text: &str) -> Option<Kind<'_>> {
    let (sign, rest) = text.split_at(text.find(|own: char| own == '{' || own.is_whitespace())?);
    let (test, changes) = rest.trim_end().strip_suffix('}')?.rsplit_once('{')?;
    let assignment = |own| str::split_once(own, '=').map(|(name, value)| (name.trim(), value));
    let assignments =
        changes.split(';').filter(|own| !own.trim().is_empty()).map(assignment).collect::<Option<_>>()?;
    Some(Kind::Global { sign: sign.parse().ok()?, test: test.trim().trim_matches(['{', '}']), assignments })
}

fn defined<'a>(text: &'a str, whole: &str, is_expanded: bool) -> Result<Kind<'a>, String> {
    let packed: String = whole.to_lowercase().split_whitespace().collect();
    if packed.contains("int{") || packed.contains("int[") {
        return Err("Volterra integral equations are not supported".into());
    }
    let unknown = || "this is neither a declaration nor a definition".to_owned();
    let (left, right) = text.split_once('=').map(|(left, right)| (left.trim(), right)).ok_or_else(unknown)?;
    let named =
        |name: &'a str| Some(name.trim()).filter(|name| crate::sbml::is_identifier(name)).ok_or_else(unknown);
    let derivative = left.split_once('/').filter(|(_, under)| under.trim().eq_ignore_ascii_case("dt"));
    if let Some(name) =
        left.strip_suffix('\'').or(derivative.and_then(|(over, _)| over.strip_prefix(['d', 'D'])))
    {
        return Ok(Kind::Rate(named(name)?, right));
    } else if let Some(name) = left.strip_prefix('!') {
        return Ok(Kind::Derived(named(name)?, right));
    } else if left == "0" {
        return Err("algebraic equations are not supported".into());
    }
    let Some((name, inside)) = left.strip_suffix(')').and_then(|left| left.split_once('(')) else {
        return Ok(Kind::Formula(named(left)?, right));
    };
    match inside.to_lowercase().split_whitespace().collect::<String>().as_str() {
        "0" => Ok(Kind::Start { name: named(name)?, formula: right, is_worked_out: is_expanded }),
        "t+1" => {
            Err("this is a map, a difference equation; only differential equations are supported".into())
        }
        _ => {
            let arguments = inside.split(',').map(named).collect::<Result<_, _>>()?;
            Ok(Kind::Function { name: named(name)?, arguments, body: right })
        }
    }
}

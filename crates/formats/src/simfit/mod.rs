//! Converts SimFit's model files to ordinary model text.

mod expression;
mod jacobian;
#[cfg(test)]
mod tests;

use expression::Translator;
use phasefit_base::number::counted;
use phasefit_model::edit::Change;
use phasefit_model::{Limits, Model, Role, Setting, capacity, edit, parse};

use super::model_file::{ModelFile, TimeRange};

/// A line of the file, with its number.
type Line<'a> = (usize, &'a str);

/// The size and kind of the model, which the file's second section states.
#[derive(Clone, Copy)]
struct Shape {
    equations: usize,
    parameters: usize,
    is_differential: bool,
}

impl Shape {
    /// Returns the state, counted from 1, whose initial value is the parameter with this number.
    fn state_initialised_by(self, parameter: usize) -> Option<usize> {
        (parameter + self.equations)
            .checked_sub(self.parameters)
            .filter(|&state| self.is_differential && state > 0)
    }
}

fn sections(text: &str) -> Vec<Vec<Line<'_>>> {
    let lines = text.lines().enumerate().map(|(index, line)| (index + 1, line.trim()));
    let lines: Vec<Line> = lines.filter(|(_, line)| !line.is_empty()).collect();
    lines.split(|(_, line)| line.starts_with('%')).map(<[Line]>::to_vec).collect()
}

/// Returns the number in a line such as `2 equations`.
fn count(section: &[Line], noun: &str) -> Option<usize> {
    section.iter().find_map(|(_, line)| {
        let (number, rest) = line.split_once(char::is_whitespace)?;
        rest.trim_start().to_lowercase().starts_with(noun).then(|| number.parse().ok())?
    })
}

pub fn is_simfit_model(text: &str) -> bool {
    sections(text).iter().skip(1).take(2).any(|section| count(section, "equation").is_some())
}

/// Converts a SimFit model file. An error is a sentence that begins in lower case, to follow a colon.
pub fn convert(text: &str) -> Result<ModelFile, String> {
    let sections = sections(text);
    let header = sections.iter().skip(1).position(|section| count(section, "equation").is_some());
    let (before, after) = sections.split_at(header.ok_or("it does not give its number of equations.")? + 1);
    let shape = shape(&after[0])?;
    let rest = after[1..].concat();
    let equations = block(after.get(1).map_or(&[], Vec::as_slice), "expression")?.ok_or(
        "it is in SimFit's older reverse-Polish form, which is not supported. \
         Write the equations between begin{expression} and end{expression}.",
    )?;
    let mut translator = Translator::new(shape);
    let title: String = before
        .concat()
        .iter()
        .map(|(_, line)| format!("# {}\n", line.replace(phasefit_model::is_line_end, " ")))
        .collect();
    let mut file = ModelFile { text: title + &translator.equations(equations)?, ..ModelFile::default() };
    for state in (1..=shape.equations).filter(|_| shape.is_differential) {
        let parameter = shape.parameters - shape.equations + state;
        file.text += &format!("y{state}(0) \"SimFit's p({parameter})\"\n");
    }
    let model = checked(&file.text)?;
    if let Some(lines) =
        block(after.get(2).map_or(&[], Vec::as_slice), "expression")?.filter(|_| shape.is_differential)
    {
        let supplied =
            translator.jacobian(lines).and_then(|entries| checked(&(file.text.clone() + &entries)));
        file.notes.extend(match supplied {
            Ok(model) => jacobian::mismatch(model),
            Err(cause) => {
                Some(format!("The file's Jacobian is not needed, and could not be checked: {cause}"))
            }
        });
    }
    if let Some(lines) = block(&rest, "limits")? {
        let rows = limits(lines, shape)?;
        file.text = edit::apply(&file.text, &model, &limit_changes(&model, &rows));
    }
    file.range = block(&rest, "range")?.map(range).transpose()?;
    Ok(file)
}

fn checked(text: &str) -> Result<Model, String> {
    parse(text).map_err(|errors| {
        let line = text.lines().nth(errors[0].line - 1).unwrap_or_default();
        format!("“{}” is not valid. {}", line.chars().take(80).collect::<String>(), errors[0].message())
    })
}

fn shape(section: &[Line]) -> Result<Shape, String> {
    let equations = count(section, "equation").filter(|count| (1..=capacity::STATES).contains(count));
    let equations = equations.ok_or(format!("it must have from 1 to {} equations.", capacity::STATES))?;
    let parameters = count(section, "parameter").filter(|&count| count <= capacity::PARAMETERS);
    let parameters = parameters.ok_or("it does not give a usable number of parameters.")?;
    let is_differential = section.iter().any(|(_, line)| line.to_lowercase().starts_with("differential"));
    if count(section, "variable").is_some_and(|variables| variables != 1) {
        return Err("it has more than one independent variable.".into());
    }
    if is_differential && parameters < equations {
        return Err(
            "it has fewer parameters than equations, but its last parameters must be the initial values."
                .into(),
        );
    }
    Ok(Shape { equations, parameters, is_differential })
}

/// Returns the lines between `begin{name}` and `end{name}`, or `None` if there is no such block.
fn block<'a, 'b>(lines: &'a [Line<'b>], name: &str) -> Result<Option<&'a [Line<'b>]>, String> {
    let find = |lines: &[Line], mark: &str| {
        lines.iter().position(|(_, line)| line.to_lowercase().starts_with(&format!("{mark}{{{name}}}")))
    };
    let Some(begin) = find(lines, "begin") else { return Ok(None) };
    let inside = &lines[begin + 1..];
    let end = find(inside, "end")
        .ok_or(format!("line {}: begin{{{name}}} has no end{{{name}}}.", lines[begin].0))?;
    Ok(Some(&inside[..end]))
}

/// Returns the numbers that a line begins with. Fortran's exponents, as in `1.0D+00`, are accepted.
fn numbers(line: &str) -> Vec<f64> {
    let words = line.split([' ', '\t', ',']).filter(|word| !word.is_empty());
    words
        .map_while(|word| word.replace(['d', 'D'], "e").parse().ok().filter(|value: &f64| value.is_finite()))
        .collect()
}

fn limits(lines: &[Line], shape: Shape) -> Result<Vec<[f64; 3]>, String> {
    if lines.len() != shape.parameters {
        let (found, wanted) = (counted(lines.len(), "row"), counted(shape.parameters, "parameter"));
        return Err(format!("it has {found} of limits for {wanted}."));
    }
    let row = |(number, line): &Line| match numbers(line)[..] {
        [lower, start, upper] if lower <= start && start <= upper => Ok([lower, start, upper]),
        _ => Err(format!(
            "line {number}: limits need a lower limit, a start and an upper limit, in rising order."
        )),
    };
    lines.iter().map(row).collect()
}

fn range(lines: &[Line]) -> Result<TimeRange, String> {
    match lines.iter().flat_map(|(_, line)| numbers(line)).collect::<Vec<_>>()[..] {
        [points, from, to] if points >= 2.0 && from < to => {
            Ok(TimeRange { points: points as usize, from, to })
        }
        _ => Err("its range needs a number of points, a first time and a later last time.".into()),
    }
}

/// Returns the edits that set `rows`, which are `[lower, start, upper]` for `p1…` and the initial values.
fn limit_changes(model: &Model, rows: &[[f64; 3]]) -> Vec<(usize, Change)> {
    let mut changes = Vec::new();
    for (index, parameter) in model.parameters.iter().enumerate() {
        let row = match parameter.role {
            Role::Initial(state) => (rows.len() + state).checked_sub(model.states.len()),
            Role::Coefficient => parameter
                .name
                .strip_prefix('p')
                .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1)),
        };
        match row.and_then(|row| rows.get(row)) {
            Some(&[lower, start, upper]) if lower < upper => changes.extend([
                (index, Change::Setting(Setting::Fitted { start: Some(start) })),
                (index, Change::Limits(Some(Limits { lower, upper }))),
            ]),
            Some(&[_, value, _]) => changes
                .extend([(index, Change::Limits(None)), (index, Change::Setting(Setting::Fixed(value)))]),
            None => {}
        }
    }
    changes
}

/// Returns `text` with the start values and limits from the trailer of a SimFit data file.
///
/// Each row is `[lower, start, upper]`. The result is `None` unless the model's coefficients are SimFit's
/// `p1…` and it has as many parameters as there are rows.
pub fn with_simfit_limits(text: &str, model: &Model, rows: &[[f64; 3]]) -> Option<String> {
    let changes = limit_changes(model, rows);
    (rows.len() == model.parameters.len() && changes.len() == 2 * rows.len())
        .then(|| edit::apply(text, model, &changes))
}

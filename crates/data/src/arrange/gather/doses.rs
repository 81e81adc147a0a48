//! Reads the doses of a table in NONMEM's layout. A code that is not supported is refused with its row.

use std::collections::BTreeSet;

use phasefit_base::number::{counted, grouped};
use phasefit_base::{Dose, Origin, Prelude, Series};

use super::{Gatherer, TimedRows};
use crate::arrange::numbers::ColumnReader;
use crate::arrange::plan::{Link, Plan};
use crate::arrange::{place, records};
use crate::error::lines_phrase;
use crate::{DataError, Note};

/// The most doses in one experiment, and the most in all, once `ADDL` is written out.
const MAX_DOSES: [usize; 2] = [100_000, 5_000_000];
/// A dose that must follow a measurement at its own time is this share of the times later, which is well above
/// their rounding and changes no digit that is shown.
const MOMENT: f64 = 1e-10;

/// One row's dose, whose time is still as the table gives it.
#[derive(Clone)]
pub struct DoseRow {
    pub dose: Dose,
    origin: Origin,
    /// How many more follow, and how far apart.
    additional: (usize, f64),
}

/// The columns in the order of [`Codes::new`]. The first is the model's own name for the amount.
const COLUMNS: [&str; 7] = ["", "evid", "rate", "addl", "ii", "ss", "cmt"];
const AMT: usize = 0;
const EVID: usize = 1;
const RATE: usize = 2;
const ADDL: usize = 3;
const II: usize = 4;
const SS: usize = 5;
const CMT: usize = 6;

/// One row's cells, with NaN for those that are empty or absent.
struct Codes([f64; 7]);

impl Codes {
    fn new(columns: &[Vec<f64>], at: usize) -> Self {
        Self(std::array::from_fn(|column| columns[column].get(at).copied().unwrap_or(f64::NAN)))
    }

    fn or_zero(&self, column: usize) -> f64 {
        if self.0[column].is_nan() { 0.0 } else { self.0[column] }
    }

    /// Returns the row's dose without its time and route, or the column at fault and why.
    fn dose(&self) -> Result<Option<Dose>, (usize, &'static str)> {
        let [amount, rate, more, interval, steady] =
            [AMT, RATE, ADDL, II, SS].map(|column| self.or_zero(column));
        let kind =
            if self.0[EVID].is_nan() { f64::from(amount != 0.0 || steady != 0.0) } else { self.0[EVID] };
        let is_endless = steady != 0.0 && amount == 0.0 && rate > 0.0 && interval == 0.0;
        let faults = [
            (![0.0, 1.0, 2.0, 3.0, 4.0].contains(&kind), EVID, "EVID must be 0, 1, 2, 3 or 4"),
            (amount < 0.0, AMT, "An amount cannot be negative"),
            (
                amount > 0.0 && kind != 1.0 && kind != 4.0,
                EVID,
                "This row has an amount, so its EVID must be 1 or 4",
            ),
        ];
        let of_doses = [
            (rate < 0.0, RATE, "A rate or a duration that the model gives, RATE −1 or −2, is not supported"),
            (![0.0, 1.0, 2.0].contains(&steady), SS, "SS must be 0, 1 or 2"),
            (more < 0.0 || more.fract() != 0.0, ADDL, "ADDL must be a whole number that is not negative"),
            (more > 0.0 && interval <= 0.0, ADDL, "Additional doses need an interval II above 0"),
            (
                steady != 0.0 && interval <= 0.0 && !is_endless,
                SS,
                "A steady state needs an interval II above 0",
            ),
        ];
        let is_dose = kind == 1.0 || kind == 4.0;
        if let Some((_, column, why)) =
            faults.into_iter().chain(of_doses.into_iter().filter(|_| is_dose)).find(|own| own.0)
        {
            return Err((column, why));
        }
        let prelude = match steady {
            _ if is_dose && steady != 0.0 => {
                Prelude::SteadyState { interval, is_added: steady == 2.0 && kind == 1.0 }
            }
            _ if kind >= 3.0 => Prelude::Reset,
            _ => Prelude::Nothing,
        };
        Ok((amount > 0.0 || prelude != Prelude::Nothing).then_some(Dose {
            amount,
            rate: rate.max(0.0),
            prelude,
            ..Dose::default()
        }))
    }
}

impl Gatherer<'_> {
    pub(super) fn read_doses(
        &mut self,
        reader: &mut ColumnReader,
        plan: &Plan,
        link: &Link,
        timed: &TimedRows,
    ) -> Result<(), DataError> {
        let mut places = COLUMNS.map(|name| records::column_named(plan, name));
        places[AMT] = Some(link.column);
        let read = |place: &Option<usize>| {
            place.map_or(Ok(Vec::new()), |column| reader.numbers(column, &timed.rows))
        };
        let columns = places.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let (routes, mut only_route, mut total) = (self.names.routes, None, 0);
        let (mut latest, mut measured_in) = (vec![f64::NEG_INFINITY; self.runs.len()], BTreeSet::new());
        for (at, &row) in timed.rows.iter().enumerate() {
            let (codes, time, run) = (Codes::new(&columns, at), timed.times[at], timed.runs[at] as usize);
            let refuse = |(column, why): (usize, &str)| {
                let column = places[column].unwrap_or(link.column);
                DataError::new(format!("{why}.")).in_cell(reader.origin(row, column)).within(&place(
                    plan.source,
                    row,
                    column,
                ))
            };
            let before = std::mem::replace(&mut latest[run], time);
            let Some(dose) = codes.dose().map_err(refuse)? else {
                measured_in.extend(
                    (codes.or_zero(EVID) == 0.0 && codes.or_zero(CMT) > 0.0).then_some(codes.0[CMT] as usize),
                );
                continue;
            };
            if time < before && codes.or_zero(EVID) >= 3.0 {
                return Err(refuse((
                    EVID,
                    "Time starts again at this reset; give each occasion an ID of its own",
                )));
            }
            let (compartment, is_given) = (codes.or_zero(CMT), dose.is_given());
            // With one route, the number that the table has for it does not matter, as long as it is one number.
            let has_route = match compartment {
                _ if compartment == 0.0 || !is_given => true,
                _ if compartment < 0.0 || compartment.fract() != 0.0 => false,
                _ if routes == 1 => *only_route.get_or_insert(compartment) == compartment,
                _ => compartment <= routes as f64,
            };
            if !has_route {
                let why = format!(
                    "The model's “dose” line names {}, and none for this CMT",
                    counted(routes, "state")
                );
                return Err(refuse((CMT, &why)));
            }
            let route = if routes > 1 && is_given { (compartment as usize).max(1) - 1 } else { 0 };
            let additional =
                (if dose.amount > 0.0 { codes.or_zero(ADDL) as usize } else { 0 }, codes.or_zero(II));
            total += 1 + additional.0.min(MAX_DOSES[1]);
            if additional.0 >= MAX_DOSES[0] || total > MAX_DOSES[1] {
                let [one, all] = MAX_DOSES.map(|most| grouped(most as u64));
                return Err(refuse((
                    ADDL,
                    &format!("A row may give {one} doses at most, and a table {all}"),
                )));
            }
            self.runs[run].doses.push(DoseRow {
                dose: Dose { time, route, ..dose },
                origin: reader.origin(row, link.column),
                additional,
            });
        }
        let file = plan.source.name();
        if measured_in.len() > 1 && plan.labels.is_none() && plan.series().len() == 1 {
            let text = format!("{file}: measurements with different values of CMT are fitted as one series.");
            self.notes.push(Note::warning(text).changed_by("--where CMT=NUMBER"));
        }
        self.note_dropped_doses(plan, timed)
    }

    /// Warns of the doses that a filter takes from experiments that are still fitted.
    fn note_dropped_doses(&mut self, plan: &Plan, timed: &TimedRows) -> Result<(), DataError> {
        let (table, groups) = (plan.source.table(), super::rows::groups(plan)?);
        let label = |row: u32| groups.as_ref().and_then(|groups| groups.of_row[row as usize]);
        let fitted: BTreeSet<Option<u32>> = timed.rows.iter().map(|&row| label(row)).collect();
        let dropped = (0..table.row_count() as u32).filter(|row| timed.rows.binary_search(row).is_err());
        let lines: Vec<u32> = dropped
            .filter(|&row| fitted.contains(&label(row)) && records::is_dose(plan, row))
            .map(|row| table.line(row as usize))
            .collect();
        if !lines.is_empty() {
            self.notes.push(Note::warning(format!(
                "{}: these doses are left out, and not given: {}.",
                plan.source.name(),
                lines_phrase(&lines)
            )));
        }
        Ok(())
    }
}

/// Writes out the additional doses, and puts all in the order in which they act. Rows at one time act in the order of
/// the table, and a measurement at the time of an additional dose is a trough.
pub fn in_order(mut rows: Vec<DoseRow>, series: &mut [Series]) -> Vec<Dose> {
    rows.sort_by(|a, b| a.dose.time.total_cmp(&b.dose.time));
    let times =
        series.iter().flat_map(|own| own.times.iter().copied()).chain(rows.iter().map(|row| row.dose.time));
    let moment = MOMENT * times.fold(f64::MIN_POSITIVE, |largest, time| largest.max(time.abs()));
    let (mut doses, mut after) = (Vec::new(), Vec::new());
    for (index, DoseRow { dose, origin, additional: (more, interval) }) in rows.iter().enumerate() {
        let at_once = |own: &Series| {
            own.times.partition_point(|&time| time < dose.time)
                ..own.times.partition_point(|&time| time <= dose.time)
        };
        let is_above = |other: &Origin| other.table == origin.table && other.row <= origin.row;
        let is_late = series.iter().any(|own| own.origins[at_once(own)].iter().any(is_above));
        for (place, own) in series.iter().enumerate().filter(|_| is_late) {
            after.extend(
                at_once(own)
                    .filter(|&point| !is_above(&own.origins[point]))
                    .map(|point| (place, point, dose.time)),
            );
        }
        doses.push(Dose { time: dose.time + if is_late { moment } else { 0.0 }, ..*dose });
        // A later reset ends the series.
        let end = rows[index + 1..]
            .iter()
            .take_while(|_| *more > 0)
            .find(|later| later.dose.resets())
            .map_or(f64::INFINITY, |later| later.dose.time);
        let times = (1..=*more)
            .map(|count| dose.time + count as f64 * interval + moment)
            .take_while(|&time| time < end);
        doses.extend(times.map(|time| Dose { time, prelude: Prelude::Nothing, ..*dose }));
    }
    after.into_iter().for_each(|(place, point, time)| series[place].times[point] = time + moment);
    doses.sort_by(|a, b| a.time.total_cmp(&b.time));
    doses
}

/// Says how many doses were read, and names the experiments that have none.
pub fn summary(experiments: &[phasefit_base::Experiment]) -> Note {
    let given = || experiments.iter().flat_map(|own| &own.doses).filter(|dose| dose.is_given());
    let without: Vec<&str> =
        experiments.iter().filter(|own| own.doses.is_empty()).map(|own| own.name.as_str()).collect();
    if given().next().is_none() {
        return Note::warning("The table gives no dose.");
    }
    let others = if without.is_empty() {
        String::new()
    } else {
        format!(" These have none: {}.", crate::error::some_of(&without))
    };
    Note::remark(format!("The table gives {}.{others}", counted(given().count(), "dose")))
}

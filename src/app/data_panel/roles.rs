//! What each column of the table is used for, and the menu on its header that changes that.

use eframe::egui;
use phasefit_data::{Each, Mapping};

use super::columns::columns_of;
use crate::app::context::{Action, PanelContext};

/// How many of the model's names the menu lists. The Data panel has a row for each of the others.
const MAX_NAMES: usize = 40;

/// What a column is used for.
pub struct ColumnUsage {
    pub text: String,
    /// The first series that takes its values from the column.
    pub series: Option<usize>,
}

pub fn usage_of(cx: &PanelContext, table: usize, column: usize) -> ColumnUsage {
    let mut used = ColumnUsage { text: String::new(), series: None };
    let (Ok(arranged), names) = (cx.derived.arranged(), cx.derived.names()) else { return used };
    let columns = cx.project.data.sources()[table].table().columns();
    let Some(title) =
        columns.get(column).map(|column| &column.title).filter(|_| arranged.tables.contains(&table))
    else {
        return used;
    };
    let mut parts: Vec<String> = Vec::new();
    for (target, (name, feed)) in names.all().zip(&arranged.feeds).enumerate() {
        if feed.places.contains(&(table, column)) {
            parts.push(name.to_owned());
            used.series = used.series.or((target < names.series.len()).then_some(target));
        } else if feed.deviations.as_ref() == Some(title) {
            parts.push(format!("SD of {name}"));
        }
    }
    parts.extend((arranged.time.column == *title).then(|| "time".to_owned()));
    parts.extend((cx.project.data.mapping.group.as_ref() == Some(title)).then(|| "experiment".to_owned()));
    let is_grouped = cx.project.data.mapping.group.is_some();
    parts.extend(
        names
            .use_in_a_dose_table(&columns[column].name, is_grouped)
            .filter(|_| parts.is_empty())
            .map(str::to_owned),
    );
    ColumnUsage {
        text: if parts.is_empty() { String::new() } else { format!("→ {}", parts.join(", ")) },
        ..used
    }
}

/// Shows the entries that give a use to the columns with these titles.
pub fn menu_ui(ui: &mut egui::Ui, cx: &mut PanelContext, titles: &[String]) {
    let (names, mut mapping) = (cx.derived.names(), cx.project.data.mapping.clone());
    let mut entry = |cx: &PanelContext, label: String, tip: &str, change: &dyn Fn(&mut Mapping)| {
        let is_clicked = ui.button(label).on_hover_text(tip).clicked();
        if is_clicked {
            release(cx, &mut mapping, titles);
            change(&mut mapping);
        }
        is_clicked
    };
    let mut wants_fits = false;
    if let [title] = titles {
        entry(cx, "Time".into(), "Take the times from this column", &|own| {
            (own.time, own.time_step) = (Some(title.clone()), None)
        });
    }
    for (target, name) in names.all().enumerate().take(MAX_NAMES) {
        let (is_series, fed) = (target < names.series.len(), columns_of(cx, target));
        let feed =
            |own: &mut Mapping, columns: Vec<String>| drop(own.columns.insert(name.to_owned(), columns));
        match titles {
            [title] => {
                let label = if is_series { name.to_owned() } else { format!("Input {name}") };
                entry(cx, label, "Take its values from this column alone", &|own| feed(own, titles.to_vec()));
                if is_series && !fed.is_empty() && !fed.contains(title) {
                    entry(cx, format!("Replicate of {name}"), "Fit these values too", &|own| {
                        feed(own, [fed, titles].concat())
                    });
                    entry(
                        cx,
                        format!("SD of {name}"),
                        "Weight each point by this standard deviation",
                        &|own| {
                            own.deviations.insert(name.to_owned(), Some(title.clone()));
                        },
                    );
                }
            }
            _ if is_series => {
                entry(cx, format!("Replicates of {name}"), "Fit one curve to all these columns", &|own| {
                    own.each.take_if(|each| *each != Each::Experiment);
                    feed(own, titles.to_vec());
                });
                wants_fits |= entry(
                    cx,
                    format!("A fit for each, as {name}"),
                    "Fit each of these columns on its own",
                    &|own| {
                        feed(own, titles[..1].to_vec());
                        own.each = Some(Each::Column { name: name.to_owned(), columns: titles.to_vec() });
                    },
                );
            }
            _ => {}
        }
    }
    if let [title] = titles {
        entry(cx, "Experiment".into(), "Make one experiment for each value in this column", &|own| {
            own.group = Some(title.clone())
        });
    }
    entry(cx, "Not used".into(), "Read nothing from it", &|_| {});
    if mapping != cx.project.data.mapping {
        mapping.follow_each(&cx.project.data.mapping, cx.derived.names());
        cx.edit("assign a column", |project| project.data.mapping = mapping);
    }
    if wants_fits {
        cx.request(Action::Fit);
    }
}

/// Takes these columns away from whatever they feed.
fn release(cx: &PanelContext, mapping: &mut Mapping, titles: &[String]) {
    let feeds = cx.derived.arranged().map_or(&[][..], |arranged| &arranged.feeds);
    for (target, name) in cx.derived.names().all().enumerate() {
        let fed = columns_of(cx, target);
        if fed.iter().any(|column| titles.contains(column)) {
            mapping.columns.insert(
                name.to_owned(),
                fed.iter().filter(|column| !titles.contains(column)).cloned().collect(),
            );
        }
        if feeds
            .get(target)
            .and_then(|feed| feed.deviations.as_ref())
            .is_some_and(|column| titles.contains(column))
        {
            mapping.deviations.insert(name.to_owned(), None);
        }
    }
    for choice in [&mut mapping.time, &mut mapping.group] {
        choice.take_if(|column| titles.contains(column));
    }
}

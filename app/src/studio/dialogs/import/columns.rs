//! A file's columns with their roles, each of which can be corrected. Label files share it.

use eframe::egui::{Grid, Label, RichText, ScrollArea, Ui};
use inkband_core::Role;
use inkband_core::exchange::Reading;

use crate::studio::widgets::choice;

const MOST_COLUMNS_SHOWN: usize = 200;
const ROWS_SHOWN: usize = 2;
const LONGEST_CELL: usize = 22;

fn abridged(text: &str) -> String {
    let start: String = text.chars().take(LONGEST_CELL).map(|c| if c == '\n' { ' ' } else { c }).collect();
    if text.chars().count() > LONGEST_CELL { start + "…" } else { start }
}

/// A choice goes into `corrections`, by the column's number.
pub(in crate::studio::dialogs) fn table(
    ui: &mut Ui,
    reading: &Reading,
    roles: &[Role],
    corrections: &mut Vec<(String, Role)>,
) {
    let columns = || reading.columns.iter().take(MOST_COLUMNS_SHOWN);
    let grid = |ui: &mut Ui| {
        ui.spacing_mut().combo_width = 60.0;
        for column in columns() {
            let (mut role, key) = (column.role, column.number.to_string());
            let list = choice(
                ui,
                &format!("Column {key}"),
                &mut role,
                roles.iter().map(|&role| (role, role.name())),
            );
            if list.on_hover_text(crate::phrases::sentence(column.reason)).changed() {
                corrections.retain(|(other, _)| *other != key);
                corrections.push((key, role));
            }
        }
        ui.end_row();
        for column in columns() {
            let text = RichText::new(format!("{}  {}", column.number, abridged(&column.heading))).strong();
            let text =
                if column.alternative.is_some() { text.color(ui.visuals().warn_fg_color) } else { text };
            ui.add(Label::new(text).extend());
        }
        ui.end_row();
        for row in 0..ROWS_SHOWN {
            for column in columns() {
                let cell = RichText::new(abridged(column.first_cells.get(row).map_or("", String::as_str)))
                    .monospace();
                ui.add(Label::new(if column.role == Role::Ignore { cell.weak() } else { cell }).extend());
            }
            ui.end_row();
        }
    };
    ScrollArea::horizontal().id_salt("columns").auto_shrink([false, true]).show(ui, |ui| {
        Grid::new("columns").striped(true).spacing([10.0, 2.0]).min_row_height(18.0).show(ui, grid);
        // Room for the scroll bar, which would cover the last row.
        ui.add_space(8.0);
    });
}

/// A message that names the command line's options, with the dialogs' fields in their place.
pub(in crate::studio::dialogs) fn for_the_window(message: &str) -> String {
    const FIELDS: [(&str, &str); 14] = [
        ("--clock recording or --clock session", "the Clock field"),
        ("--rate", "the Rate field"),
        ("--time-unit s, ms or us", "the Time unit"),
        ("--time-unit", "the Time unit"),
        ("--decimal comma or --decimal point", "the Decimal mark"),
        ("--rest-label", "the Rest label"),
        ("--encoding", "the Code page"),
        ("--pattern", "a Name pattern"),
        ("--sheet", "the Sheet field"),
        ("--ring no", "the Electrodes field"),
        ("--envelope no", "the \"EMG is\" field"),
        ("--fps", "Frame numbers"),
        ("--frame-times", "a file of frame times"),
        ("with --onto", "in the Label step"),
    ];
    let is_about_columns = |clause: &&str| clause.contains("--column") || clause.contains("--label-column");
    let (about_columns, rest): (Vec<&str>, Vec<&str>) = message.split("; ").partition(is_about_columns);
    let remedy = (!about_columns.is_empty()).then_some("the list above each column changes its role");
    let text = Vec::from_iter(rest.into_iter().chain(remedy)).join("; ");
    FIELDS.iter().fold(text, |text, (option, field)| text.replace(option, field))
}

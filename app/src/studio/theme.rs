use eframe::egui::{Color32, Context, FontId, Frame, Stroke, TextStyle, Theme, ThemePreference, Ui, vec2};

pub(super) const ACCENT: Color32 = Color32::from_rgb(0, 104, 176);
pub(super) const ALARM: Color32 = Color32::from_rgb(190, 30, 30);

pub(super) fn install(context: &Context, dark: Option<bool>) {
    context.set_theme(dark.map_or(ThemePreference::System, |dark| Theme::from_dark_mode(dark).into()));
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.spacing.button_padding = vec2(8.0, 4.0);
        style.spacing.interact_size.y = 24.0;
        style.spacing.scroll = eframe::egui::style::ScrollStyle::solid();
        style.interaction.selectable_labels = false;
        for (kind, size) in [
            (TextStyle::Body, 14.0),
            (TextStyle::Button, 14.0),
            (TextStyle::Small, 12.0),
            (TextStyle::Heading, 20.0),
        ] {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        colour(&mut style.visuals);
    });
}

fn colour(visuals: &mut eframe::egui::Visuals) {
    let is_dark = visuals.dark_mode;
    let either = |dark: [u8; 3], light: [u8; 3]| rgb(if is_dark { dark } else { light });
    // A blinking caret would keep an idle window drawing.
    visuals.text_cursor.blink = false;
    visuals.weak_text_alpha = 0.72;
    visuals.panel_fill = either([28, 31, 37], [245, 246, 249]);
    visuals.window_fill = either([35, 39, 46], [250, 251, 253]);
    visuals.extreme_bg_color = either([16, 18, 22], [255; 3]);
    visuals.warn_fg_color = either([240, 180, 70], [158, 88, 0]);
    visuals.error_fg_color = if is_dark { rgb([255, 120, 110]) } else { ALARM };
    visuals.selection.bg_fill = either([24, 66, 104], [200, 224, 246]);
    visuals.selection.stroke = Stroke::new(1.0, either([226, 240, 255], [0, 56, 104]));
    let (text, widgets) = (either([220, 223, 228], [28, 30, 34]), &mut visuals.widgets);
    (widgets.noninteractive.fg_stroke.color, widgets.inactive.fg_stroke.color) = (text, text);
    widgets.noninteractive.bg_stroke.color = either([50, 55, 64], [212, 216, 224]);
    widgets.inactive.weak_bg_fill = either([48, 53, 63], [224, 227, 234]);
    widgets.inactive.bg_fill = either([72, 78, 90], [203, 208, 218]);
    // Without it, an empty text field cannot be seen.
    widgets.inactive.bg_stroke = Stroke::new(1.0, either([58, 64, 75], [208, 212, 221]));
    widgets.hovered.weak_bg_fill = either([64, 70, 83], [210, 215, 225]);
    widgets.hovered.bg_stroke.color = either([92, 100, 116], [170, 177, 191]);
}

/// For the top bar and the library, which stand back from the step's own panels.
pub(super) fn surround(ui: &Ui) -> Frame {
    Frame::side_top_panel(ui.style()).fill(rgb(if ui.visuals().dark_mode {
        [21, 23, 28]
    } else {
        [233, 236, 241]
    }))
}

fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub(super) fn label_colour(label: &str) -> Color32 {
    if label.is_empty() { Color32::GRAY } else { rgb(inkband_core::exchange::label_colour(label)) }
}

/// For series that are not labels, such as the axes of a sensor.
pub(super) fn series_colour(index: usize) -> Color32 {
    const COLOURS: [[u8; 3]; 8] = [
        [40, 130, 200],
        [222, 130, 0],
        [0, 158, 115],
        [204, 121, 167],
        [136, 102, 204],
        [153, 153, 51],
        [86, 180, 233],
        [213, 70, 40],
    ];
    rgb(COLOURS[index % COLOURS.len()])
}

pub(super) fn good(ui: &Ui) -> Color32 {
    rgb(if ui.visuals().dark_mode { [70, 200, 150] } else { [0, 122, 88] })
}

pub(super) fn ink(ui: &Ui) -> Color32 {
    rgb(if ui.visuals().dark_mode { [150, 200, 255] } else { [20, 60, 130] })
}

pub(super) fn faint(ui: &Ui) -> Color32 {
    ui.visuals().text_color().gamma_multiply(0.16)
}

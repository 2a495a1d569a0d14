use eframe::egui::{Color32, Context, FontId, TextStyle, Theme, ThemePreference, Ui, vec2};

pub(super) const ACCENT: Color32 = Color32::from_rgb(0, 104, 176);
pub(super) const ALARM: Color32 = Color32::from_rgb(190, 30, 30);

pub(super) fn install(context: &Context, dark: Option<bool>) {
    context.set_theme(dark.map_or(ThemePreference::System, |dark| Theme::from_dark_mode(dark).into()));
    context.all_styles_mut(|style| {
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.spacing.button_padding = vec2(9.0, 4.0);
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
        let visuals = &mut style.visuals;
        // A blinking caret would keep an idle window drawing.
        visuals.text_cursor.blink = false;
        visuals.weak_text_alpha = 0.75;
        let (text, panel, canvas) = if visuals.dark_mode {
            (222, [30, 33, 39], [18, 20, 24])
        } else {
            (28, [243, 244, 247], [255; 3])
        };
        visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(text);
        visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(text);
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (rgb(panel), rgb(panel), rgb(canvas));
        visuals.widgets.inactive.weak_bg_fill =
            rgb(if visuals.dark_mode { [56, 61, 71] } else { [221, 224, 231] });
        visuals.widgets.inactive.bg_fill =
            rgb(if visuals.dark_mode { [72, 78, 90] } else { [203, 208, 218] });
        visuals.warn_fg_color = rgb(if visuals.dark_mode { [240, 180, 70] } else { [158, 88, 0] });
        visuals.error_fg_color = if visuals.dark_mode { rgb([255, 120, 110]) } else { ALARM };
    });
}

fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub(super) fn label_colour(label: &str) -> Color32 {
    if label.is_empty() { Color32::GRAY } else { rgb(inkband_core::exchange::label_colour(label)) }
}

/// For series that are not labels, such as the axes of a sensor.
pub(super) fn series_colour(index: usize) -> Color32 {
    rgb([[40, 130, 200], [222, 130, 0], [0, 158, 115], [204, 121, 167]][index % 4])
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

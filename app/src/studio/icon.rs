use eframe::egui::IconData;

pub(super) fn icon() -> IconData {
    let decoded = image::load_from_memory(include_bytes!("../../../assets/inkband.png"))
        .map(image::DynamicImage::into_rgba8);
    decoded
        .map(|pixels| IconData { width: pixels.width(), height: pixels.height(), rgba: pixels.into_raw() })
        .unwrap_or_default()
}

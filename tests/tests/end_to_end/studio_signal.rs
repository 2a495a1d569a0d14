//! Seeing the signal: scales, the channels' arrangement, and the gallery.

use eframe::egui::{Event, Key, Modifiers, MouseWheelSource, MouseWheelUnit, TouchPhase, vec2};
use inkband_core::{Simulation, Status};
use inkband_tests::program::Sandbox;
use inkband_tests::window::Window;

/// Sixty seconds in which channel n swings by `size(n)`, and after the first half by a hundred times that.
fn import(sandbox: &Sandbox, channels: usize, size: impl Fn(usize) -> f32) {
    let row = |row: usize| {
        let swing = [0.9, -0.9, 0.3, -0.3][row % 4] * if row < 3000 { 1.0 } else { 100.0 };
        Vec::from_iter((1..=channels).map(|channel| (swing * size(channel)).to_string())).join(",") + "\n"
    };
    let heading = Vec::from_iter((1..=channels).map(|channel| format!("emg{channel}"))).join(",");
    sandbox.write("table.csv", format!("{heading}\n{}", String::from_iter((0..6000).map(row))));
    sandbox.json("import table.csv --rate 100 --out s");
}

/// The name and the upper limit of each lane in sight, from the top.
fn lanes(window: &Window) -> Vec<(String, f32)> {
    let lane = |name: &String| {
        let (name, scale) = name.strip_prefix("Channel ")?.split_once(": ±")?;
        Some((name.to_owned(), scale.split(' ').next()?.parse().ok()?))
    };
    window.names().iter().filter_map(lane).collect()
}

fn lane_name(window: &Window, channel: &str) -> String {
    window.names().into_iter().find(|name| name.starts_with(&format!("Channel {channel}: "))).unwrap()
}

fn turn_wheel(window: &mut Window, over: &str, by: f32) {
    let name = lane_name(window, over);
    window.find(&name).hover();
    let (unit, delta, phase) = (MouseWheelUnit::Point, vec2(0.0, by), TouchPhase::Move);
    window.harness.event(Event::MouseWheel {
        unit,
        delta,
        phase,
        source: MouseWheelSource::Wheel,
        modifiers: Modifiers::NONE,
    });
    window.harness.run_steps(40);
}

#[test]
fn scales_follow_the_keys_the_wheel_and_the_view() {
    let sandbox = Sandbox::default();
    import(&sandbox, 3, |channel| if channel == 3 { 2.0 } else { 1.0 });
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("Channel emg1");
    let limits = |window: &Window| Vec::from_iter(lanes(window).into_iter().map(|(_, limit)| limit));
    assert_eq!(limits(&window), [200.0; 3]);
    window.press(Modifiers::ALT, Key::ArrowUp);
    window.click("More gain");
    assert_eq!(limits(&window), [100.0; 3]);
    window.click("Fit to what is in view");
    assert_eq!(limits(&window), [2.0; 3]);
    window.press(Modifiers::SHIFT, Key::F4);
    assert_eq!(limits(&window), [1.0, 1.0, 2.0]);
    turn_wheel(&mut window, "emg1", 104.0);
    assert!((limits(&window)[2] - 1.0).abs() < 0.02, "{:?}", limits(&window));
}

#[test]
fn weak_channels_get_their_own_scales_and_an_arrangement_is_remembered() {
    let sandbox = Sandbox::default();
    import(&sandbox, 4, |channel| if channel == 1 { 100.0 } else { 1.0 });
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("Channel emg4: ±100");
    window.click("Channels");
    window.click("Show emg2");
    window.click("Move emg4 up");
    window.key(Key::Escape);
    let [first, last] = ["emg1", "emg3"].map(|channel| lane_name(&window, channel));
    let [from, to] = [&first, &last].map(|name| window.find(name).rect().center());
    window.drag(&[from, from.lerp(to, 0.5), to]);
    window.click(&last);
    drop(window);

    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("Channel emg1");
    assert_eq!(Vec::from_iter(lanes(&window).into_iter().map(|(name, _)| name)), ["emg4", "emg3", "emg1"]);
    let [usual, enlarged] = [&first, &last].map(|name| window.find(name).rect().height());
    assert!(enlarged > 3.0 * usual && sandbox.session("s").segments().is_empty());
    drop(window);

    sandbox.write("s/view.json", r#"{"channels": [{"stream": "emg", "column": 9"#);
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("Channel emg2");
}

#[test]
fn the_scale_follows_the_view_where_the_first_takes_would_be_flat() {
    let sandbox = Sandbox::default();
    import(&sandbox, 2, |_| 1.0);
    sandbox.write("labels.txt", "2\t3\ta\n");
    sandbox.json("import labels.txt --onto s");
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("Channel emg1");
    let first = lanes(&window)[0].1;
    window.key(Key::End);
    assert_eq!([first, lanes(&window)[0].1], [1.0, 100.0]);
}

#[test]
fn sixty_four_channels_scroll() {
    let sandbox = Sandbox::default();
    import(&sandbox, 64, |_| 1.0);
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.expect("Channel emg1:");
    let second = lane_name(&window, "emg2");
    assert!(window.find(&second).rect().height() >= 23.0 && !window.shows("Channel emg64"));
    turn_wheel(&mut window, "emg2", -3000.0);
    assert!(window.shows("Channel emg64: ±100") && !window.shows("Channel emg1:"));
    (0..8).for_each(|_| window.press(Modifiers::ALT, Key::PageUp));
    assert!(window.shows("Channel emg1:"));
}

#[test]
fn the_gallery_shows_a_wrong_take_first_and_one_key_mends_or_excludes() {
    let sandbox = Sandbox::default();
    let written = Simulation::new(6).letters("LO", 8).unwrap();
    let mut segments = written.segments().to_vec();
    "L".clone_into(&mut segments[7].label);
    written.with_segments(segments).save_as(sandbox.path("s")).unwrap();
    let mut window = Window::open(&sandbox, Some("s"), 1.0);
    window.click("Show the gallery");
    window.expect("more like O");
    let cards = |window: &Window| {
        Vec::from_iter(window.names().into_iter().filter(|name| name.starts_with("Take at")))
    };
    let wrong = format!("Take at {:.2} s", written.segments()[7].span.start_s);
    assert!(cards(&window).len() == 9 && cards(&window)[0].starts_with(&wrong), "{:?}", cards(&window));

    window.type_text("O");
    window.key(Key::Delete);
    assert!(cards(&window)[0].ends_with("Now O") && cards(&window)[1].ends_with("Excluded"));
    let mended = sandbox.session("s");
    let excluded =
        Vec::from_iter(mended.segments().iter().filter(|segment| segment.status == Status::Excluded));
    assert_eq!((mended.segments().len(), mended.segments()[7].label.as_str(), excluded.len()), (16, "O", 1));
    assert!(cards(&window)[1].starts_with(&format!("Take at {:.2} s", excluded[0].span.start_s)));

    window.key(Key::PageDown);
    assert!(cards(&window).len() == 8 && cards(&window)[0].starts_with(&wrong));
    window.click("Undo");
    window.click("Show the timeline");
    window.expect("16 of 16 segments, 1 selected");
    assert_eq!(sandbox.session("s").examples().count(), 16);
}

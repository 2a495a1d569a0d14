//! What the words in headings, units and declared types mean. Only whole words count.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use crate::exchange::TimeUnit;

/// What a file, a heading or a unit says that a column is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Time,
    /// It speaks of time, but could be a duration; only rising values make it a clock.
    Timelike,
    Counter,
    /// Numbers and texts about the recording, such as a subject's.
    Bookkeeping,
    Label,
    Repetition,
    Trigger,
    Emg,
    /// `acc`, `gyro` or `quat`, and the axis if it is known.
    Motion(&'static str, Option<char>),
    /// One of the pen stream's channels.
    Pen(&'static str),
    /// Any other sensor.
    Sensor,
}

const COUNTERS: &str = "index idx sampleindex row unnamed0 frame subframe";
const COUNTER_WORDS: &str = "counter seq nseq sequence packet";
const BOOKKEEPING: &str = "id subject session arrivals slot rep repetition trial";
const LABELS: &str = "label labels class gesture letter";
const TIME_WORDS: &str = "time timestamp timestamps ts clock elapsed millis micros date datetime epoch unix";
const TRIGGER_WORDS: &str =
    "trigger triggers trig status marker markers event events stim sti ttl sync button";
const SENSOR_WORDS: &str = "mag magn magnet magnetic magnetometer compass heading mx my mz roll pitch yaw euler \
    imu orientation gravity barometer location angle gonio goniometer inclin position pos velocity speed azimuth altitude tilt \
    force torque load fx fy fz glove temp temperature battery batt rssi gps latitude longitude light audio mic \
    eeg ecg ekg eog meg eda gsr ppg bvp resp respiration spo sao heart hr pulse nirs gaze mocap";
const MUSCLE_WORDS: &str = "muscle flexor extensor biceps triceps brachioradialis brachialis pronator supinator \
    carpi digitorum pollicis palmaris interosseous abductor adductor thenar deltoid trapezius pectoralis \
    vastus rectus tibialis gastrocnemius soleus masseter fcr fcu ecr ecu fds fdi edc apb";
const VOLTS: &str = "v mv uv µv μv nv volt volts millivolt millivolts microvolt microvolts %mvc";
const ACCELERATIONS: &str = "g mg g's m/s2 m/s^2 m/s² m/(s^2) m/s/s ms-2 m/sec^2 mm/s^2 mm/s²";
const ANGULAR_RATES: &str = "deg/s °/s dps mdps rad/s deg/sec rad/sec degrees/s radians/s";
const SENSOR_UNITS: &str = "m/s mm/s deg degrees ° rad \
    n nm n.m n.mm kg px mm cm m degc °c ut µt gauss local_flux pa kpa bpm ohm kohm kohms dbm";
const OTHER_UNITS: &str = "counts count au a.u. % - adc raw unit units no_units";

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// A pattern that is written in this crate. One that failed to compile matches nothing.
pub(crate) struct Pattern(LazyLock<Option<Regex>>);

impl Pattern {
    pub(crate) const fn new(compile: fn() -> Option<Regex>) -> Self {
        Self(LazyLock::new(compile))
    }

    pub(crate) fn captures<'a>(&self, text: &'a str) -> Option<regex::Captures<'a>> {
        self.0.as_ref()?.captures(text)
    }

    pub(crate) fn matches(&self, text: &str) -> bool {
        self.0.as_ref().is_some_and(|regex| regex.is_match(text))
    }
}

macro_rules! pattern {
    ($text:expr) => {
        $crate::exchange::read::vocabulary::Pattern::new(|| regex::Regex::new($text).ok())
    };
}
pub(crate) use pattern;

static WITH_UNIT: Pattern = pattern!(r"^(.+?)\s*[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]$");
static NUMBERED: Pattern =
    pattern!(r"^(?:(emg|emgchannel|emgch|electrode)|ch|chan|channel|exgchannel|pod|sensor)([0-9]{1,4})$");
static MOTION: Pattern = pattern!(
    r"^(?:(acc|accel|accelerometer|acceleration|a|gf)|(gyro|gyr|gyroscope|g)|quat|orientation|ori|q)([wxyz])$"
);
static SCALP: Pattern = pattern!(r"(?i)^(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i)(z|[0-9]{1,2})\b");
static ONLY_SCALP: Pattern = pattern!(r"(?i)^(fp[12z]|af[3478z]|[cpo]z)\b");

pub(crate) fn name_and_unit(heading: &str) -> (&str, &str) {
    let parts = WITH_UNIT.captures(heading).and_then(|found| Some((found.get(1)?, found.get(2)?)));
    parts.map_or((heading, ""), |(name, unit)| (name.as_str(), unit.as_str()))
}

/// In lower case, and parted also between letters and digits and before a capital, as in `accX2`.
pub(crate) fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for c in name.chars() {
        let runs_on = previous.is_alphanumeric()
            && previous.is_numeric() == c.is_numeric()
            && !(previous.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if runs_on => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        previous = c;
    }
    words
}

/// Whether one of the name's words is in the list, which has spaces between them.
pub(crate) fn mentions(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_among(word, list))
}

pub(crate) fn kind_of_name(name: &str) -> Option<Kind> {
    let words = words(name);
    let (key, first) = (words.concat(), words.first()?.as_str());
    let has = |list: &str| words.iter().any(|word| is_among(word, list));
    let is_bare_t = first == "t" && words.get(1).is_none_or(|word| word.parse::<u32>().is_err());
    Some(match key.as_str() {
        "penx" | "tabletx" => Kind::Pen("x"),
        "peny" | "tablety" => Kind::Pen("y"),
        "pencontact" => Kind::Pen("contact"),
        "pressure" | "penpressure" => Kind::Pen("pressure"),
        _ if is_among(&key, LABELS) => Kind::Label,
        _ if is_among(&key, BOOKKEEPING) => Kind::Bookkeeping,
        _ if key.starts_with("time") || is_bare_t || is_among(first, "zeit temps tiempo seconds") => {
            Kind::Time
        }
        _ if has(TIME_WORDS) => Kind::Timelike,
        _ if is_among(&key, COUNTERS) || has(COUNTER_WORDS) => Kind::Counter,
        _ if has(TRIGGER_WORDS) => Kind::Trigger,
        _ => {
            let is_emg = words.iter().any(|word| word.starts_with("emg") || word.ends_with("emg"));
            let kind = motion(&key, &words).or(is_emg.then_some(Kind::Emg));
            kind.or(has(SENSOR_WORDS).then_some(Kind::Sensor))?
        }
    })
}

fn motion(key: &str, words: &[String]) -> Option<Kind> {
    if let Some(found) = MOTION.captures(key) {
        let sensor = found.get(1).map(|_| "acc").or(found.get(2).map(|_| "gyro")).unwrap_or("quat");
        return Some(Kind::Motion(sensor, found[3].chars().next()));
    }
    let sensors = [
        ("acc", "acc accel accelerometer acceleration"),
        ("gyro", "gyro gyr gyroscope"),
        ("quat", "quat quaternion"),
    ];
    let (sensor, _) = sensors.into_iter().find(|(_, list)| words.iter().any(|word| is_among(word, list)))?;
    let axis = words.iter().rfind(|word| is_among(word, "w x y z"));
    Some(Kind::Motion(sensor, axis.and_then(|word| word.chars().next())))
}

/// For a name such as `gFx`, `X_lin` or `z`: what is left of it without its axis, and the axis.
pub(crate) fn stem_and_axis(name: &str) -> Option<(String, char)> {
    let mut words = words(name);
    let is_axis = |word: &String| is_among(word, "x y z");
    let at = words
        .iter()
        .rposition(is_axis)
        .or_else(|| words.iter().rposition(|word| word.starts_with(char::is_alphabetic)))?;
    let axis = words[at].pop().filter(|last| "xyz".contains(*last))?;
    Some((words.concat(), axis))
}

/// The sensor that the rest of three axes' names stands for.
pub(crate) fn sensor_of_stem(stem: &str) -> Option<&'static str> {
    static ACC: Pattern = pattern!("^(a|gforce|la|lin|linear)[0-9]*$|acc($|[^u])");
    static GYRO: Pattern =
        pattern!("^(g|w|ω|omega)[0-9]*$|gyr|rotationrate|rotrate|ang(ular)?(vel|rate|speed)");
    ACC.matches(stem).then_some("acc").or(GYRO.matches(stem).then_some("gyro"))
}

pub(crate) fn sensor_of_unit(unit: &str) -> Option<&'static str> {
    let unit = unit.to_lowercase().replace(' ', "");
    is_among(&unit, ACCELERATIONS).then_some("acc").or(is_among(&unit, ANGULAR_RATES).then_some("gyro"))
}

/// For a file such as `Gyroscope_2.csv`: the words of its name, and the sensor that they speak of.
pub(crate) fn sensor_of_file(path: &Path) -> Option<(String, Kind)> {
    let mut words = words(crate::storage::file_name(path).split('.').next()?);
    words.retain(|word| word.starts_with(char::is_alphabetic));
    let is_sensor = |kind: &Kind| matches!(kind, Kind::Motion(..) | Kind::Sensor | Kind::Emg);
    let kind =
        words.iter().filter(|word| word.len() > 2).find_map(|word| kind_of_name(word).filter(is_sensor))?;
    Some((words.join("_"), kind))
}

/// Whether the name is a motion channel's and nothing more, as armbands' programs write them.
pub(crate) fn is_plain_motion(name: &str) -> bool {
    MOTION.matches(&words(name).concat())
}

/// For a heading such as `Channel 3`: its usual name, `ch3`, and its number.
pub(crate) fn numbered_channel(name: &str) -> Option<(String, usize)> {
    let key = words(name).concat();
    let found = NUMBERED.captures(&key)?;
    Some((format!("{}{}", found.get(1).map_or("ch", |_| "emg"), &found[2]), found[2].parse().ok()?))
}

/// Whether a number of this name is the sampling rate.
pub(crate) fn names_a_rate(name: &str) -> bool {
    static RATE: Pattern = pattern!(
        r"^(emg)?((sample|sampling|samp|s)?(rate|frequency|freq)|fs|fsamp|fsample|sr|sf)(emg)?(hz)?$"
    );
    RATE.matches(&words(name).concat())
}

/// For a name such as `fs_acc`: the variable whose rate it is.
pub(crate) fn owner_of_rate(name: &str) -> Option<String> {
    let words = words(name);
    (1..words.len()).find_map(|at| {
        let (front, back) = (words[..at].concat(), words[at..].concat());
        if names_a_rate(&back) { Some(front) } else { names_a_rate(&front).then_some(back) }
    })
}

pub(crate) fn names_a_muscle(name: &str) -> bool {
    mentions(name, MUSCLE_WORDS)
}

/// Whether it is a place of the 10-20 system. `C3` could be anything, unless one of `all` is `Cz` or the like.
pub(crate) fn is_on_the_scalp<'a>(name: &str, mut all: impl Iterator<Item = &'a str>) -> bool {
    SCALP.matches(name) && all.any(|other| ONLY_SCALP.matches(other))
}

pub(crate) fn is_voltage(unit: &str) -> bool {
    is_among(&unit.to_lowercase().replace(' ', ""), VOLTS)
}

pub(crate) fn is_of_another_sensor(unit: &str) -> bool {
    is_among(&unit.to_lowercase(), SENSOR_UNITS) || sensor_of_unit(unit).is_some()
}

pub(crate) fn is_unit(text: &str) -> bool {
    is_voltage(text)
        || is_of_another_sensor(text)
        || is_among(&text.to_lowercase(), OTHER_UNITS)
        || TimeUnit::from_word(text).is_some()
}

/// The unit that a heading names. `ss.msec` and `hh:mm:ss.ms` are ways of writing seconds.
pub(crate) fn time_unit(heading: &str) -> Option<TimeUnit> {
    let heading = heading.to_lowercase();
    if heading.contains("ss.") || heading.contains(":ss") {
        return Some(TimeUnit::Seconds);
    }
    let (name, unit) = name_and_unit(&heading);
    let is_in_word = |c: char| c.is_alphabetic() || c == '\'' || c == '’';
    // `m/s` is a speed.
    TimeUnit::from_word(unit).or_else(|| name.split(|c| !is_in_word(c)).rev().find_map(TimeUnit::from_word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_words_say_what_a_column_is() {
        for (name, kind) in [
            ("Trigno EMG sensor 1: ACC.X 1", Some(Kind::Motion("acc", Some('x')))),
            ("U1_Gyro_Z_CAL", Some(Kind::Motion("gyro", Some('z')))),
            ("sEMG left", Some(Kind::Emg)),
            ("EMG_Status", Some(Kind::Trigger)),
            ("EMG 1 Time Series", Some(Kind::Timelike)),
            ("magX", Some(Kind::Sensor)),
            ("Temporalis", None),
            ("Adductor magnus", None),
            ("accuracy", None),
            ("T1", None),
        ] {
            assert_eq!(kind_of_name(name), kind, "{name}");
        }
    }

    #[test]
    fn a_unit_is_not_found_inside_a_word_or_a_format() {
        for (heading, unit) in [
            ("Begin Time - ss.msec", Some(TimeUnit::Seconds)),
            ("Begin Time - msec", Some(TimeUnit::Milliseconds)),
            ("time_us", Some(TimeUnit::Microseconds)),
            ("X[s]", Some(TimeUnit::Seconds)),
            ("Subject's time", None),
            ("Speed (m/s)", None),
        ] {
            assert_eq!(time_unit(heading), unit, "{heading}");
        }
    }
}

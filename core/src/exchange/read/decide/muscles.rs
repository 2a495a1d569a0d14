//! Which of the columns that could be muscles are. That a column varies is no evidence.

use super::{Behaviour, Evidence, Verdict, times};
use crate::exchange::read::contents::{Column, Contents};
use crate::exchange::{ImportOptions, Role};
use crate::{Error, Result, stats};

/// A column is another sensor if it is smoother than this, and far smoother than one beside it.
const SMOOTH: f32 = 0.2;
const FAR_SMOOTHER: f32 = 6.0;
pub(super) const NOISY: f32 = 0.7;
/// Even EMG that was sampled ten times too fast is rougher than this.
const VERY_SMOOTH: f32 = 0.03;
/// Raw EMG swings faster than this, and a limb more slowly.
const SLOWEST_EMG_HZ: f64 = 20.0;
/// Electrodes of one device differ in roughness by less than this factor.
const ALIKE: f32 = 2.5;
const RIVAL: &str = "it is one of several arrays that could be the EMG";

/// Columns of which nothing is said stay muscles only if their values look like EMG, or like its envelope.
/// Those that are named alike are judged together, so that one quiet or drifting electrode is not lost.
fn demand_likeness(
    contents: &Contents,
    behaviours: &[Behaviour],
    options: &ImportOptions,
    verdicts: &mut [Verdict],
) {
    let mut series = std::collections::BTreeMap::<_, Vec<(usize, f32)>>::new();
    for (at, column) in contents.columns.iter().enumerate() {
        let is_bare = verdicts[at].role == Role::Emg && verdicts[at].evidence == Evidence::Values;
        let key = (column.table, &column.group, column.name.replace(char::is_numeric, ""));
        if let Some(roughness) = behaviours[at].roughness().filter(|_| is_bare) {
            series.entry(key).or_default().push((at, roughness));
        }
    }
    for members in series.values() {
        // A sine's roughness is the angle that it turns through in a step.
        let rate_hz = times::rough_rate_hz(contents, verdicts, members[0].0, options);
        let least =
            rate_hz.map_or(VERY_SMOOTH, |hz| NOISY.min((std::f64::consts::TAU * SLOWEST_EMG_HZ / hz) as f32));
        let is_common = |count: usize| count * 2 >= members.len();
        let raw = Vec::from_iter(members.iter().map(|&(_, own)| own).filter(|&own| own > least));
        let least = if is_common(raw.len()) { least.min(stats::median(raw) / ALIKE) } else { least };
        let are_envelopes = is_common(members.iter().filter(|&&(at, _)| behaviours[at].is_peaked()).count());
        for &(at, _) in members.iter().filter(|&&(_, own)| own <= least) {
            if are_envelopes && contents.columns[at].cells.finite().all(|value| value >= 0.0) {
                verdicts[at].reason = "its values behave like an envelope of EMG, though a force's may too";
                verdicts[at].alternative = Some(Role::Other);
            } else {
                verdicts[at].doubt(Role::Other, "it looks like neither EMG nor its envelope");
            }
        }
    }
}

/// Weak evidence gives way where other columns have stronger.
pub(super) fn settle(
    contents: &Contents,
    behaviours: &[Behaviour],
    options: &ImportOptions,
    verdicts: &mut [Verdict],
) {
    demand_likeness(contents, behaviours, options, verdicts);
    let columns = &contents.columns;
    let muscles: Vec<usize> = (0..verdicts.len()).filter(|&at| verdicts[at].role == Role::Emg).collect();
    let Some(best) = muscles.iter().map(|&at| verdicts[at].evidence).max() else {
        if behaviours.iter().all(|does| *does == Behaviour::Constant { is_zero: true }) {
            let unclaimed = verdicts.iter_mut().filter(|verdict| verdict.kind.is_none());
            unclaimed.for_each(|verdict| verdict.doubt(Role::Emg, "the whole file is silent"));
        }
        return;
    };
    let leaders: Vec<&Column> =
        muscles.iter().filter(|&&at| verdicts[at].evidence == best).map(|&at| &columns[at]).collect();
    let roughest = muscles.iter().filter_map(|&at| behaviours[at].roughness()).fold(0.0, f32::max);
    let has_full_rate = muscles.iter().any(
        |&at| matches!(behaviours[at], Behaviour::Varies { roughness, is_held: false, .. } if roughness > NOISY),
    );
    // An array that is far shorter than another is no rival to it.
    let longest = leaders.iter().map(|leader| leader.cells.len()).max().unwrap_or(0);
    let rivals = leaders.iter().filter(|leader| leader.cells.len() * 10 > longest);
    let is_contested = rivals.clone().zip(rivals.skip(1)).any(|(one, other)| one.group != other.group);
    for &at in &muscles {
        let (column, verdict) = (&columns[at], &mut verdicts[at]);
        let roughness = behaviours[at].roughness().filter(|_| verdict.evidence <= Evidence::Unit);
        let gives_way = match verdict.evidence {
            evidence if evidence == best => false,
            _ if leaders.iter().all(|leader| leader.group != column.group) => true,
            Evidence::Values => best != Evidence::Anatomy,
            Evidence::Unit => {
                best != Evidence::Anatomy && leaders.iter().all(|leader| leader.unit != column.unit)
            }
            _ => false,
        };
        if gives_way {
            verdict.doubt(Role::Other, "other columns are plainly the EMG");
        } else if is_contested && best == Evidence::Values {
            verdict.doubt(Role::Other, RIVAL);
        } else if roughness.is_some_and(|own| own < SMOOTH && own * FAR_SMOOTHER < roughest) {
            verdict.doubt(Role::Other, "it is far smoother than the EMG");
        } else if behaviours[at].is_held() && has_full_rate && verdict.evidence == Evidence::Values {
            verdict.doubt(Role::Other, "it is sampled more slowly than the EMG");
        }
    }
}

pub(crate) fn check_for_a_signal(contents: &Contents, verdicts: &[Verdict]) -> Result<()> {
    let has = |role: Role| verdicts.iter().any(|verdict| verdict.role == role);
    let rivals = contents.columns.iter().zip(verdicts).filter(|(_, verdict)| verdict.reason == RIVAL);
    let mut rivals: Vec<&str> = rivals
        .map(|(column, _)| if column.group.is_empty() { &*column.heading } else { &column.group })
        .collect();
    rivals.dedup();
    let problem = match &rivals[..] {
        [first, ..] if !has(Role::Emg) => {
            format!("any of {} could be the EMG; say which, as with --column {first}=emg", rivals.join(", "))
        }
        _ if Role::SIGNALS.into_iter().any(has) => return Ok(()),
        _ if verdicts.is_empty() && !contents.unread.is_empty() => {
            format!("there are no samples in it, only {}", contents.unread.join(", "))
        }
        _ if contents.tables.iter().all(|table| table.rows == 0) => "there are no samples in it".to_owned(),
        _ => "none of its columns behaves like a signal; --preview says why, and --column NUMBER=emg overrules it"
            .to_owned(),
    };
    Err(Error::file(&contents.path, problem))
}

use super::*;

actions! {
    Study(StudyAction) {
        Score: "Score all subjects" = CTRL + Enter,
        SaveReport: "Save report…" = CTRL + S,
    }
}

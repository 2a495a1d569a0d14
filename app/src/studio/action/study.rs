use super::*;

actions! {
    Study(StudyAction) {
        Score: "Score all subjects" = CTRL + Enter,
        SaveReport: "Save report…" = CTRL + S,
        Export: "Save tables and plots…" = CTRL_SHIFT + P,
    }
}

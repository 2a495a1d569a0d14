use super::*;

actions! {
    Train(TrainAction) {
        Train: "Train model" = CTRL + Enter,
        Save: "Save model" = CTRL + S,
        Compare: "Compare all methods" = CTRL + M,
        ScoreStrokes: "Score the strokes" = CTRL + K,
        Analyse: "Analyse similarity" = CTRL + Y,
        RecordMore: "Record more of these" = CTRL + R,
        SavePlots: "Save plots…" = CTRL_SHIFT + P,
    }
}

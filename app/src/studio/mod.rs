pub(crate) fn launch(_: Option<std::path::PathBuf>, _: Option<std::path::PathBuf>) -> anyhow::Result<()> { anyhow::bail!("the window is not built yet") }

//! A computer whose disk, network share or clock misbehaves, by way of a preloaded library.

use std::process::Command;

use crate::program::Sandbox;

#[derive(Clone, Copy, Debug)]
pub enum Mishap {
    NoLocks,
    /// As on a share where each computer keeps its locks to itself.
    LocksThatNobodySees,
    NoSync,
    /// Of whatever is in a folder called `disk`.
    FullDisk,
    SleptTenMinutes,
}

pub struct System(std::path::PathBuf);

impl System {
    /// For every program that the sandbox starts from now on.
    pub fn install(sandbox: &mut Sandbox) -> Self {
        let (source, library) =
            (sandbox.write("system.c", include_str!("system.c")), sandbox.path("system.so"));
        assert!(
            Command::new("cc")
                .args(["-shared", "-fPIC", "-o"])
                .args([&library, &source])
                .status()
                .unwrap()
                .success()
        );
        sandbox.preload = Some(library);
        Self(sandbox.path(""))
    }

    pub fn begin(&self, mishap: Mishap) {
        std::fs::write(self.0.join(format!("{mishap:?}")), "").unwrap();
    }

    pub fn end(&self, mishap: Mishap) {
        std::fs::remove_file(self.0.join(format!("{mishap:?}"))).unwrap();
    }
}

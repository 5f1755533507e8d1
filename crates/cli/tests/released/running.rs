//! Today's service, on a release's store.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::fleet::Fleet;

pub const TOKEN: &str = "open-sesame";

/// Dropping it kills the service.
pub struct Service {
    child: Child,
    pub url: String,
}

impl Service {
    /// Serves all of a fleet's cohorts. No deadline passes.
    pub fn start(fleet: &Fleet, store: &str) -> Service {
        let keys: Vec<_> = fleet.cohorts().iter().map(|cohort| cohort.path("aggregator.key")).collect();
        Service::in_folder(&fleet.folder(), &keys, store, "1d")
    }

    /// Nothing expires, and retries succeed, however old the release is.
    pub fn in_folder(folder: &Path, keys: &[PathBuf], store: &str, grace: &str) -> Service {
        let log = folder.join("log");
        let mut serve = Command::new(env!("CARGO_BIN_EXE_hushsum"));
        serve.args(["serve", "--store", store, "--listen", "127.0.0.1:0"]);
        serve.args(["--grace", grace, "--keep-digests", "30000d", "--expire-after", "30000d"]);
        for key in keys {
            serve.arg("--key").arg(key);
        }
        serve.current_dir(folder).env("HUSHSUM_TOKEN", TOKEN).stderr(File::create(&log).unwrap());
        let mut service = Service { child: serve.spawn().unwrap(), url: String::new() };
        let started = Instant::now();
        loop {
            let text = fs::read_to_string(&log).unwrap();
            if let Some((url, _)) = text.split_once("\"url\":\"").and_then(|(_, rest)| rest.split_once('"')) {
                service.url = url.into();
                return service;
            }
            let is_running = service.child.try_wait().unwrap().is_none();
            assert!(is_running && started.elapsed() < Duration::from_secs(180), "{text}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

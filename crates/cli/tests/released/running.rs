//! Today's service, on a release's store.

use std::fs::{self, File};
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
    /// Serves all of a fleet's cohorts. No deadline passes, and retries succeed however old the release is.
    pub fn start(fleet: &Fleet, store: &str) -> Service {
        let log = fleet.folder().join("log");
        let mut serve = Command::new(env!("CARGO_BIN_EXE_hushsum"));
        serve.args(["serve", "--store", store, "--listen", "127.0.0.1:0"]);
        serve.args(["--grace", "1d", "--keep-digests", "30000d"]);
        for cohort in fleet.cohorts() {
            serve.arg("--key").arg(cohort.path("aggregator.key"));
        }
        serve.current_dir(fleet.folder()).env("HUSHSUM_TOKEN", TOKEN).stderr(File::create(&log).unwrap());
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

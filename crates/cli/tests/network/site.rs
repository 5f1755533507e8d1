//! An empty folder with a store, and the processes that run in it.

use std::fs::{self, File};
use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use hushsum_client::Client;
use tempfile::{NamedTempFile, TempDir};

pub const TOKEN: &str = "open-sesame";

pub struct Site {
    folder: TempDir,
    pub store: String,
}

pub fn setting(name: &str) -> Option<String> {
    std::env::var(format!("HUSHSUM_TEST_{name}")).ok()
}

pub fn psql(database: &str, statement: &str) {
    let mut psql = Command::new("psql");
    assert!(
        psql.args(["--quiet", "--no-psqlrc", "--command", statement, database]).status().unwrap().success()
    );
}

/// A name that no other test has.
pub fn fresh_name() -> String {
    hushsum::random_seed().unwrap().expose()[..8]
        .iter()
        .fold("test_".into(), |name, byte| format!("{name}{byte:02x}"))
}

/// A loopback address that stays reserved until the listener is dropped.
pub fn reserve() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    (listener, address)
}

/// Waits for another process. The limit is only there to end a test that has failed.
#[track_caller]
pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < Duration::from_secs(180), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

impl Site {
    pub fn new() -> Site {
        let store = setting("POSTGRES").map_or("store.db".into(), |server| {
            let name = fresh_name();
            psql(&format!("{server}/postgres"), &format!("CREATE DATABASE {name}"));
            format!("{server}/{name}")
        });
        Site { folder: TempDir::new().unwrap(), store }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Starts a script, with `hushsum` on its path and the store and the token in its environment.
    pub fn spawn(&self, script: &str) -> Process {
        let programs = Path::new(env!("CARGO_BIN_EXE_hushsum")).parent().unwrap();
        let [out, err] = [0, 1].map(|_| NamedTempFile::new().unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(self.folder.path()).process_group(0);
        shell.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        shell.env("HUSHSUM_STORE", &self.store).env("HUSHSUM_TOKEN", TOKEN);
        shell.env("XDG_STATE_HOME", self.path("state"));
        let append = |file: &NamedTempFile| File::options().append(true).open(file).unwrap();
        let child = shell.stdin(Stdio::piped()).stdout(append(&out)).stderr(append(&err)).spawn().unwrap();
        Process { child, out, err }
    }

    /// Runs a script that must end with this status, and gives its standard output and standard error.
    #[track_caller]
    pub fn exits(&self, status: i32, script: &str) -> (String, String) {
        let mut process = self.spawn(script);
        assert_eq!(process.wait().code(), Some(status), "{script}\n{}", process.err());
        (process.out(), process.err())
    }

    /// Starts a service for the cohort in `c`, or gives `None` if it stops at once.
    pub fn try_serve(&self, before: &str, options: &str) -> Option<Service> {
        let listen = if options.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        let mut process =
            self.spawn(&format!("{before}\nexec hushsum serve --key c/aggregator.key {listen} {options}"));
        let url = eventually(|| {
            match process.err().split_once("\"url\":\"").and_then(|(_, rest)| rest.split_once('"')) {
                Some((url, _)) => Some(Some(url.to_owned())),
                None => process.child.try_wait().unwrap().map(|_| None),
            }
        })?;
        Some(Service { client: Client::new(&url).unwrap().with_token(TOKEN), process, url })
    }

    pub fn serve(&self, options: &str) -> Service {
        self.try_serve("", options).expect("the service starts")
    }
}

pub struct Service {
    pub process: Process,
    pub url: String,
    pub client: Client,
}

/// A script. Dropping it sends SIGKILL to all that it started.
pub struct Process {
    pub child: Child,
    out: NamedTempFile,
    err: NamedTempFile,
}

impl Process {
    pub fn out(&self) -> String {
        fs::read_to_string(&self.out).unwrap()
    }

    pub fn err(&self) -> String {
        let text = String::from_utf8_lossy(&fs::read(&self.err).unwrap()).into_owned();
        assert!(!text.contains("panicked"), "{text}");
        text
    }

    #[track_caller]
    pub fn says(&self, text: &str) {
        eventually(|| self.err().contains(text).then_some(()));
    }

    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        self.child.stdin.take();
        eventually(|| self.child.try_wait().unwrap())
    }

    pub fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} -- -{} 2>/dev/null", self.child.id());
        Command::new("sh").args(["-c", &kill]).status().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.signal("KILL");
        _ = self.child.wait();
    }
}

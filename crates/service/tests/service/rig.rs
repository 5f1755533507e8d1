//! A store, a clock, and the servers on them.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use hushsum::Message;
use hushsum::aggregator::AggregatorKey;
use hushsum_client::Client;
use hushsum_client::api::{Code, RoundResult};
use hushsum_service::{Server, Settings};
use jiff::Timestamp;
use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, Executor, PgConnection, Row, SqliteConnection};
use tempfile::TempDir;

pub const TOKEN: &str = "open-sesame";
/// Where the clock starts, and where the cohorts' clocks do.
pub const START: Timestamp = Timestamp::constant(1_700_000_000, 0);

pub struct Rig {
    pub store: String,
    seconds: Arc<AtomicI64>,
    folder: TempDir,
}

/// Runs SQL, and gives the first column of its rows.
fn sql(store: &str, statement: &str) -> Vec<i64> {
    let statement = AssertSqlSafe(statement);
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
        if store.starts_with("postgres") {
            let rows = PgConnection::connect(store).await.unwrap().fetch_all(statement).await.unwrap();
            rows.iter().map(|row| row.get(0)).collect()
        } else {
            let mut connection =
                SqliteConnection::connect(&format!("sqlite://{store}?mode=rwc")).await.unwrap();
            let rows = connection.fetch_all(statement).await.unwrap();
            connection.close().await.unwrap();
            rows.iter().map(|row| row.get(0)).collect()
        }
    })
}

impl Rig {
    pub fn new() -> Rig {
        let folder = tempfile::tempdir().unwrap();
        let store = match std::env::var("HUSHSUM_TEST_POSTGRES") {
            Ok(server) => {
                let name = format!("test_{}", hex::encode(&hushsum::random_seed().unwrap().expose()[..8]));
                sql(&format!("{server}/postgres"), &format!("CREATE DATABASE {name}"));
                format!("{server}/{name}")
            }
            Err(_) => folder.path().join("store.db").to_str().unwrap().into(),
        };
        Rig { store, seconds: Arc::default(), folder }
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn sql(&self, statement: &str) -> Vec<i64> {
        sql(&self.store, statement)
    }

    pub fn rows(&self, table: &str) -> i64 {
        self.sql(&format!("SELECT COUNT(*) FROM {table}"))[0]
    }

    /// Moves the clock on. It stands still otherwise.
    pub fn pass(&self, time: Duration) {
        self.seconds.fetch_add(time.as_secs() as i64, Ordering::SeqCst);
    }

    pub fn settings(&self) -> Settings {
        let (mut settings, seconds) = (Settings::new(&self.store), self.seconds.clone());
        settings.listen = "127.0.0.1:0".parse().unwrap();
        settings.grace = Some(Duration::from_mins(5));
        settings.token = Some(TOKEN.to_owned().into());
        settings.clock =
            Arc::new(move || Timestamp::constant(START.as_second() + seconds.load(Ordering::SeqCst), 0));
        settings
    }

    pub fn start(&self, key: AggregatorKey) -> Running {
        Running::new(vec![key], self.settings())
    }
}

/// A server, and a client with its token.
pub struct Running {
    pub server: Server,
    pub client: Client,
    /// The first cohort's fingerprint.
    pub id: String,
}

pub struct Reply {
    pub status: u16,
    pub headers: ureq::http::HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    /// The status and the code, once it is clear that this is a problem document.
    pub fn problem(&self) -> (u16, String) {
        let document = self.json();
        assert_eq!(self.headers["content-type"], "application/problem+json");
        assert_eq!(document["status"], self.status);
        assert_eq!(document["retry"], self.headers.contains_key("retry-after"));
        assert!(document["detail"].as_str().unwrap().contains("\nhelp: "), "{document}");
        (self.status, document["code"].as_str().unwrap().into())
    }
}

impl Running {
    pub fn new(keys: Vec<AggregatorKey>, settings: Settings) -> Running {
        let id = keys[0].cohort().id().to_string();
        let server = Server::start(keys, settings).unwrap();
        Running { client: Client::new(&server.url()).unwrap().with_token(TOKEN), server, id }
    }

    /// A plain request. `{cohort}` in the path stands for the first cohort.
    pub fn call(&self, method: &str, path: &str, token: &str, body: &[u8]) -> Reply {
        let agent = ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent();
        let request = ureq::http::Request::builder()
            .method(method)
            .uri(self.server.url() + &path.replace("{cohort}", &self.id))
            .header("authorization", format!("Bearer {token}"));
        let response = match method {
            "GET" => agent.run(request.body(()).unwrap()),
            _ => agent.run(request.body(body).unwrap()),
        };
        let (head, mut body) = response.unwrap().into_parts();
        Reply { status: head.status.as_u16(), headers: head.headers, body: body.read_to_vec().unwrap() }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.call("GET", path, TOKEN, &[])
    }

    pub fn post(&self, message: &Message) -> Reply {
        self.call("POST", "/v1/reports", "", message.as_bytes())
    }

    /// Sends messages that must all be new.
    pub fn store(&self, messages: &[Message]) {
        let receipt = self.client.send(messages).unwrap();
        assert_eq!(receipt.stored, messages.len(), "{receipt:?}");
    }

    /// Why a message is refused, if it is.
    pub fn refusal(&self, message: &Message) -> Option<Code> {
        self.client.send(std::slice::from_ref(message)).unwrap().refused.pop().map(|refusal| refusal.code)
    }

    /// The sum and the number of members of a round, once it is open.
    pub fn sum(&self, round: u32) -> (f64, u32) {
        let RoundResult { estimates, members, .. } = eventually(|| self.client.result(&self.id, round).ok());
        (estimates[0].value.unwrap().to_f64(), members)
    }

    /// What a round that is not open waits for.
    pub fn waits(&self, round: u32) -> String {
        let reply = self.get(&format!("/v1/cohorts/{{cohort}}/results/{round}"));
        assert_eq!(reply.problem(), (425, "not-ready".into()));
        reply.json()["detail"].as_str().unwrap().lines().next().unwrap().into()
    }

    pub fn wait_until_closed(&self, round: u32) {
        eventually(|| self.waits(round).contains("waits for keeper").then_some(()));
    }
}

/// Waits for background work. The limit is only there to end a test that has failed.
#[track_caller]
pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < Duration::from_secs(90), "it never happened");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Leaves time for a few of the server's looks at its clock, before a check that nothing has happened.
pub fn let_it_tick() {
    std::thread::sleep(Duration::from_millis(700));
}

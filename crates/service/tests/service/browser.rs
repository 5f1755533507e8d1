//! Headless Chromium, driven through its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::rig::eventually;

/// Chromium takes commands on descriptor 3 and answers on 4. It has no sandbox for root.
const LAUNCH: &str =
    r#"[ "$(id -u)" = 0 ] && set -- "$@" --no-sandbox; exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;
const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run --hide-scrollbars \
                     --disable-background-networking --disable-component-update --disable-sync";

pub struct Browser {
    child: Child,
    replies: BufReader<ChildStdout>,
    session: Value,
    calls: u64,
    /// Every address that the page has asked for.
    pub requested: Vec<String>,
    /// Its uncaught exceptions.
    pub exceptions: Vec<Value>,
}

impl Browser {
    /// A blank page. Its profile and its downloads go in `folder`.
    pub fn open(folder: &Path) -> Browser {
        let program =
            std::env::var("HUSHSUM_TEST_CHROMIUM").expect("HUSHSUM_TEST_CHROMIUM names the browser");
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, &program]).args(FLAGS.split_whitespace());
        // A name that the page takes for another host's, and that leads to loopback.
        command.args(["--host-resolver-rules=MAP sums.invalid 127.0.0.1", "--no-proxy-server"]);
        command.arg(format!("--user-data-dir={}", folder.join("profile").display()));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(child.stdout.take().unwrap());
        let mut browser =
            Browser { child, replies, session: Value::Null, calls: 0, requested: vec![], exceptions: vec![] };
        browser.call("Browser.setDownloadBehavior", json!({"behavior": "allow", "downloadPath": folder}));
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        browser.session = browser.call("Target.attachToTarget", json!({"targetId": target, "flatten": true}))
            ["sessionId"]
            .take();
        browser.call("Network.enable", json!({}));
        browser.call("Runtime.enable", json!({}));
        browser.resize(1100);
        browser
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        write!(self.child.stdin.as_ref().unwrap(), "{call}\0").unwrap();
        loop {
            let mut bytes = Vec::new();
            self.replies.read_until(0, &mut bytes).unwrap();
            let mut message: Value =
                serde_json::from_slice(bytes.strip_suffix(b"\0").expect("Chromium has stopped")).unwrap();
            match message["method"].as_str() {
                Some("Network.requestWillBeSent") => {
                    self.requested.push(message["params"]["request"]["url"].as_str().unwrap().into())
                }
                Some("Runtime.exceptionThrown") => self.exceptions.push(message["params"].take()),
                _ if message["id"] == self.calls => return message["result"].take(),
                _ => {}
            }
        }
    }

    pub fn resize(&mut self, width: u32) {
        let metrics = json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500});
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    pub fn visit(&mut self, url: &str) {
        self.call("Page.navigate", json!({"url": url}));
    }

    pub fn eval(&mut self, script: &str) -> Value {
        self.call(
            "Runtime.evaluate",
            json!({"expression": script, "returnByValue": true, "userGesture": true}),
        )["result"]["value"]
            .take()
    }

    /// Waits until the page shows this text, and gives all that it shows.
    #[track_caller]
    pub fn sees(&mut self, text: &str) -> String {
        eventually(|| {
            self.eval("document.body.innerText")
                .as_str()
                .filter(|shown| shown.contains(text))
                .map(String::from)
        })
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium exits when its pipe closes, which `wait` sees to.
        _ = self.child.wait();
    }
}

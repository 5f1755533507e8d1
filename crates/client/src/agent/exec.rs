//! A command that is run at the end of each round.

use std::io::Read;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::error::Skip;
use super::input::Arrival;
use super::line::MAX_LEN;
use super::schedule::{Schedule, until};

/// A sleep is cut into these, since the clock may be set in the middle of it.
const NAP: Duration = Duration::from_secs(1);

/// Runs the command for as long as anybody listens. A total is dated at the edge between two rounds, and any other
/// value just inside the round that has ended.
pub fn watch(command: &str, schedule: &Schedule, cumulative: bool, arrivals: &SyncSender<Arrival>) {
    loop {
        let now = Timestamp::now();
        let first = schedule.start_of(schedule.first);
        let edge = match cumulative && now.as_millisecond() < first {
            true => first,
            false => schedule.end_of(schedule.running(now)),
        };
        thread::sleep(until(edge).min(NAP));
        if Timestamp::now().as_millisecond() < edge {
            continue;
        }
        // After a suspension there is no time left, and a value from now would not be the edge's.
        let limit = until(edge + schedule.wait.as_millis() as i64);
        let Ok(time) = Timestamp::from_millisecond(edge - i64::from(!cumulative)) else { return };
        if !limit.is_zero() && arrivals.send(Arrival::Text(time, run(command, limit))).is_err() {
            return;
        }
    }
}

/// What the command prints, if it succeeds in time.
fn run(command: &str, limit: Duration) -> Result<String, Skip> {
    let deadline = Instant::now() + limit;
    let mut child = shell(command).stdout(Stdio::piped()).spawn().map_err(Skip::NotRun)?;
    let printed = collect(&mut child, deadline);
    if matches!(printed, Err(Skip::Slow | Skip::Long)) {
        stop(&mut child);
    }
    printed
}

fn collect(child: &mut Child, deadline: Instant) -> Result<String, Skip> {
    let (output, (done, printed)) = (child.stdout.take(), mpsc::channel());
    thread::spawn(move || {
        let mut bytes = Vec::new();
        let read = output.map(|output| output.take(MAX_LEN as u64 + 1).read_to_end(&mut bytes));
        _ = done.send(read.transpose().map(|_| bytes));
    });
    let printed = printed.recv_timeout(deadline.saturating_duration_since(Instant::now()));
    let bytes = printed.map_err(|_| Skip::Slow)?.map_err(Skip::NotRun)?;
    if bytes.len() > MAX_LEN {
        return Err(Skip::Long);
    }
    loop {
        match child.try_wait().map_err(Skip::NotRun)? {
            Some(status) if status.success() => return Ok(String::from_utf8_lossy(&bytes).into_owned()),
            Some(status) => return Err(Skip::Failed(status)),
            None if Instant::now() >= deadline => return Err(Skip::Slow),
            None => thread::sleep(Duration::from_millis(5)),
        }
    }
}

/// Its errors are not passed on, since they may quote a reading.
fn shell(command: &str) -> Command {
    let (program, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
    let mut shell = Command::new(program);
    shell.args([flag, command]).stdin(Stdio::null()).stderr(Stdio::null());
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut shell, 0);
    shell
}

/// Ends the command, and all that it has started. It has not been waited for, so its number is still its own.
fn stop(child: &mut Child) {
    if cfg!(unix) {
        _ = shell(&format!("kill -s KILL -- -{}", child.id())).status();
    }
    _ = child.kill();
    _ = child.wait();
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_a_command_that_succeeds_in_time_gives_a_value() {
        let long = Duration::from_secs(180);
        assert_eq!(run("echo 0.5", long).unwrap(), "0.5\n");
        assert!(matches!(run("echo 0.5; exit 4", long), Err(Skip::Failed(_))));
        assert!(matches!(run("yes", long), Err(Skip::Long)));
        for hanging in ["echo 0.5; sleep 600", "exec >&-; sleep 600", "sleep 600 &"] {
            assert!(matches!(run(hanging, Duration::from_millis(50)), Err(Skip::Slow)), "{hanging}");
        }
    }
}

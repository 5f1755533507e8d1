//! The signals that ask the service to stop, or to read its files again.

use std::io;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};

#[cfg_attr(windows, expect(dead_code, reason = "Windows has no signal for reloading"))]
pub(super) enum Command {
    Stop,
    Reload,
}

#[cfg(unix)]
pub(super) struct Signals {
    interrupt: Signal,
    terminate: Signal,
    hangup: Option<Signal>,
}

#[cfg(unix)]
impl Signals {
    pub fn catch(with_hangup: bool) -> io::Result<Signals> {
        Ok(Signals {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
            hangup: with_hangup.then(|| signal(SignalKind::hangup())).transpose()?,
        })
    }

    pub async fn next(&mut self) -> Command {
        let Signals { interrupt, terminate, hangup } = self;
        tokio::select! {
            _ = interrupt.recv() => Command::Stop,
            _ = terminate.recv() => Command::Stop,
            Some(()) = async { hangup.as_mut()?.recv().await } => Command::Reload,
        }
    }
}

#[cfg(windows)]
pub(super) struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    pub fn catch(_with_hangup: bool) -> io::Result<Signals> {
        tokio::signal::windows::ctrl_c().map(Signals)
    }

    pub async fn next(&mut self) -> Command {
        self.0.recv().await;
        Command::Stop
    }
}

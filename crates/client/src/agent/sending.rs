//! Empties the outbox, through any outage.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use super::error::AgentError;
use super::event::Event;
use crate::api::{Code, Refusal};
use crate::backoff::Backoff;
use crate::member::RemoteMember;
use crate::rules::Trouble;

/// What a run came to, once its source has ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// How many reports were sent.
    pub sent: usize,
    /// Whether the service refused any report for good.
    pub refused: bool,
    /// Whether any value or round was passed over.
    pub skipped: bool,
    /// How many reports were left when the time for retries ran out. The next run sends them.
    pub unsent: usize,
    /// The folder in which they wait.
    pub outbox: PathBuf,
}

pub struct Sending<'a> {
    pub member: &'a RemoteMember,
    /// It gets a message when reports are released, and is cut off when the input has ended.
    pub released: Receiver<()>,
    /// The longest time between two attempts, even with nothing to send.
    pub idle: Duration,
    pub on_event: &'a dyn Fn(Event),
}

impl Sending<'_> {
    /// Empties the outbox at each release, until the input has ended and nothing is left or time is up.
    /// Gives the number sent, and whether any was refused for good. It tells `tried` of its first attempt.
    pub fn run(&self, tried: Sender<()>, limit: Option<Duration>) -> Result<(usize, bool), AgentError> {
        let (mut sent, mut refused, mut ended) = (0, false, None::<Instant>);
        let (mut first_try, mut late) = (Some(&tried), Late::default());
        let (mut backoff, mut last_trouble) = (Backoff::default(), None);
        loop {
            let flushed = self.member.flush_released();
            self.member.events().into_iter().map(Event::Successor).for_each(self.on_event);
            if let Ok(flushed) = &flushed {
                (sent, refused) = (sent + flushed.sent, refused || !flushed.refused.is_empty());
                late.tell(&flushed.refused, flushed.sent, self.on_event);
                tell_others(&flushed.refused, self.on_event);
                if !flushed.outranked.is_empty() {
                    (self.on_event)(Event::AlreadyReported(flushed.outranked.len()));
                }
            }
            let trouble = Trouble::after(flushed, &mut backoff)?;
            _ = first_try.take().map(|tried| tried.send(()));
            let Some(Trouble { cause, wait, holds_up_all }) = trouble else {
                (backoff, last_trouble) = (Backoff::default(), None);
                match self.released.recv_timeout(self.idle) {
                    Err(RecvTimeoutError::Disconnected) if self.member.outbox().waiting()?.is_empty() => {
                        return Ok((sent, refused));
                    }
                    _ => continue,
                }
            };
            if last_trouble.replace(cause.to_string()) != last_trouble {
                (self.on_event)(Event::SendingFailed(cause));
            }
            let due = Instant::now() + wait;
            while ended.is_none() {
                match self.released.recv_timeout(due.saturating_duration_since(Instant::now())) {
                    Ok(()) if holds_up_all && Instant::now() < due => {}
                    Ok(()) | Err(RecvTimeoutError::Timeout) => break,
                    Err(RecvTimeoutError::Disconnected) => ended = Some(Instant::now()),
                }
            }
            if let Some(ended) = ended {
                let left = limit.map_or(Duration::MAX, |limit| limit.saturating_sub(ended.elapsed()));
                if left.is_zero() {
                    return Ok((sent, refused));
                }
                std::thread::sleep(due.saturating_duration_since(Instant::now()).min(left));
            }
        }
    }
}

/// How many reports have come too late since one came in time.
#[derive(Default)]
struct Late(usize);

impl Late {
    /// Warns of the first late reports, and again only when the count has gained a digit.
    fn tell(&mut self, refused: &[Refusal], sent: usize, on_event: &dyn Fn(Event)) {
        let before = self.0;
        self.0 += refused.iter().filter(|refusal| refusal.code == Code::Late).count();
        if self.0.checked_ilog10() > before.checked_ilog10() {
            on_event(Event::Late(self.0));
        }
        if sent > 0 {
            self.0 = 0;
        }
    }
}

/// Gives one warning for each other kind of refusal.
fn tell_others(refused: &[Refusal], on_event: &dyn Fn(Event)) {
    let mut told = vec![Code::Late];
    for refusal in refused {
        if !told.contains(&refusal.code) {
            told.push(refusal.code);
            match refused.iter().filter(|other| other.code == refusal.code).count() {
                1 => on_event(Event::Refused(refusal.clone())),
                count => on_event(Event::SeveralRefused { count, first: refusal.clone() }),
            }
        }
    }
}

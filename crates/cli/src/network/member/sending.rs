//! Empties the outbox, through any outage.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use hushsum_client::api::{Code, Refusal};
use hushsum_client::{Backoff, ClientError, Outbox, RemoteMember};

use crate::outcome::Failure;
use crate::output::{self, counted};

pub struct Sending<'a> {
    pub member: &'a RemoteMember,
    pub outbox: &'a Outbox,
    /// It rings when reports are released, and is cut off when the input has ended.
    pub bell: Receiver<()>,
    /// The longest time between two attempts, even with nothing to send.
    pub idle: Duration,
}

impl Sending<'_> {
    /// Empties the outbox whenever the bell rings, until the input has ended and nothing is left or time is up.
    /// Gives the number sent, and whether any was refused for good. It drops `tried` after its first attempt.
    pub fn run(&self, tried: Sender<()>, limit: Option<Duration>) -> Result<(usize, bool), Failure> {
        let (mut sent, mut refused, mut ended) = (0, false, None::<Instant>);
        let (mut tried, mut late) = (Some(tried), Late::default());
        let (mut backoff, mut last_trouble) = (Backoff::default(), None);
        loop {
            // What stands in the way, the wait that it calls for, and whether a new report need not share that wait.
            let flushed = self.member.flush_released();
            self.member.events().into_iter().for_each(output::note);
            let trouble = match flushed {
                Ok(flushed) => {
                    (sent, refused) = (sent + flushed.sent, refused || !flushed.refused.is_empty());
                    late.tell(&flushed.refused, flushed.sent);
                    tell_others(&flushed.refused);
                    flushed.kept.first().map(|refusal| (refusal.to_string(), backoff.next_wait(), true))
                }
                Err(error @ (ClientError::File(_) | ClientError::Setup(_))) => return Err(error.into()),
                Err(error) => Some((error.to_string(), backoff.after(&error), false)),
            };
            drop(tried.take());
            let Some((trouble, wait, eager)) = trouble else {
                (backoff, last_trouble) = (Backoff::default(), None);
                match self.bell.recv_timeout(self.idle) {
                    Err(RecvTimeoutError::Disconnected) if self.outbox.waiting()?.is_empty() => {
                        return Ok((sent, refused));
                    }
                    _ => continue,
                }
            };
            if last_trouble.as_ref() != Some(&trouble) {
                output::warn(format_args!("will keep trying: {trouble}"));
                last_trouble = Some(trouble);
            }
            let due = Instant::now() + wait;
            while ended.is_none() {
                match self.bell.recv_timeout(due.saturating_duration_since(Instant::now())) {
                    Ok(()) if !eager && Instant::now() < due => {}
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
    /// Warns of the first batch of a spell, and again only when the count has gained a digit.
    fn tell(&mut self, refused: &[Refusal], sent: usize) {
        let before = self.0;
        self.0 += refused.iter().filter(|refusal| refusal.code == Code::Late).count();
        if self.0.checked_ilog10() > before.checked_ilog10() {
            output::warn(format_args!(
                "{} came too late, for rounds that have closed\n\
                 help: a round waits for the missing until the cohort's --due, or else for the service's --grace, which its \
                 operator can lengthen. It does not wait for a member who is admitted later",
                counted(self.0, "report")
            ));
        }
        if sent > 0 {
            self.0 = 0;
        }
    }
}

/// Gives one warning for each other kind of refusal.
fn tell_others(refused: &[Refusal]) {
    let mut told = vec![Code::Late];
    for refusal in refused {
        if !told.contains(&refusal.code) {
            told.push(refusal.code);
            match refused.iter().filter(|other| other.code == refusal.code).count() {
                1 => output::warn(refusal),
                count => output::warn(format_args!(
                    "{} refused, like this one: {refusal}",
                    counted(count, "report")
                )),
            }
        }
    }
}

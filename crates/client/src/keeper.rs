//! A keeper that fetches its work from the service. It listens on no port.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use hushsum::disk::NewFile;
use hushsum::keeper::KeeperError;
use hushsum::wire::{Answer, Request};
use hushsum::{Cohort, Keeper, Message, Messages};
use zeroize::Zeroizing;

use crate::Client;
use crate::answered::AnsweredRequests;
use crate::api::{Answered, Code, Unchecked};
use crate::client::BATCH_LEN;
use crate::error::ClientError;

/// What a `.cursor` file starts with. One from release 0.1.0 lacks it, so the keeper reads every enrolment once more,
/// and learns who may sign each member's departure.
const CURSOR_VERSION: &str = "2 ";

/// How long a keeper that comes only now and then stays for a request that is about to be made, and how often it looks.
const LONGEST_STAY: Duration = Duration::from_secs(60);
const REST_IN_STAY: Duration = Duration::from_millis(200);

/// A [`Keeper`] and the service that it answers. It believes nothing that the service says unchecked.
pub struct RemoteKeeper {
    keeper: Keeper,
    client: Client,
    credential: Zeroizing<String>,
    /// How many of the service's notices it has seen, and the file that remembers this.
    cursor: u32,
    cursor_file: Option<PathBuf>,
    /// Whether it has been through all the notices since it started.
    complete: bool,
    /// The rounds whose requests it has turned away, and said so.
    refused: HashSet<u32>,
    /// Whether its journal has been compared with the service's record.
    compared: bool,
    /// How often its caller makes a pass, or zero if only now and then.
    every: Duration,
    /// Beside its journal, if that is on disk.
    answered: Option<AnsweredRequests>,
}

/// What a keeper did in one pass.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct KeeperPass {
    /// How many enrolments and departures were new.
    pub notices: usize,
    /// The rounds whose last request it answered.
    pub answered: Vec<u32>,
    /// The round of each check of reports that it answered.
    pub checked: Vec<u32>,
    /// What it turned away, and what the service did, in words. A round is mentioned once.
    pub refusals: Vec<String>,
    /// The cohorts that a [`SeriesKeeper`](crate::SeriesKeeper) began to serve, each with its first round.
    pub joined: Vec<(hushsum::wire::CohortId, u32)>,
}

impl KeeperPass {
    /// How many requests it answered, checks too.
    pub fn answers(&self) -> usize {
        self.answered.len() + self.checked.len()
    }
}

impl RemoteKeeper {
    /// A keeper that reads all of the service's notices in its first pass.
    pub fn new(mut keeper: Keeper, client: Client) -> RemoteKeeper {
        let answered = keeper.register().journal().path().map(AnsweredRequests::beside);
        let credential = Zeroizing::new(hex::encode(keeper.credential().expose()));
        RemoteKeeper {
            keeper,
            client,
            credential,
            cursor: 0,
            cursor_file: None,
            complete: true,
            refused: HashSet::new(),
            compared: answered.is_none(),
            answered,
            every: Duration::ZERO,
        }
    }

    /// The keeper with this key file. A `.cursor` file beside it saves reading the notices again at each start.
    pub fn load(key: &Path, client: Client) -> Result<RemoteKeeper, ClientError> {
        let (keeper, path) = (Keeper::load(key)?, key.with_added_extension("cursor"));
        let cursor = std::fs::read_to_string(&path)
            .ok()
            .and_then(|text| text.strip_prefix(CURSOR_VERSION)?.trim().parse().ok())
            .unwrap_or(0);
        Ok(RemoteKeeper {
            cursor,
            cursor_file: Some(path),
            complete: cursor == 0,
            ..RemoteKeeper::new(keeper, client)
        })
    }

    /// Tells the service that a pass will be made at least this often. The service then waits for this keeper to
    /// check new enrolments, and notices when it is away.
    pub fn polling(self, every: Duration) -> RemoteKeeper {
        RemoteKeeper { every, ..self }
    }

    /// The keeper.
    pub fn keeper(&mut self) -> &mut Keeper {
        &mut self.keeper
    }

    /// Takes in new enrolments and departures, and answers every request that waits, or that its answers lead to.
    ///
    /// The first pass stops the keeper for good if the service has an answer that its journal on disk lacks.
    pub fn pass(&mut self) -> Result<KeeperPass, ClientError> {
        self.compare_journal()?;
        // Another process may have given the keeper a departure, which the service must hear of.
        self.keeper.register().record(&[])?;
        let mut pass = KeeperPass::default();
        // Each answer may complete a check, or free a panel for more rounds, so go on while there are any.
        let mut last_answer = Instant::now();
        loop {
            let answers = pass.answers();
            self.take_notices(&mut pass)?;
            let is_wanted_soon = self.send_acceptance(&mut pass)?;
            self.answer_requests(&mut pass)?;
            if pass.answers() > answers && self.keeper.cohort().plan().has_panels() {
                last_answer = Instant::now();
            } else if is_wanted_soon && last_answer.elapsed() < LONGEST_STAY {
                std::thread::sleep(REST_IN_STAY);
            } else {
                break;
            }
        }
        if !pass.answered.is_empty() {
            self.keeper.register().save_cache()?;
            self.answered.iter().for_each(AnsweredRequests::prune);
        }
        Ok(pass)
    }

    /// Stops the journal for good if the service has an answer that it lacks. Once is enough.
    pub(crate) fn compare_journal(&mut self) -> Result<(), ClientError> {
        if !self.compared {
            let Answered { rounds } = self.client.record(&self.path("answered"), &self.credential, None)?;
            self.keeper.check_journal(rounds)?;
            self.compared = true;
        }
        Ok(())
    }

    /// Vouches for a successor's keepers, and leaves the voucher with the service.
    pub(crate) fn vouch<'a>(
        &mut self,
        earlier: impl IntoIterator<Item = &'a mut Keeper>,
        successor: &Cohort,
    ) -> Result<(), ClientError> {
        let voucher = self.keeper.vouch_after(earlier, successor).map_err(Box::new)?;
        self.client.post(self.keeper.cohort().id(), "vouchers", &self.credential, voucher.as_bytes())
    }

    /// Says whose enrolments it has accepted, which also shows that it is alive. Gives whether it should stay.
    fn send_acceptance(&mut self, pass: &mut KeeperPass) -> Result<bool, ClientError> {
        let path =
            format!("{}?every={}", self.path("acceptance"), self.every.as_millis().min(u32::MAX.into()));
        let acceptance = self.keeper.acceptance();
        let Unchecked { unchecked, soon } =
            self.client.record(&path, &self.credential, Some(acceptance.as_bytes()))?;
        if unchecked > 0 && !self.complete {
            self.read_all_notices(pass)?;
            return self.send_acceptance(pass);
        }
        Ok(soon)
    }

    /// The cursor may be from another store, or from before a backup was restored.
    fn read_all_notices(&mut self, pass: &mut KeeperPass) -> Result<(), ClientError> {
        (self.cursor, self.complete) = (0, true);
        self.take_notices(pass)
    }

    fn answer_requests(&mut self, pass: &mut KeeperPass) -> Result<(), ClientError> {
        let mut from = 0;
        loop {
            // Requests first: the notices fetched after them then cover every member that they list.
            let (requests, next) = self.fetch("requests", from)?;
            if requests.is_empty() {
                return Ok(());
            }
            self.take_notices(pass)?;
            let mut answers = Vec::<Answer>::new();
            for request in requests {
                let Message::Request(request) = request else { continue };
                let mut answer = self.keeper.answer(&request);
                if matches!(answer, Err(KeeperError::NotEnrolled { .. })) && !self.complete {
                    self.read_all_notices(pass)?;
                    answer = self.keeper.answer(&request);
                }
                if matches!(answer, Err(KeeperError::SecondSet { .. })) {
                    self.hand_back(&request)?;
                }
                match answer {
                    Ok(answer) => {
                        if request.is_last() {
                            self.answered.iter().try_for_each(|answered| answered.keep(&request))?;
                        }
                        answers.push(answer);
                    }
                    Err(KeeperError::Journal(error)) => return Err(error.into()),
                    Err(error) if self.refused.insert(request.round()) => {
                        pass.refusals.push(error.to_string())
                    }
                    Err(_) => {}
                }
                if answers.iter().map(|answer| answer.as_bytes().len()).sum::<usize>() >= BATCH_LEN {
                    self.send_answers(std::mem::take(&mut answers), pass)?;
                }
            }
            self.send_answers(answers, pass)?;
            from = next;
        }
    }

    fn send_answers(&mut self, answers: Vec<Answer>, pass: &mut KeeperPass) -> Result<(), ClientError> {
        let sent: Vec<_> = answers.iter().map(|answer| (answer.round(), answer.is_last())).collect();
        let messages: Vec<Message> = answers.into_iter().map(Message::from).collect();
        let receipt = self.client.upload(&self.path("answers"), Some(&self.credential), &messages)?;
        for (index, (round, is_last)) in sent.into_iter().enumerate() {
            match receipt.refused.iter().find(|refusal| refusal.index == index) {
                None if is_last => pass.answered.push(round),
                None => pass.checked.push(round),
                // The service has gone on with other keepers.
                Some(refusal) if refusal.code == Code::Late && !is_last => {}
                Some(refusal) if self.refused.insert(round) => pass.refusals.push(refusal.to_string()),
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// Sends the service the request that this keeper has already answered for the round, since a restored store has
    /// forgotten it. If the keeper has lost it too, it sends `refused`, marked as one that it will never answer.
    fn hand_back(&mut self, refused: &Request) -> Result<(), ClientError> {
        let earlier = self.answered.as_ref().and_then(|answered| answered.get(refused.round()));
        // The journal allows only one request for the round, so this checks that the file holds that one.
        let earlier = earlier.filter(|earlier| self.keeper.answer(earlier).is_ok());
        let path = format!("{}?answered={}", self.path("requests"), earlier.is_some());
        let request = earlier.unwrap_or_else(|| refused.clone());
        self.client.upload(&path, Some(&self.credential), &[request.into()]).map(drop)
    }

    fn take_notices(&mut self, pass: &mut KeeperPass) -> Result<(), ClientError> {
        loop {
            let (notices, next) = self.fetch("notices", self.cursor)?;
            if notices.is_empty() {
                return Ok(());
            }
            for outcome in self.keeper.register().enrol(&notices)? {
                match outcome {
                    Ok(added) => pass.notices += usize::from(added == hushsum::intake::Added::New),
                    Err(error) => pass.refusals.push(error.to_string()),
                }
            }
            self.cursor = next;
            if let Some(path) = &self.cursor_file {
                NewFile::public(path)?.holding(format!("{CURSOR_VERSION}{next}\n").as_bytes())?.replace()?;
            }
        }
    }

    fn path(&self, route: &str) -> String {
        format!("/v1/cohorts/{}/{route}", self.keeper.cohort().id())
    }

    /// A page of messages, and where the next one starts.
    fn fetch(&self, route: &str, from: u32) -> Result<(Vec<Message>, u32), ClientError> {
        let (path, transport) = (format!("{}?from={from}", self.path(route)), &self.client.transport);
        let reply = self.client.retrying(|| transport.call(&path, Some(&self.credential), None))?;
        let messages: Option<Vec<_>> =
            Messages::new(&reply.body[..]).map(|message| message.ok()?.ok()).collect();
        let page = messages.zip(reply.next).filter(|(messages, next)| messages.is_empty() || *next > from);
        page.ok_or_else(|| transport.replies().strange("a damaged page of messages"))
    }
}

impl std::fmt::Debug for RemoteKeeper {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RemoteKeeper").field("client", &self.client).finish_non_exhaustive()
    }
}

//! One service's API. Every call blocks.

use std::path::Path;
use std::time::Duration;

use hushsum::wire::CohortId;
use hushsum::{Cohort, Message, Opened};
use zeroize::Zeroizing;

use crate::address::Address;
use crate::api::{CohortInfo, MAX_BATCH, Overview, Page, Receipt, RoundResult, View, ViewPage};
use crate::backoff::Backoff;
use crate::error::ClientError;
use crate::rules::{Reply, Request};
use crate::transport::Transport;

/// The most bytes in one upload. It is well under the service's limit, to suit slow links.
pub(crate) const BATCH_LEN: usize = 1 << 20;

/// Talks to one service. Clones share their connections.
#[derive(Clone)]
pub struct Client {
    pub(crate) transport: Transport,
    token: Option<Zeroizing<String>>,
    patience: Duration,
}

impl Client {
    /// A client of the service at an `http://` or `https://` address. It tries each request once.
    ///
    /// Over `http://`, a call that needs a token or a credential is refused unless the service is on this machine.
    pub fn new(url: &str) -> Result<Client, ClientError> {
        Ok(Client { transport: Transport::new(url, None)?, token: None, patience: Duration::ZERO })
    }

    /// The same, for a party that cannot work without its token or credential: it refuses such an address at once.
    pub fn confidential(url: &str) -> Result<Client, ClientError> {
        Address::parse(url).ok_or(ClientError::Address)?.check_confidential()?;
        Client::new(url)
    }

    /// Sets the token for reading results.
    pub fn with_token(self, token: &str) -> Client {
        Client { token: Some(Zeroizing::new(token.trim().into())), ..self }
    }

    /// Trusts the certificates in a PEM file, in place of the public authorities.
    pub fn with_authority(self, certificates: &Path) -> Result<Client, ClientError> {
        Ok(Client { transport: Transport::new(&self.transport.url, Some(certificates))?, ..self })
    }

    /// Keeps trying each request for this long, while the service is out of reach or overloaded.
    pub fn with_patience(self, patience: Duration) -> Client {
        Client { patience, ..self }
    }

    /// Uploads reports, enrolments and departures, in order, in as many requests as they need.
    ///
    /// A refused message is no error: see the receipt. After an error it is safe to send everything again.
    pub fn send(&self, messages: &[Message]) -> Result<Receipt, ClientError> {
        let mut receipt = Receipt::default();
        for run in messages.chunk_by(|a, b| a.is_notice() == b.is_notice()) {
            let path = if run[0].is_notice() { "/v1/notices" } else { "/v1/reports" };
            receipt.append(self.upload(path, None, run)?);
        }
        Ok(receipt)
    }

    pub(crate) fn upload(
        &self,
        path: &str,
        token: Option<&str>,
        messages: &[Message],
    ) -> Result<Receipt, ClientError> {
        let (mut receipt, mut messages) =
            (Receipt::default(), messages.iter().map(Message::as_bytes).peekable());
        while let Some(first) = messages.next() {
            let (mut body, mut count) = (first.to_vec(), 1);
            while let Some(next) =
                messages.next_if(|next| count < MAX_BATCH && body.len() + next.len() <= BATCH_LEN)
            {
                body.extend_from_slice(next);
                count += 1;
            }
            let reply = || self.transport.call(path, token, Some(&body)).map(|reply| reply.body);
            receipt.append(self.retrying(|| self.transport.replies().receipt(reply(), count))?);
        }
        Ok(receipt)
    }

    /// The cohort with this fingerprint, which is checked. An invitation holds the fingerprint.
    pub fn cohort(&self, id: &CohortId) -> Result<Cohort, ClientError> {
        self.transport.replies().cohort(&self.call(&Request::cohort(id))?, id)
    }

    /// Whether web pages of this origin, as a browser writes it, may act as a cohort's members.
    pub fn allows_origin(&self, id: &CohortId, origin: &str) -> Result<bool, ClientError> {
        self.transport.is_readable_from(&Request::get(id, "news").path, origin)
    }

    /// The cohorts that the service has.
    pub fn cohorts(&self) -> Result<Vec<CohortInfo>, ClientError> {
        self.transport.replies().parse(&self.get("/v1/cohorts")?)
    }

    /// How far the cohort with this fingerprint has got.
    pub fn overview(&self, cohort: &str) -> Result<Overview, ClientError> {
        self.transport.replies().parse(&self.get(&format!("/v1/cohorts/{cohort}"))?)
    }

    /// The terms of the cohort with this fingerprint, for a reader of its results. A dealer's cohort needs the token.
    pub fn terms(&self, cohort: &str) -> Result<Cohort, ClientError> {
        let found = Cohort::from_bytes(&self.get(&format!("/v1/cohorts/{cohort}/cohort.toml"))?).ok();
        let found = found.filter(|found| found.id().to_string().eq_ignore_ascii_case(cohort));
        found.ok_or_else(|| self.transport.replies().strange("another cohort, or a damaged one"))
    }

    /// A page of opened rounds, from this one on.
    pub fn results(&self, cohort: &str, from: u32) -> Result<Page, ClientError> {
        self.page(cohort, from, &[], |page: &Page| page.next)
    }

    /// All opened rounds from this one on, as the library has them.
    ///
    /// With a `group`, each has only its total and that group. So `Some("")` gives the totals alone.
    pub fn opened(&self, cohort: &str, from: u32, group: Option<&str>) -> Result<Vec<Opened>, ClientError> {
        let (mut all, mut next) = (Vec::new(), Some(from));
        while let Some(from) = next {
            let page;
            (page, next) = self.opened_page(cohort, from, group)?;
            all.extend(page);
        }
        Ok(all)
    }

    /// One page of those, and the round at which the next starts.
    pub fn opened_page(
        &self,
        cohort: &str,
        from: u32,
        group: Option<&str>,
    ) -> Result<(Vec<Opened>, Option<u32>), ClientError> {
        let options = [("estimates", Some("false")), ("group", group)];
        let Page { results, next } = self.page(cohort, from, &options, |page: &Page| page.next)?;
        Ok((results.into_iter().map(Opened::from).collect(), next))
    }

    /// A page of results that are smoothed, or totalled over periods, from the row that holds a round on.
    pub fn view(&self, cohort: &str, view: &View, from: u32) -> Result<ViewPage, ClientError> {
        let options = [("by", view.by.as_deref()), ("smooth", view.smooth.as_deref())];
        self.page(cohort, from, &options, |page: &ViewPage| page.next)
    }

    fn page<T: serde::de::DeserializeOwned>(
        &self,
        cohort: &str,
        from: u32,
        options: &[(&str, Option<&str>)],
        next: fn(&T) -> Option<u32>,
    ) -> Result<T, ClientError> {
        let mut path = format!("/v1/cohorts/{cohort}/results?from={from}");
        for (name, value) in options {
            if let Some(value) = value {
                path += &format!("&{name}=");
                path.extend(value.bytes().map(|byte| format!("%{byte:02X}")));
            }
        }
        let page = self.transport.replies().parse(&self.get(&path)?)?;
        if next(&page).is_some_and(|next| next <= from) {
            return Err(self.transport.replies().strange("pages that never end"));
        }
        Ok(page)
    }

    /// One round. If it is not open, the error says what it waits for.
    pub fn result(&self, cohort: &str, round: u32) -> Result<RoundResult, ClientError> {
        self.transport.replies().parse(&self.get(&format!("/v1/cohorts/{cohort}/results/{round}"))?)
    }

    /// What the service has on record for a party, after it has taken in any `body`.
    pub(crate) fn record<T: serde::de::DeserializeOwned>(
        &self,
        path: &str,
        credential: &str,
        body: Option<&[u8]>,
    ) -> Result<T, ClientError> {
        let reply = self.retrying(|| self.transport.call(path, Some(credential), body));
        self.transport.replies().record(reply.map(|reply| reply.body))
    }

    pub(crate) fn call(&self, Request { path, credential, body }: &Request) -> Reply {
        let credential = credential.as_deref().map(String::as_str);
        self.retrying(|| self.transport.call(path, credential, body.as_deref())).map(|reply| reply.body)
    }

    fn get(&self, path: &str) -> Result<Vec<u8>, ClientError> {
        let token = self.token.as_deref().map(String::as_str);
        self.retrying(|| self.transport.call(path, token, None)).map(|reply| reply.body)
    }

    pub(crate) fn retrying<T>(&self, attempt: impl Fn() -> Result<T, ClientError>) -> Result<T, ClientError> {
        let (started, mut backoff) = (std::time::Instant::now(), Backoff::default());
        loop {
            match (attempt(), self.patience.saturating_sub(started.elapsed())) {
                (Err(error), left) if error.can_pass() && left > error.retry_after().unwrap_or_default() => {
                    std::thread::sleep(backoff.after(&error).min(left));
                }
                (outcome, _) => return outcome,
            }
        }
    }
}

impl std::fmt::Debug for Client {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Client").field("url", &self.transport.url).finish_non_exhaustive()
    }
}

//! The service's client, and the parties that talk through it.

use std::path::PathBuf;
use std::time::Duration;

use hushsum::Ticket;
use hushsum_client::{Client, Consent, Outbox};
use hushsum_steps::Trust;
use hushsum_study::Remark;
use pyo3::prelude::*;
use pythonize::pythonize;

use crate::convert::{messages, number, pieces};
use crate::guard::{Shared, lengthy, not_copyable, refusal, tell};
use crate::reading::Given;
use crate::terms::Cohort;

/// What `hushsum.Client` talks through.
#[pyclass(frozen, module = "hushsum._native")]
pub struct Connection(Client);

#[pymethods]
impl Connection {
    #[new]
    fn new(
        py: Python<'_>,
        url: String,
        token: String,
        ca: Option<PathBuf>,
        retry_for: f64,
    ) -> PyResult<Connection> {
        let patience = Duration::try_from_secs_f64(retry_for)
            .map_err(|_| refusal(format!("{retry_for} is no time to wait\nhelp: give seconds, from 0")))?;
        lengthy(py, move |_| {
            Ok(Connection(
                Trust { ca }.client_without_secret(&url)?.with_token(&token).with_patience(patience),
            ))
        })
    }

    fn send(&self, data: &Bound<'_, PyAny>) -> PyResult<(usize, Vec<String>)> {
        let (client, pieces) = (self.0.clone(), pieces(data)?);
        let receipt = lengthy(data.py(), move |_| Ok(client.send(&messages(&pieces)?)?))?;
        Ok((receipt.stored + receipt.repeated, receipt.refused.iter().map(ToString::to_string).collect()))
    }

    fn cohorts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let client = self.0.clone();
        Ok(pythonize(py, &lengthy(py, move |_| Ok(client.cohorts()?))?)?)
    }

    fn overview<'py>(&self, py: Python<'py>, cohort: &str) -> PyResult<Bound<'py, PyAny>> {
        let id: hushsum::wire::CohortId = cohort.parse().map_err(refusal)?;
        let client = self.0.clone();
        Ok(pythonize(py, &lengthy(py, move |_| Ok(client.overview(&id.to_string())?))?)?)
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}

/// A member that reports to a service. Its reports wait on disk until the service has them.
#[pyclass(frozen, module = "hushsum")]
pub struct RemoteMember(Shared<hushsum_client::RemoteMember>);

#[pymethods]
impl RemoteMember {
    /// The member with this key file. `ca` is a PEM certificate to trust, in place of the public authorities.
    #[staticmethod]
    #[pyo3(signature = (key, url, *, ca = None))]
    fn load(py: Python<'_>, key: PathBuf, url: String, ca: Option<PathBuf>) -> PyResult<RemoteMember> {
        lengthy(py, move |_| {
            let (member, client) = (hushsum::Member::load(&key)?, Trust { ca }.client(&url)?);
            let outbox = Outbox::at(key.with_added_extension("outbox"))?;
            Ok(RemoteMember(Shared::new(hushsum_client::RemoteMember::new(member, client, outbox)?)))
        })
    }

    /// The member with a line from `admit(new=...)`. It enrols the first time, and keeps its secrets in `folder`.
    ///
    /// It follows renewals by itself. `budget` is the most ε that its cohorts may cost together. It enrols in
    /// exact sums only with `exact=True`.
    #[staticmethod]
    #[pyo3(signature = (line, folder, *, budget = None, exact = false, ca = None))]
    fn from_invitation(
        py: Python<'_>,
        line: String,
        folder: PathBuf,
        budget: Option<f64>,
        exact: bool,
        ca: Option<PathBuf>,
    ) -> PyResult<RemoteMember> {
        lengthy(py, move |_| {
            let (ticket, mut consent) = (line.parse::<Ticket>()?, Consent::default());
            let url = ticket.invitation().service();
            let url =
                url.ok_or("the invitation names no service\nhelp: have the owner admit with its address")?;
            let client = Trust { ca }.client(url)?;
            (consent.budget, consent.exact) = (budget, exact);
            let member = hushsum_client::RemoteMember::from_ticket(ticket, &folder, client, consent)?;
            Ok(RemoteMember(Shared::new(member)))
        })
    }

    /// The last cohort that it has joined.
    #[getter]
    fn cohort(&self, py: Python<'_>) -> PyResult<Cohort> {
        let member = self.0.clone();
        lengthy(py, move |_| Ok(Cohort(member.lock()?.cohort())))
    }

    /// Makes a round's report, as `Member.report` does, and puts it in the outbox. `flush` sends it.
    fn report(&self, round: i64, reading: &Bound<'_, PyAny>) -> PyResult<()> {
        let (member, round) = (self.0.clone(), number(round, "round")?);
        let given = Given::new(reading, self.cohort(reading.py())?.0.plan())?;
        lengthy(reading.py(), move |_| {
            let member = member.lock()?;
            given.lend(member.cohort().plan(), |reading| Ok(member.report(round, reading)?))
        })
    }

    /// Asks for news of renewals, and sends what waits. Gives how many reports the service took, and warns of others.
    fn flush(&self, py: Python<'_>) -> PyResult<usize> {
        let member = self.0.clone();
        let (flushed, events) = lengthy(py, move |_| {
            let member = member.lock()?;
            Ok((member.flush()?, member.events()))
        })?;
        events.iter().try_for_each(|event| tell(py, Remark::Note, event))?;
        flushed
            .kept
            .iter()
            .chain(&flushed.refused)
            .try_for_each(|it| tell(py, Remark::Warning, &it.to_string()))?;
        Ok(flushed.sent)
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}

/// A keeper that answers a service.
#[pyclass(frozen, module = "hushsum")]
pub struct RemoteKeeper(Shared<hushsum_client::RemoteKeeper>);

#[pymethods]
impl RemoteKeeper {
    /// The keeper with this key file. `ca` is a PEM certificate to trust, in place of the public authorities.
    #[staticmethod]
    #[pyo3(signature = (key, url, *, ca = None))]
    fn load(py: Python<'_>, key: PathBuf, url: String, ca: Option<PathBuf>) -> PyResult<RemoteKeeper> {
        lengthy(py, move |_| {
            Ok(RemoteKeeper(Shared::new(hushsum_client::RemoteKeeper::load(
                &key,
                Trust { ca }.client(&url)?,
            )?)))
        })
    }

    /// Takes in new enrolments, and answers every request that waits. Gives the rounds that it answered.
    fn poll(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        let keeper = self.0.clone();
        let pass = lengthy(py, move |_| Ok(keeper.lock()?.pass()?))?;
        pass.refusals.iter().try_for_each(|text| tell(py, Remark::Warning, text))?;
        Ok(pass.answered)
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}

//! The aggregator, and its sum of a round's reports.

use std::path::PathBuf;

use hushsum::Message;
use hushsum::aggregator::OpenError;
use hushsum::intake::Dispute;
use hushsum::wire::Acceptance;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::convert::{Sources, messages, number, other_kind, pieces};
use crate::guard::{Failure, Shared, brief, lengthy, not_copyable};
use crate::opened::Opened;
use crate::terms::Cohort;

/// Adds up reports and opens rounds. Keep it between rounds: one evaluation of its masks serves thousands.
#[pyclass(frozen, module = "hushsum")]
pub struct Aggregator {
    aggregator: Shared<hushsum::Aggregator>,
    cohort: hushsum::Cohort,
}

impl From<hushsum::Aggregator> for Aggregator {
    fn from(aggregator: hushsum::Aggregator) -> Aggregator {
        Aggregator { cohort: aggregator.cohort().clone(), aggregator: Shared::new(aggregator) }
    }
}

impl Aggregator {
    fn set_groups(&self, tally: &Tally, groups: &Bound<'_, PyAny>) -> PyResult<()> {
        let py = groups.py();
        let table: Sources = py.import("hushsum._groups")?.call_method1("source", (groups,))?.extract()?;
        let (aggregator, round) = (self.aggregator.clone(), tally.round);
        let groups = lengthy(py, move |observer| {
            let source = &table.open_as("<groups>")[0];
            Ok(hushsum_steps::load_groups(source, &*aggregator.lock()?, [round], observer)?)
        })?;
        brief(py, || Ok(tally.tally.lock()?.set_groups(&groups)?))
    }
}

#[pymethods]
impl Aggregator {
    /// The aggregator with this key file. With keepers, its journal is kept beside the file.
    #[staticmethod]
    fn load(py: Python<'_>, key: PathBuf) -> PyResult<Aggregator> {
        brief(py, || Ok(hushsum::Aggregator::load(key)?.into()))
    }

    /// The cohort.
    #[getter]
    fn cohort(&self) -> Cohort {
        Cohort(self.cohort.clone())
    }

    /// Records enrolments and departures. Gives a reason for each that it turns away.
    fn enrol(&self, notices: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
        let pieces = pieces(notices)?;
        brief(notices.py(), || {
            crate::keeper::enrol(self.aggregator.lock()?.register().ok_or(OpenError::NoKeepers)?, &pieces)
        })
    }

    /// Takes a keeper's acceptance into account. Gives the keeper's number, and the members that it has accepted.
    fn note(&self, py: Python<'_>, acceptance: &[u8]) -> PyResult<(u32, Vec<u32>)> {
        brief(py, || {
            let (mut aggregator, acceptance) = (self.aggregator.lock()?, Acceptance::from_bytes(acceptance)?);
            aggregator.note(&acceptance)?;
            Ok((acceptance.keeper(), aggregator.read_acceptance(&acceptance)?.accepted.iter().collect()))
        })
    }

    /// An empty tally for a round. With `only`, it takes the reports of just these members.
    #[pyo3(signature = (round, only = None))]
    fn tally(&self, py: Python<'_>, round: i64, only: Option<Vec<u32>>) -> PyResult<Tally> {
        let round = number(round, "round")?;
        let tally = brief(py, || Ok(Shared::new(self.aggregator.lock()?.tally(round)?)))?;
        Ok(Tally { tally, round, only: only.map(Vec::into_iter).map(Iterator::collect) })
    }

    /// With keepers, closes a round with the members counted so far, and gives its next request for the keepers.
    ///
    /// Until `Cohort.is_last` says so, that is a check of the reports: call this again with the `answers` to it.
    ///
    /// `panel` has the numbers of the keepers that are there, and the first who can answer are asked. If one of those
    /// never answers the last request, the round never opens.
    ///
    /// `groups` is as for `hushsum.simulate`. A round keeps those that its first request had.
    #[pyo3(signature = (tally, panel = None, answers = None, *, groups = None))]
    fn close(
        &self,
        py: Python<'_>,
        tally: &Tally,
        panel: Option<Vec<u32>>,
        answers: Option<&Bound<'_, PyAny>>,
        groups: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<u8>> {
        let pieces = answers.map(pieces).transpose()?.unwrap_or_default();
        groups.map(|groups| self.set_groups(tally, groups)).transpose()?;
        brief(py, || {
            let (mut aggregator, mut tally) = (self.aggregator.lock()?, tally.tally.lock()?);
            add_answers(&mut tally, &pieces)?;
            Ok(aggregator.close(&mut tally, panel.as_deref())?.as_bytes().into())
        })
    }

    /// Opens a round. With keepers, it needs their answers to the round's last request.
    #[pyo3(signature = (tally, answers = None))]
    fn open(&self, py: Python<'_>, tally: &Tally, answers: Option<&Bound<'_, PyAny>>) -> PyResult<Opened> {
        let pieces = answers.map(pieces).transpose()?.unwrap_or_default();
        brief(py, || {
            // The caller's tally stays as it is, so that it can be opened again with other answers.
            let mut tally = tally.tally.lock()?.clone();
            add_answers(&mut tally, &pieces)?;
            let opened = self.aggregator.lock()?.open_sums(&tally)?;
            Ok(Opened { opened, cohort: self.cohort.clone() })
        })
    }

    fn __repr__(&self) -> String {
        format!("<Aggregator of cohort {:.16}>", self.cohort.id())
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}

fn add_answers(tally: &mut hushsum::Tally, answers: &[PyBackedBytes]) -> Result<(), Failure> {
    for message in messages(answers)? {
        match message {
            Message::Answer(answer) => tally.add_answer(answer),
            other => Err(other_kind(&other, "answer"))?,
        }
    }
    Ok(())
}

/// The masked sum of one round's reports. `Aggregator.tally` makes one.
#[pyclass(frozen, module = "hushsum")]
pub struct Tally {
    tally: Shared<hushsum::Tally>,
    /// The round.
    #[pyo3(get)]
    round: u32,
    only: Option<std::collections::HashSet<u32>>,
}

#[pymethods]
impl Tally {
    /// Checks reports or partial sums, and counts each member once, with its latest correction. It stops at the first that it refuses.
    fn add(&self, reports: &Bound<'_, PyAny>) -> PyResult<()> {
        let pieces = pieces(reports)?;
        brief(reports.py(), || {
            let mut tally = self.tally.lock()?;
            for piece in pieces.chunks(1) {
                for message in messages(piece)? {
                    match (&message, &self.only) {
                        (Message::Report(report), Some(only)) if !only.contains(&report.member()) => {
                            let member = report.member();
                            Err(format!("this tally leaves out member {member}\nhelp: name it in `only`"))?
                        }
                        (Message::Report(report), _) => tally.add(report)?,
                        (Message::Partial(partial), None) => tally.add_partial(partial)?,
                        (other, _) => Err(other_kind(other, "report"))?,
                    };
                }
            }
            Ok(())
        })
    }

    /// The numbers of the members who are counted.
    #[getter]
    fn members(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        brief(py, || Ok(self.tally.lock()?.members().iter().collect()))
    }

    /// The numbers of the members whose reports have failed the keepers' check, and are left out.
    #[getter]
    fn liars(&self, py: Python<'_>) -> PyResult<Vec<u32>> {
        brief(py, || Ok(self.tally.lock()?.checks().findings().liars.iter().collect()))
    }

    /// The checks that keepers did not agree on, each with the numbers of its `members` and `keepers`.
    ///
    /// If `counted`, the reports proved sound and one of those keepers gave false values. Otherwise too few agreed to
    /// tell who lied, and the reports are left out.
    #[getter]
    fn disputes<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let disputes = brief(py, || Ok(self.tally.lock()?.checks().findings().disputes.clone()))?;
        let as_dict = |dispute: Dispute| {
            let dict = PyDict::new(py);
            dict.set_item("members", dispute.members.iter().collect::<Vec<_>>())?;
            dict.set_item("keepers", dispute.keepers)?;
            dict.set_item("counted", dispute.counted).map(|()| dict)
        };
        disputes.into_iter().map(as_dict).collect()
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        brief(py, || Ok(self.tally.lock()?.count() as usize))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("<Tally of round {} with {} report(s)>", self.round, self.__len__(py)?))
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}

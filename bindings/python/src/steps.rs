//! The calls of `hushsum_steps`. The functions in `_files.py` and `_client.py` describe them.

use std::path::PathBuf;
use std::time::Duration;

use hushsum_steps::{
    AdmitOptions, AggregateOptions, AnswerOptions, CloseOptions, CombineOptions, EncryptOptions, Encrypted,
    Exchange, GatewayOptions, IdentityOptions, InitOptions, JoinOptions, LeaveOptions, RenewOptions,
    ResultsOptions, Trust,
};
use hushsum_study::keywords::{self, Keywords};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{Columns, Sources, columns, dict};
use crate::guard::lengthy;
use crate::options::Options;
use crate::terms::{Cohort, PublicIdentity};

#[pyfunction]
pub fn identity(py: Python<'_>, options: Options<IdentityOptions>) -> PyResult<PublicIdentity> {
    lengthy(py, move |_| Ok(PublicIdentity(hushsum_steps::identity(&options.0)?)))
}

#[pyfunction]
pub fn init(py: Python<'_>, options: Options<InitOptions>) -> PyResult<Cohort> {
    lengthy(py, move |observer| Ok(Cohort(hushsum_steps::init(&options.0, observer)?)))
}

#[pyfunction]
pub fn admit(py: Python<'_>, options: Options<AdmitOptions>) -> PyResult<Columns> {
    lengthy(py, move |observer| {
        if options.0.list {
            return Ok(columns(&hushsum_steps::list_submissions(&options.0, observer)?));
        }
        Ok(columns(&hushsum_steps::admit(&options.0, observer)?))
    })
}

#[pyfunction]
pub fn join(py: Python<'_>, options: Options<JoinOptions>) -> PyResult<()> {
    lengthy(py, move |observer| Ok(hushsum_steps::join(&options.0, observer).map(drop)?))
}

#[pyfunction]
pub fn leave(py: Python<'_>, options: Options<LeaveOptions>) -> PyResult<()> {
    lengthy(py, move |observer| Ok(hushsum_steps::leave(&options.0, observer)?))
}

#[pyfunction]
pub fn renew(py: Python<'_>, options: Options<RenewOptions>) -> PyResult<Cohort> {
    lengthy(py, move |observer| Ok(Cohort(hushsum_steps::renew(&options.0, observer)?.successor)))
}

/// Only a dry run has columns.
#[pyfunction]
pub fn encrypt(py: Python<'_>, readings: Sources, options: Options<EncryptOptions>) -> PyResult<Columns> {
    lengthy(py, move |observer| match hushsum_steps::encrypt(&options.0, &readings.open(), observer)? {
        Encrypted::DryRun(figures) => Ok(columns(&figures)),
        _ => Ok(Columns::new()),
    })
}

#[pyfunction]
pub fn gateway(py: Python<'_>, options: Options<GatewayOptions>) -> PyResult<()> {
    lengthy(py, move |observer| Ok(hushsum_steps::gateway(&options.0, observer)?))
}

#[pyfunction]
pub fn combine(py: Python<'_>, options: Options<CombineOptions>) -> PyResult<()> {
    lengthy(py, move |observer| Ok(hushsum_steps::combine(&options.0, observer).map(drop)?))
}

/// Gives a `dict` for each kind of request.
#[pyfunction]
pub fn close(py: Python<'_>, options: Options<CloseOptions>) -> PyResult<Vec<Bound<'_, PyDict>>> {
    let closed = lengthy(py, move |observer| Ok(hushsum_steps::close(&options.0, observer)?))?;
    let as_dict = |exchange: Exchange| {
        let dict = PyDict::new(py);
        dict.set_item("rounds", exchange.rounds)?;
        dict.set_item("keepers", exchange.keepers)?;
        dict.set_item("is_last", exchange.is_last).map(|()| dict)
    };
    closed.exchanges.into_iter().map(as_dict).collect()
}

#[pyfunction]
pub fn answer(py: Python<'_>, options: Options<AnswerOptions>) -> PyResult<usize> {
    lengthy(py, move |observer| Ok(hushsum_steps::answer(&options.0, observer)?.answers))
}

/// Gives the results, and whether every round was opened.
#[pyfunction]
pub fn aggregate(py: Python<'_>, options: Options<AggregateOptions>) -> PyResult<(Columns, bool)> {
    lengthy(py, move |observer| {
        let aggregated = hushsum_steps::aggregate(&options.0, observer)?;
        aggregated.results.explain(observer);
        Ok((columns(&aggregated.results), aggregated.is_complete))
    })
}

/// The options of `Client.results`, which may override those that the client was made with.
#[derive(Default, Keywords)]
pub struct ClientOptions {
    #[command(flatten)]
    trust: Trust,
    /// Give a time like "5s"
    #[arg(value_parser = hushsum_client::parse_duration)]
    retry_for: Duration,
    #[command(flatten)]
    results: ResultsOptions,
}

/// Gives a service's results, and whether no round has failed or is still awaited.
#[pyfunction]
pub fn results(
    py: Python<'_>,
    url: String,
    token: String,
    options: Options<ClientOptions>,
) -> PyResult<(Columns, bool)> {
    let ClientOptions { trust, retry_for, results } = options.0;
    lengthy(py, move |observer| {
        let client = trust.client(&url)?.with_token(&token).with_patience(retry_for);
        let mut all = Columns::new();
        let fetched = hushsum_steps::results(&client, &results, observer, &mut |page| {
            if all.is_empty() {
                all = columns(page);
            } else {
                all.iter_mut().zip(columns(page)).for_each(|((_, values), (_, more))| values.extend(more));
            }
            Ok(())
        })?;
        fetched.explain(observer);
        Ok((all, fetched.is_complete))
    })
}

#[pyfunction]
pub fn inspect(py: Python<'_>, file: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    dict(py, lengthy(py, move |observer| Ok(hushsum_steps::inspect(&file, observer)?))?.description.record())
}

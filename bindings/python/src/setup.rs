//! Set-ups whose keys and journals are kept in memory, and end with the process.

use std::collections::HashSet;

use hushsum::setup::Parties;
use hushsum::{Identity, Journal, Owner, random_seed};
use pyo3::prelude::*;

use crate::aggregator::Aggregator;
use crate::convert::number;
use crate::guard::{Shared, brief, lengthy, not_copyable};
use crate::member::Member;
use crate::terms::{Cohort, Plan, PublicIdentity};

/// Makes a cohort and all its keys in memory, to try things out. `hushsum.init` writes them to files.
#[pyclass(frozen, module = "hushsum")]
pub struct Dealer {
    /// The dealer, and the numbers of the members that it has handed out.
    dealer: Shared<(hushsum::Dealer, HashSet<u32>)>,
    cohort: hushsum::Cohort,
}

#[pymethods]
impl Dealer {
    #[new]
    fn new(py: Python<'_>, plan: &Plan) -> PyResult<Dealer> {
        let plan = plan.planned.plan.clone();
        let dealer = lengthy(py, move |_| Ok(hushsum::Dealer::new(plan, random_seed()?)?))?;
        Ok(Dealer { cohort: dealer.cohort().clone(), dealer: Shared::new((dealer, HashSet::new())) })
    }

    /// The cohort.
    #[getter]
    fn cohort(&self) -> Cohort {
        Cohort(self.cohort.clone())
    }

    /// The member with this number, from 1. Each is handed out once, because a second would have its own journal.
    fn member(&self, py: Python<'_>, number: i64) -> PyResult<Member> {
        let member = self::number(number, "member")?;
        brief(py, || {
            let (dealer, given) = &mut *self.dealer.lock()?;
            let key = dealer.member_key(member).ok_or_else(|| {
                let size = self.cohort.plan().terms().members;
                format!("there is no member {member}\nhelp: give a number from 1 to {size}")
            })?;
            if !given.insert(member) {
                Err(format!("member {member} has been handed out already\nhelp: keep it between rounds"))?;
            }
            Ok(hushsum::Member::new(key, Journal::in_memory())?.into())
        })
    }

    /// The aggregator.
    fn aggregator(&self, py: Python<'_>) -> PyResult<Aggregator> {
        let dealer = self.dealer.clone();
        lengthy(py, move |_| {
            Ok(hushsum::Aggregator::new(dealer.lock()?.0.aggregator_key(), Journal::in_memory())?.into())
        })
    }

    fn __repr__(&self) -> String {
        format!("<Dealer of cohort {:.16}>", self.cohort.id())
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}

/// The owner and the aggregator of a new cohort with these keepers, for a server that holds it for one run.
///
/// Members and keepers make their own keys, with `hushsum.join`.
#[pyclass(frozen, module = "hushsum")]
pub struct Founder {
    owner: Shared<Owner>,
    /// The aggregator.
    #[pyo3(get)]
    aggregator: Py<Aggregator>,
}

#[pymethods]
impl Founder {
    #[new]
    fn new(py: Python<'_>, plan: &Plan, keepers: Vec<Bound<'_, PublicIdentity>>) -> PyResult<Founder> {
        let keepers = keepers.iter().map(|keeper| keeper.get().0.clone()).collect();
        let (owner, aggregator) = brief(py, || {
            let server = Identity::new("server", random_seed()?)?;
            let mut parties = Parties::new(server.public());
            parties.keepers = keepers;
            let cohort = server.found(plan.planned.plan.clone(), &parties, random_seed()?)?;
            let key = server.join_as_aggregator(&cohort, &cohort.invitation())?;
            let aggregator = hushsum::Aggregator::new(key, Journal::in_memory())?;
            Ok((Owner::new(&server, &cohort, Journal::in_memory())?, Aggregator::from(aggregator)))
        })?;
        Ok(Founder { owner: Shared::new(owner), aggregator: Py::new(py, aggregator)? })
    }

    /// Admits a member, and gives its number and its invitation. Admitting it again gives the same.
    fn admit(&self, py: Python<'_>, member: &PublicIdentity) -> PyResult<(u32, String)> {
        brief(py, || {
            let invitation = self.owner.lock()?.admit(std::slice::from_ref(&member.0))?.remove(0);
            Ok((invitation.member().map_or(0, |(number, _)| number), invitation.to_string()))
        })
    }

    fn __reduce__(&self) -> PyResult<()> {
        not_copyable()
    }
}

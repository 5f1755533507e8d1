//! Departures that have reached a keeper, and not the service.
//!
//! That keeper refuses every request that names the leaver, so the service takes its word. This gives it no new
//! power: a keeper can already have a member barred.

use std::sync::Arc;

use super::state::Engine;
use crate::store::{Link, Result, Stage, failed};

impl Engine {
    /// Leaves these members out, each from its round on, and takes back the requests that the keeper would refuse.
    pub(super) async fn learn_of_leavers(
        self: &Arc<Self>,
        leavers: &[(u32, u32)],
        keeper: u32,
    ) -> Result<()> {
        let mut turn = self.turn().await?;
        let link = &mut turn.session.link;
        for &(member, from) in leavers {
            link.add_leaver(self.key, member, from).await?;
        }
        for round in link.owed(self.key, keeper).await? {
            if self.names_leaver(link, round, leavers).await? && self.is_untouched(link, round).await? {
                link.set_stage(self.key, round, Stage::Closed).await?;
            }
        }
        turn.session.expect_news();
        turn.commit().await?;
        for &(member, from) in leavers {
            tracing::warn!(cohort = self.name(), member, from, keeper, "a keeper told of a departure");
        }
        self.catch_up().await?;
        self.close_complete(0).await
    }

    async fn names_leaver(&self, link: &mut Link, round: u32, leavers: &[(u32, u32)]) -> Result<bool> {
        let Some(request) = link.request(self.key, round).await? else { return Ok(false) };
        let members = request.members().map_err(failed)?;
        Ok(leavers.iter().any(|&(member, from)| from <= round && members.contains(member)))
    }

    /// Whether, for all that the service knows, no keeper has used the round up.
    async fn is_untouched(&self, link: &mut Link, round: u32) -> Result<bool> {
        Ok(link.answers(self.key, round).await?.is_empty()
            && link.testimonies(self.key, round).await?.is_empty())
    }
}

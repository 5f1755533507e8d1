//! Who has submitted, for the owner and the dashboard.

use axum::Json;
use hushsum_client::api::Submissions;
use serde::Deserialize;
use utoipa::IntoParams;

use super::access::{Asked, Caller, Token};
use super::response::{Reply, malformed};
use super::results::check_round;
use crate::engine::Listed;

const MOST_LISTED: u32 = 100_000;

#[derive(Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Listing {
    /// The round. By default it is the one that members are submitting to, or else the latest.
    round: Option<u32>,
    /// The first member that is listed. The counts are always of all.
    from: u32,
    /// The most members that are listed in each state.
    #[param(maximum = 100_000, default = 100_000)]
    limit: Option<u32>,
}

pub(super) async fn list(
    token: Reply<Token>,
    caller: Caller,
    Asked(Listing { round, from, limit }): Asked<Listing>,
) -> Reply<Json<Submissions>> {
    let engine = caller.owner().or_else(|_| token.map(|_| caller.anyone()))?;
    let listed = Listed { from, limit: limit.unwrap_or(MOST_LISTED) };
    if listed.limit > MOST_LISTED {
        return Err(malformed(&format!("the limit must be at most {MOST_LISTED}")));
    }
    round.map_or(Ok(()), |round| check_round(engine.cohort.plan(), round))?;
    engine.opener.finish().await;
    Ok(Json(engine.detach(async move |it| it.submitters.of(round, listed).await).await?))
}

//! What members and keepers compare their journals with.

use axum::Json;

use super::access::{Asked, Keeper, Member};
use super::keepers::Cursor;
use hushsum_client::api::{Answered, Problem, Reported};

pub(super) async fn reported(
    Member(engine, member): Member,
    Asked(Cursor { from }): Asked<Cursor>,
) -> Result<Json<Reported>, Problem> {
    Ok(Json(engine.reported(member, from).await?))
}

pub(super) async fn answered(Keeper(engine, keeper): Keeper) -> Result<Json<Answered>, Problem> {
    Ok(Json(engine.answered(keeper).await?))
}

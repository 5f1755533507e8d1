//! Who is asking, and about what. Each extractor refuses with a [`Problem`].

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Path, Query};
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::service::Service;
use crate::engine::Engine;
use hushsum_client::api::{Code, Problem};

pub(crate) fn hash_token(token: &str) -> [u8; 32] {
    blake3::derive_key("hushsum 1 service token", token.as_bytes())
}

fn bearer(parts: &Parts) -> Option<&str> {
    let (scheme, token) = parts.headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

pub(super) fn malformed(fault: impl std::fmt::Display) -> Problem {
    Problem::new(Code::Malformed, format!("{fault}\nhelp: /v1/openapi.json says what each route takes"))
}

/// Proof that the request has the token.
pub(super) struct Reader;

impl FromRequestParts<Arc<Service>> for Reader {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Reader, Problem> {
        let genuine = bearer(parts).is_some_and(|token| hash_token(token).ct_eq(&service.token_hash).into());
        let detail = "the token is missing or wrong\n\
                      help: set HUSHSUM_TOKEN to the service's token, or send it as `Authorization: Bearer TOKEN`";
        if genuine { Ok(Reader) } else { Err(Problem::new(Code::Unauthorized, detail)) }
    }
}

/// The cohort that the path names by its whole fingerprint, and the round if it names one.
pub(super) struct Named(pub Arc<Engine>, pub Option<u32>);

impl FromRequestParts<Arc<Service>> for Named {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Named, Problem> {
        let path = Path::<HashMap<String, String>>::from_request_parts(parts, service).await;
        let Path(path) = path.map_err(|rejection| malformed(rejection.body_text()))?;
        let id = path.get("cohort").and_then(|id| hex::decode(id).ok()).unwrap_or_default();
        let engines = service.engines.all();
        let engine = engines.iter().find(|engine| engine.cohort.id().as_bytes()[..] == id);
        let detail = "this service has no cohort with that fingerprint\n\
                      help: check the address, and that the service was started with that cohort's key";
        let engine = engine.ok_or_else(|| Problem::new(Code::UnknownCohort, detail))?;
        let round = path.get("round").map(|round| round.parse()).transpose();
        Ok(Named(engine.clone(), round.map_err(|_| malformed("a round is a whole number"))?))
    }
}

/// The cohort that the path names, and the number of its keeper whose credential the request has.
pub(super) struct Keeper(pub Arc<Engine>, pub u32);

impl FromRequestParts<Arc<Service>> for Keeper {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Keeper, Problem> {
        let Named(engine, _) = Named::from_request_parts(parts, service).await?;
        let keeper = credential(parts).and_then(|credential| engine.keeper_with(&credential));
        let detail = "this route is for the cohort's keepers\nhelp: run `hushsum keeper` with a keeper's key";
        Ok(Keeper(engine, keeper.ok_or_else(|| Problem::new(Code::Unauthorized, detail))?))
    }
}

/// The cohort that the path names, if the request has its owner's credential.
pub(super) struct Owner(pub Arc<Engine>);

impl FromRequestParts<Arc<Service>> for Owner {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Owner, Problem> {
        let Named(engine, _) = Named::from_request_parts(parts, service).await?;
        let is_owner = credential(parts).is_some_and(|credential| engine.is_owner(&credential));
        let detail =
            "this route is for the cohort's owner\nhelp: run `hushsum renew` with the owner's identity";
        if is_owner { Ok(Owner(engine)) } else { Err(Problem::new(Code::Unauthorized, detail)) }
    }
}

/// The cohort that the path names, if the request has the credential from its aggregator's key.
pub(super) struct Operator(pub Arc<Engine>);

impl FromRequestParts<Arc<Service>> for Operator {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Operator, Problem> {
        let Named(engine, _) = Named::from_request_parts(parts, service).await?;
        let is_operator = credential(parts).is_some_and(|credential| engine.is_operator(&credential));
        let detail =
            "this route is for the service's operator\nhelp: run `hushsum close` with the aggregator's key";
        if is_operator { Ok(Operator(engine)) } else { Err(Problem::new(Code::Unauthorized, detail)) }
    }
}

/// The cohort and the member that the path names, if the request has that member's credential.
pub(super) struct Member(pub Arc<Engine>, pub u32);

impl FromRequestParts<Arc<Service>> for Member {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Result<Member, Problem> {
        let Named(engine, _) = Named::from_request_parts(parts, service).await?;
        let path = Path::<HashMap<String, String>>::from_request_parts(parts, service).await;
        let member = path.ok().and_then(|Path(path)| path.get("member")?.parse().ok());
        let member = member.ok_or_else(|| malformed("a member is a whole number"))?;
        match engine.is_member(member, &credential(parts).unwrap_or_default()).await? {
            Some(true) => Ok(Member(engine, member)),
            Some(false) => Err(Problem::new(
                Code::Unauthorized,
                "this route is for that member\nhelp: run `hushsum member` with its key",
            )),
            None => Err(Problem::new(
                Code::NotEnrolled,
                format!("member {member} is not enrolled\nhelp: enrol the member first, with `hushsum send`"),
            )),
        }
    }
}

fn credential(parts: &Parts) -> Option<Zeroizing<Vec<u8>>> {
    bearer(parts).and_then(|text| hex::decode(text).ok()).map(Zeroizing::new)
}

/// The query string.
pub(super) struct Asked<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Asked<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Asked<T>, Problem> {
        Query::try_from_uri(&parts.uri)
            .map(|Query(query)| Asked(query))
            .map_err(|it| malformed(it.body_text()))
    }
}

//! Who is asking, and about what.

use std::collections::HashMap;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Path, Query};
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use hushsum_client::api::Code;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use subtle::ConstantTimeEq;
use utoipa::IntoParams;
use zeroize::Zeroizing;

use super::response::{HttpError, Reply, malformed, problem};
use super::service::{Service, hash_token};
use crate::engine::Engine;

fn bearer(parts: &Parts) -> Option<&str> {
    let (scheme, token) = parts.headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

/// Proof that the request has the token.
pub(super) struct Token;

impl FromRequestParts<Arc<Service>> for Token {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Reply<Token> {
        let genuine = bearer(parts).is_some_and(|token| hash_token(token).ct_eq(&service.token_hash).into());
        let detail = "the token is missing or wrong\n\
                      help: set HUSHSUM_TOKEN to the service's token, or send it as `Authorization: Bearer TOKEN`";
        if genuine { Ok(Token) } else { Err(problem(Code::Unauthorized, detail)) }
    }
}

/// A request about the cohort that the path names by its whole fingerprint. A handler gets at the cohort only by saying
/// whose credential it wants.
pub(super) struct Caller {
    engine: Arc<Engine>,
    /// Empty if the request has none.
    credential: Zeroizing<Vec<u8>>,
    path: HashMap<String, String>,
}

impl FromRequestParts<Arc<Service>> for Caller {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, service: &Arc<Service>) -> Reply<Caller> {
        let path = Path::<HashMap<String, String>>::from_request_parts(parts, service).await;
        let Path(path) = path.map_err(|rejection| malformed(&rejection.body_text()))?;
        let id = path.get("cohort").and_then(|id| hex::decode(id).ok()).unwrap_or_default();
        let engine = service.engines.all().iter().find(|it| it.cohort.id().as_bytes()[..] == id).cloned();
        let detail = "this service has no cohort with that fingerprint\n\
                      help: check the address, and that the service was started with that cohort's key";
        let credential =
            Zeroizing::new(bearer(parts).and_then(|text| hex::decode(text).ok()).unwrap_or_default());
        Ok(Caller { engine: engine.ok_or_else(|| problem(Code::UnknownCohort, detail))?, credential, path })
    }
}

impl Caller {
    /// The part of the path that stands for `{name}`.
    pub fn segment(&self, name: &str) -> &str {
        self.path.get(name).map_or("", String::as_str)
    }

    pub fn number(&self, name: &str) -> Reply<u32> {
        self.segment(name).parse().map_err(|_| malformed(&format!("a {name} is a whole number")))
    }

    pub fn anyone(&self) -> &Arc<Engine> {
        &self.engine
    }

    /// The cohort, and the number of the keeper whose credential the request has.
    pub fn keeper(&self) -> Reply<(&Arc<Engine>, u32)> {
        let keeper = self.engine.aggregator().keeper_with(&self.credential);
        let keeper = keeper.ok_or_else(|| only_for("the cohort's keepers", "keeper", "a keeper's key"))?;
        Ok((&self.engine, keeper))
    }

    pub fn owner(&self) -> Reply<&Arc<Engine>> {
        let is_owner = self.engine.aggregator().is_owner(&self.credential);
        is_owner
            .then_some(&self.engine)
            .ok_or_else(|| only_for("the cohort's owner", "renew", "the owner's identity"))
    }

    pub fn operator(&self) -> Reply<&Arc<Engine>> {
        let is_operator = self.engine.aggregator().is_operator(&self.credential);
        let refusal = || only_for("the service's operator", "close", "the aggregator's key");
        is_operator.then_some(&self.engine).ok_or_else(refusal)
    }

    /// The cohort and the member that the path names, if the request has that member's credential.
    pub async fn member(&self) -> Reply<(&Arc<Engine>, u32)> {
        let (engine, member) = (&self.engine, self.number("member")?);
        match engine.attempt(engine.members.is_credential(member, &self.credential)).await? {
            Some(true) => Ok((engine, member)),
            Some(false) => Err(only_for("that member", "member", "its key")),
            None => {
                let help = "help: enrol the member first, with `hushsum send`";
                Err(problem(Code::NotEnrolled, format!("member {member} is not enrolled\n{help}")))
            }
        }
    }
}

fn only_for(party: &str, command: &str, secret: &str) -> HttpError {
    problem(
        Code::Unauthorized,
        format!("this route is for {party}\nhelp: run `hushsum {command}` with {secret}"),
    )
}

/// The query string.
pub(super) struct Asked<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Asked<T> {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Reply<Asked<T>> {
        Query::try_from_uri(&parts.uri).map(|Query(it)| Asked(it)).map_err(|it| malformed(&it.body_text()))
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Cursor {
    /// Where the page starts, by default at 0.
    pub from: u32,
}

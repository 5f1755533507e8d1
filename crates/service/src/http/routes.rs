//! Which path leads to which handler or file.

use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::routing::{get, post};

use super::service::Service;
use super::{keepers, operations, records, renewal, results, upload};
use hushsum_client::api::{Code, Problem};

/// The page may use only what this server sends, and no script or style that is written into it.
const CONTENT_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                              connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// The files in the binary. They hold no data, so they need no token.
const ASSETS: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("../../assets/index.html")),
    ("/dashboard.css", "text/css; charset=utf-8", include_str!("../../assets/dashboard.css")),
    ("/words.js", "text/javascript; charset=utf-8", include_str!("../../assets/words.js")),
    ("/series.js", "text/javascript; charset=utf-8", include_str!("../../assets/series.js")),
    ("/troubles.js", "text/javascript; charset=utf-8", include_str!("../../assets/troubles.js")),
    ("/dashboard.js", "text/javascript; charset=utf-8", include_str!("../../assets/dashboard.js")),
    ("/chart.js", "text/javascript; charset=utf-8", include_str!("../../assets/chart.js")),
    ("/smoothing.js", "text/javascript; charset=utf-8", include_str!("../../assets/smoothing.js")),
    ("/icon.svg", "image/svg+xml", include_str!("../../assets/icon.svg")),
    ("/v1/openapi.json", "application/json", include_str!("../../assets/openapi.json")),
];

pub(crate) fn router(service: Arc<Service>) -> Router {
    let assets = ASSETS.iter().fold(Router::new(), |router, &(path, kind, text)| {
        let headers = [(header::CONTENT_TYPE, kind), (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY)];
        router.route(path, get(move || async move { (headers, text) }))
    });
    let help = "help: /v1/openapi.json lists the routes and their methods";
    assets
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(operations::ready))
        .route("/metrics", get(operations::metrics))
        .route("/v1/reports", post(upload::reports))
        .route("/v1/notices", post(upload::notices))
        .route("/v1/cohorts", get(results::cohorts))
        .route("/v1/cohorts/{cohort}", get(results::overview))
        .route("/v1/cohorts/{cohort}/cohort.toml", get(results::terms))
        .route("/v1/cohorts/{cohort}/results", get(results::page))
        .route("/v1/cohorts/{cohort}/results/{round}", get(results::one))
        .route("/v1/cohorts/{cohort}/notices", get(keepers::notices))
        .route("/v1/cohorts/{cohort}/requests", get(keepers::requests).post(keepers::hand_back))
        .route("/v1/cohorts/{cohort}/answers", post(keepers::answers))
        .route("/v1/cohorts/{cohort}/acceptance", post(keepers::acceptance))
        .route("/v1/cohorts/{cohort}/answered", get(records::answered))
        .route("/v1/cohorts/{cohort}/members/{member}/reported", get(records::reported))
        .route("/v1/cohorts/{cohort}/close", post(operations::close))
        .route("/v1/cohorts/{cohort}/news", get(renewal::news))
        .route("/v1/cohorts/{cohort}/successors", post(renewal::publish))
        .route("/v1/cohorts/{cohort}/invitations", post(renewal::invite))
        .route("/v1/cohorts/{cohort}/invitations/{key}", get(renewal::invitation))
        .route("/v1/cohorts/{cohort}/vouchers", post(renewal::vouch))
        .fallback(async move || Problem::new(Code::NotFound, format!("there is no such route\n{help}")))
        .method_not_allowed_fallback(async move || {
            Problem::new(Code::WrongMethod, format!("this route takes another method\n{help}"))
        })
        .with_state(service)
}

//! Which path leads to which handler or file.

use std::convert::Infallible;
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, header};
use axum::response::Response;
use axum::routing::{MethodFilter, get, on};
use hushsum_client::api::{
    Answered, Closed, Code, CohortInfo, MESSAGES, News, Overview, Page, Reported, RoundResult, Submissions,
    Unchecked, ViewPage,
};
use hyper::{body::Incoming, service::Service as _};
use hyper_util::service::TowerToHyperService;
use utoipa::PartialSchema;
use utoipa::openapi::{Array, HttpMethod, schema::AnyOfBuilder};

use super::access::Cursor;
use super::openapi::{JSON, Route, TEXT, document, named};
use super::response::problem;
use super::selection::Selection;
use super::service::Service;
use super::{keepers, operations, renewal, results, submissions, upload};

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
    ("/elements.js", "text/javascript; charset=utf-8", include_str!("../../assets/elements.js")),
    ("/cells.js", "text/javascript; charset=utf-8", include_str!("../../assets/cells.js")),
    ("/waiting.js", "text/javascript; charset=utf-8", include_str!("../../assets/waiting.js")),
    ("/chart.js", "text/javascript; charset=utf-8", include_str!("../../assets/chart.js")),
    ("/smoothing.js", "text/javascript; charset=utf-8", include_str!("../../assets/smoothing.js")),
    ("/icon.svg", "image/svg+xml", include_str!("../../assets/icon.svg")),
];

/// The API. Both the router and the OpenAPI document are made from this list.
fn routes() -> Vec<Route> {
    vec![
        Route::new("POST /v1/reports sendReports", upload::reports)
            .about("Store reports, each accepted by its MAC\nWhere keepers check reports, a higher revision replaces a lower until the round closes.")
            .uploads()
            .refuses(&[Code::Conflict, Code::Late, Code::TooEarly, Code::Paused]),
        Route::new("POST /v1/notices sendNotices", upload::notices)
            .about("Store enrolments and departures, each accepted by its signatures")
            .uploads()
            .refuses(&[Code::Conflict]),
        Route::new("GET /v1/cohorts listCohorts", results::cohorts)
            .needs("token", "List the cohorts")
            .gives_json(Array::new(named::<CohortInfo>()), "The cohorts."),
        Route::new("GET /v1/cohorts/{cohort} getOverview", results::overview)
            .needs("token", "See how far a cohort has got")
            .gives_json(named::<Overview>(), "Its state."),
        Route::new("GET /v1/cohorts/{cohort}/cohort.toml getCohort", results::terms)
            .about("Fetch the cohort that an invitation names\nA dealer's cohort has none, and needs the token.")
            .gives("application/toml", "The cohort's file.")
            .refuses(&[Code::Unauthorized]),
        Route::new("GET /v1/cohorts/{cohort}/results listResults", results::page)
            .needs("token", "Read opened rounds")
            .query::<Selection>()
            .gives("text/csv", "")
            .gives_json(AnyOfBuilder::new().item(named::<Page>()).item(named::<ViewPage>()), "A page.")
            .with_header::<String>("Link", "The next page, with rel=\"next\"."),
        Route::new("GET /v1/cohorts/{cohort}/results/{round} getResult", results::one)
            .needs("token", "Read one round, or learn what it waits for")
            .gives_json(named::<RoundResult>(), "The round is open.")
            .refuses(&[Code::RoundFailed, Code::NotReady]),
        Route::new("GET /v1/cohorts/{cohort}/submissions listSubmissions", submissions::list)
            .needs("token", "See who has submitted in a round, and who has not")
            .or_needs("owner")
            .query::<submissions::Listing>()
            .gives_json(named::<Submissions>(), "The round and its members.")
            .refuses(&[Code::NoSuchRound]),
        Route::new("GET /v1/cohorts/{cohort}/notices listNotices", keepers::notices)
            .needs("keeper", "As a keeper, fetch enrolments and departures")
            .pages(),
        Route::new("GET /v1/cohorts/{cohort}/requests listRequests", keepers::requests)
            .needs("keeper", "As a keeper, fetch the checks and last requests that it has yet to answer")
            .pages(),
        Route::new("POST /v1/cohorts/{cohort}/requests handBackRequests", keepers::hand_back)
            .needs("keeper", "As a keeper, show a restored service the requests that it has answered, or never can")
            .query::<keepers::Claim>()
            .uploads(),
        Route::new("POST /v1/cohorts/{cohort}/answers sendAnswers", keepers::answers)
            .needs("keeper", "As a keeper, store answers\nOne to a check that is no longer needed is refused as late.")
            .uploads()
            .refuses(&[Code::Conflict, Code::Late]),
        Route::new("POST /v1/cohorts/{cohort}/acceptance sendAcceptance", keepers::acceptance)
            .needs("keeper", "As a keeper, say whose enrolments it has accepted, and that it is alive")
            .query::<keepers::Polling>()
            .takes(MESSAGES, "The keeper's acceptance.")
            .gives_json(named::<Unchecked>(), "What the keeper has yet to do."),
        Route::new("GET /v1/cohorts/{cohort}/answered listAnswered", keepers::answered)
            .needs("keeper", "As a keeper, fetch the rounds that it has answered, to compare with its journal")
            .gives_json(named::<Answered>(), "What is on record."),
        Route::new("POST /v1/cohorts/{cohort}/vouchers sendVoucher", keepers::vouch)
            .needs("keeper", "As a keeper, vouch for a successor")
            .takes(MESSAGES, "The keeper's voucher.")
            .gives(TEXT, "It is stored."),
        Route::new("GET /v1/cohorts/{cohort}/members/{member}/reported listReported", renewal::reported)
            .needs("member", "As a member, fetch its reports' digests, to compare with its journal")
            .query::<Cursor>()
            .gives_json(named::<Reported>(), "What is on record.")
            .refuses(&[Code::NotEnrolled]),
        Route::new("GET /v1/cohorts/{cohort}/news getNews", renewal::news)
            .about("Fetch the service's time, the cohort's successors and its keepers' vouchers")
            .gives_json(named::<News>(), "The news."),
        Route::new("GET /v1/cohorts/{cohort}/closed getClosed", renewal::closed)
            .needs("owner", "As the owner, learn the latest closed round, after which a successor may start")
            .gives_json(named::<Closed>(), "That round."),
        Route::new("POST /v1/cohorts/{cohort}/successors publishSuccessor", renewal::publish)
            .needs("owner", "As the owner, publish a successor")
            .takes("application/toml", "Its cohort.toml.")
            .gives(TEXT, "It is served."),
        Route::new("POST /v1/cohorts/{cohort}/invitations publishInvitations", renewal::invite)
            .needs("owner", "As the owner, store invitations")
            .takes(TEXT, "One on each line.")
            .gives(TEXT, "All are stored."),
        Route::new("GET /v1/cohorts/{cohort}/invitations/{key} getInvitation", renewal::invitation)
            .about("Fetch the invitation for a signing key")
            .gives(TEXT, "The invitation."),
        Route::new("POST /v1/cohorts/{cohort}/close closeRounds", operations::close)
            .needs("operator", "As the operator, close rounds without waiting for the missing")
            .takes(TEXT, "The first and the last round, like 0-95. One under its quorum, or not yet due, stays as it is.")
            .gives_json(Vec::<u32>::schema(), "The rounds that this has closed."),
        Route::new("GET /healthz health", async || "ok\n")
            .about("Check that the process is serving")
            .gives(TEXT, "It is."),
        Route::new("GET /readyz readiness", operations::ready)
            .about("Check that the store answers")
            .gives(TEXT, "It does."),
        Route::new("GET /metrics metrics", operations::metrics)
            .needs("token", "Read Prometheus metrics")
            .gives(TEXT, "The text format, version 0.0.4."),
    ]
}

pub(crate) fn router(service: Arc<Service>) -> Router {
    let (mut router, routes) = (Router::new(), routes());
    for Route { method, path, handler, .. } in &routes {
        let filter = if *method == HttpMethod::Post { MethodFilter::POST } else { MethodFilter::GET };
        let handler = handler.clone();
        router =
            router.route(path, on(filter, move |State(service), request: Request| handler(request, service)));
    }
    let assets = ASSETS.iter().map(|&(path, media, text)| (path, media, Bytes::from(text)));
    for (path, media, text) in assets.chain([("/v1/openapi.json", JSON, document(routes).into())]) {
        let headers = [(header::CONTENT_TYPE, media), (header::CONTENT_SECURITY_POLICY, CONTENT_POLICY)];
        router = router.route(path, get(move || async move { (headers, text) }));
    }
    let refuse = |code: Code, fault: &'static str| {
        move || async move {
            problem(code, format!("{fault}\nhelp: /v1/openapi.json lists the routes and their methods"))
        }
    };
    router
        .fallback(refuse(Code::NotFound, "there is no such route"))
        .method_not_allowed_fallback(refuse(Code::WrongMethod, "this route takes another method"))
        .with_state(service)
}

/// Routes a request, unless its origin settles the reply, and adds what every response gets on its way out.
pub(crate) async fn respond(
    service: &Service,
    router: &TowerToHyperService<Router>,
    request: Request<Incoming>,
) -> Result<Response, Infallible> {
    let (origin, reply) = service.origins.screen(&request);
    let mut response = match reply {
        Some(reply) => reply,
        None => router.call(request).await?,
    };
    if let Some(&code) = response.extensions().get::<Code>() {
        tracing::debug!(%code, "refused a request");
        service.metrics.note_problem(code);
    }
    let headers = response.headers_mut();
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    // This lets the page read the response. No response is ever cached, so none needs `Vary`.
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("retry-after"));
    }
    Ok(response)
}

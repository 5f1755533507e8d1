//! A route with its description, and the OpenAPI document that all of them make.

use std::sync::Arc;

use axum::extract::Request;
use axum::handler::Handler;
use axum::response::Response;
use hushsum_client::api::{
    Answered, Closed, Code, CohortInfo, MESSAGES, News, Overview, Page, Problem, Reported, Submissions,
    Unchecked, ViewPage,
};
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::request_body::RequestBodyBuilder;
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{
    Content, HeaderBuilder, HttpMethod, ObjectBuilder, Ref, RefOr, Required, ResponseBuilder, Schema, Type,
};
use utoipa::{IntoParams, OpenApi, PartialSchema, ToSchema};

use super::access::Cursor;
use super::response::PROBLEM;
use super::service::Service;
use crate::tasks::Task;

pub(super) const JSON: &str = "application/json";
pub(super) const TEXT: &str = "text/plain";

/// The bearer tokens that routes need.
const SECRETS: [(&str, &str); 5] = [
    ("token", "The service's HUSHSUM_TOKEN."),
    ("member", "A member's credential in hex, derived from its key."),
    ("keeper", "A keeper's credential in hex, derived from its key."),
    ("owner", "The owner's credential in hex, derived from its identity. It also reads notices."),
    ("operator", "The operator's credential in hex, derived from the aggregator's key."),
];

#[derive(OpenApi)]
#[openapi(
    info(
        title = "hushsum",
        version = "1",
        description = "The aggregator of private sums. Success is answered only after the commit, and every upload may \
                       be repeated. Messages are binary, as the manual's page on formats lays out."
    ),
    components(schemas(
        Answered,
        Closed,
        CohortInfo,
        News,
        Overview,
        Page,
        Problem,
        Reported,
        Submissions,
        Unchecked,
        ViewPage
    ))
)]
struct Api;

/// A handler whose type is erased, so that axum's routing is compiled once for all of them.
type AnyHandler = Arc<dyn Fn(Request, Arc<Service>) -> Task<Response> + Send + Sync>;

pub(super) struct Route {
    pub method: HttpMethod,
    pub path: &'static str,
    pub handler: AnyHandler,
    operation: Operation,
    success: ResponseBuilder,
}

pub(super) fn named<T: ToSchema>() -> Ref {
    Ref::from_schema_name(T::name())
}

/// A body that is text, unless it is binary messages.
fn content(media: &str) -> Content {
    Content::new((media != MESSAGES).then(String::schema))
}

impl Route {
    /// `line` is the method, the path and the operation's id, with spaces between them.
    pub fn new<T: 'static>(line: &'static str, handler: impl Handler<T, Arc<Service>>) -> Route {
        Route::erased(
            line,
            Arc::new(move |request, service| Box::pin(handler.clone().call(request, service))),
        )
    }

    fn erased(line: &'static str, handler: AnyHandler) -> Route {
        let (method, path, id) = match line.split(' ').collect::<Vec<_>>()[..] {
            ["GET", path, id] => (HttpMethod::Get, path, id),
            ["POST", path, id] => (HttpMethod::Post, path, id),
            _ => unreachable!("a route is written like `GET /healthz health`"),
        };
        let mut route =
            Route { method, path, handler, operation: Operation::new(), success: ResponseBuilder::new() };
        route.operation.operation_id = Some(id.into());
        for name in path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}')) {
            let hex = ObjectBuilder::new().schema_type(Type::String).pattern(Some("^[0-9a-f]{64}$"));
            let parameter =
                ParameterBuilder::new().name(name).parameter_in(ParameterIn::Path).required(Required::True);
            let parameter = match name {
                "cohort" => parameter.description(Some("The whole fingerprint.")).schema(Some(hex)),
                "key" => parameter.schema(Some(hex)),
                _ => parameter.schema(Some(u32::schema())),
            };
            route.operation.parameters.get_or_insert_default().push(parameter.build().into());
            route = route.refuses(&[Code::Malformed, Code::UnknownCohort]);
        }
        route.refuses(&[Code::Unavailable])
    }

    /// Its summary, and on any further line its description.
    pub fn about(mut self, text: &str) -> Route {
        let mut lines = text.lines().map(String::from);
        (self.operation.summary, self.operation.description) = (lines.next(), lines.next());
        self
    }

    /// The same for a route that needs one of the [`SECRETS`]. It is the handler that checks that.
    pub fn needs(mut self, secret: &str, about: &str) -> Route {
        self.operation.security = Some(vec![SecurityRequirement::new(secret, [""; 0])]);
        self.about(about).refuses(&[Code::Unauthorized])
    }

    /// Another secret that will do.
    pub fn or_needs(mut self, secret: &str) -> Route {
        self.operation.security.get_or_insert_default().push(SecurityRequirement::new(secret, [""; 0]));
        self
    }

    pub fn query<T: IntoParams>(mut self) -> Route {
        let parameters = T::into_params(|| Some(ParameterIn::Query));
        self.operation.parameters.get_or_insert_default().extend(parameters.into_iter().map(RefOr::T));
        self
    }

    pub fn takes(mut self, media: &str, about: &str) -> Route {
        let body = RequestBodyBuilder::new().required(Some(Required::True)).description(Some(about));
        self.operation.request_body = Some(body.content(media, content(media)).build().into());
        self.refuses(&[Code::Malformed, Code::Forged, Code::UnknownCohort, Code::TooSlow, Code::TooLarge])
    }

    pub fn gives(mut self, media: &str, about: &str) -> Route {
        self.success = self.success.description(about).content(media, content(media));
        self
    }

    pub fn gives_json(mut self, schema: impl Into<RefOr<Schema>>, about: &str) -> Route {
        self.success = self.success.description(about).content(JSON, Content::new(Some(schema)));
        self
    }

    pub fn with_header<T: PartialSchema>(mut self, name: &str, about: &str) -> Route {
        self.success = self
            .success
            .header(name, HeaderBuilder::new().schema(Some(T::schema())).description(Some(about)).build());
        self
    }

    /// Takes messages, and gives a receipt.
    pub fn uploads(self) -> Route {
        let about = "Up to 10,000 messages end to end, in up to 4 MiB, or more from a keeper. If any is refused, the \
                     status is that of the first wrong one, the problem holds a receipt, and the others are still stored.";
        self.takes(MESSAGES, about).gives_json(
            Ref::from_schema_name("Receipt"),
            "Every message is committed, or outranked by one that is.",
        )
    }

    /// Gives a page of messages.
    pub fn pages(self) -> Route {
        let paged =
            self.query::<Cursor>().gives(MESSAGES, "Messages end to end. An empty body ends the pages.");
        paged.with_header::<u32>("Hushsum-Next", "The `from` of the next page.")
    }

    /// Adds the statuses of these problems.
    pub fn refuses(mut self, codes: &[Code]) -> Route {
        let response = |code: &Code| (code.status().to_string(), Ref::from_response_name("Problem").into());
        self.operation.responses.responses.extend(codes.iter().map(response));
        self
    }
}

pub(super) fn document(routes: Vec<Route>) -> String {
    let mut api = Api::openapi();
    for Route { method, path, mut operation, success, .. } in routes {
        operation.responses.responses.insert("200".into(), success.into());
        api.paths.add_path_operation(path, vec![method], operation);
    }
    let components = api.components.get_or_insert_default();
    let about = "A problem. `retry` says whether it can pass, and then Retry-After is set.";
    let problem =
        ResponseBuilder::new().description(about).content(PROBLEM, Content::new(Some(named::<Problem>())));
    components.responses.insert("Problem".into(), problem.into());
    for (name, about) in SECRETS {
        let bearer = HttpBuilder::new().scheme(HttpAuthScheme::Bearer).description(Some(about));
        components.add_security_scheme(name, SecurityScheme::Http(bearer.build()));
    }
    // Only these ever leave a field out. The others send null.
    let may_omit = ["Problem", "Receipt", "Refusal"];
    for (_, schema) in components.schemas.iter_mut().filter(|(name, _)| !may_omit.contains(&name.as_str())) {
        if let RefOr::T(Schema::Object(object)) = schema {
            object.required = object.properties.keys().cloned().collect();
        }
    }
    api.to_json().unwrap_or_default()
}

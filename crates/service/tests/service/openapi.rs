//! The OpenAPI description against the running service.

use hushsum::Privacy;
use hushsum_client::api::Code;
use serde_json::Value;

use crate::cohorts::{Kept, Reporting, dealt, hourly, identity, terms};
use crate::rig::{Reply, Rig, TOKEN};

fn resolved<'a>(root: &'a Value, node: &'a Value) -> &'a Value {
    node["$ref"].as_str().map_or(node, |path| root.pointer(&path[1..]).unwrap_or_else(|| panic!("no {path}")))
}

/// Checks types, enumerations and required fields, and that no field goes undescribed.
fn conforms(root: &Value, schema: &Value, value: &Value) -> bool {
    let schema = resolved(root, schema);
    if let Some(choices) = schema["oneOf"].as_array().or(schema["anyOf"].as_array()) {
        return choices.iter().any(|choice| conforms(root, choice, value));
    }
    let allows = |kind: &str| {
        schema["type"] == kind || schema["type"].as_array().is_some_and(|it| it.contains(&kind.into()))
    };
    match value {
        Value::Null => allows("null"),
        Value::Bool(_) => allows("boolean"),
        Value::Number(number) => allows("number") || (allows("integer") && !number.is_f64()),
        Value::String(_) => {
            allows("string") && schema["enum"].as_array().is_none_or(|known| known.contains(value))
        }
        Value::Array(items) => {
            allows("array") && items.iter().all(|item| conforms(root, &schema["items"], item))
        }
        Value::Object(fields) => {
            if let Some(each) = schema.get("additionalProperties") {
                return fields.values().all(|field| conforms(root, each, field));
            }
            let is_there = |name: &Value| fields.contains_key(name.as_str().unwrap());
            allows("object")
                && schema["required"].as_array().unwrap().iter().all(is_there)
                && fields.iter().all(|(name, field)| conforms(root, &schema["properties"][name], field))
        }
    }
}

/// Follows every reference, so that one which leads nowhere fails.
fn check_references(root: &Value, node: &Value) {
    resolved(root, node);
    node.as_array().into_iter().flatten().for_each(|item| check_references(root, item));
    node.as_object().into_iter().flatten().for_each(|(_, field)| check_references(root, field));
}

pub fn is_described(root: &Value, operation: &Value, reply: &Reply) {
    let response = resolved(root, &operation["responses"][reply.status.to_string()]);
    let kind = reply.headers["content-type"].to_str().unwrap().split(';').next().unwrap();
    assert!(response["content"][kind].is_object(), "{} {kind} in {}", reply.status, operation["operationId"]);
    if kind.ends_with("json") {
        assert!(conforms(root, &response["content"][kind]["schema"], &reply.json()), "{}", reply.text());
    }
}

#[test]
fn every_route_answers_as_described_and_wants_the_secret_that_it_names() {
    let mut terms = hourly(terms(4));
    (terms.privacy, terms.rounds) = (Privacy::PerRound(1.0), 9);
    let (rig, kept) = (Rig::new(), Kept::new(terms, 3));
    let service = rig.start(kept.key());
    rig.pass(std::time::Duration::from_hours(5));
    service.store(&[kept.enrolments(1..=4), kept.reports(1..=4, 0), kept.reports(1..=2, 1)].concat());
    kept.open(0, &service);
    service.client.publish_invitations(&kept.owner(), &kept.invitations).unwrap();

    let root = service.get("/v1/openapi.json").json();
    check_references(&root, &root);
    let paths = root["paths"].as_object().unwrap();
    for (path, method, operation) in
        paths.iter().flat_map(|(path, it)| it.as_object().unwrap().iter().map(move |it| (path, it.0, it.1)))
    {
        let secret = match operation["security"][0].as_object().and_then(|schemes| schemes.keys().next()) {
            Some(scheme) if scheme == "keeper" => kept.credential(0),
            Some(scheme) if scheme == "member" => kept.member_credential(1),
            Some(scheme) if scheme == "owner" => hex::encode(kept.owner().credential().expose()),
            Some(scheme) if scheme == "operator" => hex::encode(kept.key().credential().unwrap().expose()),
            Some(_) => TOKEN.into(),
            None => String::new(),
        };
        let call = |token: &str, round: &str, body: &[u8]| {
            let reply = service.call(
                &method.to_uppercase(),
                &path
                    .replace("{round}", round)
                    .replace("{member}", "1")
                    .replace("{key}", &hex::encode(identity("m1").signing_key())),
                token,
                body,
            );
            is_described(&root, operation, &reply);
            reply.status
        };
        assert_eq!(call("wrong", "0", &[]) == 401, !secret.is_empty(), "{path}");
        assert_eq!(call(&secret, "0", b"rubbish"), if method == "get" { 200 } else { 400 }, "{path}");
        call(&secret, "1", kept.report(1, 1).as_bytes());
    }
    let view = service.get("/v1/cohorts/{cohort}/results?smooth=all&by=1d");
    is_described(&root, &paths["/v1/cohorts/{cohort}/results"]["get"], &view);
    // The router is made from the same list as the document, so it takes no other method on any of these paths.
    for (path, operations) in paths {
        for method in ["get", "post"].into_iter().filter(|method| operations[method].is_null()) {
            let path = path.replace("{round}", "0").replace("{member}", "1").replace("{key}", "00");
            assert_eq!(service.call(&method.to_uppercase(), &path, TOKEN, &[]).status, 405, "{path}");
        }
    }
    assert_eq!(paths.values().map(|operations| operations.as_object().unwrap().len()).sum::<usize>(), 25);

    for known in Code::ALL {
        assert!(
            conforms(&root, &root["components"]["schemas"]["Code"], &known.to_string().into()),
            "{known}"
        );
        let row =
            format!("| `{known}` | {} | {} |", known.status(), if known.can_pass() { "yes" } else { "no" });
        assert!(include_str!("../../../../docs/reference/service.md").contains(&row), "{row}");
    }
}

#[test]
fn a_dealers_cohort_with_its_names_needs_the_token() {
    let rig = Rig::new();
    let service = rig.start(dealt(terms(2)).aggregator_key());
    let status = |token| service.call("GET", "/v1/cohorts/{cohort}/cohort.toml", token, &[]).status;
    assert_eq!([status(""), status(TOKEN)], [401, 200]);
}

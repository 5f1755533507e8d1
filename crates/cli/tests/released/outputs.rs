//! Every released route, JSON key, CSV column, metric and problem code is still there.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use hushsum_service::api::Code;
use serde_json::Value;

use crate::fleet::{Fleet, releases};
use crate::running::Service;

type Names = BTreeSet<String>;

fn recorded(release: &Path, name: &str) -> Value {
    serde_json::from_slice(&fs::read(release.join(name)).unwrap()).unwrap()
}

fn text<'a>(record: &'a Value, key: &str) -> &'a str {
    record[key].as_str().unwrap()
}

/// The path of each key in a document, with the values that programs branch on.
fn keys(value: &Value, path: &str) -> Names {
    match value {
        Value::Object(fields) => {
            let below = fields.iter().flat_map(|(key, field)| keys(field, &format!("{path}.{key}")));
            below.chain([path.into()]).collect()
        }
        Value::Array(items) => {
            items.iter().flat_map(|item| keys(item, &format!("{path}[]"))).chain([path.into()]).collect()
        }
        _ if [".code", ".waiting_for"].iter().any(|key| path.ends_with(key)) => {
            [format!("{path} = {value}")].into()
        }
        _ => [path.into()].into(),
    }
}

/// The names in an output. A column keeps its place too, since scripts cut by number.
fn names(format: &str, output: &str) -> Names {
    match format {
        "json" => keys(&serde_json::from_str(output).unwrap(), ""),
        // The columns of `inspect` depend on the file, so they never had fixed places.
        "csv" if output.starts_with("File,") => {
            output.lines().next().unwrap().split(',').map(String::from).collect()
        }
        "csv" => (1..)
            .zip(output.lines().next().unwrap().split(','))
            .map(|(at, name)| format!("{at}: {name}"))
            .collect(),
        "metrics" => output.lines().filter(|line| line.starts_with("# TYPE")).map(String::from).collect(),
        _ => Names::new(),
    }
}

#[track_caller]
fn assert_none_gone(then: &Names, now: &Names, place: &str) {
    let gone: Vec<_> = then.difference(now).collect();
    assert!(gone.is_empty(), "gone from {place}: {gone:#?}");
}

#[test]
fn commands_and_routes_give_all_that_they_gave() {
    for release in releases() {
        let (fleet, outputs) = (Fleet::of(&release), recorded(&release, "outputs.json"));
        let (service, cohort) = (Service::start(&fleet, "store.db"), fleet.cohort(text(&outputs, "cohort")));
        let compare = |then: &Value, now: &str, place: &str| {
            let format = text(then, "format");
            assert_none_gone(&names(format, text(then, "output")), &names(format, now), place);
        };
        let [commands, replies] = ["commands", "replies"].map(|key| outputs[key].as_array().unwrap());
        assert!(!commands.is_empty() && !replies.is_empty());
        for command in commands {
            let script = text(command, "script").replace("{url}", &service.url);
            compare(command, &cohort.ok(&script).out, &script);
        }
        for reply in replies {
            let [method, path, upload] = ["method", "path", "upload"].map(|key| text(reply, key));
            let body = if upload.is_empty() { Vec::new() } else { fs::read(cohort.path(upload)).unwrap() };
            let (status, output) = service.ask(method, path, &body);
            assert_eq!(status, reply["status"], "{method} {path}: {output}");
            compare(reply, &output, path);
        }
    }
}

/// The routes, parameters, statuses, fields and enumerated values in part of an OpenAPI description.
fn described(root: &Value, node: &Value, path: &str) -> Names {
    let node = node["$ref"].as_str().map_or(node, |target| root.pointer(&target[1..]).unwrap());
    let mut found = Names::from([path.into()]);
    for (key, child) in node.as_object().into_iter().flatten() {
        match (key.as_str(), child) {
            ("enum", Value::Array(values)) => {
                found.extend(values.iter().map(|value| format!("{path} = {value}")))
            }
            (_, Value::Array(items)) => found.extend(
                items
                    .iter()
                    .filter(|item| item.is_object())
                    .flat_map(|item| described(root, item, &format!("{path} {key}"))),
            ),
            ("name", Value::String(name)) => _ = found.insert(format!("{path} {name}")),
            (_, Value::Object(_)) => found.extend(described(root, child, &format!("{path} {key}"))),
            _ => {}
        }
    }
    found
}

/// This covers the documents that are hard to provoke. The service's own tests hold it to its description.
#[test]
fn the_openapi_description_has_lost_nothing() {
    for release in releases() {
        let fleet = Fleet::of(&release);
        let (_, served) = Service::start(&fleet, "store.db").ask("GET", "/v1/openapi.json", &[]);
        let roots = [recorded(&release, "openapi.json"), serde_json::from_str(&served).unwrap()];
        let [then, now] = roots.each_ref().map(|root| described(root, &root["paths"], ""));
        assert!(then.contains(" /v1/cohorts/{cohort}/results get parameters limit"));
        assert_none_gone(&then, &now, "the OpenAPI description");

        for name in roots[0]["components"]["schemas"]["Code"]["enum"].as_array().unwrap() {
            assert_ne!(serde_json::from_value::<Code>(name.clone()).unwrap(), Code::Other, "{name}");
        }
    }
}

//! The pages on the service.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::site::{Site, eventually, reserve};

#[test]
fn the_tutorial_leads_from_a_table_to_a_dashboard_and_results() {
    let page = include_str!("../../../../docs/guides/tutorial.md");
    let blocks = page.split("<!-- test -->\n```sh\n").skip(1);
    let blocks: Vec<&str> = blocks.map(|block| block.split("```").next().unwrap()).collect();
    assert_eq!(blocks.len() + 1, page.matches("```sh").count(), "only the installation is left out");

    // The script pauses before its last block, which stops the service, until its input is closed.
    let ((stop, work), (_, address)) = (blocks.split_last().unwrap(), reserve());
    let script = format!("{}echo paused >&2\ncat\n{stop}wait\n", work.concat());
    let site = Site::new();
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples");
    std::os::unix::fs::symlink(examples, site.path("examples")).unwrap();
    let mut process = site.spawn(&script.replace("127.0.0.1:8470", &address));
    eventually(|| {
        assert!(process.child.try_wait().unwrap().is_none(), "{}", process.err());
        process.err().contains("paused").then_some(())
    });

    let (mut browser, mut reply) = (TcpStream::connect(&address).unwrap(), String::new());
    write!(browser, "GET / HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n").unwrap();
    browser.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200") && reply.contains("dashboard.js"), "{reply}");

    assert!(process.wait().success(), "{}", process.err());
    assert!(!process.err().contains("warning"), "{}", process.err());
    let sums = std::fs::read_to_string(site.path("tutorial/sums.csv")).unwrap();
    assert_eq!(sums.lines().filter(|row| row.contains(",sum,") && row.ends_with(",200")).count(), 24);
}

#[test]
fn the_walk_through_opens_its_rounds() {
    let blocks =
        include_str!("../../../../docs/reference/service.md").split("<!-- test -->\n```sh\n").skip(1);
    let mut script: String = blocks.map(|block| block.split("```").next().unwrap()).collect();
    for (port, (_reserved, address)) in [(8470, reserve()), (8471, reserve())] {
        script = script.replace(&format!("127.0.0.1:{port}"), &address);
    }
    let (out, _) = Site::new().exits(0, &script);
    let rows = out
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>())
        .filter(|cells| cells.get(2) == Some(&"sum"));
    assert_eq!(
        rows.map(|cells| (cells[0], cells[6])).collect::<Vec<_>>(),
        [("0", "3"), ("0", "3"), ("1", "3")]
    );
}

#[test]
fn the_page_on_deployment_has_every_setting_with_its_default() {
    let page = include_str!("../../../../docs/guides/deployment.md");
    let help =
        Site::new().exits(0, "hushsum serve --help").0.split_whitespace().collect::<Vec<_>>().join(" ");
    let variables: Vec<&str> = help.split("[env: ").skip(1).collect();
    assert!(variables.len() >= 12);
    for rest in variables {
        let name = rest.split(['=', ']']).next().unwrap();
        let flag = name["HUSHSUM_".len()..].to_lowercase().replace('_', "-");
        let default = rest
            .split_once(']')
            .unwrap()
            .1
            .strip_prefix(" [default: ")
            .map(|rest| rest.split(']').next().unwrap());
        let row = format!(
            "| `--{flag}` | `{name}` |{}",
            default.map_or(String::new(), |default| format!(" `{default}` |"))
        );
        assert!(page.contains(&row), "{row}");
    }
}

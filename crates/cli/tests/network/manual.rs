//! The pages on the service.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::site::{Site, eventually, reserve};

#[test]
fn the_tutorial_leads_from_a_table_to_a_dashboard_and_results() {
    let page = include_str!("../../../../docs/guides/tutorial.md");
    let blocks = page.split("<!-- test -->\n```sh\n").skip(1);
    let blocks: Vec<&str> = blocks.map(|block| block.split("```").next().unwrap()).collect();
    assert_eq!(blocks.len(), page.matches("```sh").count(), "a block is not marked");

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
fn the_page_on_fleets_sets_one_up_and_replaces_a_keeper_and_a_meter() {
    let blocks = include_str!("../../../../docs/guides/fleets.md").split("```sh\n").skip(1);
    let blocks: Vec<&str> = blocks.map(|block| block.split("```").next().unwrap()).collect();
    // A reader pauses between commands, and these lines stand in for that.
    let listening = "8470 &\nuntil hushsum results $url > results 2>&1; do sleep 0.1; done\n";
    let enrolled =
        |folders: &str| format!("for m in {folders}; do until ls $m/*.series; do sleep 0.1; done; done\n");
    let script = [
        &blocks[0].replace("8470 &\n", listening),
        &enrolled("$(seq -f meter-%g 20)"),
        &blocks[1..].concat(),
        "until grep -c $successor meter-7-new/*.series; do sleep 0.1; done",
    ];
    let (_, address) = reserve();
    let (out, _) = Site::new().exits(0, &script.concat().replace("127.0.0.1:8470", &address));
    assert_eq!(out.lines().last(), Some("1"));
}

#[test]
fn the_page_on_feeders_starts_a_fleet_and_widens_its_range() {
    // The marked blocks need no service, and the other test program runs them.
    let page = include_str!("../../../../docs/guides/feeders.md").replace("<!-- test -->\n```sh", "```");
    let blocks: Vec<&str> =
        page.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap()).collect();
    let listening = "8470 &\nuntil hushsum results $url > results 2>&1; do sleep 0.1; done\n";
    let script = [
        concat!("awk -f '", env!("CARGO_MANIFEST_DIR"), "/../../examples/feeders.awk'\n"),
        &blocks[0].replace("8470 &\n", listening),
        "until ls meter-1/*.series; do sleep 0.1; done\n",
        blocks[1],
    ];
    let (_, address) = reserve();
    let (out, err) = Site::new().exits(0, &script.concat().replace("127.0.0.1:8470", &address));
    assert!(out.contains(",measure,group,tariff\n") && out.contains("import in 0..60 kWh"), "{out}");
    assert!(err.contains("Agents follow it from round"), "{err}");
}

#[test]
fn the_page_on_a_survey_leads_from_init_to_the_published_table() {
    let page = include_str!("../../../../docs/guides/survey.md").replace("<!-- test -->\n```sh", "```");
    let blocks = page.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap());
    let listening = "8470 &\nuntil hushsum results $url > results 2>&1; do sleep 0.1; done\n";
    let script = concat!("awk -f '", env!("CARGO_MANIFEST_DIR"), "/../../examples/survey.awk'\n").to_owned()
        + &String::from_iter(blocks).replace("8470 &\n", listening).replace("1m --due 2m", "1s --due 40s");
    let (site, (_, address)) = (Site::new(), reserve());
    let (out, _) = site.exits(0, &script.replace("127.0.0.1:8470", &address));
    assert_eq!([out.matches("\nReceipt ").count(), out.matches(",submitted").count()], [6, 5], "{out}");

    let read = |name: String| std::fs::read_to_string(site.path(&name)).unwrap();
    let staff = (1..=4).map(|n| read(format!("staff-{n}.csv")).lines().count() - 1).sum::<usize>() + 70;
    let published = read("published.csv".into());
    let first = |statistic| {
        let cells: Vec<_> =
            published.lines().find(|row| row.contains(statistic)).unwrap().split(',').collect();
        assert_eq!(cells[6], "5");
        cells[3].parse::<f64>().unwrap()
    };
    // The bound is over ten standard deviations of the noise.
    assert!((first(",count,") - staff as f64).abs() < 250.0, "{published}");
    assert_eq!(published.matches(",ratio,").count(), 4);
}

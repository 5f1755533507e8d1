//! `hushsum member` with a disk that is full or flips bits, and with kills in the middle of its writes.

use std::fs;

use crate::agent::{member, pair, sums, sums_when};
use crate::site::{Site, eventually};

/// A limit on the size of files kills the process at the first write that passes it, or else fails that write.
#[test]
fn a_kill_or_a_full_disk_at_a_write_leaves_the_round_open_or_its_report_whole() {
    let site = Site::new();
    let edges: Vec<String> = (1..1000).map(|edge| edge.to_string()).collect();
    let wide = format!("--statistic histogram --buckets {}", edges.join(","));
    // The limit is 512 bytes. It stops a wide report, or a journal that has 13 rounds.
    for (number, (terms, earlier)) in [(&wide[..], 1), ("", 20)].into_iter().enumerate() {
        for (case, trap) in ["", "trap '' XFSZ;"].into_iter().enumerate() {
            let folder = format!("c{number}{case}");
            site.exits(
                0,
                &format!(
                    "hushsum init {folder} --members 2 --range 0..1000 --rounds 99 --epsilon 0.1 {terms}"
                ),
            );
            let run = format!("hushsum member http://127.0.0.1:1 --key {folder}/members/1.key --retry-for 0");
            site.exits(1, &format!("seq {earlier} | sed 's/$/,1/' | {run}"));
            let stopped = format!("echo 0,5 | ({trap} ulimit -c 0; ulimit -f 1; exec {run}) 2>&1 | cat");
            assert!(!site.exits(0, &stopped).0.contains("sent"));
            let waiting =
                || site.exits(0, &format!("cat {folder}/members/1.key.outbox/0000000000-* | cksum")).0;
            let nothing = site.exits(0, "cksum </dev/null").0;
            assert_eq!(waiting(), nothing, "a report may leave that the journal lacks");

            // A pipe never gives the same line again.
            site.exits(1, &format!("echo 0,6 | {run}"));
            assert_ne!(waiting(), nothing, "{terms} {trap}");
        }
    }
}

#[test]
fn a_flipped_bit_in_the_outbox_costs_nothing() {
    let (site, service) = pair("", 2);
    let offline = "hushsum member http://127.0.0.1:1 --key c/members/1.key --retry-for 0";
    site.exits(1, &format!("echo 0,5 | {offline}"));
    let file = fs::read_dir(site.path("c/members/1.key.outbox")).unwrap().next().unwrap().unwrap().path();
    let mut bytes = fs::read(&file).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(file, bytes).unwrap();
    site.exits(0, &format!("echo 1,7 | {}", member(&service, "")));
    assert_eq!(eventually(|| Some(sums(&site, &service)).filter(|it| it.len() == 2)), [(0, 5.0), (1, 7.0)]);
}

#[test]
fn a_flipped_bit_in_the_state_costs_its_round() {
    let (site, service) = pair("", 3);
    let (follow, state) = (member(&service, "--follow log --merge sum"), site.path("c/members/1.key.state"));
    site.exits(0, r"printf '0,1\n1,20\n' >log");
    let mut agent = site.spawn(&follow);
    sums_when(&site, &service, &mut agent, |sums| sums.len() == 1);
    let text = eventually(|| fs::read_to_string(&state).ok().filter(|text| text.contains("\"20e0\"")));
    drop(agent);
    fs::write(&state, text.replace("\"20e0\"", "\"30e0\"")).unwrap();

    site.exits(0, r"printf '1,4\n2,5\n2,6\n3,1\n' >>log");
    let mut agent = site.spawn(&follow);
    let sums = sums_when(&site, &service, &mut agent, |sums| sums.len() == 3);
    assert_eq!(sums, [(0, 1.0), (1, 0.0), (2, 11.0)]);
    assert!(agent.err().contains("1.key.state is damaged"), "{}", agent.err());
}

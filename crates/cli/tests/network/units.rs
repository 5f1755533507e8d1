//! The systemd units in `deploy`.

use std::fs;
use std::path::Path;

use crate::reloading::certify;
use crate::site::{Site, eventually, reserve};

const INSTALLED: &str = "/usr/local/bin/hushsum";
const UNITS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../deploy");

/// A unit's command, with `etc`, `lib` and `log` in the folder `host` in place of the system's.
fn command(host: &str, unit: &str, setting: &str) -> String {
    let text = fs::read_to_string(Path::new(UNITS).join(unit)).unwrap().replace("\\\n", " ");
    let line = text.lines().find_map(|line| line.strip_prefix(setting)?.strip_prefix('=')).unwrap();
    let line =
        line.replace(INSTALLED, "hushsum").replace("%E", "etc").replace("%S", "lib").replace("%L", "log");
    format!("export HUSHSUM_CA=$PWD/tls.crt\ncd {host}\nexec {line} < /dev/null")
}

#[test]
#[ignore = "needs systemd"]
fn systemd_finds_no_fault_in_them() {
    let built = env!("CARGO_BIN_EXE_hushsum");
    let script = format!(
        "cp '{UNITS}'/*.service .
         sed -i 's|{INSTALLED}|{built}|' *.service
         systemd-analyze verify ./*.service
         systemd-sysusers --root . --dry-run - < '{UNITS}/sysusers.conf' 2>&1"
    );
    let (out, err) = Site::new().exits(0, &script);
    assert!(out.contains("hushsum") && !err.contains("hushsum"), "{out}{err}");
}

#[test]
#[ignore = "needs openssl"]
fn their_commands_open_a_round() {
    let (site, (_, address)) = (Site::new(), reserve());
    let installation = format!(
        "{}
         for party in owner server north south; do hushsum identity $party; done
         hushsum init c --owner owner.id --aggregator server.pub --keeper north.pub --keeper south.pub \
             --members 3 --quorum 3 --range 0..5 --mechanism none --rounds 2 --server https://{address}

         mkdir -p server/etc/hushsum/keys server/lib/hushsum
         cp tls.crt tls.key server/etc/hushsum
         hushsum join c/cohort.toml --identity server.id --invitation c/invitation -o server/etc/hushsum/keys/c.key
         for keeper in north south; do
             mkdir -p $keeper/etc/hushsum $keeper/lib/hushsum-keeper
             cp c/invitation $keeper/etc/hushsum/keeper.invitation
             mv $keeper.id $keeper/lib/hushsum-keeper/keeper.id
         done
         hushsum admit c/cohort.toml --new 3 --owner owner.id -o invitations
         m=0
         for invitation in invitations/*; do
             m=$((m + 1))
             mkdir -p $m/etc/hushsum $m/lib/hushsum-member $m/log/meter
             mv $invitation $m/etc/hushsum/member.invitation
             echo 0,$m.5 > $m/log/meter/readings
         done",
        certify("tls")
    );
    site.exits(0, &installation);

    let service =
        site.spawn(&command("server", "hushsum.service", "ExecStart").replace("0.0.0.0:8470", &address));
    service.says("listening");
    let reload = command("server", "hushsum.service", "ExecReload");
    site.exits(0, &format!("export MAINPID={}\n{reload}", service.child.id()));
    service.says("\"faults\":0");

    let keeper = |host| command(host, "hushsum-keeper.service", "ExecStart");
    let member = |host| command(host, "hushsum-member.service", "ExecStart") + " --exact";
    let commands = ["north", "south"].map(keeper).into_iter().chain(["1", "2", "3"].map(member));
    let mut agents: Vec<_> = commands.map(|command| site.spawn(&command)).collect();
    eventually(|| {
        for agent in &mut agents {
            assert!(agent.child.try_wait().unwrap().is_none(), "{}", agent.err());
        }
        let (results, _) = site.exits(0, &format!("hushsum results https://{address} --ca tls.crt || true"));
        results.contains(",sum,7.5").then_some(())
    });
}

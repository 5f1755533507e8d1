//! `hushsum member --mqtt`, each test with a Mosquitto of its own on loopback.

use std::fs;
use std::net::TcpStream;

use crate::agent::{every_second, member, pair, sums_when};
use crate::fleet::Fleet;
use crate::measures::METERS;
use crate::site::{Process, Site, eventually, reserve};

const LOGIN: &str = "HUSHSUM_MQTT_USER=meter HUSHSUM_MQTT_PASSWORD";

fn broker(site: &Site, address: &str) -> Process {
    let port = address.rsplit(':').next().unwrap();
    fs::write(site.path("broker.conf"), format!("listener {port} 127.0.0.1\npassword_file logins\n"))
        .unwrap();
    let mut broker = site.spawn(
        "echo user $(id -un) >>broker.conf; rm -f logins; mosquitto_passwd -c -b logins meter hunter2
         PATH=$PATH:/usr/sbin exec mosquitto -c broker.conf",
    );
    eventually(|| {
        assert!(broker.child.try_wait().unwrap().is_none(), "{}", broker.err());
        TcpStream::connect(address).ok()
    });
    broker
}

fn publish(address: &str, options: &str) -> String {
    format!("mosquitto_pub -L mqtt://meter:hunter2@{address}/tele/meter -q 1 {options}")
}

#[test]
#[ignore = "it needs Mosquitto; .ci/agent runs it"]
fn new_messages_are_reported_across_a_restart_of_the_broker_and_a_retained_one_is_not() {
    let ((site, service), (_, address)) = (pair(&every_second(), 400), reserve());
    let first = broker(&site, &address);
    site.exits(0, &publish(&address, r#"-r -m '{"ENERGY":{"Power":77}}'"#));
    let options = format!("--mqtt mqtt://{address}/tele/meter --field ENERGY.Power --merge mean");
    let mut agent = site.spawn(&format!("{LOGIN}=hunter2 {}", member(&service, &options)));
    agent.says("subscribed to tele/meter");
    let subscribed = sums_when(&site, &service, &mut agent, |_| true).len();
    sums_when(&site, &service, &mut agent, |sums| sums.len() > subscribed + 2);

    site.exits(0, &publish(&address, r#"-m '{"ENERGY":{"Volts":777}}'"#));
    agent.says("nothing gives \"ENERGY.Power\"");
    site.exits(0, &publish(&address, r#"-r -m '{"ENERGY":{"Power":1.5}}'"#));
    sums_when(&site, &service, &mut agent, |sums| sums.iter().any(|&(_, sum)| sum > 0.0));

    drop(first);
    agent.says("will keep trying the broker");
    let _second = broker(&site, &address);
    eventually(|| (agent.err().matches("subscribed to").count() == 2).then_some(()));
    site.exits(0, &publish(&address, r#"-m '{"ENERGY":{"Power":2.5}}'"#));
    let sums = sums_when(&site, &service, &mut agent, |sums| sums.iter().any(|&(_, sum)| sum == 2.5));
    assert_eq!(sums.iter().map(|&(_, sum)| sum).filter(|&sum| sum > 0.0).collect::<Vec<_>>(), [1.5, 2.5]);
    assert!(!agent.err().contains("hunter2") && !agent.err().contains("Volts"), "{}", agent.err());
}

#[test]
#[ignore = "it needs Mosquitto; .ci/agent runs it"]
fn a_wrong_password_is_told_and_not_shown() {
    let ((site, service), (_, address)) = (pair(&every_second(), 0), reserve());
    let _broker = broker(&site, &address);
    let agent =
        site.spawn(&format!("{LOGIN}=hunter3 {}", member(&service, &format!("--mqtt mqtt://{address}/a"))));
    agent.says("help: check HUSHSUM_MQTT_USER and HUSHSUM_MQTT_PASSWORD");
    assert!(!agent.err().contains("hunter"), "{}", agent.err());
}

#[test]
#[ignore = "it needs Mosquitto; .ci/agent runs it"]
fn a_message_gives_each_measure_and_its_choice() {
    let fleet = Fleet::collecting(&format!("{METERS} {}", every_second()));
    let (_, address) = reserve();
    let _broker = broker(&fleet.site, &address);
    let options = format!("--mqtt mqtt://{address}/tele/meter --field import=ENERGY.Total --merge last");
    let agents = ["a", "b"].map(|name| {
        let member = format!("hushsum member in/{name}.invitation --dir {name} --exact {options}");
        fleet.site.spawn(&format!("{LOGIN}=hunter2 {member}"))
    });
    agents.iter().for_each(|agent| agent.says("subscribed to"));
    let message = r#"-m '{"Time":"1999-01-01T00:00:00","ENERGY":{"Total":1.5},"Export":2,"Tariff":"Night"}'"#;
    eventually(|| {
        fleet.site.exits(0, &publish(&address, message));
        fleet.cells().into_iter().find(|(_, cells)| *cells == [0., 0., 3., 4.])
    });
}

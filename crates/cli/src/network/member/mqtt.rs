//! The messages of one MQTT topic.

use std::hash::{BuildHasher, RandomState};
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use hushsum_client::Backoff;
use jiff::Timestamp;
use rumqttc::{Client, ConnectionError, MqttOptions, Packet, QoS, StateError, SubscribeReasonCode};

use super::error::{Skip, Stop};
use super::event::Event;
use super::line::MAX_LEN;
use crate::output;

const PORT: u16 = 1883;
const KEEP_ALIVE: Duration = Duration::from_secs(10);

/// A longer packet ends the connection. A shorter one that is too long for a value is only skipped.
const MAX_PACKET_LEN: usize = 16 * MAX_LEN;

/// A topic at a broker. It has no `Debug`, since it holds the password.
pub struct Subscription {
    options: MqttOptions,
    topic: String,
}

impl Subscription {
    /// Reads `mqtt://HOST[:PORT]/TOPIC`, and the login from the environment.
    pub fn new(address: &str) -> Result<Subscription, Stop> {
        let (host, port, topic) = parse(address)?;
        // A broker drops a client when another comes with its name.
        let name = format!("hushsum{:016x}", RandomState::new().hash_one(std::process::id()));
        let mut options = MqttOptions::new(name, host, port);
        options.set_keep_alive(KEEP_ALIVE).set_max_packet_size(MAX_PACKET_LEN, MAX_PACKET_LEN);
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        match (variable("HUSHSUM_MQTT_USER"), variable("HUSHSUM_MQTT_PASSWORD")) {
            (Some(user), password) => _ = options.set_credentials(user, password.unwrap_or_default()),
            (None, Some(_)) => return Err(Stop::NoUser),
            (None, None) => {}
        }
        Ok(Subscription { options, topic: topic.to_owned() })
    }

    /// Passes messages on for as long as anybody listens, and connects again whenever it must.
    pub fn watch(&self, events: &SyncSender<Event>) {
        let (mut backoff, mut told) = (Backoff::default(), None);
        loop {
            let mut heard = None;
            let Some(trouble) = self.listen(events, &mut heard) else { return };
            if let Some(heard) = heard {
                (backoff, told) = (Backoff::default(), None);
                _ = events.send(Event::Gap(heard, Timestamp::now()));
            }
            if told.as_ref() != Some(&trouble) {
                let (host, port) = self.options.broker_address();
                output::warn(format_args!("will keep trying the broker at {host}:{port}: {trouble}"));
                told = Some(trouble);
            }
            std::thread::sleep(backoff.next_wait());
        }
    }

    /// Serves one connection, and says why it ended. Once subscribed, `heard` is when the broker last spoke.
    fn listen(&self, events: &SyncSender<Event>, heard: &mut Option<Timestamp>) -> Option<String> {
        let (client, mut connection) = Client::new(self.options.clone(), 1);
        client.subscribe(&self.topic, QoS::AtLeastOnce).ok()?;
        loop {
            let packet = match connection.recv().ok()? {
                Ok(rumqttc::Event::Incoming(packet)) => packet,
                Ok(rumqttc::Event::Outgoing(_)) => continue,
                Err(error) => return Some(explain(&error)),
            };
            let now = Timestamp::now();
            *heard = heard.and(Some(now));
            match packet {
                Packet::SubAck(answer) if answer.return_codes.contains(&SubscribeReasonCode::Failure) => {
                    return Some("it refuses the topic\nhelp: let this user read it".into());
                }
                Packet::SubAck(_) => {
                    *heard = Some(now);
                    events.send(Event::Gap(now, now)).ok()?;
                    output::note(format_args!("subscribed to {}", self.topic));
                }
                // The broker marks what it had kept from before the subscription, and that may be of any age.
                Packet::Publish(message) if message.retain => {}
                Packet::Publish(message) => {
                    let text =
                        (message.payload.len() <= MAX_LEN).then(|| String::from_utf8_lossy(&message.payload));
                    events.send(Event::Text(now, text.map(String::from).ok_or(Skip::Long))).ok()?;
                }
                _ => {}
            }
        }
    }
}

/// The library's own words may quote a packet, and so a reading.
fn explain(error: &ConnectionError) -> String {
    const HELP: &str = "help: check the address, and that the broker is running";
    match error {
        ConnectionError::ConnectionRefused(code) => {
            format!(
                "it refuses the connection ({code:?})\nhelp: check HUSHSUM_MQTT_USER and HUSHSUM_MQTT_PASSWORD"
            )
        }
        ConnectionError::Io(error) | ConnectionError::MqttState(StateError::Io(error)) => {
            format!("{}\n{HELP}", error.kind())
        }
        _ => format!("it does not answer as a broker should\n{HELP}"),
    }
}

fn parse(address: &str) -> Result<(&str, u16, &str), Stop> {
    let rest = address.strip_prefix("mqtt://").ok_or(Stop::Broker)?;
    let (broker, topic) = rest.split_once('/').ok_or(Stop::Broker)?;
    if broker.contains('@') {
        return Err(Stop::LoginInAddress);
    }
    let (host, port) = match broker.rsplit_once(':').filter(|_| !broker.ends_with(']')) {
        Some((host, port)) => (host, port.parse().map_err(|_| Stop::Broker)?),
        None => (broker, PORT),
    };
    if host.is_empty() || topic.is_empty() || topic.len() > usize::from(u16::MAX) {
        return Err(Stop::Broker);
    }
    if topic.contains(['+', '#']) { Err(Stop::Wildcard) } else { Ok((host, port, topic)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_names_one_topic_and_no_login() {
        assert_eq!(parse("mqtt://hub/tele/meter").unwrap(), ("hub", 1883, "tele/meter"));
        assert_eq!(parse("mqtt://[::1]:11//a").unwrap(), ("[::1]", 11, "/a"));
        assert_eq!(parse("mqtt://[::1]/a").unwrap(), ("[::1]", 1883, "a"));
        for address in ["hub/a", "mqtts://hub/a", "mqtt://hub", "mqtt://hub/", "mqtt:///a", "mqtt://hub:x/a"]
        {
            assert!(matches!(parse(address), Err(Stop::Broker)), "{address}");
        }
        assert!(matches!(parse("mqtt://me:secret@hub/a"), Err(Stop::LoginInAddress)));
        assert!(matches!(parse("mqtt://hub/tele/+/power"), Err(Stop::Wildcard)));
    }
}

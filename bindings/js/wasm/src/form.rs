//! What the form's page asks of `hushsum-form`. Each answer is JSON, which `form/library.js` reads.

use hushsum::Plan;
use hushsum::budget::Consent;
use hushsum_client::rules::{Membership, Now, Rules};
use hushsum_form::{Entry, Fault, Form, Rounds, Sheet, explain, moment};
use serde::Serialize;

use crate::failure::{Failure, coded, parsed};
use crate::session::reply;

/// How many arguments one reply of the service's takes up.
const REPLY_LEN: usize = 5;

fn json(value: &impl Serialize) -> Result<Vec<u8>, Failure> {
    serde_json::to_vec(value).or(Err(Failure::misuse()))
}

/// `{"value": …}`, or `{"faults": […]}`.
fn checked(outcome: Result<impl Serialize, Vec<Fault>>) -> Result<Vec<u8>, Failure> {
    let (name, value) = match outcome {
        Ok(value) => ("value", json(&value)?),
        Err(faults) => ("faults", json(&faults)?),
    };
    Ok([b"{\"", name.as_bytes(), b"\":", &value, b"}"].concat())
}

fn sheet(json: &[u8]) -> Result<Sheet, Failure> {
    serde_json::from_slice(json).or(Err(Failure::misuse()))
}

/// Runs the function that the first argument names.
pub fn call(rules: &Rules, arguments: &[&[u8]], now: Now) -> Result<Vec<u8>, Failure> {
    match arguments {
        [b"about"] => {
            let cohort = rules.latest();
            json(&serde_json::json!({
                "label": cohort.plan().terms().label,
                "owner": cohort.owner().map_or("", |owner| owner.name()),
                "sentences": explain(cohort),
                "isExact": Consent::default().check(cohort).is_err(),
            }))
        }
        [b"requests"] => {
            let requests = rules.memberships().iter().map(Membership::record);
            json(&Vec::from_iter(requests.map(|it| (it.path.clone(), it.credential.as_deref().cloned()))))
        }
        [b"rounds", replies @ ..] => {
            let mut cohorts = Vec::new();
            for (membership, answer) in rules.memberships().iter().zip(replies.chunks(REPLY_LEN)) {
                let (replies, reply) = reply(answer)?;
                cohorts.push((membership, replies.reported(reply)?));
            }
            json(&Rounds::new(&cohorts, now.wall))
        }
        [b"round", round, arguments @ ..] => {
            let cohort = rules.membership_of(parsed(round)?).map_or(rules.latest(), |it| &it.cohort);
            fill_in(cohort.plan(), arguments, now)
        }
        _ => Err(Failure::misuse()),
    }
}

/// The functions of one cohort's form.
fn fill_in(plan: &Plan, arguments: &[&[u8]], now: Now) -> Result<Vec<u8>, Failure> {
    let form = match Form::new(plan) {
        Ok(form) => form,
        Err(fault) => return checked(Err::<(), _>(vec![fault])),
    };
    match arguments {
        [b"now"] => json(&moment(plan, now.wall)),
        [b"blanks"] => checked(Ok(form.blanks())),
        [b"template"] => checked(Ok(form.template())),
        [b"open", name, bytes, tab] => {
            let tab = Some(parsed::<String>(tab)?).filter(|tab| !tab.is_empty());
            let opened = form.open(&parsed::<String>(name)?, bytes.to_vec(), tab.as_deref());
            checked(opened.map_err(|fault| vec![fault]))
        }
        [b"paste", text] => checked(form.paste(&parsed::<String>(text)?).map_err(|fault| vec![fault])),
        [b"check", json] => checked(form.check(&sheet(json)?).map(|entry| entry.review)),
        _ => Err(Failure::misuse()),
    }
}

/// Checks a sheet again, for the cohort that its report goes to. That may have changed since the review.
pub fn entry(plan: &Plan, json: &[u8]) -> Result<Entry, Failure> {
    let form = Form::new(plan).map_err(coded("bad-report"))?;
    let refusal = |faults: Vec<Fault>| faults.first().map_or_else(Failure::misuse, coded("bad-report"));
    form.check(&sheet(json)?).map_err(refusal)
}

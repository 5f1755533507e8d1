//! Why `submit` stops. Each message says whether anything was sent.

use hushsum_client::ClientError;
use hushsum_form::{Fault, Remedy, Round, Sheet};

use crate::outcome::Failure;

/// How many of a table's faults are listed.
const FAULTS_SHOWN: usize = 12;

#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error(
        "this is no invitation, and no file has its name\nhelp: give the invitation first, and then your table"
    )]
    NoInvitation,
    #[error("the template is a CSV file, which every spreadsheet opens\nhelp: end its name in .csv")]
    TemplateName,
    #[error("{0} exists already\nhelp: give the template another name, so that no figures are lost")]
    TemplateExists(String),
    #[error(
        "{0}\nhelp: nothing was sent. Check your connection and try again later; if it lasts, tell the survey's owner"
    )]
    Down(String),
    #[error(
        "{0}\nhelp: an invitation serves one computer or browser, so go on where you first used it. If that was here, pass its \
         folder with --dir. Otherwise ask the owner for a new invitation"
    )]
    NotEnrolled(String),
    #[error("{0}\nhelp: {1}")]
    WhichRound(String, String),
    #[error("round {0} has not begun, or is not one of yours\nhelp: leave out --round to see which are open")]
    NoSuchRound(u32),
    #[error(
        "{0} has closed, so these figures do not count\nhelp: ask the survey's owner whether there is another round"
    )]
    Closed(String),
    #[error("{0}")]
    Table(String),
    #[error(
        "nothing was sent, since there is no terminal to ask on\nhelp: if all of the above is right, run this again with --yes"
    )]
    Unasked,
    #[error("nothing was sent\nhelp: run this again when you are ready")]
    Declined,
    #[error("your earlier figures stand\nhelp: to replace them with these, run this again with --correct")]
    Stands,
    #[error(
        "your earlier figures stand, and this cohort takes no corrections\nhelp: if they are wrong, tell its owner"
    )]
    Final,
    #[error(
        "the service has not taken your figures: {0}\nhelp: they wait on this computer. Run this again before the deadline, to send them"
    )]
    Waiting(String),
    #[error(
        "the service has not taken the figures from an earlier run: {0}\n\
         help: only those wait on this computer, and no new table was read. Run this again before the deadline"
    )]
    StillWaiting(String),
    #[error("the service refused your figures: {0}")]
    Refused(String),
    #[error(
        "the service does not confirm that it has these figures\nhelp: run this again, to see what stands"
    )]
    Unconfirmed,
}

/// Puts the two failures that a contributor may well meet in a contributor's words.
pub fn explained(error: ClientError) -> Failure {
    let fault = error.to_string().lines().next().unwrap_or_default().to_owned();
    match error {
        ClientError::Unreachable { .. } | ClientError::Deferred { .. } => Stop::Down(fault).into(),
        ClientError::NotEnrolled(_) => Stop::NotEnrolled(fault).into(),
        other => other.into(),
    }
}

impl Stop {
    pub fn which_round(notice: String, open: &[&Round]) -> Stop {
        let choices = open.iter().map(|round| format!("\n  --round {} for {}", round.number, round.name));
        match String::from_iter(choices) {
            choices if choices.is_empty() => {
                Stop::WhichRound(notice, "nothing was sent. Run this again then".into())
            }
            choices => Stop::WhichRound(notice, format!("nothing was sent. Run this again with{choices}")),
        }
    }

    /// Lists faults by their cells, with each piece of help once.
    pub fn table(file: &str, sheet: &Sheet, faults: &[Fault]) -> Stop {
        let (mut lines, mut helps) = (Vec::new(), Vec::new());
        for fault in faults.iter().take(FAULTS_SHOWN) {
            let place = sheet.place(fault).map(|place| format!(", {place}")).unwrap_or_default();
            lines.push(format!("{file}{place}: {}", fault.text));
            let option = match &fault.remedy {
                Some(Remedy::Clamp) => ": pass --clamp for that".into(),
                Some(Remedy::Sheet(_)) => ", with --sheet".into(),
                Some(Remedy::Decimal { point, comma }) => {
                    format!(": --decimal point gives {point}, and --decimal comma {comma}")
                }
                None => String::new(),
            };
            let help = format!("help: {}{option}", fault.help);
            helps.extend((!helps.contains(&help)).then_some(help));
        }
        lines.extend((faults.len() > FAULTS_SHOWN).then(|| "and more after these".into()));
        Stop::Table(format!("nothing was sent\n  {}\n{}", lines.join("\n  "), helps.join("\n")))
    }
}

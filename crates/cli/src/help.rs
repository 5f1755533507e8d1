//! The page that `hushsum --help` prints: the commands, by who uses them and in the order of use.
//!
//! Only this page is laid out by hand. Man pages and completions come from the commands themselves.

use clap::builder::Styles;

/// A heading, and under it each command's name and job. A line must fit in 80 columns.
type Group = (&'static str, &'static [(&'static str, &'static str)]);

const GROUPS: &[Group] = &[
    (
        "Start here",
        &[
            ("simulate", "Try it on a table of readings, and compare with the truth"),
            ("plan", "See what error and privacy cost to expect"),
            ("demo", "Watch a live service, with made-up members and a dashboard"),
        ],
    ),
    (
        "The dealer or owner, who sets things up",
        &[
            ("init", "Make a cohort: a group of members, and what is collected"),
            ("admit", "Invite members into a cohort with keepers"),
            ("renew", "Follow a cohort with a new one, for other members or more rounds"),
        ],
    ),
    (
        "Every party, when no dealer hands out the keys",
        &[
            ("identity", "Make your secret identity, and its public file for the owner"),
            ("join", "Check a cohort against your invitation, and make your key"),
        ],
    ),
    (
        "A member, who has the readings",
        &[
            ("submit", "Send your table to a survey, in one step"),
            ("read", "Show how a table is understood, before it is encrypted"),
            ("encrypt", "Turn a reading, or a table of them, into encrypted reports"),
            ("send", "Upload files of reports to a service"),
            ("member", "Encrypt and upload readings as they come, line by line"),
            ("leave", "Leave a cohort with keepers"),
        ],
    ),
    (
        "The aggregator, who learns the sums",
        &[
            ("serve", "Run as an HTTP service, with a dashboard"),
            ("results", "Print the sums that a service has opened"),
            ("enrol", "From files, with keepers: record who has joined or left"),
            ("close", "From files, with keepers: end a round, and ask the keepers"),
            ("aggregate", "From files: open the sums"),
        ],
    ),
    (
        "A keeper, who lets a round open with members missing",
        &[
            ("keeper", "Answer a service's requests as they come"),
            ("answer", "Answer the requests in a file"),
        ],
    ),
    (
        "A gateway, which adds up reports on their way",
        &[
            ("gateway", "Make a gateway's key, for some of the members"),
            ("combine", "Add up reports without opening them"),
        ],
    ),
    (
        "Anyone",
        &[
            ("inspect", "Describe any of hushsum's files, without showing a secret"),
            ("completions", "Print the completions for a shell"),
            ("man", "Print or write the man pages"),
            ("help", "Show a command's options, with an example"),
        ],
    ),
];

/// What follows the options, here and in the man page.
pub const FOOTER: &str = "Example:\n  hushsum simulate readings.csv --range 0..5 --epsilon 1 --plot sums.svg\n\n\
    Exit status: 0 done, 1 refused, 2 wrong usage, 3 some rounds stay shut or some messages were left out.";

/// The page, as a template for clap.
pub fn template() -> String {
    let styles = Styles::default();
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let mut page = String::from("{about-with-newline}\n{usage-heading} {usage}\n\n");
    for (heading, commands) in GROUPS {
        page += &format!("{header}{heading}:{header:#}\n");
        for (name, job) in *commands {
            page += &format!("  {literal}{name:11}{literal:#}  {job}\n");
        }
        page += "\n";
    }
    page + &format!("{header}Options:{header:#}\n") + "{options}{after-help}"
}

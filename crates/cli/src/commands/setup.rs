//! What the commands that set a cohort up print: its terms, and each party's next step.

use std::path::Path;
use std::process::ExitCode;

use hushsum::Cohort;
use hushsum::budget::Unfollowed;
use hushsum::cohort::Role;
use hushsum::words::counted;
use hushsum_steps::files::typed;
use hushsum_steps::{
    AdmitOptions, IdentityOptions, InitOptions, JoinOptions, Joined, LeaveOptions, RenewOptions, Renewed,
};
use hushsum_study::Description;
use hushsum_table::Format;

use crate::outcome::{Outcome, status};
use crate::output::{TERMINAL, describe, next, print_rows};

pub fn identity(options: IdentityOptions) -> Outcome {
    let party = hushsum_steps::identity(&options)?;
    let [secret, public] = options.files().map(|path| typed(&path));
    next(format_args!("keep {secret} to yourself, and give {public} to the cohort's owner"));
    describe(Description::default().add("Name", party.name()).add("Fingerprint", party.fingerprint()))?;
    Ok(ExitCode::SUCCESS)
}

pub fn init(options: InitOptions) -> Outcome {
    let cohort = hushsum_steps::init(&options, TERMINAL)?;
    describe(&Description::of_cohort(&cohort))?;
    let [path, invitation, members, keepers, aggregator] =
        ["cohort.toml", "invitation", "members", "keepers", "aggregator.key"]
            .map(|name| typed(&options.dir.join(name)));
    if options.owner.is_none() {
        let keepers = match cohort.plan().keepers() {
            0 => String::new(),
            _ => format!(" and each keeper its key from {keepers}, each with its journal"),
        };
        next(format_args!(
            "give each member its key from {members}, the aggregator {aggregator}{keepers}, and keep no copy. A member then runs\n  \
             hushsum encrypt --key NAME.key {}",
            how_to_report(&cohort, cohort.plan().rounds().start)
        ));
    } else if options.server.is_some() && !cohort.keepers().is_empty() {
        next(format_args!(
            "send {invitation} to the aggregator and each keeper, by a way that nobody can alter, and the \
             aggregator {path} too. These then run\n  \
             aggregator: hushsum join {path} --identity NAME.id --invitation {invitation} -o NAME.key\n  \
             each keeper: hushsum keeper {invitation} --identity NAME.id\n  \
             you: hushsum admit {path} --new N --owner OWNER.id"
        ));
    } else {
        say_how_to_join(&options.dir, &cohort);
    }
    if cohort.plan().pins_groups() {
        next(
            "the aggregator passes --groups FILE to `serve` or `close`, from the first round on: no member can be moved later",
        );
    }
    Ok(ExitCode::SUCCESS)
}

/// The rest of a member's `encrypt` command.
fn how_to_report(cohort: &Cohort, round: u32) -> String {
    let Some(table) = cohort.plan().terms().statistic.as_table() else {
        return format!("--round {round} --value V -o NAME.report");
    };
    let measures = table.measures.iter().map(|it| if it.name.is_empty() { "value" } else { &it.name });
    let when = if cohort.plan().terms().clock.is_some() { "time" } else { "round" };
    let columns = [when].into_iter().chain(table.categories.iter().map(|it| &*it.name)).chain(measures);
    format!(
        "TABLE -o NAME.report\nwhere TABLE has a row for each {}, with the columns {}",
        if table.records.is_some() { "record" } else { "round" },
        columns.collect::<Vec<_>>().join(", ")
    )
}

fn say_how_to_join(dir: &Path, cohort: &Cohort) {
    let (path, invitation) = (typed(&dir.join("cohort.toml")), typed(&dir.join("invitation")));
    let party = if cohort.keepers().is_empty() { "member" } else { "keeper" };
    next(format_args!(
        "send {path} and, by a way that nobody can alter, {invitation} to the aggregator and each {party}, who run\n  \
         hushsum join {path} --identity NAME.id --invitation {invitation} -o NAME.key"
    ));
    if !cohort.keepers().is_empty() {
        next(format_args!(
            "take members in, now or later, with\n  hushsum admit {path} NAME.pub --owner OWNER.id -o invitations"
        ));
    }
}

pub fn admit(options: AdmitOptions, format: Option<Format>) -> Outcome {
    if options.list {
        print_rows(format, &hushsum_steps::list_submissions(&options, TERMINAL)?)?;
        return Ok(ExitCode::SUCCESS);
    }
    let (admitted, cohort) = (hushsum_steps::admit(&options, TERMINAL)?, typed(&options.cohort));
    if admitted.members.is_empty() {
        return Ok(ExitCode::SUCCESS);
    }
    print_rows(format, &admitted)?;
    match options.new {
        Some(_) if admitted.has_links => next(format_args!(
            "hand out the {}, by a way that nobody else can read. Each serves one member, who opens it in a browser",
            counted(admitted.members.len(), "link")
        )),
        Some(_) => next(format_args!(
            "hand out the {}, by a way that nobody else can read. Each serves one member, who runs\n  \
             hushsum submit INVITATION TABLE    to send a table by hand, or\n  \
             hushsum member INVITATION          to report as values come",
            counted(admitted.members.len(), "invitation")
        )),
        None => next(format_args!(
            "send each member {cohort} and, by a way that nobody can alter, its invitation. It runs\n  \
             hushsum join {cohort} --identity NAME.id --invitation NAME.invitation -o NAME.key"
        )),
    }
    Ok(status(admitted.is_complete))
}

pub fn join(options: JoinOptions) -> Outcome {
    let Joined { cohort, role, description, enrolment, first_round } =
        hushsum_steps::join(&options, TERMINAL)?;
    describe(&description)?;
    let Some(key) = options.output.as_deref().filter(|_| !options.dry_run).map(typed) else {
        return Ok(ExitCode::SUCCESS);
    };
    if let (Some(enrolment), None) = (enrolment, &options.server) {
        next(format_args!("send {} to the aggregator and to every keeper", typed(&enrolment)));
    }
    next(match (role, options.server) {
        (Role::Aggregator, _) if cohort.keepers().is_empty() => format!(
            "run the service, or open rounds from files:\n  hushsum serve --key {key}\n  hushsum aggregate --key {key} REPORTS"
        ),
        (Role::Aggregator, _) => format!(
            "run the service, or close rounds from files:\n  hushsum serve --key {key}\n  hushsum close --key {key} -o requests ENROLMENTS ACCEPTANCES REPORTS"
        ),
        (Role::Keeper(_), Some(url)) => {
            format!("answer the service with\n  hushsum keeper {url} --key {key}")
        }
        (Role::Keeper(_), None) => format!(
            "as members join, send the aggregator an acceptance, and then answer its requests:\n  \
             hushsum enrol --key {key} -o NAME.acceptance ENROLMENTS\n  \
             hushsum answer --key {key} -o answers REQUESTS"
        ),
        (_, Some(url)) => format!("report with\n  hushsum member {url} --key {key} VALUES"),
        (_, None) => {
            format!("report with\n  hushsum encrypt --key {key} {}", how_to_report(&cohort, first_round))
        }
    });
    Ok(ExitCode::SUCCESS)
}

pub fn leave(options: LeaveOptions) -> Outcome {
    hushsum_steps::leave(&options, TERMINAL)?;
    if let (Some(notice), None) = (options.output.as_deref().map(typed), options.server) {
        next(format_args!(
            "send {notice} to the aggregator first, and then to every keeper, who run\n  hushsum enrol --key KEY {notice}"
        ));
    }
    Ok(ExitCode::SUCCESS)
}

pub fn renew(options: RenewOptions) -> Outcome {
    let Renewed { earlier, successor, is_published } = hushsum_steps::renew(&options, TERMINAL)?;
    describe(&Description::of_cohort(&successor))?;
    let (id, first) = (successor.id(), successor.plan().rounds().start);
    let vouching = format!(
        "before round {first}, start each new keeper, and have {} of the present ones vouch:\n  \
         hushsum keeper {} --identity NEW.id\n  hushsum keeper INVITATION --identity NAME.id --vouch {id}",
        earlier.plan().threshold(),
        typed(&options.dir.join("invitation"))
    );
    match earlier.check_successor(&successor, &[]) {
        _ if !is_published => say_how_to_join(&options.dir, &successor),
        Ok(()) => {
            next(format_args!("nothing. Agents follow it from round {first}, as far as their budgets allow"))
        }
        Err(Unfollowed::Unvouched { .. }) => next(format_args!("{vouching}")),
        Err(reason) => {
            let also = if earlier.keepers() == successor.keepers() {
                String::new()
            } else {
                format!("\nand {vouching}")
            };
            next(format_args!("{reason}, so each member must be started with\n  --accept {id}{also}"))
        }
    }
    Ok(ExitCode::SUCCESS)
}

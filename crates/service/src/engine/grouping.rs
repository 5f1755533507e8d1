//! The groups that a cohort's next round gets: the operator's file, matched with the cohort's members.
//!
//! A round takes them when its checks begin, and from then on has them in the store.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use hushsum::Invitation;
use hushsum::groups::{Groups, GroupsError, are_fixed};
use hushsum::words::counted;
use hushsum_client::api::GroupsInfo;
use hushsum_readings::GroupsFile;
use tokio::sync::Mutex;

use super::context::Context;
use super::culprits::NAMES_SHOWN;
use super::members::Members;
use crate::error::first_line;
use crate::groups_file::WatchedGroups;
use crate::store::Result;
use crate::tasks::compute;

const NEEDS_GROUPS: &str = "a member stays for good in the first group that it is counted in, and none has a group yet\n\
    help: pass `serve --groups` a table that names this cohort's members";

pub(crate) struct Grouping {
    context: Arc<Context>,
    members: Arc<Members>,
    file: Option<Arc<WatchedGroups>>,
    matched: Mutex<Matched>,
}

/// How many notices and admissions a roster has.
type RosterCounts = (i64, Option<u32>);

/// A file's names as members' numbers.
#[derive(Clone, Default)]
struct Matched {
    /// The version of the file that was last tried, with the roster as it was then.
    tried: Option<(Arc<GroupsFile>, RosterCounts)>,
    /// Why that version does not suit the cohort.
    fault: Option<String>,
    /// The latest version that did, and what came of it.
    file: Option<Arc<GroupsFile>>,
    groups: Groups,
    unknown: usize,
}

impl Grouping {
    pub(super) fn new(
        context: Arc<Context>,
        members: Arc<Members>,
        file: Option<Arc<WatchedGroups>>,
    ) -> Arc<Grouping> {
        Arc::new(Grouping { context, members, file, matched: Mutex::default() })
    }

    /// The table for a round whose checks begin now, unless it names no member.
    pub(super) async fn groups(&self) -> Result<Option<Groups>> {
        Ok(Some(self.matched().await?.groups).filter(|groups| !groups.is_empty()))
    }

    /// Matches the file with the members now, and says why it does not suit this cohort, if it does not.
    pub async fn fault(&self) -> Result<Option<String>> {
        Ok(self.matched().await?.fault)
    }

    /// Whether results have a column for the group.
    pub async fn is_shown(&self) -> Result<bool> {
        let may_have_groups = self.context.plan().check_groups().is_ok();
        Ok(may_have_groups
            && (self.file.is_some() || self.context.store.reader().await?.has_groups().await?))
    }

    /// Whether no round can open until some member has a group.
    pub(super) async fn is_awaited(&self) -> Result<bool> {
        Ok(are_fixed(self.context.plan())
            && self.groups().await?.is_none()
            && self.context.store.reader().await?.places().await?.is_empty())
    }

    pub async fn describe(&self) -> Result<Option<GroupsInfo>> {
        let (Matched { fault, groups, unknown, .. }, shown) = (self.matched().await?, self.is_shown().await?);
        let mut fault = self.file.as_ref().and_then(|file| file.latest().1).or(fault);
        if fault.is_none() && are_fixed(self.context.plan()) {
            let has_members = self.members.roster().await.enrolled() > 0;
            fault = if has_members && self.is_awaited().await? {
                Some(NEEDS_GROUPS.into())
            } else {
                self.moved_by(&groups).await?
            };
        }
        let info = GroupsInfo { shown, grouped: groups.len() as u32, unknown: unknown as u32, fault };
        Ok(Some(info).filter(|info| *info != GroupsInfo::default()))
    }

    /// Says whom a table would move from a fixed group, if anyone.
    async fn moved_by(&self, groups: &Groups) -> Result<Option<String>> {
        if groups.is_empty() {
            return Ok(None);
        }
        let moved = self.context.store.reader().await?.places().await?.moved_by(groups);
        Ok((!moved.is_empty()).then(|| {
            format!(
                "this cohort's groups are fixed, so rounds leave out {} whom the file has moved: {}\n\
                 help: give them their old groups again, and regroup in a successor",
                counted(moved.len(), "member"),
                self.context.member_names(moved.iter().take(NAMES_SHOWN)).join(", ")
            )
        }))
    }

    /// It is worked out again only once the file or the members have changed.
    async fn matched(&self) -> Result<Matched> {
        let Some(watched) = &self.file else { return Ok(Matched::default()) };
        if let Err(error) = self.context.plan().check_groups() {
            return Ok(Matched { fault: Some(error.to_string()), ..Matched::default() });
        }
        let mut known = self.matched.lock().await;
        let (file, roster) = (watched.latest().0, self.members.roster().await);
        let counts = (roster.next_notice, roster.declared);
        let is_same_file = known.tried.as_ref().is_some_and(|tried| Arc::ptr_eq(&tried.0, &file));
        if is_same_file && known.tried.as_ref().is_some_and(|tried| tried.1 == counts) {
            return Ok(known.clone());
        }
        let enrolled = roster.everyone().clone();
        drop(roster);
        // A fixed group that is too small at first is folded away for good, so those who have yet to enrol count too.
        let invitations = if are_fixed(self.context.plan()) {
            self.context.store.reader().await?.invitations().await?
        } else {
            Vec::new()
        };
        let (context, earlier, path) = (self.context.clone(), known.clone(), watched.path.clone());
        *known = compute(move || {
            let names = names(&context, &enrolled, &invitations);
            let resolve = |file: &Arc<GroupsFile>| {
                let found = file.resolve(names.iter().map(|(number, name)| (*number, name.as_str())));
                let found = found.map_err(|error| error.to_string())?;
                let groups = with_namesakes(found.groups, &names)
                    .and_then(|groups| groups.check(context.plan()).map(|()| groups))
                    .map_err(|error| format!("{}: {error}", path.display()))?;
                let (file, unknown) = (Some(file.clone()), found.unknown.len());
                Ok::<_, String>(Matched { file, groups, unknown, ..Matched::default() })
            };
            let matched = resolve(&file).unwrap_or_else(|fault| {
                let kept = earlier.file.as_ref().and_then(|file| resolve(file).ok());
                Matched { fault: Some(fault), ..kept.unwrap_or(earlier) }
            });
            Matched { tried: Some((file, counts)), ..matched }
        })
        .await;
        let (cohort, grouped, unknown) = (&self.context.name, known.groups.len(), known.unknown);
        match &known.fault {
            _ if is_same_file => {}
            Some(fault) => tracing::error!(cohort, error = first_line(fault), "kept the old groups"),
            None => tracing::info!(cohort, grouped, unknown, "took the groups"),
        }
        Ok(known.clone())
    }
}

/// The numbers and names of the enrolled, and of any others who are invited.
fn names(context: &Context, enrolled: &BTreeSet<u32>, invitations: &[String]) -> Vec<(u32, String)> {
    let invited = invitations.iter().filter_map(|line| {
        let invitation: Invitation = line.parse().ok()?;
        let (number, name) = invitation.member()?;
        (!enrolled.contains(&number)).then(|| (number, name.into()))
    });
    enrolled.iter().map(|&number| (number, context.intake.name(number))).chain(invited).collect()
}

/// A member who is dismissed frees its name, and may still count in some rounds. It is in the same group as its heir.
fn with_namesakes(groups: Groups, names: &[(u32, String)]) -> std::result::Result<Groups, GroupsError> {
    let paths: HashMap<&str, &str> =
        names.iter().filter_map(|(number, name)| Some((name.as_str(), groups.path_of(*number)?))).collect();
    let all = names.iter().filter_map(|(number, name)| Some((*number, *paths.get(name.as_str())?)));
    if all.clone().count() == groups.len() { Ok(groups) } else { Groups::new(all) }
}

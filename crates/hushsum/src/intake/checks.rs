//! How far the keepers' checks of a round have come, and what they have found.

use crate::error::FormatError;
use crate::groups::Groups;
use crate::wire::{KeeperSet, MemberSet, Reader, Writer};

/// How far the checks of a round's reports have come, and the round's table of groups. It holds no secret.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Checks {
    /// The keepers who were there at the latest check. It is empty until the first.
    pub(crate) present: KeeperSet,
    /// If a check is out, its panel and the hash of its members' enrolments.
    pub(crate) asked: Option<(KeeperSet, [u8; 32])>,
    pub(crate) passed: MemberSet,
    /// Those who failed on one holder's word for each seed, and who gave that word.
    pub(crate) doubted: MemberSet,
    pub(crate) doubters: KeeperSet,
    /// The keepers whose numbers were not those that enough others agreed on.
    pub(crate) outvoted: KeeperSet,
    pub(crate) findings: Findings,
    /// The table that the round had at its first check.
    pub(crate) groups: Option<Groups>,
}

/// Whose reports did not simply pass.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Findings {
    /// Their reports are false, by numbers that more keepers agree on than may cheat. They are left out.
    pub liars: MemberSet,
    /// The reports that failed without proving their members false.
    pub disputes: Vec<Dispute>,
}

/// Some reports failed their check, and a keeper may be at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dispute {
    /// Whose reports.
    pub members: MemberSet,
    /// The keepers on whose word they failed, by their numbers.
    pub keepers: Vec<u32>,
    /// If so, the reports proved sound, and one of those keepers gave false numbers. If not, too few keepers agreed to
    /// tell who is false, and the reports are left out.
    pub counted: bool,
}

impl Findings {
    /// Whether every report passed.
    pub fn is_empty(&self) -> bool {
        self.liars.is_empty() && self.disputes.is_empty()
    }

    /// The liars, and those whose disputed reports do not count.
    pub fn left_out(&self) -> MemberSet {
        let uncounted = self.disputes.iter().filter(|dispute| !dispute.counted);
        uncounted.fold(self.liars.clone(), |all, dispute| all.union(&dispute.members))
    }

    pub(crate) fn dispute(&mut self, members: &MemberSet, keepers: KeeperSet, counted: bool) {
        let keepers: Vec<u32> = keepers.iter().collect();
        match self.disputes.iter_mut().find(|it| it.keepers == keepers && it.counted == counted) {
            Some(same) => same.members = same.members.union(members),
            None if members.is_empty() => {}
            None => self.disputes.push(Dispute { members: members.clone(), keepers, counted }),
        }
    }
}

impl Checks {
    /// What they have found so far.
    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// Whether keepers have been asked, so that the round's reports must stay as they are.
    pub fn has_begun(&self) -> bool {
        !self.present.is_empty()
    }

    /// The keepers who are `present`, or if that is not said, those who were at the latest check.
    pub(crate) fn there(&self, present: Option<&[u32]>) -> Option<Vec<u32>> {
        present.map(Vec::from).or_else(|| self.has_begun().then(|| self.present.iter().collect()))
    }

    /// The bytes to store.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut out, (panel, enrolments)) = (Writer::default(), self.asked.unwrap_or_default());
        [self.present, self.doubters, self.outvoted, panel].iter().for_each(|set| _ = out.u64(set.0));
        out.bytes(&enrolments);
        [&self.passed, &self.doubted, &self.findings.liars]
            .iter()
            .for_each(|set| _ = out.block(&set.to_bytes()));
        for Dispute { members, keepers, counted } in &self.findings.disputes {
            out.block(&members.to_bytes())
                .u64(KeeperSet::of(keepers).unwrap_or_default().0)
                .u8((*counted).into());
        }
        // No dispute is without members, so an empty block marks the table.
        let table = self.groups.as_ref().map(Groups::to_bytes);
        table.iter().for_each(|_| _ = out.block(&[]));
        [out.as_bytes(), &table.unwrap_or_default()].concat()
    }

    /// Reads what [`Checks::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Checks, FormatError> {
        let from = &mut Reader(bytes);
        let keepers = |from: &mut Reader<'_>| from.u64().map(KeeperSet);
        let members = |from: &mut Reader<'_>| MemberSet::from_bytes(from.block()?);
        let mut checks = Checks {
            present: keepers(from)?,
            doubters: keepers(from)?,
            outvoted: keepers(from)?,
            asked: Some((keepers(from)?, from.array()?)).filter(|(panel, _)| !panel.is_empty()),
            passed: members(from)?,
            doubted: members(from)?,
            findings: Findings { liars: members(from)?, disputes: Vec::new() },
            groups: None,
        };
        while !from.is_empty() {
            let members = members(from)?;
            if members.is_empty() {
                return Ok(Checks { groups: Some(Groups::from_bytes(from.0)?), ..checks });
            }
            let keepers = keepers(from)?.iter().collect();
            checks.findings.disputes.push(Dispute { members, keepers, counted: from.u8()? != 0 });
        }
        Ok(checks)
    }
}

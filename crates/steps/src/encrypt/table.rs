//! Which of a table's readings a member reports.

use std::collections::BTreeSet;
use std::ops::Range;

use hushsum::words::rounds_named;
use hushsum::{Member, Plan};
use hushsum_readings::cells::Cells;
use hushsum_readings::{Source, Table};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::doubts::Doubts;
use super::options::EncryptOptions;
use super::owed::Owed;
use crate::error::{Error, Usage};

impl EncryptOptions {
    /// The member's readings in order of round, and "no reading" for each gap, which silence would show. A table
    /// without times may be given its `round`.
    pub(super) fn owed_by_table(
        &self,
        tables: &[Source],
        member: &Member,
        (round, zone): (Option<u32>, Option<&TimeZone>),
        doubts: &mut Doubts,
    ) -> Result<Vec<Owed>, Error> {
        let (plan, mut options) = (member.cohort().plan(), self.reading.reader());
        let statistic = &plan.terms().statistic;
        let are_records = statistic.records().is_some();
        Usage::Conflict("a table", "--round or --at")
            .when(round.is_some() && statistic.as_table().is_none())?;
        Usage::Needs("--covers", "a cohort with --records").when(self.covers.is_some() && !are_records)?;
        Usage::Conflict("a table of records", "--send-empty or --hold-empty")
            .when(are_records && (self.send_empty || self.hold_empty))?;
        self.set.choices(&statistic.table())?;
        options.wanted = Some(statistic.table().into_owned());
        options.set.clone_from(&self.set.set);
        options.round = round;
        options.own_name = Some(self.member.as_deref().unwrap_or(member.name()).to_owned());
        // The zone of `--at` is nothing to a table without times.
        options.timezone = zone.filter(|_| round.is_none()).cloned();
        options.skip_earlier = self.skip_refused;
        options.clock.clone_from(&plan.terms().clock);
        let is_header = |it| Cells::read(it, options.sheet.as_deref()).is_ok_and(|it| it.rows.len() == 1);
        let table = match hushsum_study::load(tables, &options, doubts.observer) {
            // Silence would tell no record from one.
            Err(error) if are_records && error.found_nothing() && tables.iter().all(is_header) => {
                let rounds = self.rounds_covered(round, member, &mut Vec::new(), doubts)?;
                return Ok(rounds.map(|round| Owed::new(round, Vec::new())).collect());
            }
            table => table?,
        };
        doubts.count += table.notes().iter().filter(|note| note.is_warning()).count();
        if table.clock().is_some() && options.clock.is_none() {
            return Err(if are_records { Usage::DatedRecords } else { Usage::NoClock }.into());
        }
        let own = self.own_rows(&table, member.name(), plan)?;
        let mut owed = Vec::new();
        for index in own {
            let filled = table.readings(index).iter().filter(|entry| entry.value.is_some());
            owed.extend(filled.map(|entry| Owed::new(entry.round, table.records(index, entry.round))));
        }
        let filled: BTreeSet<u32> = owed.iter().map(|owed| owed.round).collect();
        let rounds = match are_records {
            true => self.rounds_covered(round, member, &mut owed, doubts)?,
            false => self.rounds_owed(&table, member, doubts),
        };
        owed.extend(rounds.filter(|round| !filled.contains(round)).map(|round| Owed::new(round, Vec::new())));
        owed.sort_by_key(|owed| owed.round);
        // Exports that overlap give a reading twice, but no record is ever taken for another.
        owed.dedup_by(|later, earlier| {
            let is_more = are_records && later.round == earlier.round;
            if is_more {
                earlier.records.append(&mut later.records);
            }
            is_more || later == earlier
        });
        if statistic.clip().is_some() {
            for owed in &mut owed {
                owed.vector =
                    owed.records.drain(..).flat_map(|record| record.values.clone()).flatten().collect();
            }
        }
        Ok(owed)
    }

    /// Which of the table's members are this one.
    fn own_rows(&self, table: &Table, name: &str, plan: &Plan) -> Result<Vec<usize>, Error> {
        let (names, wanted) = (table.members(), self.member.as_deref().unwrap_or(name));
        let is_number =
            |name: &str| name.parse().is_ok_and(|number| (1..=plan.highest_member()).contains(&number));
        match (names.iter().position(|found| found == wanted), names) {
            (Some(index), _) => Ok(vec![index]),
            // Files that name nobody are all this member's, such as an export for each month.
            (None, _) if self.member.is_none() && !table.has_member_column() => {
                Ok((0..names.len()).collect())
            }
            // A key with just a number cannot be told from a meter's id, unless that id is another's number.
            (None, [only]) if self.member.is_none() && is_number(name) && !is_number(only) => Ok(vec![0]),
            (None, _) => {
                let found =
                    names[..names.len().min(5)].join(", ") + if names.len() > 5 { ", ..." } else { "" };
                let are_records = plan.terms().statistic.records().is_some();
                let way_on =
                    if are_records { ". If all rows are its records, pass --member-column none" } else { "" };
                Err(Error::NotInTable { wanted: wanted.into(), found, way_on })
            }
        }
    }

    /// The rounds to report with or without a reading: those that the table's rows span, up to its last value.
    ///
    /// Another export may fill a round that this one cuts through, or that is not over, so such a round waits. For
    /// the empty rounds after the last value only the user knows: sending them may lose readings that are yet to
    /// come, and holding them back shows when the last was.
    fn rounds_owed(&self, table: &Table, member: &Member, doubts: &mut Doubts) -> Range<u32> {
        let plan = member.cohort().plan();
        let entries = || (0..table.members().len()).flat_map(|member| table.readings(member));
        let in_cohort =
            |rounds: Range<u32>| rounds.start.max(plan.rounds().start)..rounds.end.min(plan.rounds().end);
        let listed = in_cohort(span(entries().map(|entry| entry.round)).unwrap_or_default());
        if self.send_empty {
            return listed;
        }
        let whole = in_cohort(table.whole_rounds());
        let filled = span(entries().filter(|entry| entry.value.is_some()).map(|entry| entry.round));
        let owed = in_cohort(filled.map_or(0..0, |filled| filled.start.min(whole.start)..filled.end));

        let now = Timestamp::now();
        let is_over = |round: u32| plan.time_of(round + 1).is_none_or(|end| end <= now);
        let (unsure, waiting): (Vec<u32>, Vec<u32>) = listed
            .filter(|&round| !owed.contains(&round) && member.is_free(round))
            .partition(|&round| whole.contains(&round) && is_over(round) && !self.hold_empty);
        if !waiting.is_empty() {
            doubts.observer.note(format_args!(
                "not sent, for want of a whole reading at the table's ends: {}. To give up on those, pass --send-empty",
                rounds_named(&waiting)
            ));
        }
        if !unsure.is_empty() {
            doubts.raise(format_args!(
                "the table ends without readings, in {}, and holding that back shows when its last reading was\n\
                 help: to report \"no reading\" there, pass --send-empty. If a later export will fill it, pass --hold-empty",
                rounds_named(&unsure)
            ));
        }
        owed
    }

    /// The given `round`, those that `--covers` names, or the cohort's only one. Records for its other rounds are taken out of `owed`.
    ///
    /// ε hides one record, and which rounds get a report is public. So no record has a say in them.
    fn rounds_covered(
        &self,
        round: Option<u32>,
        member: &Member,
        owed: &mut Vec<Owed>,
        doubts: &mut Doubts,
    ) -> Result<Range<u32>, Usage> {
        if let Some(round) = round {
            return Ok(round..round.saturating_add(1));
        }
        let plan = member.cohort().plan();
        let (known, first, last) = (plan.rounds(), plan.rounds().start, plan.rounds().end - 1);
        let covered = self.covers.clone().or((first == last).then_some(first..=last)).ok_or_else(|| {
            let next = known.clone().find(|&round| member.is_free(round)).unwrap_or(last);
            Usage::NoCovers { next, start: plan.time_of(next) }
        })?;
        let (start, end) = covered.clone().into_inner();
        Usage::CoversOutside { first, last }.when(start < first || end > last)?;
        if plan.time_of(end + 1).is_some_and(|end| end > Timestamp::now()) {
            doubts.raise(format_args!(
                "round {end} is not over, so more records may come for it\n\
                 help: report it after its end, or pass --yes if they are all there"
            ));
        }
        let others =
            owed.extract_if(.., |owed| known.contains(&owed.round) && !covered.contains(&owed.round));
        let others = Vec::from_iter(BTreeSet::from_iter(others.map(|owed| owed.round)));
        if !others.is_empty() {
            doubts.raise(format_args!(
                "the records in {} are outside --covers, and are left out\n\
                 help: pass --yes if another run reports them. A table without times needs --round in place of --covers",
                rounds_named(&others)
            ));
        }
        Ok(start..end + 1)
    }
}

/// From the lowest of these rounds to the highest.
fn span(rounds: impl Iterator<Item = u32>) -> Option<Range<u32>> {
    rounds.map(|round| round..round + 1).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

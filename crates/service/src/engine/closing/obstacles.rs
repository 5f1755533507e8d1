//! What a round waits for, in words.

use hushsum::groups::are_fixed;
use hushsum::identity::PublicIdentity;
use hushsum::wire::Request;
use hushsum_client::api::Waiting;
use jiff::Timestamp;

use super::{Closer, KnownKeeper, waiting_turnout};
use crate::engine::writer::CachedRound;
use crate::store::{Asked, Closed, Result, Stage, Tables, failed};

fn reports(count: u32) -> &'static str {
    if count == 1 { "report" } else { "reports" }
}

impl Closer {
    /// It is `None` for a round that has opened, or never will.
    pub(crate) async fn obstacle(
        &self,
        db: &mut Tables,
        round: &CachedRound,
    ) -> Result<Option<(Waiting, String)>> {
        Ok(Some(match round.stage {
            Some(Stage::Collecting) => {
                let reported = self.members.roster().await.count_present(&round.marks, round.number);
                let needed = self.context.plan().quorum().saturating_sub(reported);
                let detail = match needed {
                    0 if are_fixed(self.context.plan()) => {
                        "needs more reports, for some group's quorum".into()
                    }
                    _ => format!("needs {needed} more {}", reports(needed)),
                };
                (Waiting::Reports, detail)
            }
            Some(Stage::Quorate) => (Waiting::Deadline, self.deadline_in_words(round).await),
            Some(Stage::Closed) => match db.closed(round.number).await? {
                Some(closed @ Closed { lacking: 0, .. }) => self.keepers_awaited(db, round, closed).await?,
                Some(Closed { lacking: lost, .. }) => {
                    let detail =
                        format!("needs {lost} {} again that its keepers have answered for", reports(lost));
                    (Waiting::Reports, detail)
                }
                None => return Ok(None),
            },
            _ => return Ok(None),
        }))
    }

    async fn deadline_in_words(&self, round: &CachedRound) -> String {
        let deadline = self.deadline(round.number, waiting_turnout(round.half), round.since);
        let deadline = Timestamp::from_second(deadline / 1000).unwrap_or(Timestamp::MAX);
        if round.half || self.context.plan().terms().due().is_some() {
            return format!("has its quorum, and closes at {deadline}");
        }
        let roster = self.members.roster().await;
        let whom = if roster.is_guessing() { "places, which may not all be given out" } else { "members" };
        format!(
            "has its quorum, but under half of its {} {whom}. It closes at {deadline}, or with `hushsum close --now`",
            roster.expected(round.number)
        )
    }

    async fn keepers_awaited(
        &self,
        db: &mut Tables,
        round: &CachedRound,
        closed: Closed,
    ) -> Result<(Waiting, String)> {
        let (plan, answers) = (self.context.plan(), db.answers(round.number).await?);
        let is_asked = closed.asked == Asked::Yes;
        if plan.keepers() == 0 || (is_asked && answers.len() == plan.threshold() as usize) {
            return Ok((Waiting::Opening, "is being added up".into()));
        }
        if let Some(check) = db.open_check(round.number).await?.filter(|check| !check.silent.is_empty()) {
            let silent = self.context.keeper_names(&check.silent).join(", ");
            return Ok((Waiting::Keepers, format!("waits for keeper {silent}")));
        }
        if is_asked && let Some(request) = db.request(round.number).await? {
            let mut silent = request.keepers(&self.context.cohort).map_err(failed)?;
            silent.retain(|&keeper| answers.iter().all(|answer| answer.keeper() != keeper));
            return Ok((Waiting::Keepers, self.answers_awaited(db, &request, &silent).await?));
        }
        let known = self.known_keepers(db).await?;
        let members = self.members.roster().await.present(&round.marks, round.number);
        let (version, now) = (closed.version, self.context.clock.now_ms());
        // Checks begin only with a keeper's visit, even where there is no choice of keepers.
        let has_come = |keeper: &KnownKeeper| keeper.version > version || !plan.keepers_check();
        let obstacle = |(number, name): (u32, &str)| match known.iter().find(|it| it.number == number) {
            Some(keeper) if !keeper.status.answers(round.number) => {
                Some(format!("{name} (who answers it in another cohort)"))
            }
            Some(keeper)
                if has_come(keeper) && !keeper.is_away(now) && keeper.is_ready(plan, version, now) =>
            {
                let member = self.context.intake.name(keeper.candidate().lacks(&members)?);
                Some(format!("{name} (who lacks the enrolment of member {member})"))
            }
            _ => Some(name.to_owned()),
        };
        let names = self.context.cohort.keepers().iter().map(PublicIdentity::name);
        let absent: Vec<_> = (1..).zip(names).filter_map(obstacle).collect();
        let detail = match absent.len().saturating_sub((plan.keepers() - plan.threshold()) as usize) {
            0 => "is being put to its keepers".into(),
            needed if needed == absent.len() => format!("waits for keeper {}", absent.join(", ")),
            needed => format!("waits for keeper {}: any {needed} of them will do", absent.join(", ")),
        };
        Ok((Waiting::Keepers, detail))
    }

    /// Names the `silent` keepers, and any departure that keeps one of them from answering.
    async fn answers_awaited(&self, db: &mut Tables, request: &Request, silent: &[u32]) -> Result<String> {
        let (known, members) = (self.known_keepers(db).await?, request.members().map_err(failed)?);
        let describe = |&number: &u32| {
            let name = self.context.cohort.keepers()[number as usize - 1].name();
            let status = known.iter().find(|it| it.number == number).map(|it| &it.status);
            match status.and_then(|status| status.excluded.leaver_among(&members, request.round())) {
                Some(member) => format!(
                    "{name} (who knows that member {} has left, and answers only with --count-leavers)",
                    self.context.intake.name(member)
                ),
                None => name.to_owned(),
            }
        };
        Ok(format!("waits for keeper {}", silent.iter().map(describe).collect::<Vec<_>>().join(", ")))
    }
}

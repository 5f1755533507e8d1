//! What a round waits for, in words.

use hushsum::identity::PublicIdentity;
use hushsum::wire::Request;
use jiff::Timestamp;

use super::closing::waiting_turnout;
use super::rolls::Roll;
use super::state::Engine;
use crate::store::{self, Link, Stage, failed};
use hushsum_client::api::Waiting;

fn reports(count: u32) -> &'static str {
    if count == 1 { "report" } else { "reports" }
}

impl Engine {
    /// It is `None` for a round that has opened, or never will.
    pub(super) async fn obstacle(
        &self,
        link: &mut Link,
        roll: &Roll,
        round: u32,
    ) -> store::Result<Option<(Waiting, String)>> {
        Ok(Some(match roll.stage {
            Some(Stage::Collecting) => {
                let (reported, _) = self.census.lock().await.count(roll, round);
                let needed = self.cohort.plan().quorum().saturating_sub(reported);
                (Waiting::Reports, format!("needs {needed} more {}", reports(needed)))
            }
            Some(Stage::Quorate) => (Waiting::Deadline, self.deadline_in_words(roll, round).await),
            Some(Stage::Closed) => match link.lacking(self.key, round).await? {
                0 => self.keepers_awaited(link, roll, round).await?,
                lost => {
                    let detail =
                        format!("needs {lost} {} again that its keepers have answered for", reports(lost));
                    (Waiting::Reports, detail)
                }
            },
            _ => return Ok(None),
        }))
    }

    async fn deadline_in_words(&self, roll: &Roll, round: u32) -> String {
        let deadline = self.deadline(round, waiting_turnout(roll.half), roll.since);
        let deadline = Timestamp::from_second(deadline / 1000).unwrap_or(Timestamp::MAX);
        if roll.half || self.cohort.plan().terms().due().is_some() {
            return format!("has its quorum, and closes at {deadline}");
        }
        let census = self.census.lock().await;
        let whom = if census.is_guessing() { "places, which may not all be given out" } else { "members" };
        format!(
            "has its quorum, but under half of its {} {whom}. It closes at {deadline}, or with `hushsum close --now`",
            census.expected(round)
        )
    }

    async fn keepers_awaited(
        &self,
        link: &mut Link,
        roll: &Roll,
        round: u32,
    ) -> store::Result<(Waiting, String)> {
        let (plan, answers) = (self.cohort.plan(), link.answers(self.key, round).await?);
        let named = || (1..).zip(self.cohort.keepers().iter().map(PublicIdentity::name));
        if plan.keepers() == 0 || answers.len() == plan.threshold() as usize {
            return Ok((Waiting::Opening, "is being added up".into()));
        }
        if let Some(request) = link.request(self.key, round).await? {
            let mut silent = self.panel_of(&request)?;
            silent.retain(|&keeper| answers.iter().all(|answer| answer.keeper() != keeper));
            return Ok((Waiting::Keepers, self.answers_awaited(link, &request, &silent).await?));
        }
        let (heard, members) = (self.heard(link).await?, self.census.lock().await.present(roll, round));
        let (closed_in_turn, now) = (link.turn_of(self.key, round).await?, self.now().as_millisecond());
        let obstacle = |(number, name): (u32, &str)| match heard.iter().find(|keeper| keeper.number == number)
        {
            Some(keeper) if !keeper.is_away(now) && keeper.is_ready(plan, closed_in_turn, now) => {
                let member = self.intake.name(keeper.lacks(&members)?);
                Some(format!("{name} (who lacks the enrolment of member {member})"))
            }
            _ => Some(name.to_owned()),
        };
        let absent: Vec<_> = named().filter_map(obstacle).collect();
        let needed = absent.len().saturating_sub((plan.keepers() - plan.threshold()) as usize);
        Ok((
            Waiting::Keepers,
            match needed {
                0 => "is being put to its keepers".into(),
                _ if needed == absent.len() => format!("waits for keeper {}", absent.join(", ")),
                _ => format!("waits for keeper {}: any {needed} of them will do", absent.join(", ")),
            },
        ))
    }

    /// Names the `silent` keepers, and any departure that keeps one of them from answering.
    async fn answers_awaited(
        &self,
        link: &mut Link,
        request: &Request,
        silent: &[u32],
    ) -> store::Result<String> {
        let (heard, members) = (self.heard(link).await?, request.members().map_err(failed)?);
        let describe = |&number: &u32| {
            let name = self.cohort.keepers()[number as usize - 1].name();
            let mut left = heard
                .iter()
                .filter(|keeper| keeper.number == number)
                .flat_map(|it| &it.standing.excluded.left);
            match left.find(|&(&member, &from)| from <= request.round() && members.contains(member)) {
                Some((&member, _)) => format!(
                    "{name} (who knows that member {} has left, and answers only with --count-leavers)",
                    self.intake.name(member)
                ),
                None => name.to_owned(),
            }
        };
        Ok(format!("waits for keeper {}", silent.iter().map(describe).collect::<Vec<_>>().join(", ")))
    }
}

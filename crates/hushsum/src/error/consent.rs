//! Terms that a member has not agreed to.

/// Why a member does not take part in a cohort.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Declined {
    #[error(
        "this cohort's sums are exact: no noise hides this member, only the others' readings do. Those who report \
         \"no reading\" count towards the quorum, and hide nobody\n\
         help: to take part all the same, say so with --exact (in a program, `exact`)"
    )]
    Exact,
    #[error(
        "one round of this cohort costs ε = {epsilon:.4}, and all have δ = {delta:.1e}, so its sums are as good as exact\n\
         help: to take part all the same, say so with --exact (in a program, `exact`)"
    )]
    NearlyExact { epsilon: f64, delta: f64 },
    #[error(
        "this cohort's sums are exact, so they fit no budget\nhelp: leave the budget out, or do not take part"
    )]
    BudgetForExact,
    #[error(
        "this member's rounds cost ε = {total:.4} in all, and its budget is {budget}\n\
         help: raise the budget, or ask the owner for a cohort with fewer rounds or more noise"
    )]
    OverBudget { total: f64, budget: f64 },
}

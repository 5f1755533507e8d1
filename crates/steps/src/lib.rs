//! What each party of a cohort does with files.

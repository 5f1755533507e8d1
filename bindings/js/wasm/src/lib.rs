//! The module's exports. JavaScript pushes a call's arguments, makes the call, and reads its results.
//!
//! Each argument and result is a string of bytes that this side owns, so no pointer is ever followed here.

mod member;

use std::cell::RefCell;

use zeroize::Zeroizing;

use member::{Failure, Fields, Seat};

#[derive(Default)]
struct State {
    arguments: Vec<Zeroizing<Vec<u8>>>,
    results: Fields,
    seat: Option<Seat>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

/// Adds an argument of this length, and says where to write it.
#[unsafe(no_mangle)]
extern "C" fn argument(len: usize) -> *mut u8 {
    STATE.with_borrow_mut(|state| state.arguments.push_mut(vec![0; len].into()).as_mut_ptr())
}

/// Where a result of the last call is.
#[unsafe(no_mangle)]
extern "C" fn result(index: usize) -> *const u8 {
    STATE.with_borrow(|state| state.results.get(index).map_or(std::ptr::null(), Vec::as_ptr))
}

/// Its length.
#[unsafe(no_mangle)]
extern "C" fn result_len(index: usize) -> usize {
    STATE.with_borrow(|state| state.results.get(index).map_or(0, Vec::len))
}

/// Gives the number of results, or −1 with the error's text as the one result. The arguments are wiped.
fn call(work: impl FnOnce(&mut Option<Seat>, &[&[u8]]) -> Result<Fields, Failure>) -> i32 {
    STATE.with_borrow_mut(|state| {
        let arguments = std::mem::take(&mut state.arguments);
        let arguments: Vec<&[u8]> = arguments.iter().map(|bytes| &bytes[..]).collect();
        let outcome = work(&mut state.seat, &arguments);
        let count = outcome.as_ref().map_or(-1, |results| results.len() as i32);
        state.results = outcome.unwrap_or_else(|Failure(text)| vec![text.into()]);
        count
    })
}

fn seated(work: impl FnOnce(&Seat, &[&[u8]]) -> Result<Fields, Failure>) -> i32 {
    call(|seat, arguments| work(seat.as_ref().ok_or_else(Failure::misuse)?, arguments))
}

#[unsafe(no_mangle)]
extern "C" fn invitation() -> i32 {
    call(|_, arguments| member::invitation(arguments))
}

#[unsafe(no_mangle)]
extern "C" fn join() -> i32 {
    call(|seat, arguments| Ok(seat.insert(Seat::new(arguments)?).terms()))
}

#[unsafe(no_mangle)]
extern "C" fn consent(budget: f64, exact: u32) -> i32 {
    seated(|seat, _| seat.consent(budget.is_finite().then_some(budget), exact != 0))
}

#[unsafe(no_mangle)]
extern "C" fn enrolment() -> i32 {
    seated(|seat, _| seat.enrolment())
}

#[unsafe(no_mangle)]
extern "C" fn round_at(milliseconds: f64) -> i32 {
    seated(|seat, _| seat.round_at(milliseconds as i64))
}

#[unsafe(no_mangle)]
extern "C" fn report(round: u32) -> i32 {
    seated(|seat, values| seat.report(round, values))
}

#[unsafe(no_mangle)]
extern "C" fn is_addressed(round: u32) -> i32 {
    seated(|seat, arguments| Ok(seat.is_addressed(round, arguments.first().ok_or_else(Failure::misuse)?)))
}

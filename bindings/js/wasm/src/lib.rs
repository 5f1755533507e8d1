//! The module's exports. JavaScript pushes a call's arguments, makes the call, and reads its results.
//!
//! Each argument and result is a string of bytes that this side owns, so no pointer is ever followed here.

mod failure;
#[cfg(feature = "form")]
mod form;
mod reports;
mod session;
mod terms;

use std::cell::RefCell;

use hushsum_client::Backoff;
use hushsum_client::rules::Now;
use zeroize::Zeroizing;

use failure::{Failure, Fields, parsed};
use session::Session;

struct State {
    arguments: Vec<Zeroizing<Vec<u8>>>,
    results: Zeroizing<Fields>,
    backoff: Backoff,
    session: Option<Session>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::new(State {
        arguments: Vec::new(),
        results: Zeroizing::default(),
        backoff: Backoff::seeded(0),
        session: None,
    });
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

/// Calls the function that the first argument names, at this time in milliseconds since 1970. It gives the number of
/// results, which is negative if they describe an error. The arguments are wiped.
#[unsafe(no_mangle)]
extern "C" fn call(time: f64) -> i32 {
    // The host's steady clock stands still while a device sleeps, which would make the local clock seem wrong.
    let now = Now { wall: time as i64, steady: time as i64 };
    STATE.with_borrow_mut(|state| {
        let arguments = std::mem::take(&mut state.arguments);
        let outcome = state.call(&arguments.iter().map(|bytes| &bytes[..]).collect::<Vec<_>>(), now);
        let sign = if outcome.is_ok() { 1 } else { -1 };
        state.results = outcome.unwrap_or_else(|failure| failure.fields(&mut state.backoff)).into();
        sign * state.results.len() as i32
    })
}

impl State {
    fn call(&mut self, arguments: &[&[u8]], now: Now) -> Result<Fields, Failure> {
        match arguments {
            [b"invitation", line] => return session::invitation(line),
            [b"body", reply @ ..] => return Ok(vec![session::reply(reply)?.1?]),
            [b"first_attempt", jitter] => self.backoff = Backoff::seeded(parsed(jitter)?),
            [b"start", arguments @ ..] => self.session = Some(Session::start(arguments)?),
            _ => return self.session.as_mut().ok_or_else(Failure::misuse)?.call(arguments, now),
        }
        Ok(Fields::new())
    }
}

//! What stands in for an operating system: a small heap of the library's own, and an end for panics.

use core::alloc::{GlobalAlloc, Layout};
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering};

use hushsum_core::DeviceKey;
use linked_list_allocator::LockedHeap;
use zeroize::Zeroize;

use crate::status::{Status, HUSHSUM_BUSY};
use crate::status_of;

/// Without the samplers, the heap and the stack together fit in 8 KiB.
const LEAST_LEN: usize =
    if cfg!(feature = "samplers") { DeviceKey::SAMPLERS_HEAP_LEN } else { DeviceKey::SMALL_HEAP_LEN };

/// `HUSHSUM_HEAP` asks for more when the library is built.
pub(crate) const HEAP_LEN: usize = match option_env!("HUSHSUM_HEAP") {
    None => LEAST_LEN,
    Some(text) => match usize::from_str_radix(text, 10) {
        Ok(asked) if asked > LEAST_LEN => asked,
        Ok(_) => LEAST_LEN,
        Err(_) => panic!("HUSHSUM_HEAP is no number\nhelp: give bytes, like HUSHSUM_HEAP=9000"),
    },
};

static mut MEMORY: [MaybeUninit<u8>; HEAP_LEN] = [MaybeUninit::uninit(); HEAP_LEN];
static BUSY: AtomicBool = AtomicBool::new(false);

/// Wipes what is freed.
struct Wiping(LockedHeap);

#[global_allocator]
static HEAP: Wiping = Wiping(LockedHeap::empty());

// SAFETY: the inner heap does the allocating.
unsafe impl GlobalAlloc for Wiping {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the same.
        unsafe { self.0.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block has this layout, and is the caller's until it is freed.
        unsafe {
            core::slice::from_raw_parts_mut(block.cast::<MaybeUninit<u8>>(), layout.size()).zeroize();
            self.0.dealloc(block, layout);
        }
    }
}

/// The heap has room for one call, so a second, from an interrupt or a task, is turned away.
pub(crate) fn guarded(work: impl FnOnce() -> Result<(), Status>) -> Status {
    if BUSY.swap(true, Ordering::Acquire) {
        return HUSHSUM_BUSY;
    }
    let mut heap = HEAP.0.lock();
    if heap.size() == 0 {
        // SAFETY: this happens once, and nothing else uses that memory.
        unsafe { heap.init((&raw mut MEMORY).cast(), HEAP_LEN) };
    }
    drop(heap);
    let outcome = work();
    BUSY.store(false, Ordering::Release);
    status_of(outcome)
}

/// Nothing unwinds here. The firmware's `abort` decides what follows.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    extern "C" {
        fn abort() -> !;
    }
    // SAFETY: it takes nothing, and does not return.
    unsafe { abort() }
}

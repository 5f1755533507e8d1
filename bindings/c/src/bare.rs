//! What stands in for an operating system: a small heap of the library's own, and an end for panics.

use core::alloc::{GlobalAlloc, Layout};
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering};

use linked_list_allocator::LockedHeap;
use zeroize::Zeroize;

use crate::status::{Status, HUSHSUM_BUSY};
use crate::status_of;

/// The samplers settle a close call with long numbers. Without them, the heap and the stack together fit in 8 KiB.
const HEAP_LEN: usize = if cfg!(feature = "samplers") { 8 << 10 } else { 3456 };
/// The longest report whose proof that heap has room for: of a range under 2⁴⁸ steps, or under 2¹⁶.
pub(crate) const LONGEST_REPORT: usize = if cfg!(feature = "samplers") { 860 } else { 332 };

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

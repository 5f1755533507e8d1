//! A cache of the latest blocks' public inputs, since all the parties in one process need the same ones.

cfg_select! {
    feature = "std" => {
        use std::sync::{Mutex, MutexGuard, PoisonError};

        const PLACES: usize = 16;

        /// Each place holds a block's number and its value.
        pub(crate) struct Recent<T>([Mutex<Option<(u64, T)>>; PLACES]);

        impl<T: Clone> Recent<T> {
            pub fn new() -> Self {
                Recent(Default::default())
            }

            pub fn get(&self, block: u64) -> Option<T> {
                self.place(block).as_ref().filter(|(kept, _)| *kept == block).map(|(_, value)| value.clone())
            }

            pub fn keep(&self, block: u64, value: &T) {
                *self.place(block) = Some((block, value.clone()));
            }

            fn place(&self, block: u64) -> MutexGuard<'_, Option<(u64, T)>> {
                self.0[block as usize % PLACES].lock().unwrap_or_else(PoisonError::into_inner)
            }
        }
    }
    _ => {
        /// Firmware is one party, with no lock and little memory, so it keeps nothing.
        pub(crate) struct Recent<T>(core::marker::PhantomData<T>);

        impl<T> Recent<T> {
            pub fn new() -> Self {
                Recent(core::marker::PhantomData)
            }

            pub fn get(&self, _block: u64) -> Option<T> {
                None
            }

            pub fn keep(&self, _block: u64, _value: &T) {}
        }
    }
}

//! Fails to build if `std` has leaked into a library: it would bring a second panic handler.
#![no_std]

extern crate bluewire_bsc;
extern crate bluewire_controller;
extern crate bluewire_dlsw;
extern crate bluewire_ds3270;
extern crate bluewire_host;
extern crate bluewire_scs;
extern crate bluewire_sdlc;
extern crate bluewire_sna;
extern crate bluewire_termtables;
extern crate bluewire_tn3270;

use core::alloc::{GlobalAlloc, Layout};

struct NoHeap;

// SAFETY: every allocation fails, which the contract allows.
unsafe impl GlobalAlloc for NoHeap {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        core::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

#[global_allocator]
static HEAP: NoHeap = NoHeap;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

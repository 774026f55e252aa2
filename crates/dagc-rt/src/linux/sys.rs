//! The system calls, which are all the unsafe code there is.

#![allow(unsafe_code)]

use std::io;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

/// A thread, by the kernel's number.
#[derive(Clone, Copy, Default)]
pub struct Thread(pub u32);

/// CPU numbers end at 65,535.
const MASK_WORDS: usize = 65_536 / libc::c_ulong::BITS as usize;

fn checked(result: libc::c_long) -> io::Result<()> {
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

impl Thread {
    pub fn current() -> Thread {
        thread_local! {
            // SAFETY: gettid takes no argument and cannot fail.
            static CURRENT: Thread = Thread(unsafe { libc::syscall(libc::SYS_gettid) } as u32);
        }
        CURRENT.with(|thread| *thread)
    }

    pub fn pin(self, cpu: u32) -> io::Result<()> {
        let (mut mask, word) = ([0 as libc::c_ulong; MASK_WORDS], (cpu / libc::c_ulong::BITS) as usize);
        *mask.get_mut(word).ok_or(io::ErrorKind::InvalidInput)? = 1 << (cpu % libc::c_ulong::BITS);
        // SAFETY: the kernel reads at most the given size from the mask.
        checked(unsafe { libc::syscall(libc::SYS_sched_setaffinity, self.0, size_of_val(&mask), mask.as_ptr()) })
    }

    pub fn set_fifo_priority(self, priority: libc::c_int) -> io::Result<()> {
        // SAFETY: the kernel's sched_param is one int, which it only reads.
        checked(unsafe { libc::syscall(libc::SYS_sched_setscheduler, self.0, libc::SCHED_FIFO, &raw const priority) })
    }
}

pub fn current_cpu() -> u32 {
    // SAFETY: sched_getcpu takes no argument.
    unsafe { libc::sched_getcpu() as u32 }
}

pub fn lock_memory() -> io::Result<()> {
    // SAFETY: mlockall takes flags alone, and changes no contents.
    checked(unsafe { libc::mlockall(libc::MCL_CURRENT | libc::MCL_FUTURE) }.into())
}

fn read_clock(clock: libc::clockid_t) -> Duration {
    let mut time = libc::timespec::default();
    // SAFETY: the pointer is to a timespec that lives through the call.
    unsafe { libc::clock_gettime(clock, &raw mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

pub fn now() -> Duration {
    read_clock(libc::CLOCK_MONOTONIC)
}

/// The processor time of the calling thread.
pub fn processor_time() -> Duration {
    read_clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

/// One futex operation. A time-out is absolute, and one beyond 32 bits of seconds counts as none.
pub fn futex(word: &AtomicU32, operation: libc::c_int, value: u32, until: Option<Duration>) -> io::Result<()> {
    // SYS_futex takes two longs, whatever the size of the C library's time_t.
    let as_longs = |time: Duration| {
        Some([libc::c_long::from(i32::try_from(time.as_secs()).ok()?), time.subsec_nanos() as libc::c_long])
    };
    let until = until.and_then(as_longs);
    let until = until.as_ref().map_or(std::ptr::null(), |longs| longs.as_ptr());
    let (operation, any_waiter) = (operation | libc::FUTEX_PRIVATE_FLAG, u32::MAX);
    // SAFETY: the word and the time-out live through the call, and the kernel changes the word only atomically.
    checked(unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, until, 0_usize, any_waiter) })
}

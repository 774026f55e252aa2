//! A priority-inheriting lock and a wake-up, on futexes. Neither spins.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::sys::{Thread, futex};

/// Threads contend for the futex. The mutex behind it is never contended, and only makes the access safe Rust.
pub struct Lock<T> {
    owner: AtomicU32,
    data: Mutex<T>,
}

/// Fields drop in order, so the mutex is free before the futex is.
pub struct Guard<'a, T> {
    data: MutexGuard<'a, T>,
    ownership: Ownership<'a, T>,
}

struct Ownership<'a, T>(&'a Lock<T>);

impl<T> Lock<T> {
    pub fn new(data: T) -> Self {
        Lock { owner: AtomicU32::new(0), data: Mutex::new(data) }
    }

    pub fn lock(&self) -> Guard<'_, T> {
        if self.owner.compare_exchange(0, Thread::current().0, Ordering::Acquire, Ordering::Relaxed).is_err() {
            while let Err(error) = futex(&self.owner, libc::FUTEX_LOCK_PI, 0, None) {
                assert!(matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EINTR)), "cannot lock: {error}");
            }
        }
        Guard { data: self.data.lock().unwrap_or_else(PoisonError::into_inner), ownership: Ownership(self) }
    }
}

impl<T> Drop for Ownership<'_, T> {
    fn drop(&mut self) {
        if self.0.owner.compare_exchange(Thread::current().0, 0, Ordering::Release, Ordering::Relaxed).is_err() {
            futex(&self.0.owner, libc::FUTEX_UNLOCK_PI, 0, None).expect("the owner can unlock");
        }
    }
}

impl<T> Guard<'_, T> {
    /// Does something without the lock, and takes it again.
    pub fn unlocked<R>(self, work: impl FnOnce() -> R) -> (Self, R) {
        let lock = self.ownership.0;
        drop(self);
        let result = work();
        (lock.lock(), result)
    }

    /// Gives up the lock until a wake-up or a time. It may also return for no reason.
    pub fn sleep(self, bell: &Bell, until: Option<Duration>) -> Self {
        let seen = bell.0.load(Ordering::SeqCst);
        self.unlocked(|| futex(&bell.0, libc::FUTEX_WAIT_BITSET, seen, until)).0
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.data
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.data
    }
}

/// What one thread sleeps on.
#[derive(Default)]
pub struct Bell(AtomicU32);

impl Bell {
    pub fn ring(&self) {
        self.0.fetch_add(1, Ordering::SeqCst);
        futex(&self.0, libc::FUTEX_WAKE, 1, None).expect("a wake-up cannot fail");
    }
}

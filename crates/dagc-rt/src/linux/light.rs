//! Light tasks: one thread each.
//!
//! The most urgent jobs of a group are chosen, one for each CPU, and run at the middle of three priorities. A preempted
//! job is held at the lowest. Between jobs a thread sleeps at the highest, so that its release can preempt a running node.

use std::time::Duration;

use super::jobs::{Group, Shared, State};
use super::sync::Guard;
use super::sys;
use crate::LightPolicy;

/// A priority, relative to that of nodes.
#[derive(Clone, Copy)]
pub enum Level {
    Held = -1,
    Running = 0,
    Waking = 1,
}

impl Level {
    pub fn priority(self, shared: &Shared) -> libc::c_int {
        libc::c_int::from(shared.options.priority) + self as libc::c_int
    }
}

/// The start has shown that the highest level is allowed, so a failure here has no remedy but to go on.
fn set_level(shared: &Shared, state: &State, seat: usize, level: Level) {
    if state.real_time {
        let _ = state.seats[seat].thread.set_fifo_priority(level.priority(shared));
    }
}

/// Releases the jobs that are due, and gives the group's CPUs to the most urgent ones.
fn choose(shared: &Shared, group: &Group, state: &mut State, now: Duration) {
    state.tasks.iter_mut().for_each(|jobs| _ = jobs.begin_if_due(now));
    let by_deadline = shared.program.system().light != LightPolicy::PartitionedDm;
    loop {
        let urgency = |&seat: &usize| {
            let jobs = &state.tasks[seat];
            (by_deadline.then(|| jobs.release + jobs.task.deadline), jobs.task.rank)
        };
        let seats = |chosen: bool| {
            let state = &*state;
            (0..state.seats.len()).filter(move |&seat| state.tasks[seat].active && state.seats[seat].chosen == chosen)
        };
        let Some(best) = seats(false).min_by_key(urgency) else { return };
        let own_first = [state.seats[best].cpu].into_iter().chain(state.tasks[best].task.cpus.iter().copied());
        let free = own_first.into_iter().find(|&cpu| seats(true).all(|seat| state.seats[seat].cpu != cpu));
        let cpu = match (free, seats(true).max_by_key(urgency)) {
            (Some(cpu), _) => cpu,
            (None, Some(worst)) if urgency(&best) < urgency(&worst) => {
                state.seats[worst].chosen = false;
                set_level(shared, state, worst, Level::Held);
                state.seats[worst].cpu
            }
            _ => return,
        };
        if std::mem::replace(&mut state.seats[best].cpu, cpu) != cpu && state.pinned {
            let _ = state.seats[best].thread.pin(cpu);
        }
        state.seats[best].chosen = true;
        set_level(shared, state, best, Level::Running);
        group.bells[best].ring();
    }
}

pub fn work<'a>(shared: &Shared, group: &'a Group, seat: usize, mut state: Guard<'a, State>) {
    let (order, mut position) = (state.tasks[seat].task.order, 0);
    loop {
        let now = sys::now();
        choose(shared, group, &mut state, now);
        if state.tasks[seat].is_over() {
            return;
        }
        if !state.seats[seat].chosen {
            let until = state.tasks[seat].next_job_at();
            state = state.sleep(&group.bells[seat], until);
            continue;
        }
        let event;
        (state, event) = shared.run_node(state, seat, order[position], now);
        position = (position + 1) % order.len();
        if state.tasks[seat].panicked.is_some() {
            state.tasks[seat].active = false;
        } else if position == 0 {
            state = shared.end_job(state, seat, event, event.end);
        }
        if !state.tasks[seat].active {
            state.seats[seat].chosen = false;
            set_level(shared, &state, seat, Level::Waking);
        }
    }
}

//! Light tasks: one thread each.
//!
//! The most urgent jobs of a group are chosen, one for each CPU, and run at the middle of three priorities. A preempted
//! job is held at the lowest. The group's timekeeper, a thread at the highest, wakes only for a release that will be
//! chosen. Other releases disturb no running node, and are noticed when one ends.

use std::time::Duration;

use super::jobs::{Group, Jobs, Shared, State};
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

/// The lower goes first.
fn urgency(shared: &Shared, jobs: &Jobs, release: Duration) -> (Option<Duration>, u32) {
    let by_deadline = shared.program.system().light != LightPolicy::PartitionedDm;
    (by_deadline.then(|| release.saturating_add(jobs.task.deadline)), jobs.task.rank)
}

fn chosen(state: &State) -> impl Iterator<Item = usize> {
    (0..state.tasks.len()).filter(|&seat| state.seats[seat].chosen)
}

/// The chosen job that a more urgent one would displace, with its urgency. `None` while a CPU is free.
fn weakest(shared: &Shared, state: &State) -> Option<((Option<Duration>, u32), usize)> {
    let ranked = chosen(state).map(|seat| (urgency(shared, &state.tasks[seat], state.tasks[seat].release), seat));
    ranked.max().filter(|_| chosen(state).count() == state.tasks[0].task.cpus.len())
}

/// Releases the jobs that are due, and gives the group's CPUs to the most urgent ones.
fn choose(shared: &Shared, group: &Group, state: &mut State, now: Duration) {
    state.tasks.iter_mut().for_each(|jobs| _ = jobs.begin_if_due(now));
    loop {
        let waiting = state.tasks.iter().enumerate().filter(|(seat, jobs)| jobs.active && !state.seats[*seat].chosen);
        let Some((rank, best)) = waiting.map(|(seat, jobs)| (urgency(shared, jobs, jobs.release), seat)).min() else {
            return;
        };
        if let Some((to_beat, displaced)) = weakest(shared, state) {
            if rank > to_beat {
                return;
            }
            (state.seats[displaced].chosen, state.seats[displaced].held) = (false, true);
            set_level(shared, state, displaced, Level::Held);
        }
        let mut own_first = [state.seats[best].cpu].into_iter().chain(state.tasks[best].task.cpus.iter().copied());
        let cpu = own_first.find(|&cpu| chosen(state).all(|seat| state.seats[seat].cpu != cpu)).expect("a CPU is free");
        if std::mem::replace(&mut state.seats[best].cpu, cpu) != cpu && state.pinned {
            let _ = state.seats[best].thread.pin(cpu);
        }
        if std::mem::take(&mut state.seats[best].held) {
            set_level(shared, state, best, Level::Running);
        }
        state.seats[best].chosen = true;
        group.bells[best].ring();
    }
}

/// The first release that would be chosen at once.
fn next_alarm(shared: &Shared, state: &State) -> Duration {
    let weakest = weakest(shared, state);
    let displaces = |jobs: &Jobs| {
        jobs.next_job_at()
            .filter(|&release| weakest.is_none_or(|(to_beat, _)| urgency(shared, jobs, release) < to_beat))
    };
    state.tasks.iter().filter_map(displaces).min().unwrap_or(Duration::MAX)
}

pub fn advance_alarm(shared: &Shared, group: &Group, state: &mut State) {
    let alarm = next_alarm(shared, state);
    if alarm < state.alarm {
        state.alarm = alarm;
        group.bells[state.tasks.len()].ring();
    }
}

pub fn keep_time<'a>(shared: &Shared, group: &'a Group, seat: usize, mut state: Guard<'a, State>) {
    while !state.tasks.iter().all(Jobs::is_over) {
        choose(shared, group, &mut state, sys::now());
        let alarm = next_alarm(shared, &state);
        state.alarm = alarm;
        state = state.sleep(&group.bells[seat], Some(alarm));
    }
}

pub fn work<'a>(shared: &Shared, group: &'a Group, seat: usize, mut state: Guard<'a, State>) {
    let (order, mut position) = (state.tasks[seat].task.order, 0);
    let reconsider = |state: &mut State| {
        let now = sys::now();
        choose(shared, group, state, now);
        advance_alarm(shared, group, state);
        now
    };
    while !state.tasks[seat].is_over() {
        let now = state.seats[seat].chosen.then(|| reconsider(&mut state));
        let Some(now) = now.filter(|_| state.seats[seat].chosen) else {
            state = state.sleep(&group.bells[seat], None);
            continue;
        };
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
            reconsider(&mut state);
        }
    }
    group.bells[state.tasks.len()].ring();
}

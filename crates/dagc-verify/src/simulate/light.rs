//! The light tasks on one set of CPUs, preemptively, under the platform's policy. All are first released together.

use std::collections::{BTreeSet, VecDeque};

use dagc_ir::{Cpu, LightPolicy, NodeId, Plan, Random, Slice, System, TaskId, Time};

use super::{Outcome, Responses, Settings, Simulation, gap, idle};

/// Tasks are released until the slowest has its jobs, but at most this many times the jobs that were asked for.
const MOST_OVERRUN: u64 = 50;

/// A task, by its position in the order of priority.
type Member = usize;

#[derive(Default)]
struct State {
    /// The releases of the unfinished jobs, of which the first is in progress.
    releases: VecDeque<u128>,
    /// The nodes that the job in progress has still to run, with their times.
    left: VecDeque<(NodeId, u128)>,
    /// Where it runs and since when, if it does.
    running: Option<(Cpu, u128)>,
    released: u32,
    responses: Vec<Time>,
}

pub fn simulate(
    system: &System,
    plan: &Plan,
    cpus: &[Cpu],
    mut ids: Vec<TaskId>,
    settings: &Settings,
    out: &mut Simulation,
) {
    system.sort_by_priority(&mut ids);
    let mut random = Random::stream(settings.seed, 2 * ids[0].index() as u64);
    let mut states: Vec<State> = ids.iter().map(|_| State::default()).collect();
    let mut upcoming: BTreeSet<(u128, Member)> = (0..ids.len()).map(|member| (0, member)).collect();
    // The jobs in progress by urgency, and those of them that run.
    let (mut active, mut running) = (BTreeSet::<(u128, Member)>::new(), Vec::<Member>::new());
    let urgency = |member: Member, release: u128| match system.platform.light {
        LightPolicy::PartitionedDm => (0, member),
        _ => (release + system.tasks[ids[member]].deadline.wide(), member),
    };
    let (mut idle, mut short_of_jobs) = (idle(cpus), ids.len());
    let mut releases_left = u64::from(settings.jobs) * ids.len() as u64 * MOST_OVERRUN;
    let trace_end = out.trace.len() + settings.traced_slices;
    let mut record = |member: Member, state: &mut State, now: u128| {
        let (cpu, start) = state.running.take().expect("the job runs");
        let (task, node, job) = (ids[member], state.left[0].0, state.responses.len() as u32);
        state.left[0].1 -= now - start;
        if out.trace.len() < trace_end && (start < now || state.left[0].1 == 0) {
            out.trace.push(Slice { task, node, job, cpu, start, end: now });
        }
        cpu
    };

    loop {
        let end = |state: &State| state.running.map(|(_, start)| start + state.left[0].1);
        let first_end = running.iter().filter_map(|&member| Some((end(&states[member])?, member))).min();
        // Of two events at one instant, the end of a node comes first.
        let release = upcoming.first().copied().filter(|&(at, _)| first_end.is_none_or(|(end, _)| at < end));
        let Some((now, member)) = release.or(first_end) else { break };
        let (state, task) = (&mut states[member], &system.tasks[ids[member]]);
        if release.is_some() {
            upcoming.pop_first();
            if short_of_jobs > 0 && releases_left > 0 {
                state.releases.push_back(now);
                (state.released, releases_left) = (state.released.saturating_add(1), releases_left - 1);
                short_of_jobs -= usize::from(state.released == settings.jobs);
                upcoming.insert((now + gap(task.period, &mut random), member));
            }
        } else {
            idle.push(record(member, state, now));
            running.retain(|&other| other != member);
            state.left.pop_front();
            if let Some(release) = state.releases.pop_front_if(|_| state.left.is_empty()) {
                active.remove(&urgency(member, release));
                state.responses.push(Time(u64::try_from(now - release).unwrap_or(u64::MAX)));
            }
        }
        if let Some(&release) = state.releases.front().filter(|_| state.left.is_empty()) {
            let job = state.responses.len() as u32;
            let timed = |&node: &NodeId| (node, settings.run_times.draw(&task.nodes[node], job, &mut random).wide());
            state.left = plan.tasks[ids[member]].order.iter().map(timed).collect();
            active.insert(urgency(member, release));
        }

        let chosen: Vec<Member> = active.iter().take(cpus.len()).map(|&(_, member)| member).collect();
        idle.extend(
            running
                .iter()
                .filter(|member| !chosen.contains(member))
                .map(|&member| record(member, &mut states[member], now)),
        );
        for &member in &chosen {
            states[member].running.get_or_insert_with(|| (idle.pop().expect("a CPU is free"), now));
        }
        running = chosen;
    }

    for (&task, state) in ids.iter().zip(states) {
        let with_edges = Responses::new(state.responses, plan.tasks[task].bound.unwrap_or_default());
        out.outcomes.push(Outcome {
            task,
            policy: system.platform.light.name().into(),
            with_edges,
            without_edges: None,
        });
    }
}

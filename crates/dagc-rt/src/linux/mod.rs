//! The runtime: starting the threads, and stopping them.

mod heavy;
mod jobs;
mod light;
mod options;
mod sync;
mod sys;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::{Class, Program, TaskId};
use jobs::{Group, Jobs, Seat, Shared, State};
use light::Level;
pub use options::{Error, Event, EventKind, Options, Stats};
use sync::{Bell, Lock};
use sys::Thread;

/// A running system. Dropping it stops it.
#[must_use = "dropping the runtime stops it"]
pub struct Runtime {
    shared: Arc<Shared>,
    /// Each task's group, and its position there.
    places: Vec<(usize, usize)>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    guaranteed: bool,
}

/// Creates pinned `SCHED_FIFO` threads, locks all memory, and releases the first job of every periodic task.
///
/// From then on the runtime does not allocate.
///
/// # Errors
///
/// If a CPU or a privilege is missing, unless [`Options::best_effort`] is set.
///
/// ```
/// # use std::time::Duration;
/// # use dagc_rt::{Class, LightPolicy, Node, NodeId, Options, Program, System, Task, TaskId};
/// # const MS: Duration = Duration::from_millis(1);
/// # static SYSTEM: System = System { light: LightPolicy::PartitionedEdf, tasks: &[Task {
/// #     name: "blink", class: Class::Light, period: MS, deadline: MS, bound: MS, rank: 0, cpus: &[0], chains: &[],
/// #     nodes: &[Node { name: "toggle", wcet: MS, predecessors: 0, successors: &[], added_successors: &[] }],
/// #     order: &[NodeId(0)] }] };
/// # const TASK_BLINK: TaskId = TaskId(0);
/// # struct Led;
/// # struct Tasks { blink: Led }
/// # impl Program for Tasks { fn system(&self) -> &'static System { &SYSTEM } fn run(&self, _: TaskId, _: NodeId) {} }
/// let runtime = dagc_rt::start(Tasks { blink: Led }, Options::new().jobs(3).best_effort(true))?;
/// runtime.wait()?;
/// assert_eq!(runtime.stats(TASK_BLINK).jobs, 3);
/// # Ok::<(), dagc_rt::Error>(())
/// ```
pub fn start(program: impl Program, options: Options) -> Result<Runtime, Error> {
    if !(2..=98).contains(&options.priority) {
        return Err(Error("the priority must be from 2 to 98".into()));
    }
    let mut runtime = Runtime::lay_out(Box::new(program), options);
    runtime.create_threads()?;
    match runtime.claim_the_machine() {
        Ok(()) => runtime.guaranteed = true,
        Err(error) if runtime.shared.options.best_effort => {
            eprintln!("dagc-rt: best effort, the guarantee is off: {error}")
        }
        Err(error) => return Err(error),
    }
    // The first release lies ahead, so that every thread is asleep on its timer by then.
    let first = sys::now() + Duration::from_micros(2000 + 50 * runtime.threads().len() as u64);
    runtime.tell_all(|state| {
        state.started = true;
        state.tasks.iter_mut().for_each(|jobs| jobs.next_release = first);
    });
    Ok(runtime)
}

impl Runtime {
    /// Whether the runtime got its CPUs, priorities and locked memory. Only best effort runs without them.
    pub fn is_guaranteed(&self) -> bool {
        self.guaranteed
    }

    /// Releases one job of a sporadic task. A release that comes too early waits for the period.
    ///
    /// # Panics
    ///
    /// If the task was not named in [`Options::sporadic`].
    pub fn release(&self, task: TaskId) {
        let (group, member) = self.places[task.0];
        let group = &self.shared.groups[group];
        let mut state = group.state.lock();
        let jobs = &mut state.tasks[member];
        let calls = jobs.calls_waiting.as_mut().expect("only a sporadic task can be released");
        if *calls == 0 {
            jobs.next_release = jobs.next_release.max(sys::now());
        }
        *calls += 1;
        match jobs.task.class {
            Class::Heavy => state.queue.timekeeper.into_iter().for_each(|seat| group.bells[seat].ring()),
            Class::Light => light::advance_alarm(&self.shared, group, &mut state),
        }
    }

    /// The counters of a task, at any time.
    pub fn stats(&self, task: TaskId) -> Stats {
        let (group, member) = self.places[task.0];
        self.shared.groups[group].state.lock().tasks[member].stats
    }

    /// Waits until every task has run its [`Options::jobs`] or has panicked, and joins the threads.
    ///
    /// # Errors
    ///
    /// If a node has panicked.
    pub fn wait(&self) -> Result<(), Error> {
        let broken = self.threads().drain(..).filter_map(|thread| thread.join().err()).count();
        for group in &self.shared.groups {
            let state = group.state.lock();
            if let Some((task, node)) = state.tasks.iter().find_map(|jobs| Some((jobs.task, jobs.panicked?))) {
                return Err(Error(format!("node `{}` of task `{}` panicked", task.nodes[node.0].name, task.name)));
            }
        }
        if broken == 0 { Ok(()) } else { Err(Error("a thread of the runtime panicked".into())) }
    }

    /// Lets the jobs in progress end, and joins the threads. A node or a hook must not call it.
    ///
    /// # Errors
    ///
    /// If a node has panicked.
    pub fn stop(&self) -> Result<(), Error> {
        self.tell_all(|state| state.tasks.iter_mut().for_each(|jobs| jobs.stopping = true));
        self.wait()
    }

    fn threads(&self) -> MutexGuard<'_, Vec<JoinHandle<()>>> {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tell_all(&self, change: impl Fn(&mut State)) {
        for group in &self.shared.groups {
            change(&mut group.state.lock());
            group.bells.iter().for_each(Bell::ring);
        }
    }

    fn lay_out(program: Box<dyn Program>, options: Options) -> Runtime {
        let tasks = program.system().tasks;
        let mut by_cpus = BTreeMap::<_, Vec<Jobs>>::new();
        for (index, task) in tasks.iter().enumerate() {
            by_cpus.entry(task.cpus).or_default().push(Jobs::new(TaskId(index), task, &options));
        }
        let mut places = vec![(0, 0); tasks.len()];
        let group = |(index, (cpus, tasks)): (usize, (&[u32], Vec<Jobs>))| {
            tasks.iter().enumerate().for_each(|(member, jobs)| places[jobs.id.0] = (index, member));
            let (cpus, queue) = match tasks[0].task.class {
                Class::Heavy => (cpus.to_vec(), heavy::Queue::new(tasks[0].task)),
                Class::Light => (vec![cpus[0]; tasks.len() + 1], heavy::Queue::default()),
            };
            let seats =
                cpus.iter().map(|&cpu| Seat { thread: Thread::default(), cpu, chosen: false, held: false }).collect();
            let state =
                State { tasks, seats, queue, alarm: Duration::ZERO, started: false, pinned: false, real_time: false };
            Group { state: Lock::new(state), bells: cpus.iter().map(|_| Bell::default()).collect() }
        };
        let groups = by_cpus.into_iter().enumerate().map(group).collect();
        Runtime {
            shared: Arc::new(Shared { program, options, groups }),
            places,
            threads: Mutex::default(),
            guaranteed: false,
        }
    }

    fn create_threads(&self) -> Result<(), Error> {
        let stack_size = self.shared.options.stack_size;
        for (index, group) in self.shared.groups.iter().enumerate() {
            for seat in 0..group.bells.len() {
                let (shared, (sender, receiver)) = (Arc::clone(&self.shared), mpsc::sync_channel(1));
                let spawned = thread::Builder::new().name(format!("dagc-{index}.{seat}")).stack_size(stack_size).spawn(
                    move || {
                        let _ = sender.send(Thread::current());
                        drop(sender);
                        thread_main(&shared, &shared.groups[index], seat);
                    },
                );
                let failed =
                    |error| Error(format!("cannot create a thread with a stack of {stack_size} bytes: {error}"));
                self.threads().push(spawned.map_err(failed)?);
                group.state.lock().seats[seat].thread = receiver.recv().expect("a new thread reports its number");
            }
        }
        Ok(())
    }

    /// Each step needs the one before: real-time threads that are not pinned could starve the whole machine.
    fn claim_the_machine(&self) -> Result<(), Error> {
        for group in &self.shared.groups {
            let mut state = group.state.lock();
            let task = state.tasks[0].task;
            for seat in &state.seats {
                // A light thread tries each CPU that it may move to.
                for &cpu in task.cpus.iter().filter(|_| task.class == Class::Light).chain([&seat.cpu]) {
                    seat.thread
                        .pin(cpu)
                        .map_err(|_| Error(format!("the plan needs CPU {cpu}, which this process cannot use")))?;
                }
            }
            state.pinned = true;
        }
        let highest = Level::Waking.priority(&self.shared);
        for group in &self.shared.groups {
            let mut state = group.state.lock();
            let keeps_time = |seat: usize| state.tasks[0].task.class == Class::Light && seat == state.tasks.len();
            let priority = |seat: usize| if keeps_time(seat) { highest } else { Level::Running.priority(&self.shared) };
            let raised = state
                .seats
                .iter()
                .enumerate()
                .try_for_each(|(index, seat)| seat.thread.set_fifo_priority(priority(index)));
            raised.map_err(|error| {
                Error(format!("cannot use SCHED_FIFO: {error}; it takes CAP_SYS_NICE or `ulimit -r {highest}`"))
            })?;
            state.real_time = true;
        }
        sys::lock_memory().map_err(|error| {
            Error(format!("cannot lock memory: {error}; it takes CAP_IPC_LOCK or a higher `ulimit -l`"))
        })
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // The panic hook has already shown any panic.
        let _ = self.stop();
    }
}

fn thread_main(shared: &Shared, group: &Group, seat: usize) {
    let mut state = group.state.lock();
    while !state.started {
        if state.tasks[0].stopping {
            return;
        }
        state = state.sleep(&group.bells[seat], None);
    }
    match state.tasks[0].task.class {
        Class::Heavy => heavy::work(shared, group, seat, state),
        Class::Light if seat == state.tasks.len() => light::keep_time(shared, group, seat, state),
        Class::Light => light::work(shared, group, seat, state),
    }
}

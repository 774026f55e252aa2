//! The time from the end of one node's code to the start of the next, in both runtimes, beside a bare futex hand-off.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use dagc_rt::{Class, LightPolicy, Node, NodeId, Options, Program, System, Task, TaskId};
use dagc_tests::process::{Scratch, has, has_real_time};

/// Five nodes in a row, and a node that releases two of which the first keeps its core.
const ROW: &str = "node a: 100 { entry: leave }; node b: 100 { entry: pass }; node c: 100 { entry: pass }
                   node d: 100 { entry: pass }; node e: 100 { entry: pass }; a -> b -> c -> d -> e";
const FORK: &str =
    "node a: 100 { entry: leave }; node b: 400 { entry: hold }; node c: 100 { entry: arrive }; a -> b, c";

/// The same two graphs for `dagc-rt`, by each node's successors.
fn tables(successors: &[&'static [NodeId]]) -> &'static System {
    const MS: Duration = Duration::from_millis(1);
    let node = |(index, &successors)| Node {
        name: "",
        wcet: MS,
        predecessors: (index > 0).into(),
        successors,
        added_successors: &[],
    };
    let nodes = successors.iter().enumerate().map(node).collect::<Vec<_>>().leak();
    let (class, cpus) = (Class::Heavy, &[0, 1]);
    let task =
        Task { name: "", class, period: MS, deadline: MS, bound: MS, rank: 0, cpus, nodes, chains: &[], order: &[] };
    Box::leak(Box::new(System { light: LightPolicy::PartitionedEdf, tasks: vec![task].leak() }))
}

struct Probe {
    system: &'static System,
    holder: Option<NodeId>,
    origin: Instant,
    left_at: AtomicU64,
    samples: Arc<Mutex<Vec<u64>>>,
}

impl Program for Probe {
    fn system(&self) -> &'static System {
        self.system
    }

    fn run(&self, _: TaskId, node: NodeId) {
        let since_leaving = || self.origin.elapsed().as_nanos() as u64 - self.left_at.load(SeqCst);
        if Some(node) == self.holder {
            while since_leaving() < 300_000 {}
        } else if node.0 > 0 {
            let sample = since_leaving();
            self.samples.lock().unwrap().push(sample);
        }
        if !self.system.tasks[0].nodes[node.0].successors.is_empty() {
            self.left_at.store(self.origin.elapsed().as_nanos() as u64, SeqCst);
        }
    }
}

fn median(system: &'static System, holder: Option<NodeId>, jobs: u64) -> f64 {
    let samples = Arc::new(Mutex::new(Vec::with_capacity(2000)));
    let probe =
        Probe { system, holder, origin: Instant::now(), left_at: AtomicU64::new(0), samples: Arc::clone(&samples) };
    dagc_rt::start(probe, Options::new().jobs(jobs)).unwrap().wait().unwrap();
    let mut samples = samples.lock().unwrap();
    samples.sort_unstable();
    samples[samples.len() / 2] as f64
}

fn main() {
    if !has("gcc") || !has_real_time() {
        return;
    }
    let scratch = Scratch::with("dispatch.c", include_str!("dispatch.c"));
    for (name, body) in [("row", ROW), ("fork", FORK)] {
        scratch.write(
            &format!("{name}.dag"),
            format!("unit: us; platform p {{ cores: 2 }}; task t {{ period: 1000; cores: 2; {body} }}"),
        );
        scratch.dagc(&format!("build {name}.dag -o . --emit c")).expect(0);
    }
    let output = scratch.shell("gcc -O2 -pthread *.c -o app; timeout -s KILL 60 ./app").expect(0).stdout;
    let [same, other, futex] = output.lines().map(|line| line.parse().unwrap()).collect::<Vec<f64>>()[..] else {
        panic!("{output}")
    };
    let row = tables(&[&[NodeId(1)], &[NodeId(2)], &[NodeId(3)], &[NodeId(4)], &[]]);
    let rust = [median(row, None, 500), median(tables(&[&[NodeId(1), NodeId(2)], &[], &[]]), Some(NodeId(1)), 2000)];
    println!("bare futex hand-off: {futex} ns");
    for (runtime, [same, other]) in [("C", [same, other]), ("Rust", rust)] {
        println!("{runtime}: same core {same} ns; other core {other} ns, {:.2} of the futex", other / futex);
    }
}

//! A trace in Chrome's event format, which Perfetto opens: one track for each CPU.

use std::collections::BTreeSet;

use dagc_ir::{Slice, System, TimeUnit};
use serde_json::Value;

/// The trace as JSON. The format counts microseconds, and a tick is shown as one.
pub fn trace_json(system: &System, slices: &[Slice]) -> String {
    // The decimals are spelt out, since a float would round them.
    let time = |time: u128| match system.unit {
        TimeUnit::Tick => time.to_string(),
        TimeUnit::Nanosecond => format!("{}.{:03}", time / 1000, time % 1000),
    };
    let name = |kind: &str, track: u32, name: &str| {
        format!(r#"{{"name":"{kind}_name","ph":"M","pid":1,"tid":{track},"args":{{"name":{}}}}}"#, Value::from(name))
    };
    // Perfetto takes thread 0 for the kernel's idle task.
    let track = |cpu: u32| cpu + 1;
    let cpus: BTreeSet<u32> = slices.iter().map(|slice| slice.cpu.0).collect();
    let names = cpus.into_iter().map(|cpu| name("thread", track(cpu), &format!("CPU {cpu}")));
    let events = slices.iter().map(|&Slice { task, node, job, cpu, start, end }| {
        let task = &system.tasks[task];
        let (node, task) = (Value::from(task.nodes[node].name.as_str()), Value::from(task.name.as_str()));
        let place = format!(r#""pid":1,"tid":{},"ts":{},"dur":{}"#, track(cpu.0), time(start), time(end - start));
        format!(r#"{{"name":{node},"cat":{task},"ph":"X",{place},"args":{{"task":{task},"job":{job},"cpu":{cpu}}}}}"#)
    });
    let lines: Vec<String> =
        [name("process", 1, &system.platform.name)].into_iter().chain(names).chain(events).collect();
    format!("{{\"traceEvents\":[\n{}\n]}}\n", lines.join(",\n"))
}

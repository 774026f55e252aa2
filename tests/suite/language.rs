//! What the words of a spec mean.

use dagc_ir::{Class, Cpu, LightPolicy, Optimize, Strategy, Time, TimeUnit};
use dagc_syntax::print_system;
use dagc_tests::{plan, system};

pub const EVERYTHING: &str = r#"
/* Every form
   of the language. */
unit: ms
task task { // Keywords are not reserved.
    period, node[1] ->
        größe,
        node[0]; größe -> end -> last
    period: 30Hz; deadline: 20.5
    optimize: limit 1_500 µs
    strategy: long_paths
    cores: 2
    node period: 0
    node node[2]: 100us { label: "a \"b\" \\ \n ü", entry: step, bcet: 10 ns }
    node größe: 0.25
    node end: 0.000_001s {
        bcet: 0
    }
    node last: 1ns
    end -> last
}
platform p { cpus: 2, 4-6; overhead: 5ns; light: global_edf }
"#;

#[test]
fn every_form_lowers_exactly() {
    let system = system(EVERYTHING);
    let (platform, task) = (&system.platform, &system.tasks[0]);
    assert_eq!((system.unit, platform.light), (TimeUnit::Nanosecond, LightPolicy::GlobalEdf));
    assert_eq!(platform.cpus, [2, 4, 5, 6].map(Cpu));
    assert_eq!((task.period, task.deadline), (Time(33_333_333), Time(20_500_000)));
    assert_eq!((task.optimize, task.strategy), (Optimize::Limit(Some(Time(1_500_000))), Strategy::LongPaths));
    let nodes: Vec<_> = task.nodes.iter().map(|node| (node.name.as_str(), node.wcet.0)).collect();
    let array = [("node[0]", 100_005), ("node[1]", 100_005)];
    assert_eq!(nodes, [("end", 1005), ("größe", 250_005), ("last", 6), array[0], array[1], ("period", 5)]);
    assert_eq!(task.nodes[4].label.as_deref(), Some("a \"b\" \\ \n ü"));
    let edges: Vec<_> = task.graph.edges().map(|edge| task.show_edge(edge)).collect();
    let from_groups = "node[1] -> größe; node[1] -> node[0]; period -> größe; period -> node[0]";
    assert_eq!(edges.join("; "), format!("end -> last; größe -> end; {from_groups}"));
}

#[test]
fn a_printed_system_reads_back() {
    assert_eq!(system(&print_system(&system(EVERYTHING))), system(EVERYTHING));
}

#[test]
fn a_task_is_heavy_from_a_volume_equal_to_its_deadline_or_with_fixed_cores() {
    let class = |body| plan(&system(&format!("platform p {{ cores: 2 }}\ntask t {{ {body} }}"))).plan().tasks[0].class;
    assert_eq!(class("period: 10; node a[2]: 5"), Class::Heavy);
    assert_eq!(class("period: 11; node a[2]: 5"), Class::Light);
    assert_eq!(class("period: 11; node a[2]: 5; cores: 1"), Class::Heavy);
}

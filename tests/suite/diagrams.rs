//! Real Graphviz reads what dagc writes, and draws users' text as text.

use dagc_syntax::quote;
use dagc_tests::process::{Scratch, has};

pub const AWKWARD_TEXTS: [&str; 9] = [
    "a \"quoted\" word",
    "back\\slash\\",
    "\\N \\G \\l",
    "<b>&amp;</b>",
    "}; x -> y; {",
    "*/ // ??/",
    "τ₁ 日本語",
    "a|b",
    "</svg><script>",
];

/// A spec whose names are keywords of DOT, and whose labels are all of the above.
pub fn awkward_spec() -> String {
    let node = |(index, text): (usize, &&str)| format!("node n{index}: 3ms {{ label: {} }}\n", quote(text));
    let nodes: String = AWKWARD_TEXTS.iter().enumerate().map(node).collect();
    let long = format!("node strict: 1ms {{ label: {} }}", quote(&"é\"\u{7}".repeat(9000)));
    format!(
        "platform p {{ cores: 4 }}\ntask digraph {{\nperiod: 12ms\n{nodes}{long}\nnode edge: 1ms\nnode graph[2]: 1ms\nedge -> graph\n}}"
    )
}

#[test]
fn labels_are_drawn_as_written() {
    if !has("dot") {
        return;
    }
    let scratch = Scratch::with("a.dag", awkward_spec());
    scratch.dagc("build a.dag -o out").expect(0);
    let run = scratch.shell("dot -Tjson out/a.digraph.dot").expect(0);
    assert_eq!(run.stderr, "");
    let graph = run.json();
    let nodes = graph["objects"].as_array().unwrap();
    assert_eq!(nodes.len(), AWKWARD_TEXTS.len() + 4);
    for (index, text) in AWKWARD_TEXTS.iter().enumerate() {
        let node = nodes.iter().find(|node| node["name"] == format!("n{index}")).unwrap();
        assert!(node["_ldraw_"].as_array().unwrap().iter().any(|step| step["text"] == *text), "{text}");
    }
}

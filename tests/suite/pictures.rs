//! The SVG pictures, and the HTML page in a real browser.

use dagc_tests::process::{Scratch, has};
use dagc_tests::{read, repository};
use serde_json::{Value, json};

use crate::diagrams::{AWKWARD_TEXTS, awkward_spec};

/// What a script returns, given the page's document as `page` and a parser of SVG files as `svg`.
///
/// The page forbids scripts, so this one runs outside it.
fn in_browser(scratch: &Scratch, flags: &str, script: &str) -> Value {
    let frame = format!(
        r#"<iframe src="a.html" width="1040"></iframe><pre></pre><script>onload = () => {{
            const page = frames[0].document, all = (query, within = page) => [...within.querySelectorAll(query)];
            const svg = name => {{ const request = new XMLHttpRequest(); request.open("GET", name, false); request.send(); return request.responseXML; }};
            document.querySelector("pre").textContent = encodeURIComponent(JSON.stringify({script}));
        }}</script>"#
    );
    scratch.write("frame.html", frame);
    let quiet = "--no-sandbox --disable-gpu --disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND'";
    let command =
        format!("chromium --headless {quiet} --user-data-dir=$PWD/profile --allow-file-access-from-files {flags}");
    let decode = r#"result=$(sed -n 's/.*<pre>\(.*\)<\/pre>.*/\1/p' dom); printf '%b' "${result//%/\\x}""#;
    scratch.shell(&format!("timeout 120 {command} --dump-dom file://$PWD/frame.html >dom; {decode}")).expect(0).json()
}

#[test]
fn the_page_loads_nothing_and_keeps_text_as_text() {
    if !has("chromium") || !has("dot") {
        return;
    }
    let scratch = Scratch::with("a.dag", awkward_spec());
    scratch.dagc("build a.dag -o . --emit html,svg").expect(0);
    let script = r#"{
        foreign: all("script, link, img, iframe, [src], [href]").length + frames[0].performance.getEntriesByType("resource").length,
        repeatedIds: all("[id]").length - new Set(all("[id]").map(element => element.id)).size,
        headings: all("h3").map(heading => heading.textContent),
        texts: [all(".dagc .node title"), all(".graph text"), all("title", svg("a.digraph.svg"))].map(list => list.map(text => text.textContent).join("\n")),
    }"#;
    let seen = in_browser(&scratch, "", script);
    assert_eq!((&seen["foreign"], &seen["repeatedIds"]), (&json!(0), &json!(0)));
    assert_eq!(seen["headings"], json!(["The graph as written", "With the added edges", "Bound against cores"]));
    for texts in seen["texts"].as_array().unwrap() {
        assert!(AWKWARD_TEXTS.iter().all(|text| texts.as_str().unwrap().contains(text)), "{texts}");
    }
}

#[test]
fn the_page_is_to_scale_follows_the_theme_and_highlights_a_chain() {
    if !has("chromium") {
        return;
    }
    let scratch = Scratch::with("a.dag", read("examples/sensors.dag"));
    scratch.dagc("build a.dag -o . --emit html").expect(0);
    // A headless browser has no pointer, so a class stands in for it.
    scratch.write("a.html", scratch.read("a.html").replace(":hover", ".pointed"));
    let script = r#"(() => {
        const style = element => getComputedStyle(element), nodes = all(".dagc .node");
        const box = element => element.getBBox(), unit = box(nodes[1].querySelector("rect"));
        const place = element => [(box(element).x - unit.x) / unit.width, box(element).width / unit.width].map(ratio => +ratio.toFixed(2));
        const places = [...all(".dagc .node rect"), ...all(".bound"), all(".deadline")[0]].map(place);
        [nodes[2], nodes[2].parentNode].forEach(element => element.classList.add("pointed"));
        return { places, paper: style(page.body).backgroundColor, ink: style(all(".dagc text")[0]).fill,
                 chains: all(".chain").map(chain => style(chain).opacity), lit: all(".own").filter(edge => style(edge).display != "none").length };
    })()"#;
    let (light, dark) = (in_browser(&scratch, "", script), in_browser(&scratch, "--force-dark-mode", script));
    assert_eq!(light["places"], json!([[0, 4], [0, 1], [1, 1], [2, 1], [3, 1], [4, 0], [6, 0]]));
    assert_eq!((&light["chains"], &light["lit"]), (&json!(["0.3", "1"]), &json!(2)));
    assert_eq!(
        [&light["paper"], &dark["paper"], &dark["ink"]],
        ["rgb(255, 255, 255)", "rgb(23, 25, 28)", "rgb(230, 230, 230)"]
    );
}

#[test]
fn the_page_says_when_graphviz_is_missing_broken_or_slow() {
    let scratch = Scratch::with("a.dag", read("examples/too_tight.dag"));
    let page = |dot: &str| {
        let script =
            format!("mkdir -p bin; {dot}; dagc=$(command -v dagc); PATH=$PWD/bin $dagc build a.dag -o . --emit html");
        scratch.shell(&script).expect(1);
        scratch.read("a.html")
    };
    let fake = |body: &str| format!("printf '#!/bin/sh\\n{body}' >bin/dot; chmod +x bin/dot");
    assert!(page("true").contains("Graphviz is not installed") && page("true").contains("Without a CPU: control"));
    assert!(page(&fake("exit 3")).contains("Graphviz failed"));
    assert!(page(&fake("exec /bin/sleep 600")).contains("Graphviz did not finish"));
}

#[test]
fn pictures_of_large_systems_are_bounded() {
    let scratch = Scratch::default();
    for flags in [
        "--shape window --nodes 30000",
        "--shape fork-join --nodes 9000 --width 9000 --alpha 0.002",
        "--tasks 1500 --nodes 2",
    ] {
        scratch
            .shell(&format!(
                "rm -rf out; dagc generate --cores 4096 {flags} | dagc build - -o out --effort 0 --emit html,svg"
            ))
            .expect(0);
        assert!(scratch.list("out").iter().all(|name| scratch.read(&format!("out/{name}")).len() < 1_000_000));
    }
}

#[test]
fn the_books_own_pictures_are_current() {
    let scratch = Scratch::with("driving.dag", read("examples/driving.dag"));
    scratch.dagc("build driving.dag -o . --emit svg").expect(0);
    for name in ["driving.svg", "driving.perception.svg"] {
        crate::book::assert_current(&repository("book/src/images").join(name), &scratch.read(name));
    }
}

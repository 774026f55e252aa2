//! The Standard Task Graph Set: the number n, then n + 2 rows of `id time count predecessors...`, then `#` comments.
//!
//! In the set with communication costs, each predecessor is on a line of its own, with the cost.

use std::rc::Rc;

use dagc_syntax::{Diagnostic, Span, excerpt};

use crate::raw::{Attributes, File, Node, Owner, Raw, Task, Text};

pub fn read(file: File) -> Result<Raw, Diagnostic> {
    let words = |line: &str| -> Vec<Text> {
        let start = |word: &str| word.as_ptr().addr() - file.text().as_ptr().addr();
        let data = line.split('#').next().unwrap_or_default();
        data.split_whitespace().map(|word| Text::new(word, Span::new(start(word), start(word) + word.len()))).collect()
    };
    let mut rows = file.text().lines().map(words).filter(|row| !row.is_empty());
    let number = |word: &Text| {
        word.text
            .parse::<usize>()
            .map_err(|_| file.malformed(format!("expected a whole number, found `{}`", excerpt(&word.text)), word.span))
    };
    let id = |word: &Text| Ok::<_, Diagnostic>(Text::new(&number(word)?.to_string(), word.span));
    let head = rows.next().unwrap_or_default();
    let [count] = &head[..] else {
        return Err(file.malformed(
            "expected the number of nodes, alone on the first line",
            head.get(1).map_or(file.end(), |word| word.span),
        ));
    };

    let (mut raw, mut task, mut edges) = (Raw::default(), Task::new(None, count.span), Vec::new());
    let (expected, key, defaults) = (number(count)?.saturating_add(2), Rc::<str>::from("time"), Rc::default());
    while task.nodes.len() < expected {
        let row = rows.next().unwrap_or_default();
        let [name, time, count, listed @ ..] = &row[..] else {
            let message =
                format!("expected row {} of {expected}, with an id, a time and a count", task.nodes.len() + 1);
            return Err(file
                .malformed(message, row.first().map_or(file.end(), |word| word.span))
                .help("is the file cut short?"));
        };
        let (name, wanted, mut listed) = (id(name)?, number(count)?, listed.to_vec());
        if listed.is_empty() {
            for row in rows.by_ref().take(wanted).take_while(|row| row.len() == 2) {
                raw.saw(Owner::Edge, &Attributes(vec![("cost".into(), row[1].clone())]));
                listed.push(row[0].clone());
            }
        }
        if listed.len() != wanted {
            return Err(file
                .malformed(format!("this row promises {wanted} predecessors, and has {}", listed.len()), count.span));
        }
        for from in &listed {
            edges.push((id(from)?, name.clone()));
        }
        let own = Attributes(vec![(key.clone(), time.clone())]);
        raw.add_node(file, &mut task, Node { id: name, own, defaults: Rc::clone(&defaults) })?;
    }
    if let Some(row) = rows.next() {
        return Err(file.malformed(format!("the file goes on after its {expected} rows"), row[0].span));
    }
    edges.iter().try_for_each(|(from, to)| raw.add_edge(file, &mut task, from, to))?;
    raw.tasks.push(task);
    Ok(raw)
}

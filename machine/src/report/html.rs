//! The stack report as one page with no scripts. In its icicle charts the stack grows downwards, to scale.

use super::stack::{Stack, StackReport};
use super::tree::Tree;

const STYLE: &str = include_str!("stack.css");
/// The height of a chart, and the least at which a frame can show its name, in pixels.
const HEIGHT: f64 = 420.0;
const LEGIBLE: f64 = 13.0;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn list(title: &str, items: impl Iterator<Item = String>) -> String {
    let items: String = items.map(|item| format!("<li>{item}</li>\n")).collect();
    if items.is_empty() { items } else { format!("<h2>{title}</h2>\n<ul>\n{items}</ul>\n") }
}

fn entry(entry: Option<&String>) -> String {
    entry.map(|entry| format!("<pre>{}</pre>", escaped(entry))).unwrap_or_default()
}

/// A box from `left` to `left + width`, in percent, and between two depths.
fn frame(name: &str, class: &str, (left, width): (f64, f64), (start, end): (i64, i64), scale: f64) -> String {
    let (name, height) = (escaped(name), (end - start) as f64 * scale);
    format!(
        "<div class=\"{class}\" style=\"left:{left:.3}%;width:{width:.3}%;top:{:.1}px;height:{height:.1}px\" title=\"{name}: {} bytes, to a depth of {end}\">{}</div>\n",
        start as f64 * scale,
        end - start,
        if height >= LEGIBLE { format!("{name} {}", end - start) } else { String::new() }
    )
}

fn chart(height: f64, label: &str, frames: &str) -> String {
    format!(
        "<div class=\"chart\" role=\"img\" aria-label=\"{}\" style=\"height:{height:.0}px\">\n{frames}</div>\n",
        escaped(label)
    )
}

fn draw(tree: &Tree, (left, width): (f64, f64), scale: f64, is_deepest: bool, out: &mut String) {
    if tree.own_end > tree.start {
        *out += &frame(
            &tree.function,
            if is_deepest { "deepest" } else { "call" },
            (left, width),
            (tree.start, tree.own_end),
            scale,
        );
    }
    let weight = |callee: &Tree| (callee.end - callee.start).max(1) as f64;
    let (total, mut left): (f64, _) = (tree.callees.iter().map(weight).sum(), left);
    for (index, callee) in tree.callees.iter().enumerate() {
        let share = width * weight(callee) / total;
        draw(callee, (left, share), scale, is_deepest && index == 0 && callee.end == tree.end, out);
        left += share;
    }
}

fn stack(stack: &Stack) -> String {
    let mut html = format!(
        "<h2 class=\"{}\">{}</h2>\n",
        if stack.fits() { "good" } else { "bad" },
        escaped(&stack.verdict())
    );
    if let (Some(bound), Some(available)) = (stack.bound, stack.available) {
        html += &format!(
            "<meter aria-label=\"share of the stack\" max=\"{available}\" value=\"{bound}\"></meter>\n"
        );
    }
    html += &list(
        "The cycle",
        stack.cycle.iter().map(|frame| escaped(&format!("{} at {}", frame.function, frame.place()))),
    );
    html += &entry(stack.entry.as_ref());
    html += "<table>\n<tr><th>bytes</th><th>total</th><th>function</th><th>place</th></tr>\n";
    let mut total = 0;
    for frame in &stack.chain {
        total += frame.bytes;
        let (class, name, place) = (
            if frame.is_interrupt { " class=\"interrupt\"" } else { "" },
            escaped(&frame.function),
            escaped(&frame.place()),
        );
        let kind = if frame.is_interrupt { "interrupt: " } else { "" };
        html += &format!(
            "<tr{class}><td>{}</td><td>{total}</td><td>{kind}{name}</td><td>{place}</td></tr>\n",
            frame.bytes
        );
    }
    html + "</table>\n"
}

impl StackReport {
    pub fn to_html(&self, title: &str) -> String {
        let (title, headline) = (escaped(title), escaped(&self.headline()));
        let mut body = list(
            "Not resolved",
            self.unresolved.iter().map(|gap| escaped(&gap.summary()) + &entry(gap.entry.as_ref())),
        );
        body.extend(self.stacks().map(stack));
        let changes = self.growth.iter().flat_map(|growth| &growth.functions);
        body += &list(
            "Since the baseline",
            changes.map(|change| escaped(&format!("{}: {:+} bytes", change.function, change.bytes))),
        );
        let scale = HEIGHT / self.trees.iter().map(|tree| tree.end).max().unwrap_or(1) as f64;
        for tree in &self.trees {
            let label = format!(
                "{}{}: {} bytes without interrupts",
                if tree.is_handler { "The handler " } else { "From " },
                tree.function,
                tree.end
            );
            let mut frames = String::new();
            draw(tree, (0.0, 100.0), scale, true, &mut frames);
            body +=
                &format!("<h3>{}</h3>\n{}", escaped(&label), chart(tree.end as f64 * scale, &label, &frames));
        }
        body += &list("Assumptions", self.assumptions.iter().map(|assumption| escaped(assumption)));
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>The stack of {title}</title>\n<style>\n{STYLE}</style>\n<h1>The stack of {title}</h1>\n<p>{headline}</p>\n{body}</html>\n"
        )
    }
}

//! The plot of the least capacity vectors: a staircase where two resources trade against each
//! other, and otherwise one axis a resource and one line a vector.

use super::MAX_ROWS;
use crate::net::{Net, ResourceId, Units};
use crate::report::phrase;
use crate::source::text::markup;

const MAX_AXES: usize = 10;
const WIDTH: i64 = 560;
const TOP: i64 = 30;
const BOTTOM: i64 = 220;
/// The width of a character of a label.
const CELL: i64 = 7;

pub fn plot(net: &Net, vectors: &[Vec<Units>]) -> String {
    let vectors = &vectors[..vectors.len().min(MAX_ROWS)];
    let all = 0..net.resources.len();
    let (varying, steady): (Vec<_>, Vec<_>) =
        all.partition(|&r| vectors.iter().any(|v| v[r] != vectors[0][r]));
    let mut shown: Vec<ResourceId> = match varying[..] {
        [_, _] => varying,
        _ => varying.into_iter().chain(steady).take(MAX_AXES).collect(),
    };
    shown.sort_unstable();
    let axes: Vec<Axis<'_>> =
        shown.into_iter().map(|index| Axis::new(net, vectors, index)).collect();
    let content = match &axes[..] {
        [across, up] => staircase(vectors, across, up),
        _ => parallel(vectors, &axes),
    };
    format!(
        "<svg class=\"plot\" viewBox=\"0 0 {WIDTH} {}\" role=\"img\" aria-label=\"The sets of the table below\">\n{content}</svg>\n",
        BOTTOM + 46
    )
}

struct Axis<'a> {
    net: &'a Net,
    index: ResourceId,
    least: Units,
    most: Units,
    /// The capacity, unless it is so large that it would squash the rest.
    declared: Option<Units>,
}

impl<'a> Axis<'a> {
    fn new(net: &'a Net, vectors: &[Vec<Units>], index: ResourceId) -> Self {
        let values = || vectors.iter().map(|vector| vector[index]);
        let (least, most) = (values().min().unwrap_or(0), values().max().unwrap_or(0));
        let declared =
            Some(net.resources[index].capacity).filter(|&capacity| capacity <= 8 * most.max(1));
        Axis { net, index, least, most, declared }
    }

    /// Where a value falls between the pixel of 0 and that of the axis's end.
    fn at(&self, value: Units, from: i64, to: i64) -> i64 {
        let end = self.most.max(self.declared.unwrap_or(0)).max(1);
        from + (i128::from(to - from) * i128::from(value) * 7 / (i128::from(end) * 8)) as i64
    }

    /// The values to label with their pixels, no two nearer than `apart`.
    fn ticks(&self, from: i64, to: i64, apart: i64) -> Vec<(i64, String)> {
        let mut ticks: Vec<(i64, String)> = Vec::new();
        for value in [self.least, self.most].into_iter().chain(self.declared) {
            let at = self.at(value, from, to);
            if ticks.iter().all(|tick| (tick.0 - at).abs() >= apart) {
                ticks.push((at, self.net.resources[self.index].show(value)));
            }
        }
        ticks
    }

    fn name(&self, room: i64) -> String {
        fitted(&self.net.resources[self.index].name, room)
    }
}

fn staircase(vectors: &[Vec<Units>], across: &Axis<'_>, up: &Axis<'_>) -> String {
    let (left, right) = (116, WIDTH - 20);
    let point = |x: Units, y: Units| (across.at(x, left, right), up.at(y, BOTTOM, TOP));
    let mut points: Vec<_> =
        vectors.iter().map(|v| (point(v[across.index], v[up.index]), v)).collect();
    points.sort_unstable();
    let steps: String = points.iter().map(|((x, y), _)| format!("H{x}V{y}")).collect();
    let mut svg = format!(
        "<path class=\"enough\" d=\"M{} {TOP}{steps}H{right}V{TOP}z\"/>\n<path class=\"axis\" d=\"M{left} {TOP}V{BOTTOM}H{right}\"/>\n",
        points[0].0.0
    );
    for (x, amount) in across.ticks(left, right, 16 * CELL) {
        svg += &format!(
            "<path class=\"axis\" d=\"M{x} {BOTTOM}v4\"/>{}",
            label("middle", x, BOTTOM + 17, &fitted(&amount, 15 * CELL))
        );
    }
    for (y, amount) in up.ticks(BOTTOM, TOP, 13) {
        svg += &format!(
            "<path class=\"axis\" d=\"M{left} {y}h-4\"/>{}",
            label("end", left - 8, y + 4, &fitted(&amount, left - 8))
        );
    }
    svg += &label("middle title", (left + right) / 2, BOTTOM + 38, &across.name(right - left));
    svg += &label("middle title", left, TOP - 12, &up.name(2 * left));
    svg += &label("end", right, TOP - 12, "shaded: enough to finish");
    for ((x, y), vector) in points {
        svg += &dot(x, y, &phrase::vector(up.net, vector));
    }
    if let (Some(x), Some(y)) = (across.declared, up.declared) {
        let (x, y) = point(x, y);
        svg += &declared(x, y);
        svg += &key(12, BOTTOM + 38);
    }
    svg
}

fn parallel(vectors: &[Vec<Units>], axes: &[Axis<'_>]) -> String {
    // Amounts stand to the right of their axis, so the last one needs a margin there.
    let room = 2 * WIDTH / (2 * axes.len() as i64 + 1);
    let xs = || (0..).map(move |position| room * position + room / 2);
    let (mut svg, mut labels) = (String::new(), String::new());
    for (x, axis) in xs().zip(axes) {
        svg += &format!("<path class=\"axis\" d=\"M{x} {TOP}V{BOTTOM}m-4 0h8\"/>\n");
        labels += &label("middle title", x, BOTTOM + 18, &axis.name(room - 4));
        svg.extend(axis.declared.map(|capacity| declared(x, axis.at(capacity, BOTTOM, TOP))));
        for (y, amount) in axis.ticks(BOTTOM, TOP, 14) {
            labels += &label("start", x + 9, y - 5, &fitted(&amount, room - 18));
        }
    }
    for vector in vectors {
        let points: Vec<_> =
            xs().zip(axes.iter().map(|axis| axis.at(vector[axis.index], BOTTOM, TOP))).collect();
        let line: Vec<String> = points.iter().map(|(x, y)| format!("{x} {y}")).collect();
        let tooltip = phrase::vector(axes[0].net, vector);
        svg += &format!("<path class=\"vector\" d=\"M{}\"/>", line.join("L"));
        svg.extend(points.into_iter().map(|(x, y)| dot(x, y, &tooltip)));
    }
    if axes.iter().any(|axis| axis.declared.is_some()) {
        labels += &key(12, TOP - 14);
    }
    svg + &labels
}

fn dot(x: i64, y: i64, tooltip: &str) -> String {
    format!(
        "<circle class=\"least\" cx=\"{x}\" cy=\"{y}\" r=\"4\"><title>{}</title></circle>\n",
        markup(tooltip)
    )
}

fn declared(x: i64, y: i64) -> String {
    format!("<path class=\"declared\" d=\"M{x} {y}m0 -8l8 8l-8 8l-8 -8z\"/>\n")
}

fn key(x: i64, baseline: i64) -> String {
    declared(x, baseline - 4) + &label("start", x + 14, baseline, "as declared")
}

fn label(class: &str, x: i64, y: i64, text: &str) -> String {
    format!("<text class=\"{class}\" x=\"{x}\" y=\"{y}\">{}</text>\n", markup(text))
}

/// As much of `text` as fits. The table under the plot has all of it.
fn fitted(text: &str, room: i64) -> String {
    let fits = (room / CELL).max(2) as usize;
    if text.chars().count() <= fits {
        return text.to_owned();
    }
    text.chars().take(fits - 1).chain(['…']).collect()
}

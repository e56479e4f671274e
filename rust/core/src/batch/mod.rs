//! Selections by the hundred thousand: from a line of JSON to a line of JSON, without Python.
//!
//! [`plain`] reads the models that need none of the full reader's rules. Whatever it does not take, or finds fault
//! with, is left to the caller, whose reader gives the same answer or the proper message.

mod number;
mod plain;

use std::io::Write;

use self::number::Number;
use self::plain::Plain;
use crate::error::{Error, Result};
use crate::synthesis::Status;
use crate::synthesis::select::{self, Brief, Options};
use crate::watch::Watch;

/// Appends the result of one model, with its newline. `None`, with nothing appended, if the caller must do it.
pub fn select_line(
    line: &str,
    number: u64,
    options: Options,
    out: &mut Vec<u8>,
    watch: &Watch,
) -> Result<Option<Status>> {
    let Some(model) = Plain::read(line) else { return Ok(None) };
    let found = match select::briefly(&model.equations, &model.menus, options, watch) {
        Err(Error::Input { .. }) => return Ok(None),
        found => found?,
    };
    let start = out.len();
    let status = write(&model, &found, number, &mut Json(out)).map(|()| found.status);
    out.truncate(if status.is_some() { out.len() } else { start });
    Ok(status)
}

struct Json<'a>(&'a mut Vec<u8>);

impl Json<'_> {
    fn text(&mut self, text: &str) -> &mut Self {
        self.0.extend(text.as_bytes());
        self
    }

    /// After the text before it.
    fn value(&mut self, before: &str, value: &impl serde::Serialize) -> Option<&mut Self> {
        serde_json::to_writer(self.text(before).0.by_ref(), value).ok().map(|()| self)
    }

    fn key(&mut self, place: usize, name: &str) -> Option<&mut Self> {
        self.value(if place == 0 { "" } else { "," }, &name)
    }
}

fn write(model: &Plain, found: &Brief, number: u64, json: &mut Json) -> Option<()> {
    let chosen = || model.costs.iter().zip(&found.processes).map(|(costs, &place)| costs.get(place));
    let total = chosen().flatten().try_fold(Number::ZERO, |sum, &cost| sum.plus(cost))?.decimal()?.near;
    let cost = found.unmet.is_empty().then_some(total);
    let bound = if found.status == Status::Optimal { cost } else { found.lower_bound };
    json.value("{\"line\":", &number)?.value(",\"title\":", &model.title)?.value(",\"status\":", &found.status)?;
    json.value(",\"cost\":", &cost)?.value(",\"lower_bound\":", &bound)?.text(",\"dimensions\":{");
    for (place, (dimension, choice)) in model.equations.dimensions.iter().zip(chosen()).enumerate() {
        let process = &model.menus[place][found.processes[place]];
        let (extent, number) = (process.variation.extent, choice.map(|_| found.processes[place] + 1));
        json.key(place, &dimension.name)?.value(":{\"process\":", &number)?;
        json.value(",\"tolerance\":", &process.tolerance)?.value(",\"limits\":", &[extent.lo.near, extent.hi.near])?;
        json.text("}");
    }
    json.text("},\"requirements\":{");
    for (place, (name, check)) in model.requirements.iter().zip(&found.checks).enumerate() {
        json.key(place, name)?.value(":", check)?;
    }
    json.value("},\"search\":", &found.search)?.text(",\"error\":null}\n");
    Some(())
}

//! Models by the hundred thousand: from a line of JSON to a line of JSON, without Python.
//!
//! A line goes through the same reader and the same solvers as any other model. Three kinds are left to the caller:
//! an assembly, whose equations Python finds; a whole result with adjustable parts, which Python puts into words; and
//! any line that gives no result, so that the caller can try other encodings and word the error.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Deserialize;

use crate::analysis::{self, Detail};
use crate::answer::select::{Choices, select};
use crate::answer::{self, Answer, Request};
use crate::compile::Design;
use crate::messages::error::{Error, Result};
use crate::read::{Arena, Model, Value};
use crate::runtime::watch::Watch;
use crate::synthesis::select::Options;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Question {
    Analyze(analysis::Options),
    Allocate(Request),
    /// A selection of processes. Its results are short if the options ask for verdicts alone.
    Select(Options),
}

/// Appends the result of one model, with its newline, and returns its verdict or status. `None`, with nothing
/// appended, if the line is left to the caller.
pub fn answer_line(
    line: &[u8],
    number: u64,
    question: Question,
    out: &mut Vec<u8>,
    watch: &Watch,
) -> Result<Option<&'static str>> {
    let start = out.len();
    match catch_unwind(AssertUnwindSafe(|| try_line(line, number, question, out, watch))) {
        Ok(Ok(Some(outcome))) => {
            out.push(b'\n');
            Ok(Some(outcome))
        }
        Ok(Err(Error::Interrupted)) => Err(Error::Interrupted),
        Ok(Ok(None) | Err(Error::Input { .. })) | Err(_) => {
            out.truncate(start);
            Ok(None)
        }
    }
}

fn try_line(
    line: &[u8],
    number: u64,
    question: Question,
    out: &mut Vec<u8>,
    watch: &Watch,
) -> Result<Option<&'static str>> {
    let arena = Arena::with_capacity(3 * line.len());
    let Some(data) = simdutf8::basic::from_utf8(line).ok().and_then(|text| Value::from_json(text, &arena)) else {
        return Ok(None);
    };
    let model = Model::read(&data)?;
    let is_short = match question {
        Question::Select(options) => options.analysis.detail == Detail::Verdicts,
        Question::Analyze(_) | Question::Allocate(_) => false,
    };
    if model.has_assembly || (!is_short && model.named_dimensions().any(|(_, dimension)| dimension.is_adjustable())) {
        return Ok(None);
    }
    model.check_has_requirements()?;
    let design = Design::new(model.into())?;
    let synthesis = match question {
        Question::Analyze(options) => {
            let check = answer::analyze(&design, options, watch)?;
            let verdict = check.verdict().name();
            Answer::Analysis(Box::new(check)).write(Some(number), out);
            return Ok(Some(verdict));
        }
        Question::Allocate(request) => answer::allocate(&design, &request, None, watch)?,
        Question::Select(options) => select(&design, Choices::new(&design.model)?, options, None, watch)?,
    };
    let status = synthesis.status.name();
    if is_short {
        answer::write_selection(&synthesis, number, out);
    } else {
        Answer::Synthesis(synthesis.into()).write(Some(number), out);
    }
    Ok(Some(status))
}

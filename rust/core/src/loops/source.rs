//! Reads the loops, groups those that share unknowns, and solves each group at the nominals.

use super::krawczyk::points;
use super::{Loops, System, Travel};
use crate::expression::Scope;
use crate::interval::Interval;
use crate::messages::error::{Error, Result, Within};
use crate::numerics::partition::Partition;
use crate::tape::{Batch, Binary, Node, Sweep, Tape, Unary};
use crate::units::Kind;

#[derive(Debug, Clone)]
pub enum LoopSource {
    Equation(String),
    /// The length and heading of each.
    Vectors(Vec<(String, String)>),
}

/// The most unknowns that loops may have if they share any, since their matrices are dense.
const MOST_UNKNOWNS: usize = 500;

/// The scope's inputs, with their nominal or start values: the dimensions, and from `first_unknown` on the unknowns.
pub struct Variables<'a> {
    pub names: &'a [&'a str],
    pub values: &'a [f64],
    pub travels: &'a [Travel],
    pub first_unknown: usize,
}

/// A group of loops, with the variables that are its arguments and its results.
pub struct Solved {
    pub loops: Loops,
    pub arguments: Vec<usize>,
    pub unknowns: Vec<usize>,
    /// The unknowns at the nominals; if the loops do not close there, where they were assembled.
    pub at_nominals: Vec<f64>,
}

impl LoopSource {
    fn residuals(&self, scope: &mut Scope, name: &str) -> Result<Vec<Node>> {
        let vectors = match self {
            Self::Equation(text) => return Ok(vec![scope.parse_equation(&format!("loops.{name}"), text)?]),
            Self::Vectors(vectors) => vectors,
        };
        let mut terms = [Vec::new(), Vec::new()];
        let mut kind = Kind::bare(0.0);
        for ((length, heading), number) in vectors.iter().zip(1..) {
            let place = format!("loops.{name}.vectors.{number}");
            let (length, heading) = (scope.parse(&place, length)?, scope.parse(&place, heading)?);
            let checked = heading.kind.through_function().and_then(|_| kind.plus(length.kind));
            kind = checked.map_err(Error::from).within(place)?;
            for (terms, f) in terms.iter_mut().zip([Unary::Cos, Unary::Sin]) {
                let share = scope.graph.unary(f, heading.node);
                terms.push((false, scope.graph.binary(Binary::Mul, length.node, share)));
            }
        }
        Ok(terms.iter().filter(|terms| !terms.is_empty()).map(|terms| scope.graph.sum(terms)).collect())
    }
}

fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<_> = names.collect();
    names.dedup();
    if names.len() > 12 {
        names.splice(11.., ["…"]);
    }
    names.join(", ")
}

pub fn solve(scope: &mut Scope, sources: &[(&str, &LoopSource)], variables: &Variables) -> Result<Vec<Solved>> {
    let (mut linked, mut equations) = (Partition::new(variables.names.len()), Vec::new());
    let mut used = vec![false; variables.names.len()];
    for &(name, source) in sources {
        for node in source.residuals(scope, name)? {
            let mut unknowns = scope.graph.tape(&[node]).inputs;
            unknowns.retain(|&input| input >= variables.first_unknown);
            let Some(&first) = unknowns.first() else {
                let remedy = "list what adjusts to close it under [unknowns], or make it a requirement";
                return Err(Error::input(
                    format!("loops.{name}"),
                    format!("too many equations: this one has no unknown; {remedy}"),
                ));
            };
            for unknown in unknowns {
                linked.join(first, unknown);
                used[unknown] = true;
            }
            equations.push((first, (name, node)));
        }
    }
    if let Some(idle) = (variables.first_unknown..used.len()).find(|&unknown| !used[unknown]) {
        let message = "too few equations: no loop determines it; use it under [loops], or make it a dimension";
        return Err(Error::input(format!("unknowns.{}", variables.names[idle]), message));
    }
    let solve = |group: Vec<(&str, Node)>| {
        let tape = scope.graph.tape(&group.iter().map(|&(_, node)| node).collect::<Vec<_>>());
        let (name, place) = (list(group.iter().map(|&(name, _)| name)), format!("loops.{}", group[0].0));
        assemble(tape, name, variables).map_err(|message| Error::input(place, message))
    };
    linked.group(equations).into_iter().map(solve).collect()
}

fn assemble(tape: Tape, name: String, variables: &Variables) -> std::result::Result<Solved, String> {
    let (arguments, unknowns): (Vec<_>, Vec<_>) =
        tape.inputs.iter().partition(|&&input| input < variables.first_unknown);
    let named = list(unknowns.iter().map(|&unknown| variables.names[unknown]));
    let count = tape.outputs.len();
    if unknowns.len() > MOST_UNKNOWNS {
        return Err(format!(
            "it ties over {MOST_UNKNOWNS} unknowns together; write those that have a formula under [derived]"
        ));
    }
    if count != unknowns.len() {
        let (amount, remedy) = match count < unknowns.len() {
            true => ("few", "add an equation, or make an unknown a dimension"),
            false => ("many", "remove an equation, or list another unknown"),
        };
        let given =
            format!("{count} from {name} (a vector loop gives two) for the {} unknowns {named}", unknowns.len());
        return Err(format!("too {amount} equations: {given}; {remedy}"));
    }
    let values = |inputs: &[usize]| inputs.iter().map(|&input| variables.values[input]).collect::<Vec<_>>();
    let (system, nominals) = (System { tape, arguments: arguments.len() }, values(&arguments));
    let own = |travel: &Travel| Some(Travel { input: arguments.binary_search(&travel.input).ok()?, ..*travel });
    let travels: Vec<_> = variables.travels.iter().filter_map(own).collect();
    let x = system.start_of(&travels, &nominals, &values(&unknowns));
    let u = system.assemble(&x, &values(&unknowns));

    // A solution must be provable with some room around the nominals, or rounding alone would decide the branch.
    let room =
        |x: &[f64]| x.iter().map(|&x| Interval::point(x) * Interval::new(1.0 - 1e-12, 1.0 + 1e-12)).collect::<Vec<_>>();
    let pose = system.pose(&mut Sweep::default(), &x, &u).map(|(pose, _)| pose);
    let Some((proof, nominal)) = pose.and_then(|pose| system.prove(&room(&x), &pose, &[]).zip(Some(pose))) else {
        let near: Vec<_> = points(&u).into_iter().map(|u| u + Interval::new(-1e-7, 1e-7)).collect();
        return Err(
            if system.values(&mut Sweep::default(), &room(&x), &near).iter().all(|value| value.contains(0.0)) {
                let cause = "it is at a toggle position, or its equations are not independent";
                format!(
                    "the loop ({name}) is singular at the nominals and does not fix {named}: {cause}; change a nominal or an equation"
                )
            } else {
                let remedy =
                    "check the nominals, the signs and headings, and give start values near the assembled position";
                format!("the loop ({name}) cannot close at the nominals from the start values of {named}; {remedy}")
            },
        );
    };
    let (batch, noise) = (Batch::new(&system.tape), proof.tight);
    let mut loops = Loops { name, batch, system, nominal, noise, travels, stations: Vec::new() };
    loops.lay_stations();
    let moved = (x != nominals).then(|| loops.follow(&nominals)).flatten();
    let at_nominals = moved.map_or_else(|| loops.nominal.u.clone(), |pose| pose.u);
    Ok(Solved { loops, arguments, unknowns, at_nominals })
}

"""Bad input names the file, the place and the remedy."""

import contextlib
import pickle

import pytest

import fuzz
import tolera


def model(dimension='"10 ±0.1"', requirement='{ expr = "x" }', more=""):
    return f"[dimensions]\nx = {dimension}\n[requirements]\ny = {requirement}\n{more}"


def process(keys, more=""):
    return model(f"{{ value = 1, processes = [{{ {keys} }}]{more} }}")


CASES = [
    ("", "", "is empty"),
    ("# nothing\n", "requirements", "add one"),
    ("format = 2\n" + model(), "format", "upgrade"),
    ('units = "deg"\n' + model(), "units", "not a length"),
    ('units = "Inch"\n' + model(), "units", "did you mean 'inch'"),
    ("dimensions = 3", "dimensions", "give a table"),
    (model(more="[dimension]"), "dimension", "did you mean 'dimensions'"),
    (model("10 ±0.1"), "line 2", "quotes"),
    (model(more='y = "x"'), "line 5", "twice"),
    (model(more='[derived]\nx = "1"'), "derived.x", "twice"),
    (model(more='[derived]\np = "q + x"\nq = "p"'), "derived.p", "p -> q -> p"),
    (model(more='[derived]\nunused = "z"'), "derived.unused", "define it"),
    ('{"dimensions": {"x": 1, "x": 2}}', "x", "twice"),
    ('{"dimensions":\n{"x": 1,}}', "line 2", "invalid JSON"),
    ('{\n// sizes\n"dimensions": {"x": 1}}', "line 2", "cannot have a comment"),
    ('```json\n{"dimensions": {"x": 1}}\n```', "line 1", "fence"),
    ("[dimensions]\n------\nx = 1", "line 2", "dashes"),
    ('{"dimensions": {"x": NaN}}', "dimensions.x", "finite"),
    ('{"dimensions": {"a\\u001b": 1}}', "dimensions.a\x1b", "rename"),
    ("a = " + "[" * 5000, "", "nested"),
    (model("nan"), "dimensions.x", "finite"),
    (model("true"), "dimensions.x.value", "give a number or text"),
    (model("1e300"), "dimensions.x", "out of range"),
    (model('"12.1..12.0"'), "dimensions.x", "write 12..12.1"),
    (model('"10,5 ±0.1"'), "dimensions.x", "with a point"),
    (model('"10 ±1 furlong"'), "dimensions.x", "use one of mm"),
    (model('{ valu = "1" }'), "dimensions.x.valu", "did you mean 'value'"),
    (model("{ sigma = 1 }"), "dimensions.x", "'value' is missing"),
    (model("{ value = 1, sigma = -1 }"), "dimensions.x.sigma", "positive"),
    (model('{ value = 1, distribution = "uniform" }'), "dimensions.x.value", "needs limits"),
    (model('{ value = "1 ±1", distribution = "unifrom" }'), "dimensions.x.distribution", "'uniform'"),
    (model('{ value = "1 ±1", distribution = "uniform", cp = 1 }'), "dimensions.x.cp", "remove it"),
    (model('{ value = "10 ±1", mean = 0.2 }'), "dimensions.x.mean", "not its offset"),
    (model('{ value = "1 ±1", cost = "1/T" }'), "dimensions.x.cost", "did you mean 't'"),
    (process("cost = 1, tolerance = 0.1"), "dimensions.x", "process = N"),
    (process("cost = 1, tolerance = 0.1", ", process = 0"), "dimensions.x.process", "from 1 to 1"),
    (process("cost = 1"), "dimensions.x.processes.1", "exactly one"),
    (process("cost = -1, sigma = 1"), "dimensions.x.processes.1.cost", "zero or more"),
    (process("cost = 1, tolerence = 1"), "dimensions.x.processes.1.tolerence", "'tolerance'"),
    (model(requirement='{ expr = "x", min = 2, max = 1 }'), "requirements.y", "swap"),
    (model(requirement='{ expr = "x", min = "1 in", max = 2 }'), "requirements.y", "swap"),
    (model(requirement='{ expr = "x", min = inf }'), "requirements.y.min", "leave the key out"),
    (model(requirement='{ expr = "x", min = 0, reliability = 99.73 }'), "requirements.y.reliability", "0.9973"),
    (model(requirement='{ expr = "x", reliability = 0.9 }'), "requirements.y.reliability", "add min or max"),
    *(
        (model(requirement=f'"{expr}"', more='[derived]\nE1 = "x"'), "requirements.y.expr", remedy)
        for expr, remedy in [
            ("X + 1", "did you mean 'x'"),
            ("2 x", "'*'"),
            ("2E1", "2*E1"),
            ("(x + 1", "missing ')'"),
            ("x +", "incomplete"),
            ("x >= 0", "min and max"),
            ("sqr(x)", "did you mean 'sqrt'"),
            ("sqrt(2,5)", "with a point"),
            ("2 in^2", "(2 in)^2"),
            ("__import__('os')", "unexpected character"),
            ("(" * 5000 + "x", "derived quantities"),
        ]
    ),
]


@pytest.mark.parametrize(("text", "place", "remedy"), CASES, ids=[remedy for *_, remedy in CASES])
def test_bad_input(text, place, remedy):
    with pytest.raises(tolera.ModelError) as caught:
        tolera.analyze(tolera.Model.from_text(text, name="m.toml"))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.place) == ("m.toml", place)
    assert remedy in error.message
    assert len(str(error)) < 300


@pytest.mark.parametrize(
    ("text", "wrong", "right"),
    [
        *(
            (model(requirement=f'"{name}(x)"'), lookalike, remedy)
            for name, lookalike, remedy in [
                ("LOG", "log", "base 10"),
                ("arctanh", "atan", "it is called atanh"),
                ("cot", "cos", "1 / tan(x)"),
                ("acot", "acos", "the functions are"),
                ("sign", "sin", "the functions are"),
                ("expm1", "exp", "the functions are"),
            ]
        ),
        *(
            (model(f'{{ value = "1 ±1", distribution = "{name}" }}'), lookalike, remedy)
            for name, lookalike, remedy in [
                ("rectangular", "triangular", "did you mean 'uniform'"),
                ("log_normal", "normal", "did you mean 'lognormal'"),
                ("half_normal", "truncated_normal", "did you mean 'folded_normal'"),
                ("loguniform", "uniform", "use one of"),
            ]
        ),
        (model('{ value = "1 ±1", ppk = 1.33 }'), "cpk", "use one of"),
        (model('{ value = "1 ±1", median = 1 }'), "mean", "use one of"),
        (model('"1 ±0.1 mpa"'), "Pa", "'mPa' or 'MPa'"),
        (model('"1 ±0.1 mi"'), "mil", "use one of"),
        (model(requirement='"d_max"', more='[derived]\nd_min = "x"'), "d_min", "define it"),
        (model(requirement='"hole2"', more='[derived]\nhole1 = "x"'), "hole1", "define it"),
    ],
)
def test_a_suggestion_never_changes_the_meaning(text, wrong, right):
    with pytest.raises(tolera.ModelError) as caught:
        tolera.Model.from_text(text)
    assert f"did you mean '{wrong}'" not in caught.value.message
    assert right in caught.value.message


@pytest.mark.parametrize("option", [{"samples": -1}, {"samples": 1.5}, {"seed": -1}, {"threads": 0}, {"effort": 0}])
def test_bad_options(option):
    with pytest.raises(tolera.ModelError, match=next(iter(option))):
        tolera.analyze(tolera.example("clutch"), **option)


def test_a_refused_addition_leaves_the_model_as_it_was():
    built = tolera.example("clutch")
    with pytest.raises(tolera.ModelError, match="twice"):
        built.add_dimension("a", 1)
    assert built == tolera.example("clutch")


@pytest.mark.parametrize("name", fuzz.READERS)
def test_the_fuzzer_starts_from_input_that_is_read(name):
    if name == "part21":
        pytest.importorskip("OCP", exc_type=ImportError)
    reader, read = fuzz.READERS[name], 0
    for seed in fuzz.seeds(reader)[:5]:
        with contextlib.suppress(tolera.ModelError):
            reader(seed)
            read += 1
    assert read

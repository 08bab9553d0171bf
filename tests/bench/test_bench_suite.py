from pathlib import Path

import pytest

import netfold
from netfold import InputError
from netfold.bench.instances.instance import Selection
from netfold.bench.suites.options import encoding_of
from netfold.bench.suites.suite import builtin_suite, find_suite, overridden, read_suite, selected

LOG = 'version = 1\n[[instances]]\nlog = "log.txt"\n'


@pytest.fixture
def suite(tmp_path):
    (tmp_path / "log.txt").write_text("a b\nb a\n")

    def read(text, data=None):
        (tmp_path / "suite.toml").write_text(text)
        return read_suite(tmp_path / "suite.toml", data)

    return read


def test_lists_are_crossed(suite):
    runs = suite(
        LOG
        + """
        [[grid]]
        search = ["binary", "linear"]
        backend = ["maxsat", {name = "smt", solver = "z3", solver_options = {phase = 1}}]
        seed = [3, 4]
        """
    )
    assert len(runs) == 8
    assert {run.seed for run in runs} == {3, 4}
    options = {run.configuration.name: run.configuration.options for run in runs}
    assert options["maxsat linear"] == {"backend": "maxsat", "search": "linear"}
    assert options["smt z3 binary phase=1"]["solver_options"] == {"phase": 1}


def test_a_named_grid_with_its_own_limits(suite):
    runs = suite(
        LOG
        + """
        [limits]
        seconds = 9
        memory_mb = 500
        [[grid]]
        name = "ablation"
        encoding = "regions"
        disable = [[], "presolve", ["symmetry", "greedy"]]
        limits = {seconds = 2}
        """
    )
    assert [(run.configuration.name, run.configuration.options.get("disable")) for run in runs] == [
        ("ablation", None),
        ("ablation no-presolve", ["presolve"]),
        ("ablation no-greedy no-symmetry", ["greedy", "symmetry"]),
    ]
    limits = runs[0].configuration.limits
    assert (limits.seconds, limits.memory_mb) == (2, 500)


def test_a_run_is_keyed_by_content_and_not_by_names(suite, tmp_path):
    (first,) = suite(LOG + '[[grid]]\nname = "one"\n[[grid]]\nname = "two"')
    (renamed,) = suite(LOG + 'name = "other"')
    (longer,) = suite(LOG + "[limits]\nseconds = 61")
    (tmp_path / "log.txt").write_text("a b\n")
    (edited,) = suite(LOG)
    assert first.key == renamed.key
    assert len({first.key, longer.key, edited.key}) == 3


def test_a_family_in_a_suite_is_the_one_that_generate_writes(suite, bench):
    bench("generate", "automata", "--size", 3, "--seed", 1, 2, "-o", "set")
    written = suite('version = 1\n[[instances]]\nfolder = "set"')
    direct = suite('version = 1\n[[instances]]\nfamily = "automata"\nsize = 3\nseed = [1, 2]')
    assert len(written) == 2
    assert written == direct


def test_public_data_under_another_base(suite, data):
    text = """
        version = 1
        [[instances]]
        folder = "planted"
        tier = "small"
        match = ["a*", "erk-2"]
        [[instances]]
        log = "atva15/a22.xes"
        dependence = "atva15/a22.dep"
        [[instances]]
        net = "nets/ERK-PT-000001.pnml"
        tier = "fresh"
        [[grid]]
        backend = "maxsat"
        [[grid]]
        backend = "smt"
        tier = "fresh"
        """
    runs = suite(text, data)
    assert [(run.instance.identity.name, run.instance.identity.planted) for run in runs] == [
        ("erk-2", 11),
        ("a22-2", 22),
        ("a32-3", 32),
        ("a22", None),
        *[("ERK-PT-000001-r2-s0", 11)] * 2,
    ]


def test_the_manuals_suite(suite, bench, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "harness.md").read_text()
    bench("generate", "loops", "-o", ".")
    Path("loops-4-r2-s0.pnml").rename("model.pnml")
    bench("generate", "model.pnml", "--tier", "medium", "-o", "instances")
    (tmp_path / "logs").mkdir()
    netfold.write_log(netfold.Log.of(["ab"]), "logs/orders.xes")
    Path("logs/orders.dep").write_text("a b\n")
    runs = suite(manual.split("```toml")[1].split("```")[0])
    assert len(runs) == 6 * (2 * 3 * 2 * 2) + 3


def test_the_builtin_suite_covers_every_back_end():
    backends = {run.configuration.options["backend"] for run in builtin_suite()}
    assert backends == {"maxsat", "smt", "cpsat"}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("version = ", "not TOML"),
        ("", "'version' is missing"),
        ("version = 2", "version 2 is unknown"),
        ("version = 1", r"no \[\[instances"),
        (LOG + "[[grids]]", "unknown key 'grids'; did you mean 'grid'"),
        (LOG + "negative = 'x'", "instances 1: unknown key 'negative'"),
        (LOG + "negatives = 'absent.txt'", "instances 1: .*absent.txt: cannot read"),
        (LOG + "family = 'loops'", "instances 1: give exactly one of"),
        (LOG + "[[instances]]\nlog = 'log.txt'\nnegatives = 'log.txt'", "already named 'log'"),
        (LOG + "[[instances]]\nfamily = 'knots'", "instances 2: there is no family"),
        (LOG + "[[instances]]\nfamily = 'loops'\nsize = '3'", "'size' must be a whole number"),
        (LOG + "[limits]\nseconds = 0", "limits: 'seconds' must be above 0"),
        (LOG + "[limits]\nseconds = inf", "limits: 'seconds' must be a number"),
        (LOG + "[[grid]]\n[[grid]]\nbackends = []", "grid 2: unknown key 'backends'"),
        (LOG + "[[grid]]\nbackend = []", "lists no alternatives"),
        (LOG + "[[grid]]\nbackend = [{solver = 'z3'}]", "backend: 'name' is missing"),
        (LOG + "[[grid]]\ntime_limit = 3", "table 'limits'"),
        (LOG + "[[grid]]\nsolver = 2020-01-01", "cannot hold a date"),
        (LOG + "[[grid]]\ntier = 'hard'", "leave no instance"),
        (LOG + "[[grid]]\nmodel = 'lazy'", "'model' must be complete or refined"),
        (LOG + "options = {fitnes = 1}", "options: unknown key 'fitnes'"),
        (LOG + "[[instances]]\nsuite = 'suite.toml'", "takes instances from itself"),
        (LOG + "[[instances]]\nfamily = 'loops'\nnoise = 101", "noise is a percentage"),
    ],
)
def test_a_bad_suite_names_the_place_and_the_cause(suite, text, complaint):
    with pytest.raises(InputError, match=f"suite.toml.*{complaint}"):
        suite(text)


@pytest.mark.parametrize(
    ("index", "complaint"),
    [
        ("name\nx\n", "line 1: there is no column 'instance'"),
        ("instance\ttier\nx\n", "line 2: 1 cells under 2 columns"),
        ("instance\tplanted_transitions\nx\tfew\n", "line 2: planted_transitions must be"),
        ("instance\tversion\nx\t2\n", "line 2: version 2 is unknown"),
    ],
)
def test_a_bad_index(suite, tmp_path, index, complaint):
    (tmp_path / "index.tsv").write_text(index)
    with pytest.raises(InputError, match=f"index.tsv, {complaint}"):
        suite('version = 1\n[[instances]]\nfolder = "."')


def test_options_are_part_of_an_instance(suite):
    again = '[[instances]]\nlog = "log.txt"\nprefix = "most-"\noptions = {fitness = 0.5}\n'
    plain, posed = suite(LOG + again + "[[grid]]\nbackend = {name = 'smt', label = 'Z'}")
    assert (posed.instance.identity.name, posed.configuration.name) == ("most-log", "Z")
    assert posed.options == {"fitness": 0.5, "backend": "smt"}
    assert plain.key != posed.key


def test_an_instance_without_its_relation_is_its_log_alone(suite, tmp_path):
    (tmp_path / "log.dep").write_text("a a\n")
    assert suite(LOG + 'dependence = "log.dep"\nplanted = 2\nrelation = false') == suite(LOG)


def test_the_solvers_suite_and_its_campaign_need_no_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs, campaign = find_suite("solvers"), find_suite("campaign")
    instances = {run.instance.identity for run in runs}
    assert len(instances) >= 30
    assert instances == {run.instance.identity for run in campaign}
    assert {encoding_of(run.options) for run in runs} == {"machines", "regions", "slots"}
    assert all("model" in run.options and run.options["backend"] != "external" for run in runs)
    assert len({run.configuration.name for run in campaign}) >= 10
    quick = selected(runs, Selection(tiers=["quick"]))
    assert sum(run.configuration.limits.seconds for run in quick) < 300


def test_the_command_line_overrides_limits_and_seeds(suite):
    runs = suite(LOG + "[[grid]]\nseed = [1, 2]\n[[grid]]\nseed = 1\nlimits = {seconds = 9}")
    assert overridden(runs, None, []) == runs
    changed = overridden(runs, 3.0, [7])
    assert [(run.configuration.limits.seconds, run.seed) for run in changed] == [(3, 7)]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [(["solver"], "no such file or suite.*solvers"), (["--tier", "x"], "leave no instance")],
)
def test_a_bad_choice_of_suite(bench, words, complaint):
    with pytest.raises(InputError, match=complaint):
        bench("run", *words)

"""What `help` and a type checker say of the public callables is complete, and true."""

import inspect
import re
import typing

import pytest

import tspp_frames as tspp
from docs.site.public import PUBLIC
from tests import release
from tspp_frames.measures import interval_rules, options
from tspp_frames.measures.catalogue import COMPARED, MEASURES
from tspp_frames.measures.definitions import DEFINITIONS

CALLABLES = {name: one for part in PUBLIC.values() for name, one in part.items()}
DOCUMENTED = {name: one for name, one in CALLABLES.items() if not name.startswith("tspp.Tspp")}
SCORES = tspp.datasets.load("simulated_scores")
ROLES = {"score": "score", "threshold": 0.4, "readout": "origin", "second": "second_origin"}
STUDY = SCORES.tspp(**ROLES).groupby("classifier")
TRIED = {
    "adjust": {"adjust": True},
    "unbiased": {"unbiased": True},
    "ddof": {"ddof": 1},
    "top": {"top": 2},
    "over": {"over": "classifier"},
    "random": {"over": "classifier", "random": True},
    "at_least": {"at_least": 0.01},
}


def sections(public):
    parts = re.split(r"\n(.+)\n-{3,}\n", inspect.getdoc(public))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def listed(section):
    """The names that stand before a colon, or alone, at the start of its lines."""
    lines = [line.partition(" : ")[0] for line in section.splitlines() if line[:1].strip()]
    return [name for line in lines for name in line.split(", ")]


def keywords(public):
    """Those that the annotation of its `**` parameter allows."""
    function = public.__init__ if inspect.isclass(public) else public
    last = list(inspect.signature(function).parameters.values())[-1]
    unpacked = re.fullmatch(r"Unpack\[(\w+)\]", str(last.annotation))
    return set(function.__globals__[unpacked[1]].__annotations__) if unpacked else set()


def takes(name, given):
    incidence = MEASURES[name].incidence
    for arguments in {"never": [()], "required": [(0.01,)], "optional": [(), (0.01,)]}[incidence]:
        try:
            getattr(STUDY, name)(*arguments, **given)
        except tspp.TsppError:
            continue
        return True
    return False


def test_the_reference_has_every_public_callable():
    released = [name for name, parameters in release.signatures().items() if parameters]
    last_names = [name.rpartition(".")[2] for name in DOCUMENTED]
    for name in released:
        last_names.remove(name.rpartition(".")[2].replace("Study", "tspp"))
    assert last_names == ["Screening"]


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_has_its_sections_and_describes_each_parameter(name):
    public = DOCUMENTED[name]
    found = sections(public)
    assert "$" not in public.__doc__
    assert {"See Also", "Examples"} <= set(found)
    assert inspect.isclass(public) or "Returns" in found
    assert set(listed(found["See Also"])) <= set(CALLABLES)
    if name == "Screening":  # Users never call the class itself.
        return
    described = {name.lstrip("*") for name in listed(found.get("Parameters", ""))}
    parameters = inspect.signature(public).parameters
    named = {n for n, p in parameters.items() if p.kind is not p.VAR_KEYWORD} - {"self"}
    assert named <= described <= set(parameters) | keywords(public)


def test_the_study_describes_every_role():
    assert keywords(tspp.Study) <= set(listed(sections(tspp.Study)["Parameters"]))


@pytest.mark.filterwarnings("ignore::tspp_frames.TsppWarning")
@pytest.mark.parametrize("name", MEASURES)
def test_a_measure_describes_just_the_options_that_it_takes(name):
    method = getattr(tspp.Study, name)
    taken = {option for option, given in TRIED.items() if takes(name, given)}
    assert set(listed(sections(method)["Parameters"])) & set(TRIED) == taken
    assert taken <= keywords(method)
    assert "References" in sections(method)


@pytest.mark.parametrize("name", MEASURES)
def test_a_measure_has_the_rows_and_the_default_methods_of_its_definitions(name):
    """Without subjects' IDs, and with each row many times, the counts are ample."""
    ample = SCORES.query("classifier == 'Fragments'").assign(n=50).tspp(count="n", subject=None)
    method = getattr(ample(**ROLES), name)
    result = method() if MEASURES[name].incidence == "never" else method(0.01)
    if "disease" in result:
        result = result[result["disease"] != "Control"]
    usual = result.groupby("measure", sort=False)["conf_method"].agg(lambda x: x.mode()[0])
    defined = {row.quantity: row.methods[0] for row in DEFINITIONS[name]}
    defined.pop("partial_auc", None)
    assert list(usual.items()) == list(defined.items())


def test_the_annotations_leave_out_a_misspelt_method_and_an_option_of_another_measure():
    methods, _ = typing.get_args(typing.get_type_hints(options.Options)["conf_method"])
    assert {"mover", "movr"} & set(typing.get_args(methods)) == {"mover"}
    assert "top" not in keywords(tspp.Study.pvp)
    assert "adjust" not in keywords(tspp.Study.auc)


def test_the_typed_names_are_those_that_are_taken():
    assert set(typing.get_args(options.ComparedName)) == set(COMPARED)
    assert set(typing.get_args(options.RateName)) == {n for n, m in MEASURES.items() if m.plotted}
    scenario = tspp.Scenario.named("screening")
    for names, call in [
        (options.PlannedName, lambda: scenario.sample_size("?", width=0.2)),
        (options.SimulatedName, lambda: scenario.simulate(5, 5, measure="?")),
    ]:
        with pytest.raises(tspp.TsppError) as error:
            call()
        assert set(re.findall(r"'(\w+)'", str(error.value))) == set(typing.get_args(names))

    lists = {name: x for name, x in vars(interval_rules).items() if name.endswith("_METHODS")}
    del lists["ALL_METHODS"], lists["LARGE_SAMPLE_METHODS"]
    on_scales = [names.values() for names in interval_rules.NAMES_ON_SCALE.values()]
    assert set(interval_rules.ALL_METHODS) == set().union(*lists.values(), *on_scales)

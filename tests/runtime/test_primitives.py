"""The table of primitives agrees with the library, and with the code that it names."""

import inspect
from pathlib import Path

from support.simulation import Simulation, build

from cogrt.check import library
from cogrt.native.llvm.inlined import Inlined
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.syntax import tree
from cogrt.syntax.modules import parse_files
from cogrt.syntax.source import Source
from cogrt.values.library import PURE
from cogrt.values.sorts import Sort

SORTS = {sort.value: sort for sort in Sort} | {"Set": Sort.COLLECTION, "Map": Sort.COLLECTION}
SORTS |= {"A": Sort.ANY, "B": Sort.ANY, "DeploymentComponent": Sort.OBJECT, "DC": Sort.OBJECT}


def built_in_functions():
    sources = [Source(path.name, path.read_text()) for path in Path(library.__file__).parent.glob("*.abs")]
    modules, _ = parse_files(sources, [])
    return [node for node in tree.walk(*modules) if isinstance(node, tree.Function) and node.body is None]


def test_each_built_in_function_has_an_entry_with_its_types():
    functions = built_in_functions()
    assert set(PURE) <= {function.name for function in functions}
    for function in functions:
        params = [SORTS.get(param.type.name, Sort.DATA) for param in function.params]
        result = SORTS.get(function.result.name, Sort.DATA)
        assert PRIMITIVES[function.name].signature_for(params).result.fits(result), function.name


def test_each_inlined_form_is_written_and_used():
    signatures = [each for spec in PRIMITIVES.values() for each in spec.signatures if each.writer]
    assert {each.writer for each in signatures} == {name for name in vars(Inlined) if not name.startswith("_")}
    for each in signatures:
        inspect.signature(getattr(Inlined, each.writer)).bind(None, *each.params)


def test_a_runtime_provides_each_that_has_code():
    names = Simulation(build("{ }"), 0).runtime(0).names
    assert [name for name, spec in PRIMITIVES.items() if spec.code and not callable(names.get(spec.identifier))] == []

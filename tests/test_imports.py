"""No module imports itself, by any way round. The import linter checks the layers."""

from graphlib import TopologicalSorter

import grimp

DOOR = "fieldlib.door"


def test_there_is_no_circle_of_imports_but_through_the_door():
    """Imports in functions and those for type checking count too."""
    graph = grimp.build_graph("fieldlib", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert imports.pop(DOOR) == {"fieldlib.views", "fieldlib.render"}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules

import ast

from tests.support.problems import ROOT


def test_no_assignment_states_unrelated_facts():
    """A swap is one fact."""
    paths = [path for path in ROOT.glob("[a-z]*/**/*.py") if "site-packages" not in path.parts]
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in paths
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Assign)
        and isinstance(node.targets[0], ast.Tuple)
        and isinstance(node.value, ast.Tuple)
        and set(map(ast.unparse, node.targets[0].elts)) != set(map(ast.unparse, node.value.elts))
    ]
    assert len(paths) > 100
    assert found == []

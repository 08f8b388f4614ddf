"""What a key means: the docstring below its line in a table, or else the `Key` that declares it.

Pydantic could collect those docstrings, but would then parse every table's source at each start.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise

from sigsim.keys.tables import Table


def declaring_table(table: type[Table], key: str) -> type:
    """The table itself, or the one from which it inherits the key."""
    return next(own for own in table.__mro__ if key in inspect.get_annotations(own))


def description(table: type[Table], key: str) -> str:
    """One line without a closing full stop, or nothing if the key has no description."""
    return table.model_fields[key].description or attribute_docs(declaring_table(table, key)).get(key, "")


@cache
def attribute_docs(owner: type) -> dict[str, str]:
    """The docstrings of a class's own annotated attributes, each as one line."""
    (definition,) = ast.parse(inspect.getsource(owner)).body
    found = {}
    for statement, following in pairwise(ast.iter_child_nodes(definition)):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = " ".join(text.split()).removesuffix(".")
    return found

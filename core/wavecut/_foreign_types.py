"""Names for the types of other libraries, which the type checker cannot see.

SciPy has no type stubs, and the engine never imports pandas or NetworkX.
"""

from typing import Any, TypeAlias

SparseMatrix: TypeAlias = Any  # a SciPy sparse matrix or array
Table: TypeAlias = Any  # a pandas DataFrame or Series
NetworkXGraph: TypeAlias = Any
GraphLike: TypeAlias = Any  # a sparse matrix, a NetworkX graph or a DataFrame of edges
ValuesLike: TypeAlias = Any  # numbers, a table, or with NetworkX a mapping or attribute names

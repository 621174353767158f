"""Names for values that come from the database, whose types are known only at run time."""

from typing import Any, TypeAlias

# Whatever Neo4j can store in a property: a number, a text, a time, a point, or a list of those.
PropertyValue: TypeAlias = Any
# The properties of one node or relationship, by name.
Properties: TypeAlias = dict[str, PropertyValue]

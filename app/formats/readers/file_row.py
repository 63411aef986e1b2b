"""A row of an input file, by the names of its columns. The file's layout, not Python, knows the type of each cell."""

from typing import Any, TypeAlias

FileRow: TypeAlias = dict[str, Any]

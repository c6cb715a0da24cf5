"""A list for private use. Compiled, by ``places.pyx``, it checks neither an index nor a type."""

from typing import Any


class Places(list[Any]):
    """A list that never shrinks, to save reallocation. Its owner counts the items in use."""

    def get(self, index: int) -> Any:
        """Return the request, or the None, at an index that is known to be in the list."""
        return self[index]

    item = get  # Compiled, this is for anything other than a request.

    def has_at(self, index: int, item: Any) -> bool:
        """Say whether the object at ``index`` is ``item`` itself."""
        return self[index] is item

    def put(self, index: int, item: Any) -> None:
        """Replace the item at ``index``."""
        self[index] = item

    def add(self, index: int, item: Any) -> None:
        """Replace the item at ``index``, or append if ``index`` is one past the end."""
        self[index : index + 1] = [item]

    def room(self) -> int:
        """Return the length of the list."""
        return len(self)

    def find(self, item: Any, end: int, step: int) -> int:
        """Return the first index of ``item`` itself in ``range(0, end, step)``, or -1."""
        return next((index for index in range(0, end, step) if self[index] is item), -1)

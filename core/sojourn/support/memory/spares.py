"""The plain twin of ``spares.pyx``. Python cannot tell who holds an object, so none is reused."""

from typing import Any

from sojourn.kernel import Activity


class Spares:
    """A stock of used objects of one class, to be used again."""

    def keep(self, item: Activity) -> None:
        """Hand in an object whose work is done."""

    def take(self) -> Any:
        """Return an object that nobody else holds, or None."""
        return None


def is_unshared(local: Any) -> bool:
    """Say whether the variable that is given holds the only reference to its object."""
    return False

"""Keep a resource's free units back while preloaded requests join its queue."""

from __future__ import annotations

from math import inf, nan

from sojourn.kernel import Request
from sojourn_resources.service.base import Service


class ServicePause:
    """Stops new service, so that the discipline can then choose from all. No time may pass."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._resource = self._service.resource
        self._limits = self._resource._units, self._resource._full_at, self._resource._queue_size
        self._preemptive: list[Request] = []
        self._resource._units = self._resource._full_at = self._resource._in_use
        self._resource._queue_size = inf

    def add(self, request: Request) -> None:
        """Keep a request that is just being made from preempting anyone meanwhile."""
        if request.may_preempt:
            request.may_preempt = False
            self._preemptive.append(request)

    def end(self) -> None:
        """Give the units back. The next operation, or ``serve``, puts them to use."""
        resource = self._resource
        resource._units, resource._full_at, resource._queue_size = self._limits
        resource._none_can_fit, self._service._recorded = False, nan
        for request in self._preemptive:
            request.may_preempt = True

    def serve(self) -> None:
        """Serve those who now can be."""
        self._resource._settle()

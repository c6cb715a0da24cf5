"""What a plugin needs to drive resources as flows does: joint requests, and work that pauses."""

from sojourn_resources.base import service_of
from sojourn_resources.coordinator import LotService, coordinator_of, new_joint
from sojourn_resources.joint import JointRequest, joint_of
from sojourn_resources.progress import (
    actors_needing,
    has_sharers,
    progress_if_any,
    progress_of,
    resume_work,
    stop_sharing,
    stop_work,
)
from sojourn_resources.queueing import policies
from sojourn_resources.queueing.dispatch import QueuedResource
from sojourn_resources.queueing.schedule import WallSchedule
from sojourn_resources.resource import backdate, deliver_grant
from sojourn_resources.service.pause import ServicePause
from sojourn_resources.several import list_wishes
from sojourn_resources.stock.base import Stock
from sojourn_resources.stock.keyed import ANY
from sojourn_resources.units.idle import TournamentTree
from sojourn_resources.units.member import skill_key
from sojourn_resources.waits import EntityEnd

__all__ = [
    "ANY",
    "EntityEnd",
    "JointRequest",
    "LotService",
    "QueuedResource",
    "ServicePause",
    "Stock",
    "TournamentTree",
    "WallSchedule",
    "actors_needing",
    "backdate",
    "coordinator_of",
    "deliver_grant",
    "has_sharers",
    "joint_of",
    "list_wishes",
    "new_joint",
    "policies",
    "progress_if_any",
    "progress_of",
    "resume_work",
    "service_of",
    "skill_key",
    "stop_sharing",
    "stop_work",
]

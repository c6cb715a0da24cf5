from sojourn_flows.entity cimport Entity, Op
from sojourn_flows.origin cimport Origin


cpdef Entity arrive(Origin origin, Op first)

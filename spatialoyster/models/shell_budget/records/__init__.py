"""The model's own tables of the fishery: the trips that drive a run, and the landings that test one."""
